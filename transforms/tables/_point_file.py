"""A file of points through an operation, into a file of any format."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np

from transforms._geodesy._ellipsoid import GRS80
from transforms.files import FileError, TextFile, atomic_output, open_text, printable
from transforms.files._text import FilePath
from transforms.tables._columns import WKT
from transforms.tables._conversion import Conversion, Outcome
from transforms.tables._formats import TEXT, check_output, read_binary, suffix_of, write_binary
from transforms.tables._layout import SPACES
from transforms.tables._options import ReadOptions
from transforms.tables._point_operation import Operation
from transforms.tables._point_table import PointTable
from transforms.tables._result import Result
from transforms.tables._stated_datum import realisation
from transforms.tables._table import Table
from transforms.tables._text_formats import StationTable, read_table
from transforms.tables._writer import TableWriter

_Progress = Callable[[int], object]


class Points:
    """The tables or layers of one file, to be transformed once. Get one from `open_points`."""

    def __init__(self, tables: Sequence[Table], name: str, file: TextFile | None) -> None:
        self.name = name
        self.size_bytes = file.size_bytes if file else None
        """What `progress` counts up to, if that is known."""
        self._tables, self._file = tables, file

    @property
    def frame(self) -> str | None:
        """The frame of the coordinates, if the file states one that can be linked to the ITRF."""
        first = self._tables[0]
        if isinstance(first, StationTable):
            return None if first.options.ignore_datum else first.stations.frame
        return realisation(first.datum or "")

    @property
    def has_shapes(self) -> bool:
        """Whether rows may be lines and polygons, rather than points."""
        return any(WKT in table.columns.index for table in self._tables)

    @property
    def has_dates(self) -> bool:
        return any(table.date_columns for table in self._tables)

    @cached_property
    def epoch(self) -> float | None:
        """The decimal year that the file states, in its first dated row or in its head."""
        for table in self._tables:
            if table.date_columns and (known := _finite(table.epochs(table.first))).size:
                return float(known[0])
        return self._tables[0].head_epoch

    @property
    def first_position(self) -> tuple[float, float]:
        """A latitude and longitude, from which a country can be chosen."""
        for table in self._tables:
            values = table.first.coordinates
            if table.columns.geocentric:
                values = np.column_stack(GRS80.to_geographic(*values.T))
            if len(known := values[np.isfinite(values[:, 0])]):
                return float(known[0, 0]), float(known[0, 1])
        for row, cause in sorted(table.first.faults.items()):
            raise table.error(table.first.lines[row], cause)
        raise FileError(f"{self.name}: holds no points")

    def transform(
        self,
        operation: Operation,
        output: BinaryIO,
        *,
        keep_going: bool = False,
        keep_encoding: bool = False,
        ignore_epochs: bool = False,
        progress: _Progress = lambda bytes_read: None,
    ) -> Outcome:
        """Write the same table as text with new coordinates, in UTF-8 unless `keep_encoding`.

        A point with no result raises `NoResult`, or with `keep_going` gets empty coordinates.
        Each row is transformed at its own date, unless `ignore_epochs`. An operation that cannot
        follow dates refuses those that are not its own.
        """
        conversion = Conversion(operation, keep_going=keep_going, ignore_epochs=ignore_epochs)
        return self._write_text(conversion, output, "", keep_encoding, progress)

    def save(
        self,
        operation: Operation,
        path: FilePath,
        *,
        keep_going: bool = False,
        ignore_epochs: bool = False,
        progress: _Progress = lambda bytes_read: None,
    ) -> Outcome:
        """As `transform`, in the format that the suffix names. The file appears when complete."""
        check_output(path)
        conversion = Conversion(operation, keep_going=keep_going, ignore_epochs=ignore_epochs)
        if suffix_of(path) in TEXT:
            with atomic_output(path) as stream:
                return self._write_text(conversion, stream, suffix_of(path), True, progress)
        results = (self._results(conversion, table, progress) for table in self._tables)
        notes = write_binary(Path(path), results)
        return conversion.outcome([*self._notes(keep_encoding=False), *notes])

    def _write_text(
        self,
        conversion: Conversion,
        output: BinaryIO,
        suffix: str,
        keep_encoding: bool,
        progress: _Progress,
    ) -> Outcome:
        table, *others = self._tables
        if others:
            layers = ", ".join(printable(each.layer) for each in self._tables)
            cause = f"a text file holds one layer; choose among {layers} with --layer"
            raise FileError(f"{self.name}: {cause}")
        delimiter = "\t" if suffix == ".tsv" else table.delimiter
        if suffix == ".csv" != suffix_of(self.name) and delimiter in (SPACES, "\t", "|"):
            delimiter = ","
        writer = TableWriter(output, delimiter, self._file if keep_encoding else None)
        for result in self._results(conversion, table, progress):
            writer.write(result)
        return conversion.outcome(self._notes(keep_encoding))

    def _results(self, conversion: Conversion, table: Table, show: _Progress) -> Iterator[Result]:
        for result in conversion.results(table):
            yield result
            if self._file:
                show(self._file.bytes_read)

    def _notes(self, keep_encoding: bool) -> list[str]:
        notes = [] if keep_encoding or not self._file else self._file.notes
        for table in self._tables:
            if isinstance(table, PointTable) and table.left_out:
                notes.append(f"{table.name}: title and comment lines left out: {table.left_out}")
            if self.has_dates and not table.date_columns:
                notes.append(f"{table.name}: has no dates, so it takes the epoch of the others")
            if table.head_epoch and table.head_epoch != self._tables[0].head_epoch:
                notes.append(f"{table.name}: its own epoch is not used; choose it with --layer")
        return notes


class PointFile(Points):
    """A table of points, or a Bernese, SINEX or RTKLIB file as a table.

    `columns` names those of a table with no header, and `height_m` is the ellipsoidal height of
    points that have none.
    """

    def __init__(
        self, file: TextFile, *, columns: Sequence[str] | None = None, height_m: float | None = None
    ) -> None:
        options = ReadOptions(columns=columns, height_m=height_m)
        super().__init__([read_table(file, options)], file.name, file)


@contextmanager
def open_points(path: FilePath, options: ReadOptions | None = None) -> Iterator[Points]:
    """A workbook or a GIS file, told by its suffix, or else any text that `PointFile` reads."""
    options = options or ReadOptions()
    if tables := read_binary(path, options):
        yield Points(tables, os.fspath(path), None)
        return
    with open_text(path) as file:
        if options.layer:
            raise FileError(f"{file.name}: a text file has no layers or sheets to choose among")
        yield Points([read_table(file, options)], file.name, file)


def _finite(values: np.ndarray) -> np.ndarray:
    known: np.ndarray = values[np.isfinite(values)]
    return known
