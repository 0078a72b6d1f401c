"""Positions over time, from a receiver's log or RTKLIB's."""

import math
import re
import sys
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from itertools import chain, islice
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from receivers._gps_week import DAY_S
from receivers._positions import Epoch, Notice, PositionReader, Quality, Report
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
_RTKLIB_SOLUTIONS = {"fix": "rtk", "float": "rtk", "sbas": "sbas", "single": "single", "ppp": "ppp"}
_COLUMNS = 6  # Time, position, and the horizontal and vertical sigma.
_RTKLIB_START = re.compile(rb"\W*(%|\d{4}[/ ])")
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
    """Whether the receiver, or a rover, says that the positions are in a local datum already."""
    notes: tuple[str, ...]
    solutions: tuple[str, ...] = ()
    """As in the rover's `solution` column, with "converging" where the receiver says so."""
    sigmas_m: Floats | None = None
    """The horizontal and vertical sigma that the receiver claims for each epoch."""

    @property
    def first_place(self) -> tuple[float, float]:
        """The latitude and longitude of the first fix."""
        first = int(np.isfinite(self.lat_deg).argmax())
        return float(self.lat_deg[first]), float(self.lon_deg[first])


def read_track(path: str | PathLike[str]) -> Track:
    """Read NMEA and the makers' position records, in any mix, or an RTKLIB .pos file."""
    with open_text(path) as file:
        start = file.head[:256].replace(b"\0", b"")
        if b"$G" not in start and _RTKLIB_START.match(start):
            return _from_text(file)
        return _from_receiver(file.chunks(), file.name)


def _from_text(file: TextFile) -> Track:
    rest = iter(file)
    head = list(islice(rest, 200))
    lines = chain(head, rest)
    if not is_rtklib(head):
        return _from_receiver((line.encode() for line in lines), file.name)
    log = read_rtklib(lines, file.name)
    epoch = decimal_year(datetime.fromtimestamp(log.time_s.mean(), UTC))
    no_sigmas = np.full((len(log.time_s), 2), np.nan)
    table = np.column_stack([log.time_s, *GRS80.to_geographic(*log.xyz_m.T), no_sigmas])
    kinds = [(kind, _RTKLIB_SOLUTIONS.get(kind, "unknown")) for kind in log.quality]
    return _in_order(file.name, table, kinds, epoch, False, list(log.notes))


class _Epochs:
    """Gathers one position for each epoch, as the rover would choose it."""

    def __init__(self) -> None:
        self.values = array("d")
        self.fix_types: list[str] = []
        self.solutions: list[str] = []
        self.ranks = array("b")
        self.day: date | None = None
        self.transformed = False
        self.notices: dict[str, None] = {}
        self._last: Report | None = None
        self._has_fixed = False

    def add(self, epoch: Epoch) -> None:
        self.transformed |= epoch.quality.names_national_datum
        reports = []
        for record in epoch.records:
            if isinstance(record, Report) and record.time_s is not None:
                reports.append(record)
            elif isinstance(record, Notice) and not record.text.startswith("dropped"):
                self.notices[record.text.removeprefix("warning: ")] = None
        if not reports:
            return
        report = max(reports, key=lambda report: (report.fix is not None, report.rank))
        if epoch.fault:  # Its position is known to be another solution's.
            self.notices[f"left out some epochs: {epoch.fault}"] = None
        elif not (self._last and (report.day, report.time_s) == self._last[1:3]):
            self._add_report(report, epoch.quality)

    def _add_report(self, report: Report, quality: Quality) -> None:
        fix = report.fix
        step_s = _step_s(self._last, report) if self._last else 0.0
        # Until its first fix a receiver may count from any time. Setting its clock takes none.
        if not self._has_fixed and not 0 <= step_s <= _CLOCK_STEP_S:
            step_s = 1.0
        self._has_fixed |= fix is not None
        time_s = self.values[-_COLUMNS] + step_s if self._last else 0.0
        self._last = report
        if fix:
            self.day = self.day or report.day
        position = (fix.lat_deg, fix.lon_deg, fix.h_m) if fix else (None,) * 3
        sigmas = quality.sigmas if fix else None
        claimed = (sigmas.horizontal_m, sigmas.up_m) if sigmas else (None,) * 2
        self.values.extend([time_s, *(math.nan if v is None else v for v in position + claimed)])
        digit = fix.quality if fix else 0
        self.fix_types.append(_GGA_QUALITIES.get(digit) or f"quality {digit}")
        converging = " converging" if quality.converged is False else ""
        self.solutions.append(sys.intern(quality.solution + converging) if fix else NO_FIX)
        self.ranks.append(report.rank)


def _step_s(before: Report, after: Report) -> float:
    step_s = (after.time_s or 0.0) - (before.time_s or 0.0)
    if before.day and after.day:
        return step_s + (after.day - before.day).days * DAY_S
    return step_s + DAY_S if step_s < -DAY_S / 2 else step_s


def _from_receiver(chunks: Iterable[bytes], name: str) -> Track:
    reader, epochs = PositionReader(look_ahead=True), _Epochs()
    for chunk in chunks:
        for epoch in reader.feed(chunk):
            epochs.add(epoch)
    for epoch in reader.flush():
        epochs.add(epoch)
    damaged = reader.damaged + reader.malformed
    if not epochs.fix_types:
        found = f" ({damaged} sentences are damaged or lack a checksum)" if damaged else ""
        raise AssessmentError(
            f"{name}: holds neither NMEA positions nor RTKLIB solutions, "
            f"nor position records of a known receiver{found}"
        )
    table = np.array(epochs.values).reshape(-1, _COLUMNS)
    rows = _own_epochs(table[:, 0], np.array(epochs.ranks, bool))
    table = table[rows]
    notes = [f"{name}: left out {damaged} damaged sentences"] if damaged else []
    notes += [f"{name}: {notice}" for notice in epochs.notices]
    if flat := int((np.isnan(table[:, 3]) & ~np.isnan(table[:, 1])).sum()):
        notes.append(f"{name}: {flat} fixes lack altitude or separation, so have no vertical error")
    year = decimal_year(epochs.day) if epochs.day else None
    kinds = [(epochs.fix_types[row], epochs.solutions[row]) for row in rows]
    return _in_order(name, table, kinds, year, epochs.transformed, notes)


def _own_epochs(time_s: Floats, is_gga: NDArray[np.bool_]) -> NDArray[np.intp]:
    """All rows but those of an RMC or GLL that is only stamped apart from a GGA."""
    gga_s = np.unique(time_s[is_gga])
    if len(gga_s) < 2:
        return np.arange(len(time_s))
    after = np.searchsorted(gga_s, time_s).clip(1, len(gga_s) - 1)
    apart_s = np.minimum(abs(time_s - gga_s[after - 1]), abs(time_s - gga_s[after]))
    # At the same rate as the GGA, they add no epoch. At a higher one, they do.
    if (~is_gga).sum() > len(gga_s) + 1:
        return np.arange(len(time_s))
    return np.flatnonzero(is_gga | (apart_s >= min(np.median(np.diff(gga_s)) / 2, 0.5)))


def _in_order(
    name: str,
    table: Floats,
    kinds: Sequence[tuple[str, str]],
    epoch: float | None,
    transformed: bool,
    notes: list[str],
) -> Track:
    if np.isnan(table[:, 1]).all():
        raise AssessmentError(f"{name}: none of its {len(table)} epochs has a fix")
    time_s, rows = np.unique(table[:, 0].round(3), return_index=True)
    if not np.array_equal(rows, np.arange(len(table))):
        notes.append(f"{name}: time runs backwards or repeats; the epochs were put in order")
    lat, lon, h = table[rows, 1:4].T
    types, solutions = zip(*(kinds[row] for row in rows), strict=True)
    elapsed_s, sigmas_m = time_s - time_s[0], table[rows, 4:]
    return Track(
        name, elapsed_s, lat, lon, h, types, epoch, transformed, tuple(notes), solutions, sigmas_m
    )
