"""What a user's table cannot mean: an operation far from home, or a map on another datum."""

from typing import TYPE_CHECKING

import numpy as np

from transforms._broadcast._definition import TERRAIN_M, Definition
from transforms._datums._catalogue import CATALOGUE, REFUSED, HeightSystem
from transforms._errors import TransformError
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import triple
from transforms._geodesy._borders import countries_in
from transforms._geodesy._ellipsoid import GRS80
from transforms._proj._crs import (
    ETRS89,
    datum_name,
    datum_of_code,
    is_etrs89,
    registered_as_equal,
    rough_positions,
)
from transforms._proj._pipelines import ProjOperation

if TYPE_CHECKING:
    from pyproj import CRS

# People round their boxes outwards.
_MARGIN_DEG = 1.0
# Seven parameters for a whole country miss an old datum by 10 m or more in places.
_OTHER_DATUM_M = 25.0
_EPOCH = 2025.5


def check_area_of_use(operation: ProjOperation, area: Area) -> None:
    if operation.area is None:
        return
    if not operation.area.widened(_MARGIN_DEG).contains(*area.sample(5)).all():
        raise TransformError(
            f"the area ({area}) is not within the area of use of {operation.name}"
            f" ({operation.area}); an area is west, south, east, north"
        )
    if operation.area_name.startswith("World"):
        return
    # A box proves too little: Australia's holds most of New Zealand.
    epsg_names = {entry.country: entry.epsg_name or entry.country for entry in CATALOGUE.values()}
    epsg_names |= {each.country: each.country for each in REFUSED.values() if each.country}
    named = {country for country, name in epsg_names.items() if name in operation.area_name}
    present = countries_in(area)
    if named and present and present <= epsg_names.keys() - named:
        raise TransformError(
            f"the area lies in {' and '.join(sorted(present))}, outside the area of use of"
            f" {operation.name}"
        )


def check_within_country(country: str, box: Area, area: Area) -> None:
    if not box.widened(_MARGIN_DEG).contains(*area.sample(5)).all():
        raise TransformError(
            f"the area ({area}) is not within that of {country} ({box}); an area is west, south,"
            " east, north"
        )


def check_map_datum(target: "CRS", crs: "CRS") -> None:
    """An equal ellipsoid proves nothing: the Greek Grid is on GRS80, and 324 m from ETRF2000."""
    if not _same_datum(target, crs):
        raise TransformError(
            f"projection: {crs.name} is on the datum {datum_name(crs)}, but the chain ends in"
            f" {target.name}; add the step between them as `classical`, or start from a `base`"
        )


def missed_map_datum(definition: Definition, crs: "CRS") -> str | None:
    """For a chain that names no target: what is wrong, if it ends far from EPSG's shifts."""
    source = triple(*definition.area.sample(5), TERRAIN_M)
    lat, lon, _ = definition.geographic(source, _EPOCH, ellipsoidal=True)
    ours = GRS80.to_geocentric(lat, lon, 0)
    misses_m = []
    for shifted, accuracy_m in rough_positions(crs, source[0], source[1]):
        apart_m = np.linalg.norm(np.subtract(GRS80.to_geocentric(*shifted, 0), ours), axis=0)
        if (apart_m <= _OTHER_DATUM_M + 2 * accuracy_m).any():
            return None
        misses_m += apart_m[np.isfinite(apart_m)].tolist()
    if not misses_m:
        return None
    return (
        f"{crs.name} is on the datum {datum_name(crs)}, but the chain ends about"
        f" {min(misses_m):.0f} m from it"
    )


def geoid_frame_doubts(target: "CRS", heights: HeightSystem) -> list[str]:
    """ETRF2000 is 0.27 m above SWEREF 99 in the north, and a geoid passes that on."""
    owners = [e for e in CATALOGUE.values() if heights.grid in (h.grid for h in e.heights)]
    if datum_name(target) in {datum_of_code(code) for entry in owners for code in entry.crs}:
        return []
    return [
        f"the geoid of {heights.name} is for {owners[0].frame}, but the chain ends in"
        f' {target.name}, so heights may be decimetres off; base = "{owners[0].name}" avoids that'
    ]


def _same_datum(target: "CRS", crs: "CRS") -> bool:
    ends_in, maps_on, ensemble = datum_name(target), datum_name(crs), datum_of_code(ETRS89)
    if ends_in == maps_on:
        return True
    families = [set(map(datum_of_code, entry.crs)) for entry in CATALOGUE.values()]
    own = [family for family in families if maps_on in family]
    if own and maps_on != ensemble:
        return any(ends_in in family for family in own)
    return (is_etrs89(target) and is_etrs89(crs)) or registered_as_equal(target, crs)
