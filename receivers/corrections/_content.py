"""What an RTCM frame holds, by its first bytes: enough to judge, keep and splice a stream."""

from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

import rtcm
from receivers._gps_week import DAY_S, GPS_EPOCH_UNIX_S, LEAP_S, WEEK_S, wrapped

# What takes each system's own time to GPS time.
_TO_GPS_S = {"BDS": 14, "GLO": LEAP_S - 3 * 3600}
_IGS_SSR = 4076
_INTERVALS_S = (1, 2, 5, 10, 15, 30, 60, 120, 240, 300, 600, 900, 1800, 3600, 7200, 10800)
_L1_SIGNALS = 0x7E000007  # In an MSM's mask: 2 to 7, and 30 to 32.


class Kind(Enum):
    OBSERVATIONS = auto()
    ORBITS_AND_CLOCKS = auto()
    CLOCKS = auto()
    ORBITS = auto()
    OTHER_SSR = auto()  # Biases, accuracy and the ionosphere.
    EPHEMERIS = auto()
    POSITION = auto()  # Of a base station.
    STATION = auto()  # Its antenna, receiver and biases.
    FRAME_NAME = auto()
    TRANSFORMATION = auto()
    FILLER = auto()  # Text, lists of messages and empty frames.
    UNKNOWN = auto()


class Epoch(NamedTuple):
    """A GPS time within the week, or within the day for GLONASS."""

    seconds: float
    period_s: int = WEEK_S

    @classmethod
    def from_unix(cls, unix_s: float) -> "Epoch":
        return cls((unix_s - GPS_EPOCH_UNIX_S) % WEEK_S)

    def since(self, other: "Epoch") -> float:
        """Seconds, the short way round."""
        period_s = min(self.period_s, other.period_s)
        return round(wrapped(self.seconds - other.seconds, period_s), 3)


class Content(NamedTuple):
    kind: Kind
    number: int = 0
    detail: int = 0
    """The subtype of IGS SSR, or the satellite of an ephemeris."""
    system: str = ""
    epoch: Epoch | None = None
    continued: bool = False
    """Whether more of this epoch follows."""
    has_satellites: bool = False
    solution: int = 0
    """IOD SSR, provider and solution id in one. Orbits and clocks go together if it is equal."""
    regional: bool = False
    """Whether orbits are flagged as being in a regional datum."""
    interval_s: int = 0
    """How often this SSR is renewed."""
    bands: frozenset[str] = frozenset()
    """Of carrier phases: "L1", "other", both or none."""

    @property
    def key(self) -> tuple[int, int]:
        """The same for a frame and the one that replaces it."""
        return self.number, self.detail

    @property
    def is_ssr(self) -> bool:
        return self.kind in _SSR_KINDS

    @property
    def has_orbits(self) -> bool:
        return self.kind in (Kind.ORBITS, Kind.ORBITS_AND_CLOCKS)

    @property
    def sent_at(self) -> Epoch | None:
        """The epoch of observations and clocks, which alone tell the time.

        Orbits may be minutes old, and in the HAS internet stream the epoch of the biases stands
        still, half a day back.
        """
        return self.epoch if self.kind in _TIMED_KINDS else None


_SSR_KINDS = (Kind.ORBITS_AND_CLOCKS, Kind.CLOCKS, Kind.ORBITS, Kind.OTHER_SSR)
_TIMED_KINDS = (Kind.OBSERVATIONS, Kind.ORBITS_AND_CLOCKS, Kind.CLOCKS)
_ORBITS, _CLOCKS, _BOTH, _OTHER = Kind.ORBITS, Kind.CLOCKS, Kind.ORBITS_AND_CLOCKS, Kind.OTHER_SSR


def _series(firsts: dict[str, int], kinds: tuple[Kind, ...]) -> dict[int, tuple[Kind, str]]:
    """Each system has the same run of messages, from a first number of its own."""
    return {
        first + n: (kind, system)
        for system, first in firsts.items()
        for n, kind in enumerate(kinds)
    }


_TYPES = {
    **_series({"GPS": 1001, "GLO": 1009}, (Kind.OBSERVATIONS,) * 4),
    **_series({"GPS": 1071, "GLO": 1081, "GAL": 1091, "SBAS": 1101}, (Kind.OBSERVATIONS,) * 7),
    **_series({"QZS": 1111, "BDS": 1121, "IRS": 1131}, (Kind.OBSERVATIONS,) * 7),
    **_series(
        {"GPS": 1057, "GLO": 1063, "GAL": 1240, "QZS": 1246, "SBAS": 1252, "BDS": 1258},
        (_ORBITS, _CLOCKS, _OTHER, _BOTH, _OTHER, _CLOCKS),
    ),
    **_series(
        {"GPS": 1265, "GLO": 1266, "GAL": 1267, "QZS": 1268, "SBAS": 1269, "BDS": 1270}, (_OTHER,)
    ),
    1264: (_OTHER, ""),
    **_series(
        {"GPS": 1019, "GLO": 1020, "IRS": 1041, "BDS": 1042, "SBAS": 1043, "QZS": 1044},
        (Kind.EPHEMERIS,),
    ),
    **dict.fromkeys((1045, 1046), (Kind.EPHEMERIS, "GAL")),
    **dict.fromkeys((1005, 1006), (Kind.POSITION, "")),
    **dict.fromkeys((1007, 1008, 1032, 1033, 1230), (Kind.STATION, "")),
    **dict.fromkeys(rtcm.CRS_TYPES, (Kind.FRAME_NAME, "")),
    **dict.fromkeys(rtcm.TRANSFORMATION_TYPES, (Kind.TRANSFORMATION, "")),
    **dict.fromkeys((0, 1013, 1029), (Kind.FILLER, "")),
}
EPHEMERIS_TYPES = frozenset(n for n, (kind, _) in _TYPES.items() if kind is Kind.EPHEMERIS)
_IGS_SUBTYPES = {
    **_series(
        {"GPS": 21, "GLO": 41, "GAL": 61, "QZS": 81, "BDS": 101, "SBAS": 121},
        (_ORBITS, _CLOCKS, _BOTH, _CLOCKS, _OTHER, _OTHER, _OTHER),
    ),
    201: (_OTHER, ""),
}


class _TooShortError(Exception):
    pass


class _Bits:
    """Reads a payload's fields in turn, after its type."""

    def __init__(self, frame: bytes) -> None:
        head = frame[3:-3][:24]
        self._value, self._left = int.from_bytes(head), 8 * len(head) - 12

    def take(self, width: int) -> int:
        self._left -= width
        if self._left < 0:
            raise _TooShortError
        return self._value >> self._left & (1 << width) - 1


@lru_cache(4096)  # Each frame is asked about for its source, and again for each mount.
def content_of(frame: bytes) -> Content:
    """A frame that is too short for its type is a filler."""
    number, bits = rtcm.message_type(frame) or 0, _Bits(frame)
    kind, system = _TYPES.get(number, (Kind.UNKNOWN, ""))
    try:
        if number == _IGS_SSR:
            subtype = bits.take(11) & 255
            kind, system = _IGS_SUBTYPES.get(subtype, (Kind.UNKNOWN, ""))
            content = Content(kind, number, subtype, system)
        else:
            content = Content(kind, number, 0, system)
        if content.is_ssr:
            return _ssr(content, bits)
        if kind is Kind.OBSERVATIONS:
            return _msm(content, bits) if number > 1070 else _legacy_observations(content, bits)
        if kind is Kind.EPHEMERIS:
            return content._replace(detail=bits.take(4 if system == "QZS" else 6))
    except _TooShortError:
        return Content(Kind.FILLER, number)
    return content


def _ssr(content: Content, bits: _Bits) -> Content:
    if content.number == _IGS_SSR:
        epoch = _epoch("GPS", bits.take(20))
    else:
        epoch = _epoch(content.system, bits.take(17 if content.system == "GLO" else 20))
    interval_s, continued = _INTERVALS_S[bits.take(4)], bool(bits.take(1))
    flag_bits = 1 if content.has_orbits else 0
    if content.number == _IGS_SSR:
        solution, regional = bits.take(24), bits.take(flag_bits)
    else:
        regional, solution = bits.take(flag_bits), bits.take(24)
    # Phase biases have two flags ahead of the count, and the ionosphere has no satellites.
    count = 1 if content.kind is Kind.OTHER_SSR else bits.take(6)
    return content._replace(
        epoch=epoch,
        continued=continued,
        has_satellites=count > 0,
        solution=solution,
        regional=bool(regional),
        interval_s=interval_s,
    )


def _msm(content: Content, bits: _Bits) -> Content:
    bits.take(12)
    if content.system == "GLO":
        bits.take(3)  # The day of the week, which may be "unknown".
    epoch = _epoch(content.system, bits.take(27 if content.system == "GLO" else 30) / 1000)
    continued = bool(bits.take(1))
    bits.take(18)
    satellites, signals = bits.take(64), bits.take(32)
    bands = set()
    if satellites and content.number % 10 > 1:  # MSM1 has no phases.
        if signals & _L1_SIGNALS:
            bands.add("L1")
        if signals & ~_L1_SIGNALS:
            bands.add("other")
    return content._replace(
        epoch=epoch,
        continued=continued,
        has_satellites=bool(satellites and signals),
        bands=frozenset(bands),
    )


def _legacy_observations(content: Content, bits: _Bits) -> Content:
    bits.take(12)
    epoch = _epoch(content.system, bits.take(27 if content.system == "GLO" else 30) / 1000)
    continued, count = bool(bits.take(1)), bits.take(5)
    bands = {"L1"} if content.number in (1001, 1002, 1009, 1010) else {"L1", "other"}
    return content._replace(
        epoch=epoch, continued=continued, has_satellites=count > 0, bands=frozenset(bands)
    )


def _epoch(system: str, seconds: float) -> Epoch | None:
    period_s = DAY_S if system == "GLO" else WEEK_S
    if seconds >= period_s:
        return None
    return Epoch((seconds + _TO_GPS_S.get(system, 0)) % period_s, period_s)
