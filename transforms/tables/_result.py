"""A block of transformed rows, laid out for whichever format is written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from transforms._geodesy._arrays import Floats
from transforms._proj._maps import Map
from transforms.tables._columns import PROJECTED, SEA_LEVEL, WKT, parse_title
from transforms.tables._geometry import Geometries
from transforms.tables._numbers import digits_of
from transforms.tables._point_operation import Operation
from transforms.tables._stated_datum import label
from transforms.tables._table import Block, Table

PHYSICAL = "physical_height"


@dataclass(frozen=True, eq=False)
class Column:
    title: str
    role: str = ""
    cells: Sequence[str] = ()
    """As they were read."""
    typed: Any = None
    """The same with their types, if the input has any."""
    numbers: Floats | None = None
    """New coordinates, which take the place of the cells."""
    is_attribute: bool = True


@dataclass(frozen=True, eq=False)
class Result:
    table: Table
    block: Block
    operation: Operation
    values: dict[str, Floats]
    """By role, for each row or vertex."""
    map: Map | None

    @property
    def datum(self) -> str:
        return self.operation.target_name

    @property
    def heights(self) -> str | None:
        """What the heights of `geometries` are, if there are any."""
        if np.isnan(self.values["h"]).all():
            return None
        above_sea = self._stay_above_sea or self.operation.physical_output
        return "sea-level" if above_sea else "ellipsoidal"

    @property
    def _stay_above_sea(self) -> bool:
        geoid = self.operation.physical_input or self.operation.physical_output
        return self.table.above_sea and not geoid

    @property
    def label(self) -> str:
        return label(self.datum, self.heights)

    def geometries(self, *, projected: bool) -> Geometries:
        roles = PROJECTED if projected else ("lon", "lat")
        height = self.values.get(SEA_LEVEL, self.values["h"])
        xyz = np.column_stack([*(self.values[role] for role in roles), height])
        given = self.block.geometries
        return replace(given, xyz=xyz) if given else Geometries.of_points(xyz)

    @property
    def rewritten(self) -> set[str]:
        new = (column.role for column in self.columns if column.numbers is not None)
        return {*self.table.columns.coordinates, *new}

    @cached_property
    def columns(self) -> list[Column]:
        """Those that were read, with new coordinates, and then those that the datum adds."""
        table, block = self.table, self.block
        roles = {at: role for role, at in table.columns.index.items()}
        columns = []
        for at, title in enumerate(table.columns.titles):
            typed = block.typed[at] if block.typed else None
            own = at not in table.geometry_columns
            column = Column(title, roles.get(at, ""), block.cells[at], typed, is_attribute=own)
            if at == table.datum_column:
                cells = [self.datum if cell.strip() else "" for cell in column.cells]
                column = Column(title, "datum", cells)
            column = self._with_coordinates(column)
            if own or column.numbers is not None or column.role == WKT:
                columns.append(column)
        if WKT in table.columns.index:
            return columns
        added = [PHYSICAL] if PHYSICAL in self.values else []
        # The input's own projection gets no columns that it did not have.
        if "easting" in self.values and (self.map is None or self.map is not table.map):
            added += [role for role in PROJECTED if role not in table.columns.index]
        axes = dict(zip(PROJECTED, self.map.axes, strict=True)) if self.map else {}
        return columns + [
            Column(axes.get(role, role), role, numbers=self._per_row(role)) for role in added
        ]

    def _with_coordinates(self, column: Column) -> Column:
        role, read = column.role, self.table.columns.coordinates
        if WKT in read:
            return column
        if role in PROJECTED and role in read and role not in self.values:
            # The national map has no meaning in the global frame.
            role = "lon" if role == "easting" else "lat"
            return Column(role, role, numbers=self._per_row(role), is_attribute=column.is_attribute)
        if role not in self.values:
            return column
        title = column.title
        if role == "h" and not column.is_attribute and self._stay_above_sea:
            title = PHYSICAL
        if role in PROJECTED and self.map:
            axis = self.map.axes[PROJECTED.index(role)]
            turned = axis != role or parse_title(title)[0] in ("westing", "southing")
            title = axis if turned else title
        return replace(column, title=title, numbers=self._per_row(role))

    def _per_row(self, role: str) -> Floats:
        if self.block.geometries is None:
            return self.values[role]
        values = np.full(len(self.block.lines), np.nan)
        values[self.block.geometries.rows] = self.values[role]
        return values

    def text(self, column: Column) -> Sequence[str]:
        if column.numbers is not None:
            return self.table.numbers.write(column.numbers, column.role, column.cells)
        if column.role == WKT:
            projected = self.map is not None
            return self.geometries(projected=projected).wkt(digits_of("x" if projected else "lat"))
        return column.cells
