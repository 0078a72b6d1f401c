"""A layer of features as a table."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from transforms._geodesy._arrays import Floats
from transforms.files import FileError, printable
from transforms.tables._cell_types import as_cell
from transforms.tables._columns import (
    ANGLES,
    PROJECTED,
    SEA_LEVEL,
    WKT,
    Columns,
    find_roles,
    parse_title,
    scale_of,
)
from transforms.tables._geometry import POINT, Geometries
from transforms.tables._gis._crs import southing_first
from transforms.tables._gis._fields import Field
from transforms.tables._input_map import from_map, map_of
from transforms.tables._numbers import Numbers
from transforms.tables._options import ReadOptions
from transforms.tables._table import Block, Table

_SAME = {"lat": 1e-6, "lon": 1e-6, "easting": 0.1, "northing": 0.1, "h": 0.01}


@dataclass(frozen=True, eq=False)
class Layer:
    name: str
    driver: str
    fields: dict[str, Field]
    geometries: Geometries
    crs: str | None
    description: str | None
    id_field: str | None
    """The field that holds the features' own ids, if they have any."""


class LayerTable(Table):
    """The attributes, and then the geometry: as coordinates if all are points, or else as WKT.

    An attribute that repeats a point's coordinate is that coordinate's column, and moves with it.
    """

    place = "feature"
    adds_datum = True

    def __init__(self, layer: Layer, name: str, options: ReadOptions) -> None:
        super().__init__(name, options)
        self.source, self.layer = layer, layer.name
        self._titles = list(layer.fields)
        self._cells = [list(map(as_cell, field)) for field in layer.fields.values()]
        self._xyz = layer.geometries.xyz
        code = options.input_crs or layer.crs
        if not code and (abs(self._xyz[:, :2]) > 360).any():
            code = options.national_crs
        self.map = map_of(code) if code else None
        if self.map and layer.crs and southing_first(self.map.code):
            self._xyz = self._xyz[:, [1, 0, 2]]
        keys = [parse_title(title)[0] for title in self._titles]
        found = find_roles(self._titles, keys, options.height_column)
        self._found = {role: places[0] for role, places in found.items()}
        if options.height_column and options.height_column not in self._titles:
            raise FileError(f"{name}: has no attribute '{printable(options.height_column)}'")
        others = ("name", "separation", SEA_LEVEL)
        self._index = {
            role: at
            for role, at in self._found.items()
            if role in others or role.startswith("sigma")
        }
        if set(layer.geometries.shapes) <= {POINT, None}:
            self._place_points()
        else:
            self._add(WKT, "WKT")
        scale = dict.fromkeys(self._index, 1.0) | {
            role: scale_of(role, self._titles[at])
            for role, at in self._index.items()
            if role.startswith("sigma")
        }
        self.columns = Columns(tuple(self._titles), self._index, scale)

    def _place_points(self) -> None:
        roles = PROJECTED if self.map else ("lon", "lat")
        for axis in (0, 1) if self.map else (1, 0):
            if not self._repeated(roles[axis], self._xyz[:, axis], "xy"[axis]):
                self._add(roles[axis], self.map.axes[axis] if self.map else roles[axis])
        if self.map:
            angles = dict(zip(ANGLES, from_map(self.map, *self._xyz.T[:2]), strict=True))
            if all(self._holds(role, wanted, role) for role, wanted in angles.items()):
                self._index |= {role: self._found[role] for role in ANGLES}
        heights = self._xyz[:, 2]
        flat = np.isnan(heights).all()
        above_sea = self._holds(SEA_LEVEL, heights, "h")
        if "h" in self._found and (flat or above_sea or self.options.height_column):
            self._index["h"] = self._found["h"]
            self._xyz[:, 2] = self._numbers("h")
        elif not flat and not self._repeated("h", heights, "z"):
            self._add("h", "h")

    def _repeated(self, role: str, wanted: Floats, letter: str) -> bool:
        for candidate in (role, letter):
            if self._holds(candidate, wanted, role):
                self._index[role] = self._found[candidate]
                return True
        return False

    def _holds(self, candidate: str, wanted: Floats, role: str) -> bool:
        """Whether there is an attribute for `candidate` with these values of `role`."""
        if candidate not in self._found:
            return False
        values = self._numbers(candidate)
        return np.allclose(values, wanted, rtol=0, atol=_SAME[role], equal_nan=True)

    def _numbers(self, role: str) -> np.ndarray:
        values, _ = Numbers().read(self._cells[self._found[role]], role)
        return values[self.source.geometries.rows]

    def _add(self, role: str, title: str) -> None:
        self._index[role] = len(self._titles)
        self.geometry_columns += (len(self._titles),)
        self._titles.append(title)
        self._cells.append([""] * len(self.source.geometries.shapes))

    def _read_blocks(self) -> Iterator[Block]:
        geometries = self.source.geometries
        typed = [*self.source.fields.values(), *[None] * len(self.geometry_columns)]
        coordinates = self._xyz.copy() if self.map else self._xyz[:, [1, 0, 2]]
        numbers = range(1, len(geometries.shapes) + 1)
        block = Block(numbers, list(self._cells), coordinates, geometries, typed)
        yield self._checked(block, projected=True)
