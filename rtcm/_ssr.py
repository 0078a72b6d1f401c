"""State space corrections for GPS and Galileo, in RTCM's own numbers and as IGS SSR (4076).

Base classes come first from the right, so each message lists its header backwards.
"""

from dataclasses import dataclass, field
from typing import Annotated

from rtcm._fields import Flag, Repeated, Scalar
from rtcm._message import IGS_SSR, Message
from rtcm._ssr_records import (
    Clock,
    CodeBiases,
    GalileoOrbit,
    GalileoOrbitClock,
    Orbit,
    OrbitClock,
    PhaseBiases,
)

_COUNT = Scalar(387, "u6")


@dataclass(frozen=True, kw_only=True)
class _Igs(Message):
    igs_version: Annotated[int, Scalar(None, "u3")] = 1
    subtype: Annotated[int, Scalar(None, "u8")] = field(init=False)

    def __init_subclass__(cls, subtype: int) -> None:
        super().__init_subclass__(IGS_SSR, subtype)
        cls.subtype = subtype


@dataclass(frozen=True, kw_only=True)
class _Epoch(Message):
    epoch_s: Annotated[int, Scalar(385, "u20")]  # Seconds of the week.
    update_interval_index: Annotated[int, Scalar(391, "u4")]
    multiple_message: Annotated[bool, Flag(388)] = False


@dataclass(frozen=True, kw_only=True)
class _Datum(Message):
    regional_datum: Annotated[bool, Flag(375)] = False


@dataclass(frozen=True, kw_only=True)
class _Solution(Message):
    iod_ssr: Annotated[int, Scalar(413, "u4")]
    provider_id: Annotated[int, Scalar(414, "u16")]
    solution_id: Annotated[int, Scalar(415, "u4")]


@dataclass(frozen=True, kw_only=True)
class _Orbits(Message):
    satellites: Annotated[tuple[Orbit, ...], Repeated(_COUNT, Orbit)]


@dataclass(frozen=True, kw_only=True)
class _GalileoOrbits(Message):
    satellites: Annotated[tuple[GalileoOrbit, ...], Repeated(_COUNT, GalileoOrbit)]


@dataclass(frozen=True, kw_only=True)
class _Clocks(Message):
    satellites: Annotated[tuple[Clock, ...], Repeated(_COUNT, Clock)]


@dataclass(frozen=True, kw_only=True)
class _OrbitsClocks(Message):
    satellites: Annotated[tuple[OrbitClock, ...], Repeated(_COUNT, OrbitClock)]


@dataclass(frozen=True, kw_only=True)
class _GalileoOrbitsClocks(Message):
    satellites: Annotated[tuple[GalileoOrbitClock, ...], Repeated(_COUNT, GalileoOrbitClock)]


@dataclass(frozen=True, kw_only=True)
class _CodeBiases(Message):
    satellites: Annotated[tuple[CodeBiases, ...], Repeated(_COUNT, CodeBiases)]


@dataclass(frozen=True, kw_only=True)
class _PhaseBiases(Message):
    dispersive_consistent: Annotated[bool, Flag(486)] = False
    melbourne_wubbena_consistent: Annotated[bool, Flag(487)] = False
    satellites: Annotated[tuple[PhaseBiases, ...], Repeated(_COUNT, PhaseBiases)]


@dataclass(frozen=True, kw_only=True)
class Message1057(_Orbits, _Solution, _Datum, _Epoch, number=1057):
    """GPS orbits."""


@dataclass(frozen=True, kw_only=True)
class Message1058(_Clocks, _Solution, _Epoch, number=1058):
    """GPS clocks."""


@dataclass(frozen=True, kw_only=True)
class Message1059(_CodeBiases, _Solution, _Epoch, number=1059):
    """GPS code biases."""


@dataclass(frozen=True, kw_only=True)
class Message1060(_OrbitsClocks, _Solution, _Datum, _Epoch, number=1060):
    """GPS orbits and clocks."""


@dataclass(frozen=True, kw_only=True)
class Message1240(_GalileoOrbits, _Solution, _Datum, _Epoch, number=1240):
    """Galileo orbits."""


@dataclass(frozen=True, kw_only=True)
class Message1241(_Clocks, _Solution, _Epoch, number=1241):
    """Galileo clocks."""


@dataclass(frozen=True, kw_only=True)
class Message1242(_CodeBiases, _Solution, _Epoch, number=1242):
    """Galileo code biases."""


@dataclass(frozen=True, kw_only=True)
class Message1243(_GalileoOrbitsClocks, _Solution, _Datum, _Epoch, number=1243):
    """Galileo orbits and clocks."""


@dataclass(frozen=True, kw_only=True)
class Message1265(_PhaseBiases, _Solution, _Epoch, number=1265):
    """GPS phase biases (a draft number)."""


@dataclass(frozen=True, kw_only=True)
class Message1267(_PhaseBiases, _Solution, _Epoch, number=1267):
    """Galileo phase biases (a draft number)."""


@dataclass(frozen=True, kw_only=True)
class Message4076Sub21(_Orbits, _Datum, _Solution, _Epoch, _Igs, subtype=21):
    """IGS SSR: GPS orbits."""


@dataclass(frozen=True, kw_only=True)
class Message4076Sub22(_Clocks, _Solution, _Epoch, _Igs, subtype=22):
    """IGS SSR: GPS clocks."""


@dataclass(frozen=True, kw_only=True)
class Message4076Sub23(_OrbitsClocks, _Datum, _Solution, _Epoch, _Igs, subtype=23):
    """IGS SSR: GPS orbits and clocks."""


@dataclass(frozen=True, kw_only=True)
class Message4076Sub25(_CodeBiases, _Solution, _Epoch, _Igs, subtype=25):
    """IGS SSR: GPS code biases."""


@dataclass(frozen=True, kw_only=True)
class Message4076Sub26(_PhaseBiases, _Solution, _Epoch, _Igs, subtype=26):
    """IGS SSR: GPS phase biases."""


@dataclass(frozen=True, kw_only=True)
class Message4076Sub61(_Orbits, _Datum, _Solution, _Epoch, _Igs, subtype=61):
    """IGS SSR: Galileo orbits."""


@dataclass(frozen=True, kw_only=True)
class Message4076Sub62(_Clocks, _Solution, _Epoch, _Igs, subtype=62):
    """IGS SSR: Galileo clocks."""


@dataclass(frozen=True, kw_only=True)
class Message4076Sub63(_OrbitsClocks, _Datum, _Solution, _Epoch, _Igs, subtype=63):
    """IGS SSR: Galileo orbits and clocks."""


@dataclass(frozen=True, kw_only=True)
class Message4076Sub65(_CodeBiases, _Solution, _Epoch, _Igs, subtype=65):
    """IGS SSR: Galileo code biases."""


@dataclass(frozen=True, kw_only=True)
class Message4076Sub66(_PhaseBiases, _Solution, _Epoch, _Igs, subtype=66):
    """IGS SSR: Galileo phase biases."""
