"""The station coordinates of a SINEX solution."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta

import numpy as np

from transforms._geodesy._epochs import checked_epoch, decimal_year
from transforms.files import FileError, printable
from transforms.tables._layout import line_error
from transforms.tables._stations import MAX_STATIONS, Stations, checked_stations, dated

_BLOCK = "SOLUTION/ESTIMATE"
_AXES = ("STAX", "STAY", "STAZ")


def is_sinex(head: Iterable[str]) -> bool:
    return any(line.lstrip().startswith("%=SNX") for line in head)


def read_sinex(lines: Iterable[str], name: str) -> Stations:
    """Each station at its reference epoch. Of several solutions for one, the last is taken."""
    # By site code and point code, then by solution and axis: line, value, sigma and epoch.
    sites: dict[tuple[str, str], dict[str, dict[str, tuple[int, float, float, float]]]] = {}
    for number, words in _estimates(lines, name):
        try:
            _, axis, code, point, solution, when, unit, _, value, *sigma = words
            entry = number, _number(value), _number(sigma[0]) if sigma else 0.0, _epoch(when)
        except (ValueError, OverflowError):
            raise line_error(
                name, number, "not an estimate with a station, epoch and value"
            ) from None
        if unit != "m":
            raise line_error(name, number, f"the unit is '{printable(unit)}', not m")
        sites.setdefault((code, point), {}).setdefault(solution, {})[axis] = entry
        if len(sites) > MAX_STATIONS:
            raise FileError(f"{name}: holds more than {MAX_STATIONS} stations")
    points = Counter(code for code, _ in sites)
    names, rows, several = [], [], []
    for (code, point), solutions in sites.items():
        names.append(code if points[code] == 1 else f"{code} {point}")
        last = solutions[max(solutions, key=lambda solution: (len(solution), solution))]
        if len(last) < 3:
            raise FileError(f"{name}: {printable(names[-1])} lacks one of {', '.join(_AXES)}")
        rows.append([last[axis] for axis in _AXES])
        if len(solutions) > 1:
            several.append(printable(names[-1]))
    if not rows:
        raise FileError(f"{name}: a SINEX file, but with no station coordinates in {_BLOCK}")
    numbers, xyz, sigmas, epochs = np.array(rows).transpose(2, 0, 1)
    notes = [f"{name}: the last of several solutions is taken for {', '.join(several[:30])}"]
    covariance = sigmas[:, :, None] ** 2 * np.eye(3) if (sigmas > 0).all() else None
    stations = Stations(name, tuple(names), xyz, covariance, notes=tuple(notes if several else ()))
    places = [f"line {number:.0f}" for number in numbers[:, 0]]
    return checked_stations(dated(stations, epochs[:, 0]), places)


def _estimates(lines: Iterable[str], name: str) -> Iterator[tuple[int, list[str]]]:
    """Stops at the block's end, as the covariances after it can take gigabytes."""
    inside = False
    for number, line in enumerate(lines, 1):
        words = line.split()
        if words[:1] == [f"-{_BLOCK}"]:
            return
        inside = inside or words[:1] == [f"+{_BLOCK}"]
        if inside and not line.startswith("*") and len(words) > 1 and words[1] in _AXES:
            yield number, words
    if inside:
        raise FileError(f"{name}: ends within {_BLOCK}, so it is incomplete")


def _number(text: str) -> float:
    return float(text.upper().replace("D", "E"))  # Fortran's exponent.


def _epoch(text: str) -> float:
    if not (found := re.fullmatch(r"(\d\d|\d{4}):(\d{3}):(\d{5})", text)):
        raise ValueError
    year, day, second = map(int, found.groups())
    if not 1 <= day <= 366:
        raise ValueError
    if year < 100:
        year += 2000 if year <= 50 else 1900
    start = datetime(year, 1, 1, tzinfo=UTC)
    return checked_epoch(decimal_year(start + timedelta(days=day - 1, seconds=second)))
