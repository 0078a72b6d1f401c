"""RTKLIB's solution files (.pos)."""

import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from transforms._geodesy._arrays import Floats
from transforms._geodesy._ellipsoid import GRS80
from transforms.files import FileError, printable
from transforms.tables._layout import line_error
from transforms.tables._plausibility import first_implausible

_QUALITIES = {
    1: "fix",
    2: "float",
    3: "sbas",
    4: "dgps",
    5: "single",
    6: "ppp",
    7: "dead reckoning",
}
_GPS_START_S = datetime(1980, 1, 6, tzinfo=UTC).timestamp()
_WEEK_S = 604_800
_ZONES_S = {"GPST": 0, "UTC": 0, "JST": 9 * 3600}
_TITLES = re.compile(r"%\s*(GPST|UTC|JST)[\s,;]+(x-ecef\(m\)|latitude\((?:deg|d'\")\)|e-baseline)")
_LEGEND = re.compile(r"%\s*\(lat/lon/height=(\w+)/(\w+)")
_BARE_ROW = re.compile(
    r"(\d{4}/\d\d/\d\d +\d\d:\d\d:[\d.]+| *\d{4} +\d+\.\d+)( +-?\d+(\.\d+)?){13,}\s*"
)
_XYZ, _DEGREES, _DMS = "x-ecef(m)", "latitude(deg)", "latitude(d'\")"
_SEPARATORS = str.maketrans(",;", "  ")


@dataclass(frozen=True, eq=False)
class Solutions:
    """A receiver's positions over time, in the order of the file."""

    time_s: Floats
    """Seconds since 1970 on the file's own clock, GPS time or UTC."""
    xyz_m: Floats
    quality: tuple[str, ...]
    """RTKLIB's words: fix, float, sbas, dgps, single, ppp, dead reckoning."""
    sigma_m: Floats
    """The standard deviation in three dimensions; 0 where the file gives none."""
    notes: tuple[str, ...]
    geocentric: bool = False
    """Whether the file gives x, y and z rather than latitudes."""


def is_rtklib(head: Iterable[str]) -> bool:
    """Whether the first lines of a file are those of an RTKLIB solution."""
    lines = [line.strip() for line in head if line.strip()]
    return any(map(_TITLES.match, lines)) or bool(lines and _BARE_ROW.fullmatch(lines[0]))


def read_rtklib(lines: Iterable[str], name: str) -> Solutions:
    """Read positions as x/y/z, degrees or degrees-minutes-seconds, with either form of time."""
    form, zone_s = None, 0
    values, numbers = array("d"), array("q")
    broken: FileError | None = None
    for number, line in enumerate(map(str.strip, lines), 1):
        if line.startswith("%"):
            if found := _read_header(line, number, name):
                if form and (form == _XYZ) != (found[0] == _XYZ):
                    raise line_error(name, number, "the file changes its form of coordinates")
                form, zone_s = found
        elif words := line.translate(_SEPARATORS).split():
            if broken:
                raise broken
            form = form or _bare_form(words, number, name)
            try:
                values.extend(_row(words, form, zone_s))
                numbers.append(number)
            except (ValueError, IndexError):
                cause = f"not a solution of time, position and quality: '{printable(line)}'"
                broken = line_error(name, number, cause)
    if not numbers:
        raise broken or FileError(f"{name}: holds no solutions")
    # A log that was stopped ends in the middle of a line.
    notes = (f"{name}: the last line is incomplete and was left out",) if broken else ()
    table = np.array(values).reshape(-1, 6)
    if fault := first_implausible(table[:, 1:4], form == _XYZ):
        raise line_error(name, numbers[fault[0]], fault[1])
    xyz = table[:, 1:4] if form == _XYZ else np.column_stack(GRS80.to_geocentric(*table.T[1:4]))
    quality = tuple(_QUALITIES[code] for code in table[:, 4].tolist())
    return Solutions(table[:, 0], xyz, quality, table[:, 5], notes, form == _XYZ)


def _read_header(line: str, number: int, name: str) -> tuple[str, int] | None:
    if (legend := _LEGEND.match(line)) and legend.groups() != ("WGS84", "ellipsoidal"):
        cause = "write the solution with out-height=ellipsoidal and the WGS84 datum"
        raise line_error(name, number, f"positions are {'/'.join(legend.groups())}; {cause}")
    if not (titles := _TITLES.match(line)):
        return None
    if titles[2] == "e-baseline":
        raise line_error(name, number, "baselines are no positions; use out-solformat=llh or xyz")
    return titles[2], _ZONES_S[titles[1]]


def _bare_form(words: list[str], number: int, name: str) -> str:
    """Without a header only x, y, z is certain: a height might be above the geoid."""
    if any(re.fullmatch(r"-?\d{7}\.\d+", word) for word in words[2:5]):
        return _XYZ
    raise line_error(name, number, "no header says what the columns are; use out-outhead=on")


def _row(words: list[str], form: str, zone_s: int) -> list[float]:
    if form == _DMS:
        position, rest = [_angle(*words[2:5]), _angle(*words[5:8]), float(words[8])], words[9:]
    else:
        position, rest = [float(word) for word in words[2:5]], words[5:]
    # The count of satellites shows that the line does not end inside the position.
    quality, _satellites = int(rest[0]), int(rest[1])
    sigma = sum(float(word) * float(word) for word in rest[2:5]) ** 0.5
    row = [_time_s(words[0], words[1]) - zone_s, *position, quality, sigma]
    if quality not in _QUALITIES or not 0 <= row[0] < 1e10 or not sigma < 1e9:
        raise ValueError
    return row


def _angle(*parts: str) -> float:
    degrees, minutes, seconds = parts
    if not (0 <= int(minutes) < 60 and 0 <= float(seconds) <= 60):
        raise ValueError
    size = abs(int(degrees)) + int(minutes) / 60 + float(seconds) / 3600
    # The sign is taken from the text, as -0 is a number of degrees too.
    return -size if degrees.startswith("-") else size


def _time_s(first: str, second: str) -> float:
    if first.isdigit():
        return _GPS_START_S + int(first[:6]) * _WEEK_S + float(second)
    hours, minutes, seconds = second.split(":")
    return _midnight_s(first) + float(hours) * 3600 + float(minutes) * 60 + float(seconds)


@lru_cache(maxsize=4)
def _midnight_s(day: str) -> float:
    return datetime.strptime(day.replace("-", "/"), "%Y/%m/%d").replace(tzinfo=UTC).timestamp()
