"""Residual grids: 1023 and 1024.

A patch has 4 x 4 nodes, in rows from the north-west corner. Its origin is the centre of the middle
cell. The residual at a node is the mean plus the node's value.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from rtcm._codes import GridQuality, Interpolation
from rtcm._fields import Code, Flag, Number, Repeated, Scalar
from rtcm._message import Message
from rtcm._parameters import SystemId

_HALF_ARCSEC_IN_DEG = "1/7200"


class GeographicNode(NamedTuple):
    lat_arcsec: Annotated[float | None, Number(199, "i9", "0.00003")]
    lon_arcsec: Annotated[float | None, Number(200, "i9", "0.00003")]
    h_m: Annotated[float | None, Number(201, "i9", "0.001")]


class ProjectedNode(NamedTuple):
    northing_m: Annotated[float | None, Number(209, "i9", "0.001")]
    easting_m: Annotated[float | None, Number(210, "i9", "0.001")]
    h_m: Annotated[float | None, Number(211, "i9", "0.001")]


@dataclass(frozen=True, kw_only=True)
class _Head(Message):
    system_id: SystemId = 0
    horizontal_shift: Annotated[bool, Flag(190)]
    vertical_shift: Annotated[bool, Flag(191)]


@dataclass(frozen=True, kw_only=True)
class _GeographicGrid(_Head):
    origin_lat_deg: Annotated[float | None, Number(192, "i21", _HALF_ARCSEC_IN_DEG, limit=90)]
    origin_lon_deg: Annotated[float | None, Number(193, "i22", _HALF_ARCSEC_IN_DEG, limit=180)]
    spacing_lat_arcsec: Annotated[float, Number(194, "u12", "0.5")]
    spacing_lon_arcsec: Annotated[float, Number(195, "u12", "0.5")]
    mean_lat_arcsec: Annotated[float | None, Number(196, "i8", "0.001")]
    mean_lon_arcsec: Annotated[float | None, Number(197, "i8", "0.001")]
    mean_h_m: Annotated[float | None, Number(198, "i15", "0.01")]
    nodes: Annotated[tuple[GeographicNode, ...], Repeated(16, GeographicNode)]


@dataclass(frozen=True, kw_only=True)
class _ProjectedGrid(_Head):
    origin_northing_m: Annotated[float | None, Number(202, "i25", "10")]
    origin_easting_m: Annotated[float, Number(203, "u26", "10")]
    spacing_northing_m: Annotated[float, Number(204, "u12", "10")]
    spacing_easting_m: Annotated[float, Number(205, "u12", "10")]
    mean_northing_m: Annotated[float | None, Number(206, "i10", "0.01")]
    mean_easting_m: Annotated[float | None, Number(207, "i10", "0.01")]
    mean_h_m: Annotated[float | None, Number(208, "i15", "0.01")]
    nodes: Annotated[tuple[ProjectedNode, ...], Repeated(16, ProjectedNode)]


@dataclass(frozen=True, kw_only=True)
class _Tail(Message):
    horizontal_interpolation: Annotated[Interpolation, Code(212, "u2", Interpolation)] = (
        Interpolation.BILINEAR
    )
    vertical_interpolation: Annotated[Interpolation, Code(213, "u2", Interpolation)] = (
        Interpolation.BILINEAR
    )
    horizontal_quality: Annotated[GridQuality, Code(216, "u3", GridQuality)] = GridQuality.UNKNOWN
    vertical_quality: Annotated[GridQuality, Code(217, "u3", GridQuality)] = GridQuality.UNKNOWN
    mjd: Annotated[int, Scalar(51, "u16")]


@dataclass(frozen=True, kw_only=True)
class Message1023(_Tail, _GeographicGrid, number=1023):
    """Residuals in latitude and longitude (added) and height (subtracted)."""


@dataclass(frozen=True, kw_only=True)
class Message1024(_Tail, _ProjectedGrid, number=1024):
    """Residuals in northing and easting (added) and height (subtracted)."""
