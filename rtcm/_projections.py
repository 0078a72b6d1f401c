"""Map projections on the target ellipsoid: 1025, 1026 and 1027."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from rtcm._codes import ProjectionType
from rtcm._fields import Code, Flag, Number
from rtcm._message import Message
from rtcm._parameters import SystemId

_Projection = Annotated[ProjectionType, Code(170, "u6", ProjectionType)]

_angle = partial(Number, step="0.000000011")
_latitude = partial(_angle, kind="i34", limit=90)
_longitude = partial(_angle, kind="i35", limit=180)
_scale_factor = partial(Number, kind="u30", step="0.00000000001", offset="0.993")
_easting = partial(Number, kind="u36", step="0.001")
_northing = partial(Number, kind="i35", step="0.001")


@dataclass(frozen=True, kw_only=True)
class Message1025(Message, number=1025):
    """A projection with a natural origin: all but the two below."""

    system_id: SystemId = 0
    projection: _Projection
    origin_lat_deg: Annotated[float | None, _latitude(171)]
    origin_lon_deg: Annotated[float | None, _longitude(172)]
    scale_factor: Annotated[float, _scale_factor(173)]
    false_easting_m: Annotated[float, _easting(174)]
    false_northing_m: Annotated[float | None, _northing(175)]


@dataclass(frozen=True, kw_only=True)
class Message1026(Message, number=1026):
    """Lambert conic conformal with two standard parallels."""

    system_id: SystemId = 0
    projection: _Projection = ProjectionType.LAMBERT_CONIC_2SP
    origin_lat_deg: Annotated[float | None, _latitude(176)]
    origin_lon_deg: Annotated[float | None, _longitude(177)]
    parallel_1_deg: Annotated[float | None, _latitude(178)]
    parallel_2_deg: Annotated[float | None, _latitude(179)]
    false_easting_m: Annotated[float, _easting(180)]
    false_northing_m: Annotated[float | None, _northing(181)]


@dataclass(frozen=True, kw_only=True)
class Message1027(Message, number=1027):
    """Oblique Mercator."""

    system_id: SystemId = 0
    projection: _Projection = ProjectionType.OBLIQUE_MERCATOR
    rectified: Annotated[bool, Flag(182)]
    centre_lat_deg: Annotated[float | None, _latitude(183)]
    centre_lon_deg: Annotated[float | None, _longitude(184)]
    azimuth_deg: Annotated[float, _angle(185, "u35", limit=360)]
    skew_minus_azimuth_deg: Annotated[float | None, _angle(186, "i26")]
    scale_factor: Annotated[float, _scale_factor(187)]
    centre_easting_m: Annotated[float, _easting(188)]
    centre_northing_m: Annotated[float | None, _northing(189)]
