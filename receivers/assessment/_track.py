"""Positions over time, from an NMEA or RTKLIB log."""

import math
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from itertools import chain, islice
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from receivers.nmea import Calendar, Dated, NmeaError, Splitter, parse_fix
from transforms import GRS80, decimal_year
from transforms.files import TextFile, open_text
from transforms.tables import is_rtklib, read_rtklib

Floats = NDArray[np.float64]

NO_FIX = "no fix"
_GGA_QUALITIES = {
    0: NO_FIX,
    1: "single",
    2: "differential",
    3: "precise",
    4: "RTK fixed",
    5: "float or PPP",
    6: "dead reckoning",
    7: "manual",
    8: "simulated",
    9: "SBAS",
}
# An epoch is taken from the first of these that it has: only the first two give a height.
_BEST_FIRST = ("GGA", "GNS", "RMC", "GLL")
_RTKLIB_START = re.compile(rb"\W*(%|\d{4}[/ ])")
_DAY_S = 86_400
_CLOCK_STEP_S = 60


class AssessmentError(ValueError):
    """A log or a known point cannot be used. The text names the cause."""


@dataclass(frozen=True, eq=False)
class Track:
    """One entry for each epoch, in order of time. What the log does not give is NaN."""

    origin: str
    elapsed_s: Floats
    lat_deg: Floats
    lon_deg: Floats
    h_m: Floats
    fix_types: tuple[str, ...]
    epoch: float | None
    """The decimal year, if the log has a date."""
    transformed: bool
    """Whether a DTM sentence says that the positions are in a local datum already."""
    notes: tuple[str, ...]


def read_track(path: str | PathLike[str]) -> Track:
    """Read NMEA, with any binary records between its sentences, or an RTKLIB .pos file."""
    with open_text(path) as file:
        start = file.head[:256].replace(b"\0", b"")
        if b"$G" not in start and _RTKLIB_START.match(start):
            return _from_text(file)
        return _from_nmea(file.chunks(), file.name)


def _from_text(file: TextFile) -> Track:
    rest = iter(file)
    head = list(islice(rest, 200))
    lines = chain(head, rest)
    if not is_rtklib(head):
        return _from_nmea((line.encode() for line in lines), file.name)
    log = read_rtklib(lines, file.name)
    epoch = decimal_year(datetime.fromtimestamp(log.time_s.mean(), UTC))
    table = np.column_stack([log.time_s, *GRS80.to_geographic(*log.xyz_m.T)])
    return _in_order(file.name, table, log.quality, epoch, False, list(log.notes))


class _Epochs:
    """Gathers one position for each epoch from dated sentences."""

    def __init__(self) -> None:
        self.values = array("d")
        self.fix_types: list[str] = []
        self.day: date | None = None
        self.transformed = False
        self.malformed = 0
        self._last: Dated | None = None
        self._has_fixed = False

    def add(self, dated: Dated) -> None:
        sentence = dated.sentence
        self.transformed |= sentence.kind == "DTM" and sentence.fields[1:2] == ("999",)
        if sentence.kind not in _BEST_FIRST or dated.time_s is None:
            return
        try:
            fix = parse_fix(sentence)
        except NmeaError:
            self.malformed += 1
            return
        step_s = _step_s(self._last, dated) if self._last else 0.0
        # Until its first fix a receiver may count from any time. Setting its clock takes none.
        if not self._has_fixed and not 0 <= step_s <= _CLOCK_STEP_S:
            step_s = 1.0
        self._has_fixed |= fix is not None
        time_s = self.values[-4] + step_s if self._last else 0.0
        if self._last and dated.time_s == self._last.time_s:
            if _BEST_FIRST.index(sentence.kind) >= _BEST_FIRST.index(self._last.sentence.kind):
                return
            del self.values[-4:], self.fix_types[-1]
        self._last = dated
        if fix:
            self.day = self.day or dated.day
        position = (fix.lat_deg, fix.lon_deg, fix.h_m) if fix else (None,) * 3
        self.values.extend([time_s, *(math.nan if v is None else v for v in position)])
        quality = fix.quality if fix else 0
        self.fix_types.append(_GGA_QUALITIES.get(quality) or f"quality {quality}")


def _step_s(before: Dated, after: Dated) -> float:
    step_s = (after.time_s or 0.0) - (before.time_s or 0.0)
    if before.day and after.day:
        return step_s + (after.day - before.day).days * _DAY_S
    return step_s + _DAY_S if step_s < -_DAY_S / 2 else step_s


def _dated(chunks: Iterable[bytes], splitter: Splitter) -> Iterator[Dated]:
    calendar = Calendar()
    for chunk in chunks:
        for sentence in splitter.feed(chunk):
            yield from calendar.feed(sentence)
    yield from calendar.flush()


def _from_nmea(chunks: Iterable[bytes], name: str) -> Track:
    splitter, epochs = Splitter(), _Epochs()
    for dated in _dated(chunks, splitter):
        epochs.add(dated)
    damaged = splitter.damaged + epochs.malformed
    if not epochs.fix_types:
        found = f" ({damaged} sentences are damaged or lack a checksum)" if damaged else ""
        raise AssessmentError(f"{name}: holds neither NMEA positions nor RTKLIB solutions{found}")
    table = np.array(epochs.values).reshape(-1, 4)
    notes = [f"{name}: left out {damaged} damaged sentences"] if damaged else []
    if flat := int((np.isnan(table[:, 3]) & ~np.isnan(table[:, 1])).sum()):
        notes.append(f"{name}: {flat} fixes lack altitude or separation, so have no vertical error")
    epoch = decimal_year(epochs.day) if epochs.day else None
    return _in_order(name, table, tuple(epochs.fix_types), epoch, epochs.transformed, notes)


def _in_order(
    name: str,
    table: Floats,
    fix_types: tuple[str, ...],
    epoch: float | None,
    transformed: bool,
    notes: list[str],
) -> Track:
    if np.isnan(table[:, 1]).all():
        raise AssessmentError(f"{name}: none of its {len(table)} epochs has a fix")
    time_s, rows = np.unique(table[:, 0].round(3), return_index=True)
    if not np.array_equal(rows, np.arange(len(table))):
        notes.append(f"{name}: time runs backwards or repeats; the epochs were put in order")
    lat, lon, h = table[rows, 1:].T
    types = tuple(fix_types[row] for row in rows)
    return Track(name, time_s - time_s[0], lat, lon, h, types, epoch, transformed, tuple(notes))
