"""Which solution a position is, and how good the receiver says that it is."""

import math
from enum import StrEnum
from typing import NamedTuple

_LAST_BASE_ID = 4095
_SBAS_PRNS = range(120, 159)
_QUECTEL_HAS, _UNICORE_HAS = "9002", "9901"
_NOVATEL_SERVICES = ("TSTR", "TSTL", "TSX", "OCXH")
_LARGEST_SIGMA_M = 1e6
# The codes in DTM of other global frames than WGS 84.
_OTHER_GLOBAL = ("P90", "W72", "C00")


class SolutionType(StrEnum):
    HAS = "has"
    PPP = "ppp"
    RTK = "rtk"
    SBAS = "sbas"
    SINGLE = "single"
    UNKNOWN = "unknown"


class Sigmas(NamedTuple):
    north_m: float
    east_m: float
    up_m: float

    @property
    def horizontal_m(self) -> float:
        return math.hypot(self.north_m, self.east_m)


class Quality(NamedTuple):
    """None and empty text mean that the receiver does not say."""

    solution: SolutionType = SolutionType.UNKNOWN
    converged: bool | None = None
    sigmas: Sigmas | None = None
    age_s: float | None = None
    """Of the corrections."""
    station: str = ""
    on_base: bool = False
    """Whether the position rests on a base station, and so is in that station's frame."""
    receiver_datum: str = ""
    """The datum that the receiver says it has applied already."""
    stream_ssr: bool = False
    """Whether the position rests on SSR from a stream, rather than from the satellites."""
    is_classical: bool = False
    """Whether `receiver_datum` is too far from WGS 84 to be a national GNSS frame."""

    @property
    def names_national_datum(self) -> bool:
        return self.receiver_datum not in ("", *_OTHER_GLOBAL)

    @property
    def is_ppp(self) -> bool:
        return self.solution in (SolutionType.HAS, SolutionType.PPP)


def sigmas_of(north_m: float | None, east_m: float | None, up_m: float | None) -> Sigmas | None:
    """None for the zeros, blanks and huge numbers with which receivers say "unknown"."""
    if north_m is None or east_m is None or up_m is None or not (north_m or east_m or up_m):
        return None
    if all(0 <= sigma_m < _LARGEST_SIGMA_M for sigma_m in (north_m, east_m, up_m)):
        return Sigmas(north_m, east_m, up_m)
    return None


def service_of(station: str) -> SolutionType | None:
    """The PPP service that a station id stands for, if it is no base's."""
    if station in (_QUECTEL_HAS, _UNICORE_HAS):
        return SolutionType.HAS
    if station == "9001" or is_unicore_service(station) or station in _NOVATEL_SERVICES:
        return SolutionType.PPP
    return None


def is_unicore_service(station: str) -> bool:
    return len(station) == 4 and station.startswith("99") and station.isdigit()


def quality_of_gga(digit: int, age_s: float | None, station: str) -> Quality:
    """What NMEA alone shows. Digits 2 and 5 mean several things, which the station tells apart."""
    if digit in (2, 3, 4, 5) and (service := service_of(station)):
        converged = None
        if digit == 5 or (digit == 2 and station == _QUECTEL_HAS):
            converged = digit == 5
        return Quality(service, converged, age_s=age_s, station=station)
    has_base_id = station.isdigit() and int(station) <= _LAST_BASE_ID
    solution, on_base = SolutionType.UNKNOWN, False
    if digit == 1:
        solution = SolutionType.SINGLE
    elif digit == 9:
        solution = SolutionType.SBAS
    elif digit == 4 or (digit == 5 and has_base_id):
        solution, on_base = SolutionType.RTK, True
    elif digit == 2:
        # Under SBAS some receivers give the satellite as the station, and others 0000 with no age.
        on_base = has_base_id and age_s is not None and int(station) not in _SBAS_PRNS
    # 3 is meant for military receivers. RTKLIB, which takes SSR from streams, uses it for PPP.
    return Quality(solution, None, None, age_s, station, on_base, stream_ssr=digit == 3)
