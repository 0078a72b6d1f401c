"""A map of the user's choice on the positions that a caster's messages give."""

import math
import re
from dataclasses import replace
from functools import lru_cache

from receivers.rover._core._source import Unsuitable
from transforms import GRS80, Map, Position, TransformError, list_catalogue, list_grids


def projected(position: Position, map_: Map, datum_name: str) -> Position:
    """Raises NoResult unless the map is on that datum, of which only the name is known."""
    if not _is_on(map_, datum_name):
        raise Unsuitable(
            f"--crs {map_.code} ({map_.name}) is not a map of the caster's datum, {datum_name!r}; "
            "choose one that is, or give --datum in place of --caster"
        )
    easting, northing = map_.forward(position.lat_deg, position.lon_deg)
    if math.isnan(easting + northing):
        raise Unsuitable("the projection does not reach this point")
    return replace(position, easting_m=float(easting), northing_m=float(northing))


@lru_cache(8)
def _is_on(map_: Map, datum_name: str) -> bool:
    frame = re.sub(r"\+\w.*", "", datum_name)  # Without its height system.
    if _names_agree(map_.name.upper(), frame.upper()):
        return True
    # A country's other maps are on its classical datums, which have other ellipsoids.
    countries = (entry["name"] for entry in list_catalogue() if entry.get("target") == frame)
    return map_.ellipsoid.a_m == GRS80.a_m and any(_has_map(name, map_) for name in countries)


def _names_agree(map_name: str, frame: str) -> bool:
    of_map = map_name.partition(" / ")[0]
    if of_map == "ETRS89":
        return frame.startswith(("ETRS89", "ETRF", "EUREF"))
    return bool(frame) and f"{of_map} ".startswith(f"{frame} ")  # As in SWEREF99 TM.


def _has_map(country: str, map_: Map) -> bool:
    try:
        list_grids(country, crs=map_.code)  # It checks the pair as loading would, without grids.
    except TransformError:
        return False
    return True
