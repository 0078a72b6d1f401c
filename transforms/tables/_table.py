"""Rows with positions, whatever file they come from, and what that file says of them."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from transforms._geodesy._arrays import Floats
from transforms._proj._maps import Map
from transforms.files import FileError, printable
from transforms.tables._columns import SEA_LEVEL, Columns
from transforms.tables._dates import Dates, date_columns, unused_dates
from transforms.tables._geometry import Geometries
from transforms.tables._input_map import from_map
from transforms.tables._numbers import CellError, Numbers, refuse_packed
from transforms.tables._options import ReadOptions
from transforms.tables._plausibility import implausible
from transforms.tables._stated_datum import (
    datum_column,
    datum_named,
    is_global,
    realisation,
    split_name,
)


@dataclass(eq=False)
class Block:
    lines: Sequence[int]
    """The number by which the user finds each row."""
    cells: list[Sequence[str]]
    """A sequence for each column."""
    coordinates: Floats
    """Rows of x, y, z or of lat, lon, h: one for each row, or for each vertex of `geometries`."""
    geometries: Geometries | None = None
    typed: list[Any] | None = None
    """The cells as numbers, dates and so on, where the format has types."""
    faults: dict[int, str] = field(default_factory=dict)
    """Why a row has no position. Its coordinates are NaN."""

    def row_of(self, vertex: int) -> int:
        return int(self.geometries.rows[vertex]) if self.geometries else vertex


class Table(ABC):
    columns: Columns
    place = "line"
    """What the numbers in `Block.lines` count."""
    layer = "points"
    delimiter = ","
    has_header = True
    adds_datum = False
    """Set where the columns of a text output are our own choice, so that one can name the datum."""
    geometry_columns: tuple[int, ...] = ()
    """The columns that only spell out a geometry, and are no attributes beside it."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name, self.options = name, options
        self.numbers = Numbers()
        self.map: Map | None = None
        self.head_datum: str | None = None
        """What the file says outside its rows."""
        self.head_heights: str | None = None
        self.head_epoch: float | None = None
        self.remarks: list[str] = []

    @abstractmethod
    def _read_blocks(self) -> Iterator[Block]:
        """At least one."""

    @cached_property
    def _blocks(self) -> Iterator[Block]:
        return self._read_blocks()

    @cached_property
    def first(self) -> Block:
        return next(self._blocks)

    def blocks(self) -> Iterator[Block]:
        return chain([self.first], self._blocks)

    def error(self, line: int, cause: str) -> FileError:
        return FileError(f"{self.name}: {self.place} {line}: {cause}")

    def cell_fault(self, at: int, cell: str, cause: object) -> str:
        shown = f" '{printable(cell)}'" if cell.strip() else ""
        return f"{printable(self.columns.titles[at].strip())}{shown} {cause}"

    def column(self, block: Block, role: str) -> Floats:
        """The numbers of a column. A cell that holds none gives NaN, and its row a fault."""
        at = self.columns.index[role]
        cells = block.cells[at]
        try:
            if self.columns.sexagesimal(role):
                refuse_packed(cells)
        except CellError as error:
            cause = self.cell_fault(at, cells[error.row], error)
            raise self.error(block.lines[error.row], cause) from None
        values, faults = self.numbers.read(cells, role)
        for row, cause in faults.items():
            block.faults.setdefault(row, self.cell_fault(at, cells[row], cause))
        return values * self.columns.scale[role]

    def notes(self) -> list[str]:
        """What the user should know about how the file was read."""
        notes = list(self.remarks)
        title = self.columns.title("h") if "h" in self.columns.index else ""
        # A capital H says nothing where all titles are in capitals.
        capital = re.match(r"H\b", title) and not "".join(self.columns.titles).isupper()
        doubtful = capital or re.match("(?i)alt|ele|z$", title)
        if doubtful and not (self.above_sea or self.options.heights or self.head_heights):
            notes.append(
                f"'{title}' is taken as height above the ellipsoid, though the title often means"
                " above sea level; --heights says which it is"
            )
        return [f"{self.name}: {note}" for note in notes]

    def what_else(self, block: Block, row: int) -> str | None:
        """What a row with no result is, if it is plainly no point."""
        return None

    def doubts(self, frame: str) -> list[str]:
        """Warnings about taking the points to be in `frame`, beyond what `datum` shows."""
        if self.options.input_crs and self.map and not self.map.is_global and is_global(frame):
            return [
                f"{self.name}: only the projection of {self.map.name} is used; the points are taken"
                f" to be in {frame}, and not on that map's own datum yet"
            ]
        return []

    @property
    def above_sea(self) -> bool:
        """Whether the heights are above sea level, by the user's word or else the file's."""
        index = self.columns.index
        if self.options.heights:
            return self.options.heights == "sea-level"
        if SEA_LEVEL in index and "h" in index and index["h"] not in self.geometry_columns:
            return False  # Each kind has a column of its own.
        if self.head_heights:
            return self.head_heights == "sea-level"
        return self.columns.above_sea or bool(self.height_system)

    @property
    def height_system(self) -> str:
        """Its name, if the file gives one."""
        return split_name(self.datum or "")[1]

    @cached_property
    def datum_column(self) -> int | None:
        return datum_column(self.columns.titles, self.first.cells)

    @cached_property
    def datum(self) -> str | None:
        """The datum that the file names. Many formats say WGS 84 whatever they hold."""
        if self.options.ignore_datum:
            return None
        cells = [] if self.datum_column is None else self.first.cells[self.datum_column]
        names = [
            name
            for name in (next(filter(None, map(datum_named, cells)), None), self.head_datum)
            if name
        ]
        return min(names, key=lambda name: (is_global(name), not realisation(name)), default=None)

    def other_datums(self, block: Block) -> Iterator[tuple[int, str]]:
        """The first line of each datum in a block that is not the file's."""
        if self.datum_column is None or self.options.ignore_datum:
            return
        cells = block.cells[self.datum_column]
        for cell in dict.fromkeys(cells):
            if (name := datum_named(cell)) and name != self.datum:
                yield block.lines[cells.index(cell)], name

    @cached_property
    def date_columns(self) -> tuple[int, ...]:
        return date_columns(self.columns.titles, self.first.cells)

    @property
    def date_title(self) -> str:
        return ", ".join(printable(self.columns.titles[at].strip()) for at in self.date_columns)

    def unused_dates(self) -> list[str]:
        return unused_dates(self.columns.titles, self.first.cells)

    @cached_property
    def _dates(self) -> Dates:
        return Dates(self.date_title, self.options.date_order)

    def epochs(self, block: Block) -> Floats:
        """The decimal year of each row, in a table with `date_columns`; NaN for an empty cell."""
        parts = [block.cells[at] for at in self.date_columns]
        cells = parts[0]
        if len(parts) > 1:
            cells = ["-".join(day).strip("-") for day in zip(*parts, strict=True)]
        if block.faults:
            cells = ["" if row in block.faults else cell for row, cell in enumerate(cells)]
        try:
            return self._dates.read(cells)
        except CellError as error:
            cause = f"the {self.date_title} '{printable(cells[error.row])}' {error}"
            raise self.error(block.lines[error.row], cause) from None

    def _checked(self, block: Block, projected: bool) -> Block:
        """With latitudes for map coordinates, and faults for what is not near the ground."""
        values = block.coordinates
        causes = {}
        if projected and self.map:
            known = np.isfinite(values[:, 0])
            values[:, :2] = np.column_stack(from_map(self.map, *values.T[:2]))
            off = np.flatnonzero(known & np.isnan(values[:, 0])).tolist()
            causes = dict.fromkeys(off, f"the point is not on the map {self.map.name}")
        checked = np.column_stack([values[:, :2], np.nan_to_num(values[:, 2])])
        causes = implausible(checked, self.columns.geocentric) | causes
        for vertex, cause in causes.items():
            block.faults.setdefault(block.row_of(vertex), cause)
        if block.faults:
            rows = block.geometries.rows if block.geometries else np.arange(len(values))
            values[np.isin(rows, list(block.faults))] = np.nan
        return block
