"""A file of points through an operation, block by block."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import BinaryIO

import numpy as np

from transforms._errors import NoResult
from transforms._geodesy._arrays import Floats
from transforms._geodesy._positions import Positions
from transforms.files import FileError, TextFile, printable
from transforms.tables._columns import GEOCENTRIC, GEOGRAPHIC, PROJECTED
from transforms.tables._point_operation import Operation
from transforms.tables._point_table import Block, PointTable
from transforms.tables._reading import stations_or_lines
from transforms.tables._stations import Stations
from transforms.tables._writer import TableWriter, as_text

_MAX_REPORTED = 20
_PHYSICAL = "physical_height"
# A week, in which Denmark moves by half a millimetre.
_SAME_EPOCH_YEARS = 0.02


@dataclass(frozen=True)
class Outcome:
    transformed: int
    failed: int
    """The rows that were written with empty coordinates. `warnings` names the first of them."""
    warnings: tuple[str, ...]


class PointFile:
    """A table of points, or a Bernese or RTKLIB file as the table station,x,y,z.

    `columns` names those of a table with no header, and `height_m` is the ellipsoidal height of
    points that have none.
    """

    def __init__(
        self, file: TextFile, *, columns: Sequence[str] | None = None, height_m: float | None = None
    ) -> None:
        content = stations_or_lines(file)
        self._file = file
        self._stations = content if isinstance(content, Stations) else None
        self.frame = self._stations.frame if self._stations else None
        """The frame of the coordinates, if the file states it."""
        if isinstance(content, Stations):
            content, columns = _as_table(content), None
        self._table = PointTable(content, file.name, titles=columns, height_m=height_m)
        self._blocks = self._table.blocks()

    @cached_property
    def epoch(self) -> float | None:
        """The decimal year that the file states, in its head or in its first row."""
        if "epoch" not in self._table.columns.index:
            return self._stations.epoch if self._stations else None
        first = next(self._blocks)
        self._blocks = chain([first], self._blocks)
        return float(self._table.epochs(first)[0])

    def transform(
        self,
        operation: Operation,
        output: BinaryIO,
        *,
        keep_going: bool = False,
        keep_encoding: bool = False,
        ignore_epochs: bool = False,
        progress: Callable[[int], object] = lambda bytes_read: None,
    ) -> Outcome:
        """Write the same table with new coordinates, in UTF-8 unless `keep_encoding`.

        A point with no result raises `NoResult`, or with `keep_going` gets empty coordinates.
        An epoch column must agree with the operation's epoch, unless `ignore_epochs`.
        """
        table = self._table
        self._refuse_unsuitable(operation)
        writer = TableWriter(output, table.layout.delimiter, self._file if keep_encoding else None)
        total, failed, failures = 0, 0, list[str]()
        dated = "epoch" in table.columns.index
        for block in self._blocks:
            if dated and not ignore_epochs:
                self._refuse_other_epochs(block, operation.epoch)
            values, positions = _apply(operation, block.coordinates, table.columns.geocentric)
            missing = np.flatnonzero(~positions.valid)
            for row in missing[: _MAX_REPORTED - len(failures)].tolist():
                failures.append(self._failure(operation, block, row, positions))
                if not keep_going:
                    raise NoResult(failures[0])
            added = [role for role in values if role not in (*table.columns.index, "h")]
            if not total and table.layout.header_line:
                writer.write([as_text([title]) for title in (*table.columns.titles, *added)])
            writer.write(list(self._cells(block, values, added)))
            total, failed = total + len(block.lines), failed + len(missing)
            progress(self._file.bytes_read)
        notes = self._notes(values) + ([] if keep_encoding else self._file.notes)
        if dated and ignore_epochs:
            notes.append(f"{table.name}: the epoch column is overridden by {operation.epoch:.3f}")
        return Outcome(total - failed, failed, (*notes, *failures))

    def _refuse_unsuitable(self, operation: Operation) -> None:
        name, geocentric = self._table.name, self._table.columns.geocentric
        if operation.geocentric_only and not geocentric:
            raise FileError(f"{name}: the messages name no ellipsoids, so they suit only x,y,z")
        if operation.physical_input and geocentric:
            raise FileError(f"{name}: the inverse needs lat,lon and the height above sea level")

    def _refuse_other_epochs(self, block: Block, epoch: float) -> None:
        epochs = self._table.epochs(block)
        if (other := abs(epochs - epoch) > _SAME_EPOCH_YEARS).any():
            raise self._table.error(
                block.lines[other.argmax()],
                f"the epoch is {epochs[other][0]:.3f}, but the points are transformed at"
                f" {epoch:.3f}; split the file by epoch, or give one --epoch for all",
            )

    def _failure(self, operation: Operation, block: Block, row: int, positions: Positions) -> str:
        line, cause = block.lines[row], f"no result: {positions.reason(row)}"
        lat, lon, h = block.coordinates[row, :, None]
        if not self._table.columns.geocentric and operation.apply(lon, lat, h).valid[0]:
            cause += "; latitude and longitude look swapped"
        if self._stations:
            return f"{self._table.name}: {printable(self._stations.names[line - 2])}: {cause}"
        return str(self._table.error(line, cause))

    def _cells(
        self, block: Block, values: dict[str, Floats], added: list[str]
    ) -> Iterator[Sequence[str]]:
        write = self._table.numbers.write
        roles = {at: role for role, at in self._table.columns.index.items() if role in values}
        for at, cells in enumerate(block.cells):
            yield write(values[roles[at]], roles[at], cells) if at in roles else as_text(cells)
        for role in added:
            yield write(values[role], role)

    def _notes(self, values: dict[str, Floats]) -> list[str]:
        table = self._table
        notes = [*(self._stations.notes if self._stations else ()), *table.notes()]
        if table.left_out:
            notes.append(f"{table.name}: title and comment lines left out: {table.left_out}")
        if _PHYSICAL in values:
            notes.append("x, y and z come before the height residuals, so may be centimetres off")
        if kept := table.columns.other_coordinates(values):
            notes.append(f"{table.name}: copied unchanged, not transformed: {', '.join(kept)}")
        return notes


def _apply(
    operation: Operation, coordinates: Floats, geocentric: bool
) -> tuple[dict[str, Floats], Positions]:
    """The new values by the role of their column."""
    if geocentric:
        found = operation.apply(*operation.source_ellipsoid.to_geographic(*coordinates.T))
        place = found.lat_deg, found.lon_deg, found.ellipsoidal_h_m
        xyz = operation.target_ellipsoid.to_geocentric(*place)
        values = dict(zip(GEOCENTRIC, xyz, strict=True))
        values |= {_PHYSICAL: found.h_m} if found.physical else {}
    else:
        found = operation.apply(*coordinates.T)
        values = dict(zip(GEOGRAPHIC, (found.lat_deg, found.lon_deg, found.h_m), strict=True))
    if found.easting_m is not None and found.northing_m is not None:
        values |= dict(zip(PROJECTED, (found.easting_m, found.northing_m), strict=True))
    return values, found


def _as_table(stations: Stations) -> Iterator[str]:
    text = io.StringIO()
    rows = [(name, *xyz) for name, xyz in zip(stations.names, stations.xyz_m.tolist(), strict=True)]
    csv.writer(text, lineterminator="\n").writerows([("station", *GEOCENTRIC), *rows])
    return io.StringIO(text.getvalue())
