"""Messages with transformation parameters: 1021, 1022 and 1301.

The order of the annotations is the order on the wire, and base classes come first from the right.
"""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from rtcm._codes import Companions, Computation, HeightIndicator, HelmertQuality, Plate
from rtcm._fields import Code, Number, Scalar, Text
from rtcm._message import Message

SystemId = Annotated[int, Scalar(147, "u8")]
PlateNumber = Annotated[Plate, Code(149, "u5", Plate)]

_TWO_ARCSEC_IN_DEG = "2/3600"
_translation = partial(Number, kind="i23", step="0.001")
_rotation = partial(Number, kind="i32", step="0.00002")
_scale = partial(Number, kind="i25", step="0.00001")
_pivot = partial(Number, kind="i35", step="0.001")
_major_axis = partial(Number, kind="u24", step="0.001", offset="6370000", zero_is_none=True)
_minor_axis = partial(Number, kind="u25", step="0.001", offset="6350000", zero_is_none=True)
_translation_rate = partial(Number, kind="i17", step="0.00002")
_rotation_rate = partial(Number, kind="i17", step="0.0000004")


@dataclass(frozen=True, kw_only=True)
class _System(Message):
    source_name: Annotated[str, Text(143, 144)]
    target_name: Annotated[str, Text(145, 146)]
    system_id: SystemId = 0
    companions: Annotated[Companions, Code(148, "u10", Companions)] = Companions.NONE


@dataclass(frozen=True, kw_only=True)
class _Parameters(_System):
    plate: PlateNumber = Plate.UNKNOWN
    computation: Annotated[Computation, Code(150, "u4", Computation)] = Computation.LINEAR_HELMERT
    height_indicator: Annotated[HeightIndicator, Code(151, "u2", HeightIndicator)] = (
        HeightIndicator.ELLIPSOIDAL
    )
    # The area of validity: its centre and full size in source coordinates. Size 0 is no limit.
    area_lat_deg: Annotated[float | None, Number(152, "i19", _TWO_ARCSEC_IN_DEG, limit=90)] = 0.0
    area_lon_deg: Annotated[float | None, Number(153, "i20", _TWO_ARCSEC_IN_DEG, limit=180)] = 0.0
    area_lat_size_deg: Annotated[float, Number(154, "u14", _TWO_ARCSEC_IN_DEG)] = 0.0
    area_lon_size_deg: Annotated[float, Number(155, "u14", _TWO_ARCSEC_IN_DEG)] = 0.0
    dx_m: Annotated[float | None, _translation(156)]
    dy_m: Annotated[float | None, _translation(157)]
    dz_m: Annotated[float | None, _translation(158)]
    # "cf" is the coordinate-frame convention: negate position-vector rotations.
    rx_cf_arcsec: Annotated[float | None, _rotation(159)]
    ry_cf_arcsec: Annotated[float | None, _rotation(160)]
    rz_cf_arcsec: Annotated[float | None, _rotation(161)]
    ds_ppm: Annotated[float | None, _scale(162)]


@dataclass(frozen=True, kw_only=True)
class _Pivot(Message):
    pivot_x_m: Annotated[float | None, _pivot(163)]
    pivot_y_m: Annotated[float | None, _pivot(164)]
    pivot_z_m: Annotated[float | None, _pivot(165)]


@dataclass(frozen=True, kw_only=True)
class _EllipsoidsAndQuality(Message):
    source_a_m: Annotated[float | None, _major_axis(166)] = None
    source_b_m: Annotated[float | None, _minor_axis(167)] = None
    target_a_m: Annotated[float | None, _major_axis(168)] = None
    target_b_m: Annotated[float | None, _minor_axis(169)] = None
    horizontal_quality: Annotated[HelmertQuality, Code(214, "u3", HelmertQuality)] = (
        HelmertQuality.UNKNOWN
    )
    vertical_quality: Annotated[HelmertQuality, Code(215, "u3", HelmertQuality)] = (
        HelmertQuality.UNKNOWN
    )


@dataclass(frozen=True, kw_only=True)
class Message1021(_EllipsoidsAndQuality, _Parameters, number=1021):
    """Helmert or Molodenski parameters, from the source frame to the target frame."""


@dataclass(frozen=True, kw_only=True)
class Message1022(_EllipsoidsAndQuality, _Pivot, _Parameters, number=1022):
    """Molodenski-Badekas parameters: a Helmert step about a pivot in the source frame."""

    computation: Annotated[Computation, Code(150, "u4", Computation)] = (
        Computation.MOLODENSKI_BADEKAS
    )


@dataclass(frozen=True, kw_only=True)
class Message1301(_System, number=1301):
    """Helmert parameters with rates.

    The rotation convention is unverified, so whoever applies the message has to state one.
    """

    reference_mjd: Annotated[int, Scalar(547, "u16", offset=44244)]
    dx_m: Annotated[float | None, _translation(548)]
    dy_m: Annotated[float | None, _translation(549)]
    dz_m: Annotated[float | None, _translation(550)]
    rx_arcsec: Annotated[float | None, _rotation(551)]
    ry_arcsec: Annotated[float | None, _rotation(552)]
    rz_arcsec: Annotated[float | None, _rotation(553)]
    ds_ppm: Annotated[float | None, _scale(554)]
    dx_m_per_year: Annotated[float | None, _translation_rate(555)]
    dy_m_per_year: Annotated[float | None, _translation_rate(556)]
    dz_m_per_year: Annotated[float | None, _translation_rate(557)]
    rx_arcsec_per_year: Annotated[float | None, _rotation_rate(558)]
    ry_arcsec_per_year: Annotated[float | None, _rotation_rate(559)]
    rz_arcsec_per_year: Annotated[float | None, _rotation_rate(560)]
    ds_ppm_per_year: Annotated[float | None, Number(561, "i14", "0.0000002")]
