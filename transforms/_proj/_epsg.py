"""From PROJ's database to what a message can carry: ellipsoids and projections."""

import math
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

import rtcm
from rtcm import ProjectionType
from transforms._errors import TransformError
from transforms._geodesy._area import Area
from transforms._geodesy._ellipsoid import Ellipsoid
from transforms._geodesy._types import ProjectionMessage

if TYPE_CHECKING:
    from pyproj import CRS

# EPSG's codes for methods, and for the parameters behind the fields of each message.
_METHODS = {
    "9807": ProjectionType.TRANSVERSE_MERCATOR,
    "9808": ProjectionType.TRANSVERSE_MERCATOR_SOUTH,
    "9801": ProjectionType.LAMBERT_CONIC_1SP,
    "9802": ProjectionType.LAMBERT_CONIC_2SP,
    "9826": ProjectionType.LAMBERT_CONIC_WEST,
    "9806": ProjectionType.CASSINI_SOLDNER,
    "9815": ProjectionType.OBLIQUE_MERCATOR,
    "9809": ProjectionType.OBLIQUE_STEREOGRAPHIC,
    "9804": ProjectionType.MERCATOR,
    "9810": ProjectionType.POLAR_STEREOGRAPHIC,
}
_FIELDS = {
    "8801": "origin_lat_deg",
    "8802": "origin_lon_deg",
    "8805": "scale_factor",
    "8806": "false_easting_m",
    "8807": "false_northing_m",
    "8811": "centre_lat_deg",
    "8812": "centre_lon_deg",
    "8813": "azimuth_deg",
    "8814": "skew_minus_azimuth_deg",
    "8815": "scale_factor",
    "8816": "centre_easting_m",
    "8817": "centre_northing_m",
    "8821": "origin_lat_deg",
    "8822": "origin_lon_deg",
    "8823": "parallel_1_deg",
    "8824": "parallel_2_deg",
    "8826": "false_easting_m",
    "8827": "false_northing_m",
}
_SAME_AXIS_M = 0.001
_NEAR_ITS_AREA_DEG = 3


def named_ellipsoid(name: str) -> Ellipsoid:
    import pyproj

    known = {key.lower(): key for key in pyproj.get_ellps_map()}
    if name.lower() not in known:
        close = get_close_matches(name.lower(), known, n=1)
        hint = f"did you mean {known[close[0]]}?" if close else "try GRS80, bessel, intl or krass"
        raise TransformError(f"PROJ knows no ellipsoid {name!r}; {hint}")
    geod = pyproj.Geod(ellps=known[name.lower()])
    return Ellipsoid(geod.a, geod.b)


def projected_crs(code: int | str) -> "CRS":
    import pyproj

    authority, _, number = str(code).strip().rpartition(":")
    try:
        crs = pyproj.CRS.from_authority(authority.upper() or "EPSG", number)
    except pyproj.exceptions.CRSError:
        raise TransformError(f"projection: PROJ knows no CRS {code!r}, as in EPSG:25832") from None
    if not crs.is_projected or crs.is_compound:
        raise TransformError(f"projection: {crs.name} is not a two-dimensional projected CRS")
    return crs


def ellipsoid_of(crs: "CRS") -> Ellipsoid:
    assert crs.ellipsoid
    return Ellipsoid(crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre)


def same_ellipsoid(one: Ellipsoid, other: Ellipsoid) -> bool:
    return max(abs(one.a_m - other.a_m), abs(one.b_m - other.b_m)) <= _SAME_AXIS_M


def projection_message(crs: "CRS", system_id: int) -> ProjectionMessage | None:
    """The map in metres and from Greenwich, or None if no message can hold it."""
    conversion, meridian = crs.coordinate_operation, crs.prime_meridian
    assert conversion
    assert meridian
    if conversion.method_code not in _METHODS:
        return None
    kind = _METHODS[conversion.method_code]
    fields: dict[str, Any] = {"system_id": system_id, "projection": kind}
    for parameter in conversion.params:
        name = _FIELDS[parameter.code]
        value = float(parameter.value) * parameter.unit_conversion_factor
        if name.endswith("_lon_deg"):
            value += meridian.longitude * float(meridian.unit_conversion_factor)
        fields[name] = math.degrees(value) if name.endswith("_deg") else value
    try:
        return rtcm.quantise(_message(kind, fields))
    except rtcm.RtcmError:  # Such as a negative false easting.
        return None


def _message(kind: ProjectionType, fields: dict[str, Any]) -> ProjectionMessage:
    if kind is ProjectionType.LAMBERT_CONIC_2SP:
        return rtcm.Message1026(**fields)
    if kind is ProjectionType.OBLIQUE_MERCATOR:
        skew = math.remainder(fields["skew_minus_azimuth_deg"] - fields["azimuth_deg"], 360)
        fields |= {"skew_minus_azimuth_deg": skew, "azimuth_deg": fields["azimuth_deg"] % 360}
        return rtcm.Message1027(rectified=True, **fields)
    return rtcm.Message1025(**{"scale_factor": 1.0, **fields})


def check_place(crs: "CRS", area: Area) -> None:
    """A mistyped code would give plausible coordinates on another country's map."""
    if (reach := reach_of(crs)) and not reach.overlap(area):
        raise TransformError(f"projection: {crs.name} is meant for another part of the world")


def reach_of(crs: "CRS") -> Area | None:
    """A map's area of use with a margin, as zones are used beyond their edges."""
    use = crs.area_of_use
    return Area(*use.bounds).widened(_NEAR_ITS_AREA_DEG) if use else None
