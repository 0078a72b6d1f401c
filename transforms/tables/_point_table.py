"""A table of points, read in blocks so that memory stays flat."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from transforms._errors import TransformError
from transforms._geodesy._arrays import Floats
from transforms._geodesy._epochs import FIRST_YEAR, parse_epoch
from transforms.files import FileError, printable
from transforms.tables._columns import HeaderError, is_unit, recognise
from transforms.tables._layout import COMMENT, SPACES, find_header, line_error, named_layout
from transforms.tables._numbers import CellError, Numbers, refuse_packed
from transforms.tables._plausibility import first_implausible

_BLOCK_ROWS = 4096
_RULE = re.compile(r"[-=_ ]*")


@dataclass(frozen=True)
class Block:
    lines: list[int]
    cells: list[Sequence[str]]
    """A sequence for each column."""
    coordinates: Floats
    """Rows of x, y, z or of lat, lon, h."""


class PointTable:
    """Reads the header at once, and the rows block by block.

    A name may begin with #. With `hashed_rows`, such a row is no comment if it reads as a point.
    """

    def __init__(
        self,
        lines: Iterator[str],
        name: str,
        *,
        titles: Sequence[str] | None = None,
        height_m: float | None = None,
        hashed_rows: bool = True,
    ) -> None:
        found = named_layout(list(titles), lines, name) if titles else find_header(lines, name)
        self.name = name
        self.layout, self.columns = found[0], found[0].columns
        self.numbers = Numbers()
        self.left_out = self.layout.title_lines
        """The title and comment lines met so far."""
        self._rows = self.layout.rows(chain(found[1], lines), name)
        self._height_m, self._hashed_rows = height_m, hashed_rows
        if len(self.columns.coordinates) == 3 and height_m is not None:
            raise FileError(f"{name}: has heights of its own, so no other can be given")
        if len(self.columns.coordinates) == 2 and (height_m is None or math.isnan(height_m)):
            cause = "no column of ellipsoidal heights; add one called h"
            raise self.error(max(1, self.layout.header_line), cause)

    def error(self, line: int, cause: str) -> FileError:
        return line_error(self.name, line, cause)

    def notes(self) -> list[str]:
        """What the user should know about how the columns are taken."""
        notes = []
        if "h" in self.columns.index and re.match("(?i)alt|ele", self.columns.title("h")):
            notes.append(f"'{self.columns.title('h')}' is taken as height above the ellipsoid")
        return [f"{self.name}: {note}" for note in notes]

    def blocks(self) -> Iterator[Block]:
        width = len(self.columns.titles)
        probe = self.columns.index[self.columns.coordinates[0]]
        lines: list[int] = []
        # One flat list, since a list kept for each row would keep the garbage collector busy.
        flat: list[str] = []
        empty = True
        for line, cells in self._rows:
            if len(cells) != width or not cells[probe][-1:].isdigit() or cells[0][:1] in COMMENT:
                if (mended := self._unusual(line, cells)) is None:
                    continue
                cells = mended
            lines.append(line)
            flat += cells
            empty = False
            if len(lines) == _BLOCK_ROWS:
                yield self._block(lines, flat)
                lines, flat = [], []
        if empty:
            raise FileError(f"{self.name}: holds no points")
        if lines:
            yield self._block(lines, flat)

    def _unusual(self, line: int, cells: list[str]) -> list[str] | None:
        """The row with as many cells as the header, or None for a row that holds no point."""
        if _RULE.fullmatch("".join(cells).strip()):
            return None
        fitted = self.layout.fit(cells)
        if cells[0].startswith(COMMENT) and not (
            self._hashed_rows and fitted and self._is_point(fitted)
        ):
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
        width = len(self.columns.titles)
        noun = "cells" if len(cells) > 1 else "cell"
        cause = f"the row has {len(cells)} {noun} but the header has {width}"
        if len(cells) > width and self.layout.delimiter == ",":
            return f"{cause}; with decimal commas, part the columns by semicolons"
        if len(cells) > width and self.layout.delimiter == SPACES:
            return f"{cause}; put text with spaces in double quotes"
        return cause

    def _block(self, lines: list[int], flat: list[str]) -> Block:
        width = len(self.columns.titles)
        block = Block(lines, [flat[at::width] for at in range(width)], np.empty((len(lines), 3)))
        block.coordinates[:, 2] = self._height_m
        for axis, role in enumerate(self.columns.coordinates):
            block.coordinates[:, axis] = self.column(block, role)
        if fault := first_implausible(block.coordinates, self.columns.geocentric):
            raise self.error(lines[fault[0]], fault[1])
        return block

    def epochs(self, block: Block) -> Floats:
        """The decimal years in the epoch column."""
        cells, years = block.cells[self.columns.index["epoch"]], {}
        for cell in dict.fromkeys(cells):
            try:
                years[cell] = parse_epoch(cell)
            except TransformError:
                cause = (
                    f"the epoch '{printable(cell)}' is no decimal year or ISO date from"
                    f" {FIRST_YEAR} on; correct it, or rename the column"
                )
                raise self.error(block.lines[cells.index(cell)], cause) from None
        return np.array([years[cell] for cell in cells])

    def column(self, block: Block, role: str) -> Floats:
        cells = block.cells[self.columns.index[role]]
        try:
            if self.columns.sexagesimal(role):
                refuse_packed(cells)
            return self.numbers.read(cells, role) * self.columns.scale[role]
        except CellError as error:
            shown = f" '{printable(cells[error.row])}'" if cells[error.row].strip() else ""
            cause = f"{self.columns.title(role)}{shown} {error}"
            raise self.error(block.lines[error.row], cause) from None
