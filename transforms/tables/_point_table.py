"""A table of points in text, read in blocks so that memory stays flat."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from transforms.files import FileError, printable
from transforms.tables._columns import PROJECTED, WKT, HeaderError, is_unit, recognise
from transforms.tables._geometry import Geometries
from transforms.tables._input_map import map_of
from transforms.tables._layout import COMMENT, SPACES, find_header, named_layout
from transforms.tables._numbers import CellError, Numbers
from transforms.tables._options import ReadOptions
from transforms.tables._stated_datum import datum_in_head
from transforms.tables._table import Block, Table

_BLOCK_ROWS = 4096
_BLOCK_CHARACTERS = 1 << 20
_LINES_AT_ONCE = 64
_RULE = re.compile(r"[-=_ ]*")
_TOTALS = re.compile(r"\W*(grand |sub)?(totals?|sum|summe|summa|i alt|totaal|gesamt)\W*", re.I)
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-ZÆØÅ/0]+[!?]")
_IS_TOTALS = "a row of totals is no point; delete it"
_NEEDS_MAP = "projected coordinates need --input-crs, the code of their map, such as EPSG:32632"


def _is_comment(first_cell: str) -> bool:
    return first_cell.startswith(COMMENT) and not _SPREADSHEET_ERROR.fullmatch(first_cell)


class PointTable(Table):
    """Reads the header at once, and the rows block by block.

    A name may begin with #. Such a row is no comment if it reads as a point, except among
    `stations`, where it is how people leave one out.
    """

    def __init__(
        self, lines: Iterator[str], name: str, options: ReadOptions, *, stations: bool = False
    ) -> None:
        super().__init__(name, options)
        if options.columns:
            self.layout, ahead = named_layout(list(options.columns), lines, name)
        else:
            self.layout, ahead = find_header(lines, name, options.height_column)
        self.head_datum = datum_in_head(self.layout.title_lines)
        self.left_out = len(self.layout.title_lines)
        """The title and comment lines met so far."""
        self._lines, self._stations = chain(ahead, lines), stations
        code = options.input_crs or options.national_crs
        self.map = map_of(code) if code else None
        self._settle_xy(ahead[-1] if ahead else "")
        self.columns, self.delimiter = self.layout.columns, self.layout.delimiter
        self.has_header = self.layout.header_line > 0
        self._refuse_incomplete()
        if WKT in self.columns.index:
            self.geometry_columns = (self.columns.index[WKT],)
        elif not (options.input_crs or self._projected):
            self.map = None

    @property
    def _projected(self) -> bool:
        return self.columns.coordinates[0] == "easting"

    def _settle_xy(self, first_row: str) -> None:
        """A GIS calls longitude or easting x. Only the size of the numbers tells which it is."""
        columns, cells = self.layout.columns, self.layout.cells(first_row)
        roles = columns.coordinates
        titles = [columns.title(role).lower() for role in roles]
        if not cells or sorted(title[:1] for title in titles[:2]) != ["x", "y"]:
            return
        try:
            sizes = [abs(Numbers().read_one(cells[columns.index[role]], "x")) for role in roles]
        except CellError:
            return
        if max(sizes[:2]) <= 360:
            # A fit has no area that would show swapped axes, so only QGIS's capitals are trusted.
            if self._stations and columns.geocentric and columns.title("x").islower():
                return
            xy = ("lon", "lat")
            self.remarks.append("x is taken as longitude and y as latitude")
        elif self.map and sum(sizes[2:]) < 10_000:
            xy = PROJECTED
        else:
            return
        try:
            found = recognise(columns.titles, xy=xy, height=self.options.height_column)
        except HeaderError as error:
            raise self.error(max(1, self.layout.header_line), str(error)) from None
        self.layout = replace(self.layout, columns=found or columns)

    def _refuse_incomplete(self) -> None:
        line, roles = max(1, self.layout.header_line), self.columns.coordinates
        height_m, title = self.options.height_m, self.options.height_column
        if self._projected and not self.map:
            raise self.error(line, _NEEDS_MAP)
        if title and ("h" not in roles or self.columns.title("h") != printable(title)):
            raise self.error(line, f"no column of heights is titled '{printable(title)}'")
        if len(roles) == 3 and height_m is not None:
            raise FileError(f"{self.name}: has heights of its own, so no other can be given")
        if len(roles) == 2 and (height_m is None or math.isnan(height_m)):
            raise self.error(
                line,
                "no column of ellipsoidal heights; add one called h, name it with"
                " --height-column, or give a rough --height for all",
            )

    def _read_blocks(self) -> Iterator[Block]:
        number, empty = self.layout.header_line + 1, True
        while lines := self._next_lines():
            block = self._plain_block(lines, number) or self._careful_block(lines, number)
            number += len(lines)
            if block:
                empty = False
                yield block
        if empty:
            raise FileError(f"{self.name}: holds no points")

    def _next_lines(self) -> list[str]:
        lines: list[str] = []
        size = 0
        while len(lines) < _BLOCK_ROWS and size < _BLOCK_CHARACTERS:
            if not (more := list(islice(self._lines, _LINES_AT_ONCE))):
                break
            lines += more
            size += sum(map(len, more))
        return lines

    def _plain_block(self, lines: list[str], first: int) -> Block | None:
        """None unless every line is a row of ordinary numbers."""
        roles = self.columns.coordinates
        if WKT in roles or any(map(self.columns.sexagesimal, roles)):
            return None
        if (flat := self.layout.plain_cells(lines)) is None:
            return None
        block = self._block(range(first, first + len(lines)), flat)
        for axis, role in enumerate(roles):
            if (values := self.numbers.read_plain(block.cells[self.columns.index[role]])) is None:
                return None
            block.coordinates[:, axis] = values
        return self._finished(block)

    def _careful_block(self, lines: list[str], first: int) -> Block | None:
        width = len(self.columns.titles)
        probe = self.columns.index[self.columns.coordinates[0]]
        numbers: list[int] = []
        # One flat list, since a list kept for each row would keep the garbage collector busy.
        flat: list[str] = []
        for line, cells in self.layout.rows(lines, self._lines, first, self.name):
            if len(cells) != width or not cells[probe][-1:].isdigit() or cells[0][:1] in COMMENT:
                if (mended := self._unusual(line, cells)) is None:
                    continue
                cells = mended
            numbers.append(line)
            flat += cells
        if not numbers:
            return None
        block = self._block(numbers, flat)
        if WKT in self.columns.index:
            return self._with_geometries(block)
        for axis, role in enumerate(self.columns.coordinates):
            block.coordinates[:, axis] = self.column(block, role)
        return self._finished(block)

    def _block(self, lines: Sequence[int], flat: list[str]) -> Block:
        width = len(self.columns.titles)
        block = Block(lines, [flat[at::width] for at in range(width)], np.empty((len(lines), 3)))
        block.coordinates[:, 2] = self.options.height_m
        return block

    def _finished(self, block: Block) -> Block:
        self._checked(block, self._projected)
        for row in block.faults:
            block.faults[row] = self.what_else(block, row) or block.faults[row]
        return block

    def what_else(self, block: Block, row: int) -> str | None:
        if any(_TOTALS.fullmatch(column[row]) for column in block.cells):
            return _IS_TOTALS
        if 1 < row == len(block.lines) - 1:
            role = self.columns.coordinates[0]
            values, _ = Numbers().read(block.cells[self.columns.index[role]], role)
            return _IS_TOTALS if abs(values[:row].sum() - values[row]) < 0.01 else None
        return None

    def _with_geometries(self, block: Block) -> Block:
        at = self.columns.index[WKT]
        try:
            block.geometries = Geometries.parse(block.cells[at])
        except CellError as error:
            cause = self.cell_fault(at, block.cells[at][error.row], error)
            raise self.error(block.lines[error.row], cause) from None
        xyz = block.geometries.xyz
        if not self.options.input_crs and (abs(xyz[:, :2]) <= 360).all():
            self.map = None
        block.coordinates = xyz.copy() if self.map else xyz[:, [1, 0, 2]]
        return self._checked(block, projected=True)

    def _unusual(self, line: int, cells: list[str]) -> list[str] | None:
        """The row with as many cells as the header, or None for a row that holds no point."""
        if _RULE.fullmatch("".join(cells).strip()):
            return None
        fitted = self.layout.fit(cells)
        if _is_comment(cells[0]) and (self._stations or not (fitted and self._is_point(fitted))):
            self.left_out += 1
            return None
        if fitted is None:
            raise self.error(line, self._misfit(cells))
        return None if self._repeats_header(fitted) else fitted

    def _is_point(self, cells: list[str]) -> bool:
        try:
            for role in self.columns.coordinates:
                Numbers().read_one(cells[self.columns.index[role]], role)
        except CellError:
            return False
        return True

    def _repeats_header(self, cells: list[str]) -> bool:
        """Joined files repeat the header, and some have a row of units under it."""
        roles = self.columns.coordinates
        own = [cells[self.columns.index[role]].strip() for role in roles]
        if own == [self.columns.titles[self.columns.index[role]].strip() for role in roles]:
            return True
        return all(map(is_unit, own)) and self._fits_units(roles, own)

    @staticmethod
    def _fits_units(roles: Sequence[str], units: list[str]) -> bool:
        titles = [f"{role} ({unit.strip('()[]')})" for role, unit in zip(roles, units, strict=True)]
        try:
            columns = recognise(titles)
        except HeaderError:
            return False
        return columns is not None and not any(map(columns.sexagesimal, roles))

    def _misfit(self, cells: list[str]) -> str:
        if _TOTALS.fullmatch(cells[0]):
            return _IS_TOTALS
        width = len(self.columns.titles)
        noun = "cells" if len(cells) > 1 else "cell"
        cause = f"the row has {len(cells)} {noun} but the header has {width}"
        if len(cells) > width and self.layout.delimiter == ",":
            return f"{cause}; with decimal commas, part the columns by semicolons"
        if len(cells) > width and self.layout.delimiter == SPACES:
            return f"{cause}; put text with spaces in double quotes"
        return cause
