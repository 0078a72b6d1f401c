"""A position from a maker's own record, and the NMEA that stands for it."""

from datetime import date
from typing import NamedTuple

from receivers._positions._epoch import Epoch, Report
from receivers._positions._quality import Quality, Sigmas, SolutionType
from receivers.nmea import Fix, Sentence

_HIGHEST_M = 1e6
_RMC_MODES = {1: "A", 2: "D", 4: "R", 5: "F", 6: "E", 7: "M", 8: "S"}


class NativePosition(NamedTuple):
    name: str
    """The maker's name for the record."""
    day: date | None
    time_s: float | None
    """Since midnight. Both are UTC."""
    fix: Fix | None = None
    quality: Quality = Quality()
    satellites: int | None = None
    hdop: float | None = None
    ppp_only: bool = False
    """Whether it is from the PPP filter, which runs beside the receiver's main solution."""
    has_position: bool = True
    """False for a record that only gives the time, or part of a position that is still to come."""
    record: str = ""
    """Where a position is spread over several records: the one that has just come."""


def fix_of(
    lat_deg: float, lon_deg: float, altitude_m: float, separation_m: float, digit: int
) -> Fix | None:
    """None for what is no place, such as a maker's value for "unknown". `digit` is GGA's."""
    on_earth = abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and (lat_deg or lon_deg)
    if on_earth and abs(altitude_m) < _HIGHEST_M and abs(separation_m) < _HIGHEST_M:
        return Fix(lat_deg, lon_deg, altitude_m, separation_m, digit)
    return None


def gga_digit(quality: Quality, *, fixed: bool = False) -> int:
    """As the makers use them: PPP is 2 while it converges, and then 5."""
    if quality.solution is SolutionType.RTK:
        return 4 if fixed else 5
    if quality.is_ppp:
        return 2 if quality.converged is False else 5
    return 2 if quality.on_base or quality.solution is SolutionType.SBAS else 1


def epoch_of(position: NativePosition) -> Epoch:
    """A whole epoch, with RMC, GGA and GST, from a position that came without NMEA."""
    epoch = Epoch(records=[rmc_of(position), gga_of(position)], quality=position.quality)
    if position.fix and position.quality.sigmas:
        epoch.records.append(gst_of(position.time_s, position.quality.sigmas))
    return epoch


def gga_of(position: NativePosition) -> Report:
    """Its coordinates are left empty, for the writer to fill in."""
    fix, quality = position.fix, position.quality
    satellites, hdop, age_s = position.satellites, position.hdop, quality.age_s
    station = quality.station if quality.station.isdigit() else ""  # Parsers take only numbers.
    fields = (
        *("GNGGA", _clock(position.time_s), "", "", "", "", str(fix.quality if fix else 0)),
        "" if satellites is None else f"{satellites:02}",
        "" if hdop is None else f"{hdop:.2f}",
        *("", "M", "", "M", "" if age_s is None else f"{age_s:.1f}", station),
    )
    return Report(fix, position.day, position.time_s, Sentence(fields), 1, satellites, hdop)


def rmc_of(position: NativePosition) -> Report:
    fix, day = position.fix, position.day
    mode = _RMC_MODES.get(fix.quality, "A") if fix else "N"
    fields = ("GNRMC", _clock(position.time_s), "A", *[""] * 6, f"{day:%d%m%y}" if day else "")
    flat = fix and fix._replace(altitude_m=None, separation_m=None)
    return Report(flat, day, position.time_s, Sentence((*fields, "", "", mode)))


def gst_of(time_s: float | None, sigmas: Sigmas) -> Sentence:
    return Sentence(("GNGST", _clock(time_s), *[""] * 4, *(f"{each:.4f}" for each in sigmas)))


def _clock(time_s: float | None) -> str:
    if time_s is None:
        return ""
    minutes = min(int(time_s // 60), 1439)  # A leap second is 23:59:60.
    return f"{minutes // 60:02}{minutes % 60:02}{time_s - minutes * 60:06.3f}".removesuffix("0")
