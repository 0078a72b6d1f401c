"""The map projection that points come in."""

from typing import TYPE_CHECKING

import numpy as np

from transforms._geodesy._arrays import Floats
from transforms._proj._maps import Map
from transforms.files import FileError, printable

if TYPE_CHECKING:
    from pyproj import CRS


def from_map(projection: Map, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
    """Latitudes and longitudes. One point is added, as pyproj takes a single one for a scalar."""
    lat, lon = projection.backward(*(np.append(axis, np.nan) for axis in (easting, northing)))
    return lat[:-1], lon[:-1]


def map_of(code: str) -> Map | None:
    """The map projection in a CRS that may have heights too; None if it has none."""
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(f"EPSG:{code}" if code[:1].isdigit() else code)
    except pyproj.exceptions.CRSError:
        cause = "is not a CRS that PROJ knows, such as EPSG:32632"
        raise FileError(f"'{printable(code)}' {cause}") from None
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
    if not crs.is_projected:
        return None
    if authority := crs.to_authority():
        return Map(":".join(authority))
    if like := _same_projection(crs):
        return Map(like)
    raise FileError(f"the map {printable(crs.name)} has no EPSG code; give one as --input-crs")


def _same_projection(crs: "CRS") -> str | None:
    """A code that gives the same eastings and northings, whatever its datum.

    A .prj file has lost its order of axes, and UTM on an ITRF has no code of its own.
    """
    from pyproj import CRS
    from pyproj.crs import ProjectedCRS

    projection = crs.coordinate_operation
    assert projection
    on_wgs84 = CRS(ProjectedCRS(projection, geodetic_crs=CRS.from_epsg(4326)).to_wkt())
    for each in (crs, on_wgs84):
        for match in each.list_authority("EPSG", min_confidence=25):
            other = CRS.from_epsg(match.code)
            if other.coordinate_operation == projection and _plane(other) == _plane(crs):
                return str(match.code)
    return None


def _plane(crs: "CRS") -> tuple[object, ...]:
    """All but the projection that eastings and northings depend on."""
    assert crs.ellipsoid
    assert crs.prime_meridian
    axes = {(axis.direction, round(axis.unit_conversion_factor, 9)) for axis in crs.axis_info}
    return axes, round(crs.ellipsoid.semi_minor_metre, 2), crs.prime_meridian.longitude
