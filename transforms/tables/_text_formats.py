"""Telling the kinds of text file apart, and making a table of each."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path

import numpy as np

from transforms._geodesy._ellipsoid import GRS80
from transforms._geodesy._epochs import decimal_year
from transforms.files import FileError, TextFile, printable
from transforms.tables._bernese import is_bernese, read_bernese
from transforms.tables._columns import GEOCENTRIC, GEOGRAPHIC
from transforms.tables._layout import refuse_other_format
from transforms.tables._options import ReadOptions
from transforms.tables._point_table import PointTable
from transforms.tables._rtklib import Solutions, is_rtklib, read_rtklib
from transforms.tables._sinex import is_sinex, read_sinex
from transforms.tables._stated_datum import datum_named
from transforms.tables._stations import Stations

_HEAD_LINES = 200
_HEAD_BYTES = 1 << 20
_BEST_FIRST = ("fix", "ppp", "float", "dgps", "sbas", "single", "dead reckoning")
_ON_A_BASE = {"fix", "float", "dgps"}
_STANDING_M = {"fix": 0.2, "ppp": 2.0, "float": 2.0}
_STANDING_CODE_M = 10.0


class _Moving(FileError):
    """The solutions are a track."""


def read_content(file: TextFile) -> Stations | Solutions | Iterator[str]:
    """What a Bernese, SINEX or RTKLIB file holds, or else the lines of what must be a table."""
    rest, head = iter(file), []
    for line in islice(rest, _HEAD_LINES):
        head.append(line)
        if file.bytes_read > _HEAD_BYTES:
            break
    lines = chain(head, rest)
    if is_sinex(head):
        return read_sinex(lines, file.name)
    if is_bernese(head):
        return read_bernese(lines, file.name)
    if is_rtklib(head):
        return read_rtklib(lines, file.name)
    refuse_other_format(head, file.name)
    return lines


def read_table(file: TextFile, options: ReadOptions) -> PointTable:
    content = read_content(file)
    if not isinstance(content, Stations | Solutions):
        return PointTable(content, file.name, options)
    options = replace(options, columns=None)
    if isinstance(content, Stations):
        return StationTable(content, options)
    if options.track:
        return _TrackTable(content, file.name, options)
    try:
        station = average(content, file.name)
    except _Moving:
        return _TrackTable(content, file.name, options)
    *notes, averaged = station.notes
    notes.append(f"{averaged}; --track keeps them all")
    return StationTable(replace(station, notes=tuple(notes)), options)


def average(log: Solutions, name: str) -> Stations:
    """One station from the best kind of solution, weighted so that convergence counts least."""
    best = min(set(log.quality), key=_BEST_FIRST.index)
    used = np.array([quality == best for quality in log.quality])
    xyz, sigma = log.xyz_m[used], log.sigma_m[used]
    mean = np.average(xyz, axis=0, weights=sigma**-2 if sigma.all() else None)
    spread = float(np.median(np.linalg.norm(xyz - mean, axis=1)))
    if spread > _STANDING_M.get(best, _STANDING_CODE_M):
        cause = f"half the solutions lie over {spread:.1f} m from their mean"
        raise _Moving(f"{name}: {cause}; a receiver that moves makes no station")
    epoch = decimal_year(datetime.fromtimestamp(log.time_s[used].mean(), UTC))
    note = f"{name}: averaged {len(xyz)} of {len(used)} solutions ({best}) to one station"
    return Stations(name, (Path(name).stem,), mean[None], epoch=epoch, notes=(*log.notes, note))


class StationTable(PointTable):
    """The table station,x,y,z, with an epoch for each station if they have their own."""

    def __init__(self, stations: Stations, options: ReadOptions) -> None:
        titles = ["station", *GEOCENTRIC]
        columns = [stations.names, *stations.xyz_m.T.tolist()]
        if stations.epochs is not None:
            titles.append("epoch")
            columns.append([f"{epoch:.4f}" for epoch in stations.epochs])
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([titles, *zip(*columns, strict=True)])
        super().__init__(io.StringIO(text.getvalue()), stations.origin, options)
        self.stations, self.head_epoch = stations, stations.epoch
        self.head_datum = datum_named(stations.datum or "")
        self.adds_datum = stations.epochs is not None

    def error(self, line: int, cause: str) -> FileError:
        return FileError(f"{self.name}: {printable(self.stations.names[line - 2])}: {cause}")

    def doubts(self, frame: str) -> list[str]:
        stated = self.stations.frame
        if not stated and self.stations.epochs is not None:
            return [f"{self.name}: names no frame, so is taken to be in {frame}; see --frame"]
        if stated and not frame.startswith(stated):
            return [f"{self.name} says {stated}, but is taken to be in {frame}"]
        return []

    def notes(self) -> list[str]:
        return [note for note in self.stations.notes if not note.endswith("as one epoch")]


class _TrackTable(PointTable):
    """A row for each solution, with its time on the file's own clock."""

    adds_datum = True

    def __init__(self, log: Solutions, name: str, options: ReadOptions) -> None:
        super().__init__(self._as_lines(log), name, options)
        self._log = log
        if relative := sorted(_ON_A_BASE.intersection(log.quality)):
            self.remarks.append(
                f"its {' and '.join(relative)} solutions may rest on a base station; if that has"
                " national coordinates, they are national already"
            )

    def error(self, line: int, cause: str) -> FileError:
        return FileError(f"{self.name}: solution {line - 1}: {cause}")

    def notes(self) -> list[str]:
        return [*self._log.notes, *super().notes()]

    @staticmethod
    def _as_lines(log: Solutions) -> Iterator[str]:
        roles = GEOCENTRIC if log.geocentric else GEOGRAPHIC
        yield f"date,time,{','.join(roles)},quality,sigma\n"
        places = log.xyz_m if log.geocentric else np.column_stack(GRS80.to_geographic(*log.xyz_m.T))
        times = np.rint(log.time_s * 1000).astype("datetime64[ms]")
        for time, place, quality, sigma in zip(
            times, places, log.quality, log.sigma_m, strict=True
        ):
            cells = [*str(time).split("T"), *(f"{value:.11f}" for value in place), quality]
            yield f"{','.join(cells)},{sigma:.4f}\n"
