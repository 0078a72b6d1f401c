"""Broadcast ephemerides: GPS LNAV (1019) and Galileo I/NAV (1046).

Their fields hold the satellites' own integers, so angles are in semicircles.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Self

from rtcm._fields import Flag, Number, Scalar
from rtcm._layout import layout_of
from rtcm._message import Message


def _binary(df: int, kind: str, exponent: int) -> Number:
    """In steps of two to the power of `-exponent`. Every bit pattern is a value."""
    return Number(df, kind, f"1/{2**exponent}", always_present=True)


@dataclass(frozen=True, kw_only=True)
class _Ephemeris(Message):
    @classmethod
    def from_bits(cls, bits: Mapping[str, int]) -> Self:
        """The message with these bit patterns, by field name, as a satellite broadcasts them."""
        values = {}
        for name, field in layout_of(cls).fields.items():
            assert isinstance(field, Scalar)
            sign = -field.wire_range[0]
            values[name] = field.value((bits[name] ^ sign) - sign)
        return cls(**values)


@dataclass(frozen=True, kw_only=True)
class Message1019(_Ephemeris, number=1019, on_request=True):
    """A GPS ephemeris. The week counts modulo 1024, and `iod` is the IODE."""

    prn: Annotated[int, Scalar(9, "u6")]
    week: Annotated[int, Scalar(76, "u10")]
    ura_index: Annotated[int, Scalar(77, "u4")]
    l2_code: Annotated[int, Scalar(78, "u2")]
    idot_semicircles_per_s: Annotated[float, _binary(79, "i14", 43)]
    iod: Annotated[int, Scalar(71, "u8")]
    toc_s: Annotated[float, Number(81, "u16", "16")]
    af2_s_per_s2: Annotated[float, _binary(82, "i8", 55)]
    af1_s_per_s: Annotated[float, _binary(83, "i16", 43)]
    af0_s: Annotated[float, _binary(84, "i22", 31)]
    iodc: Annotated[int, Scalar(85, "u10")]
    crs_m: Annotated[float, _binary(86, "i16", 5)]
    delta_n_semicircles_per_s: Annotated[float, _binary(87, "i16", 43)]
    m0_semicircles: Annotated[float, _binary(88, "i32", 31)]
    cuc_rad: Annotated[float, _binary(89, "i16", 29)]
    eccentricity: Annotated[float, _binary(90, "u32", 33)]
    cus_rad: Annotated[float, _binary(91, "i16", 29)]
    sqrt_a_sqrt_m: Annotated[float, _binary(92, "u32", 19)]
    toe_s: Annotated[float, Number(93, "u16", "16")]
    cic_rad: Annotated[float, _binary(94, "i16", 29)]
    omega0_semicircles: Annotated[float, _binary(95, "i32", 31)]
    cis_rad: Annotated[float, _binary(96, "i16", 29)]
    i0_semicircles: Annotated[float, _binary(97, "i32", 31)]
    crc_m: Annotated[float, _binary(98, "i16", 5)]
    perigee_semicircles: Annotated[float, _binary(99, "i32", 31)]
    omega_dot_semicircles_per_s: Annotated[float, _binary(100, "i24", 43)]
    tgd_s: Annotated[float, _binary(101, "i8", 31)]
    health: Annotated[int, Scalar(102, "u6")]
    l2p_data_off: Annotated[bool, Flag(103)]
    long_fit: Annotated[bool, Flag(137)]


@dataclass(frozen=True, kw_only=True)
class Message1046(_Ephemeris, number=1046, on_request=True):
    """A Galileo I/NAV ephemeris. The week is GPS's less 1024, and `iod` is the IODnav."""

    prn: Annotated[int, Scalar(252, "u6")]
    week: Annotated[int, Scalar(289, "u12")]
    iod: Annotated[int, Scalar(290, "u10")]
    sisa_index: Annotated[int, Scalar(286, "u8")]
    idot_semicircles_per_s: Annotated[float, _binary(292, "i14", 43)]
    toc_s: Annotated[float, Number(293, "u14", "60")]
    af2_s_per_s2: Annotated[float, _binary(294, "i6", 59)]
    af1_s_per_s: Annotated[float, _binary(295, "i21", 46)]
    af0_s: Annotated[float, _binary(296, "i31", 34)]
    crs_m: Annotated[float, _binary(297, "i16", 5)]
    delta_n_semicircles_per_s: Annotated[float, _binary(298, "i16", 43)]
    m0_semicircles: Annotated[float, _binary(299, "i32", 31)]
    cuc_rad: Annotated[float, _binary(300, "i16", 29)]
    eccentricity: Annotated[float, _binary(301, "u32", 33)]
    cus_rad: Annotated[float, _binary(302, "i16", 29)]
    sqrt_a_sqrt_m: Annotated[float, _binary(303, "u32", 19)]
    toe_s: Annotated[float, Number(304, "u14", "60")]
    cic_rad: Annotated[float, _binary(305, "i16", 29)]
    omega0_semicircles: Annotated[float, _binary(306, "i32", 31)]
    cis_rad: Annotated[float, _binary(307, "i16", 29)]
    i0_semicircles: Annotated[float, _binary(308, "i32", 31)]
    crc_m: Annotated[float, _binary(309, "i16", 5)]
    perigee_semicircles: Annotated[float, _binary(310, "i32", 31)]
    omega_dot_semicircles_per_s: Annotated[float, _binary(311, "i24", 43)]
    bgd_e5a_s: Annotated[float, _binary(312, "i10", 32)]
    bgd_e5b_s: Annotated[float, _binary(313, "i10", 32)]
    e5b_health: Annotated[int, Scalar(316, "u2")]
    e5b_without_guarantee: Annotated[bool, Flag(317)]
    e1b_health: Annotated[int, Scalar(287, "u2")]
    e1b_without_guarantee: Annotated[bool, Flag(288)]
