"""Quectel PQTMPPPNAV and PQTMNAV, which are NMEA sentences."""

from datetime import date

from receivers._positions import _fields
from receivers._positions._native import NativePosition, fix_of, gga_digit
from receivers._positions._quality import Quality, SolutionType, service_of, sigmas_of
from receivers.nmea import Sentence
from receivers.nmea._calendar import parse_time

_NAMES = ("PQTMPPPNAV", "PQTMNAV")
_LEAST_FIELDS = 29
_SURVEYED, _DIFFERENTIAL, _CONVERGING, _CONVERGED, _RTK_FIXED = 3, 5, 6, 7, 12
_SOLUTIONS = {
    1: SolutionType.SINGLE,
    2: SolutionType.SBAS,
    _CONVERGING: SolutionType.PPP,
    _CONVERGED: SolutionType.PPP,
    8: SolutionType.RTK,
    _RTK_FIXED: SolutionType.RTK,
}
_CGCS2000 = "3"


def read_quectel(sentence: Sentence) -> NativePosition | None:
    """None for any other sentence."""
    fields = sentence.fields
    name = fields[0]
    if name not in _NAMES or len(fields) < _LEAST_FIELDS:
        return None
    when = (_day(fields[5]), parse_time(fields[4])) if fields[2] == "1" else (None, None)
    kind, ppp_only = _fields.count(fields[11]), name == "PQTMPPPNAV"
    place = [value for value in map(_fields.number, fields[13:17]) if value is not None]
    if not kind or len(place) < 4:
        return NativePosition(name, *when, ppp_only=ppp_only)
    quality = _quality(kind, fields)
    digit = 7 if kind == _SURVEYED else gga_digit(quality, fixed=kind == _RTK_FIXED)
    lat_deg, lon_deg, altitude_m, separation_m = place
    fix = fix_of(lat_deg, lon_deg, altitude_m, separation_m, 2 if kind == _DIFFERENTIAL else digit)
    return NativePosition(name, *when, fix, quality, _fields.count(fields[28]), ppp_only=ppp_only)


def _quality(kind: int, fields: tuple[str, ...]) -> Quality:
    station = _fields.station(fields[24])
    solution = _SOLUTIONS.get(kind, SolutionType.UNKNOWN)
    # While PPP converges, PQTMNAV calls it differential and only the station tells.
    if kind not in (1, 2):
        solution = service_of(station) or solution
    differential = kind == _DIFFERENTIAL and solution is SolutionType.UNKNOWN
    return Quality(
        solution,
        {_CONVERGING: False, _CONVERGED: True}.get(kind),
        sigmas_of(*map(_fields.number, fields[19:22])),
        _fields.number(fields[25]),
        station,
        on_base=solution is SolutionType.RTK or differential,
        receiver_datum="CGCS2000" if fields[9] == _CGCS2000 else "",
    )


def _day(text: str) -> date | None:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return None
    return day if 1980 < day.year < 2200 else None
