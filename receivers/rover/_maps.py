"""A map of the user's choice on the positions that a caster's messages give."""

import math
import re
from dataclasses import replace

from receivers.rover._core._source import Unsuitable
from transforms import Map, Position


def projected(position: Position, map_: Map, datum_name: str) -> Position:
    """Raises NoResult unless the map is on that datum, which only their names can show."""
    if not _is_on(map_, datum_name):
        raise Unsuitable(
            f"--crs {map_.code} ({map_.name}) is not a map of the caster's datum, {datum_name!r}; "
            "choose one that is, or give --datum in place of --caster"
        )
    easting, northing = map_.forward(position.lat_deg, position.lon_deg)
    if math.isnan(easting + northing):
        raise Unsuitable("the projection does not reach this point")
    return replace(position, easting_m=float(easting), northing_m=float(northing))


def _is_on(map_: Map, datum_name: str) -> bool:
    of_map = map_.name.partition(" / ")[0].upper()
    of_stream = re.sub(r"\+\w.*", "", datum_name.upper())  # Without its height system.
    if of_map == "ETRS89":
        return of_stream.startswith(("ETRS89", "ETRF", "EUREF"))
    return bool(of_stream) and f"{of_map} ".startswith(f"{of_stream} ")  # As in SWEREF99 TM.
