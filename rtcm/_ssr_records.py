"""What SSR messages say of one satellite. Orbit corrections are subtracted, the rest added."""

from functools import partial
from typing import Annotated, NamedTuple

from rtcm._fields import CountOf, Flag, Number, Repeated, Scalar

# SSR has no "not available": a satellite or signal without a value is left out.
_number = partial(Number, always_present=True)

_Prn = Annotated[int, Scalar(68, "u6")]
_GalileoPrn = Annotated[int, Scalar(252, "u6")]
_Iode = Annotated[int, Scalar(71, "u8")]
_IodNav = Annotated[int, Scalar(459, "u10")]
_Radial = Annotated[float, _number(365, "i22", "0.0001")]
_Along = Annotated[float, _number(366, "i20", "0.0004")]
_Cross = Annotated[float, _number(367, "i20", "0.0004")]
_RadialRate = Annotated[float, _number(368, "i21", "0.000001")]
_AlongRate = Annotated[float, _number(369, "i19", "0.000004")]
_CrossRate = Annotated[float, _number(370, "i19", "0.000004")]
_C0 = Annotated[float, _number(376, "i22", "0.0001")]
_C1 = Annotated[float, _number(377, "i21", "0.000001")]
_C2 = Annotated[float, _number(378, "i27", "0.00000002")]
_SignalId = Annotated[int, Scalar(380, "u5")]
_PHASE_BIAS_COUNT = CountOf(479, "u5")


class Orbit(NamedTuple):
    """With an IOD of eight bits: GPS, and both systems in IGS SSR."""

    prn: _Prn
    iod: _Iode
    radial_m: _Radial
    along_m: _Along
    cross_m: _Cross
    radial_m_per_s: _RadialRate = 0.0
    along_m_per_s: _AlongRate = 0.0
    cross_m_per_s: _CrossRate = 0.0


class GalileoOrbit(NamedTuple):
    """With an IOD of ten bits."""

    prn: _GalileoPrn
    iod: _IodNav
    radial_m: _Radial
    along_m: _Along
    cross_m: _Cross
    radial_m_per_s: _RadialRate = 0.0
    along_m_per_s: _AlongRate = 0.0
    cross_m_per_s: _CrossRate = 0.0


class Clock(NamedTuple):
    prn: _Prn
    c0_m: _C0
    c1_m_per_s: _C1 = 0.0
    c2_m_per_s2: _C2 = 0.0


class OrbitClock(NamedTuple):
    """With an IOD of eight bits: GPS, and both systems in IGS SSR."""

    prn: _Prn
    iod: _Iode
    radial_m: _Radial
    along_m: _Along
    cross_m: _Cross
    radial_m_per_s: _RadialRate
    along_m_per_s: _AlongRate
    cross_m_per_s: _CrossRate
    c0_m: _C0
    c1_m_per_s: _C1 = 0.0
    c2_m_per_s2: _C2 = 0.0


class GalileoOrbitClock(NamedTuple):
    """With an IOD of ten bits."""

    prn: _GalileoPrn
    iod: _IodNav
    radial_m: _Radial
    along_m: _Along
    cross_m: _Cross
    radial_m_per_s: _RadialRate
    along_m_per_s: _AlongRate
    cross_m_per_s: _CrossRate
    c0_m: _C0
    c1_m_per_s: _C1 = 0.0
    c2_m_per_s2: _C2 = 0.0


class CodeBias(NamedTuple):
    signal_id: _SignalId
    bias_m: Annotated[float, _number(383, "i14", "0.01")]


class CodeBiases(NamedTuple):
    prn: _Prn
    biases: Annotated[tuple[CodeBias, ...], Repeated(Scalar(379, "u5"), CodeBias)]


class PhaseBias(NamedTuple):
    signal_id: _SignalId
    integer: Annotated[bool, Flag(483)]
    wide_lane: Annotated[int, Scalar(484, "u2")]
    discontinuity: Annotated[int, Scalar(485, "u4")]
    bias_m: Annotated[float, _number(482, "i20", "0.0001")]


class PhaseBiases(NamedTuple):
    prn: _Prn
    yaw_semicircles: Annotated[float, _PHASE_BIAS_COUNT, _number(480, "u9", "1/256")]
    yaw_semicircles_per_s: Annotated[float, _number(481, "i8", "1/8192")]
    biases: Annotated[tuple[PhaseBias, ...], Repeated(_PHASE_BIAS_COUNT, PhaseBias)]
