"""The constellations and signals that HAS corrects."""

from dataclasses import dataclass
from typing import NamedTuple

_LIGHT_M_S = 299_792_458
_BAND_MHZ = {"1": 1575.42, "2": 1227.60, "5": 1176.45, "6": 1278.75, "7": 1207.14, "8": 1191.795}


class Signal(NamedTuple):
    code: str
    """As in RINEX: the band and the attribute."""
    rtcm_id: int
    igs_id: int | None

    @property
    def wavelength_m(self) -> float:
        return _LIGHT_M_S / (_BAND_MHZ[self.code[0]] * 1e6)


@dataclass(frozen=True, eq=False)
class System:
    gnss_id: int
    letter: str
    iod_bits: int
    signals: dict[int, Signal]
    """By their numbers in HAS. The others are reserved."""


class Satellite(NamedTuple):
    system: System
    prn: int

    def __str__(self) -> str:
        return f"{self.system.letter}{self.prn:02}"


L2P = Signal("2P", 10, 10)
L2W = Signal("2W", 11, 11)
GPS = System(
    0,
    "G",
    8,
    {
        0: Signal("1C", 0, 0),
        3: Signal("1S", 17, 3),
        4: Signal("1L", 18, 4),
        5: Signal("1X", 19, None),
        6: Signal("2S", 7, 7),
        7: Signal("2L", 8, 8),
        8: Signal("2X", 9, None),
        9: L2P,
        11: Signal("5I", 14, 14),
        12: Signal("5Q", 15, 15),
        13: Signal("5X", 16, None),
    },
)
GALILEO = System(
    2,
    "E",
    10,
    {
        0: Signal("1B", 1, 1),
        1: Signal("1C", 2, 2),
        2: Signal("1X", 3, None),
        3: Signal("5I", 5, 5),
        4: Signal("5Q", 6, 6),
        5: Signal("5X", 7, None),
        6: Signal("7I", 8, 8),
        7: Signal("7Q", 9, 9),
        8: Signal("7X", 10, None),
        9: Signal("8I", 11, None),
        10: Signal("8Q", 12, None),
        11: Signal("8X", 13, None),
        12: Signal("6B", 15, 15),
        13: Signal("6C", 16, 16),
        14: Signal("6X", 17, None),
    },
)
SYSTEMS = {system.gnss_id: system for system in (GPS, GALILEO)}
