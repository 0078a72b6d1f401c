"""The CRS that a layer states, and the one that a result is in."""

from contextlib import suppress
from typing import TYPE_CHECKING

from transforms._geodesy._ellipsoid import Ellipsoid
from transforms._proj._frames import canonical_frame, geocentric_crs
from transforms.files import FileError, printable
from transforms.tables._result import Result
from transforms.tables._stated_datum import datum_of, realisation, split_name

if TYPE_CHECKING:
    from pyproj import CRS


def first_known(*definitions: str | None) -> str | None:
    """The first that PROJ can read."""
    import pyproj

    for definition in filter(None, definitions):
        with suppress(pyproj.exceptions.CRSError):
            pyproj.CRS.from_user_input(definition)
            return definition
    return None


def stated_by(definition: str | None, name: str) -> tuple[str | None, str | None]:
    """The datum, and the kind of heights if it has a height system."""
    import pyproj

    if not definition:
        return None, None
    try:
        crs = pyproj.CRS.from_user_input(definition)
    except pyproj.exceptions.CRSError:
        raise FileError(f"{name}: PROJ does not know its CRS, {printable(definition)}") from None
    if crs.name.lower().startswith(("undefined", "unknown")) and not crs.is_projected:
        return None, None
    base = crs.geodetic_crs
    if base is None or not base.is_geographic or base.axis_info[0].unit_name.lower() != "degree":
        raise FileError(f"{name}: its CRS, {printable(crs.name)}, is neither a map nor in degrees")
    if crs.is_compound and crs.axis_info[2].unit_conversion_factor != 1:
        raise FileError(f"{name}: its heights are not in metres")
    return datum_of(crs), "sea-level" if crs.is_compound else None


def southing_first(code: str) -> bool:
    """GDAL puts an easting first, but leaves the axes of Krovak's map as they are."""
    from pyproj import CRS

    return [axis.direction for axis in CRS(code).axis_info] == ["south", "west"]


def crs_of(result: Result) -> "CRS":
    """Of `result.geometries`, on the map if there is one."""
    from pyproj import CRS
    from pyproj.crs import CompoundCRS, ProjectedCRS

    operation = result.operation
    if result.map and result.map is operation.map:
        crs = CRS(result.map.code)
    else:
        crs = _geographic(result)
        if result.map:
            like = CRS(result.map.code)
            projection = like.coordinate_operation
            assert projection
            title = f"{crs.name} / {projection.name}"
            crs = ProjectedCRS(projection, title, like.coordinate_system, crs)
            crs = CRS.from_epsg(code) if (code := crs.to_epsg()) else CRS(crs.to_wkt())
    if not (operation.physical_output and operation.height_crs and result.heights):
        return crs
    heights = CRS(operation.height_crs)
    compound = CompoundCRS(f"{crs.name} + {heights.name}", [crs, heights])
    return CRS.from_epsg(code) if (code := compound.to_epsg()) else CRS(compound.to_wkt())


def _geographic(result: Result) -> "CRS":
    from pyproj import CRS
    from pyproj.crs import GeographicCRS

    operation = result.operation
    if operation.geographic_crs and not operation.backwards:
        return CRS(operation.geographic_crs).to_2d()
    if frame := realisation(result.datum):
        known = geocentric_crs(canonical_frame(frame))
        crs = GeographicCRS(known.name, known.datum)
        return CRS.from_epsg(code) if (code := crs.to_epsg(25)) else crs
    return CRS(_own_datum(split_name(result.datum)[0], operation.target_ellipsoid))


def _own_datum(name: str, ellipsoid: Ellipsoid) -> str:
    """A datum with no code must not borrow one, or a GIS would shift it as that other datum."""
    name = name.replace('"', "'")
    a, b = ellipsoid.a_m, ellipsoid.b_m
    flattening = a / (a - b) if a != b else 0
    return (
        f'GEOGCS["{name}",DATUM["{name}",SPHEROID["unnamed",{a},{flattening:.9f}]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
    )
