"""The patches that go with one set of parameters, computed where they are asked for.

A patch depends on nothing but its place. Nodes are whole numbers of the fields' steps, and so are
the means, so patches of one spacing agree exactly on the nodes that they share.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rtcm import GeographicNode
from transforms._apply._datum_shift import DatumShift
from transforms._broadcast._definition import MIDDLE_HEIGHT_M, TERRAIN_M, Definition
from transforms._broadcast._lattice import Lattice
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._arrays import Floats, Triple, wrap_deg

Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

ROUNDING = Accuracy(0.66, 0.5)
"""The most that the steps of a 1023 cost."""
# For latitude, longitude (arc seconds) and height (metres): a residual's step, the least step of a
# mean that is a whole number of them, and the largest such mean, both counted in residual steps.
_STEP = np.array([0.00003, 0.00003, 0.001])
_MEAN_STEP = np.array([100, 100, 10])
_MAX_MEAN = np.array([4200, 4200, 163830])
_MAX_RESIDUAL = 255
_MM_PER_ANGLE_STEP = 0.93
# A grid's value may lie just between two steps, where the last bit of a sum must not decide.
_OFF_THE_TIE = 2e-5
# Places between those that are checked can be worse, though seldom where rounding is worst too.
_SAFETY = 0.9
# A moving rover soon leaves a patch with closer nodes, so it takes twice the error to get one.
_SMALL_ARCSEC = 7
_NEIGHBOURS = np.array([(-1, 0), (0, -1), (0, 1), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)])


class Choice(NamedTuple):
    """For each of some cells, its patch. One that is neither `served` nor `closer` has none."""

    served: Mask
    closer: Mask
    """Where the next spacing is to be tried."""
    complete: Mask
    """Where the datum has values all over the patch."""
    rows: Indices
    columns: Indices
    nodes: Floats
    """In steps, as [cell, row, column, part]."""
    error_mm: Floats
    """Of interpolating between the nodes, as [cell, horizontal or vertical]."""


class PatchMaker:
    """`lattices` run from wide to close, and a place gets the first that is good enough.

    That is judged by cutting each side of a cell in `cuts`; with 1, any patch that fits is good.
    `truth` gives what a rover should arrive at from source positions.
    """

    def __init__(
        self,
        definition: Definition,
        datum_shift: DatumShift,
        truth: Callable[[Triple], Triple],
        lattices: Sequence[Lattice],
        cuts: int,
    ) -> None:
        self.lattices = lattices
        self._datum_shift, self._truth, self._cuts = datum_shift, truth, cuts
        # The Danish datums fix their spacing. They are for low land, and keep their released bytes.
        self._height_m = TERRAIN_M if definition.spacing_arcsec else MIDDLE_HEIGHT_M
        self._allowed_mm = _SAFETY * (definition.tolerance_mm - np.array(ROUNDING))
        area = definition.area
        lon = area.west_deg + np.tile(np.linspace(0, area.width_deg, 9), 9)
        target = self.target(np, area.sample(9)[0], lon)
        self.extents = [tuple(map(_extent, each.coordinates(*target))) for each in lattices]
        """For each lattice, the rows and the columns of the cells that hold the area."""

    def target(self, xp: Any, lat_deg: Any, lon_deg: Any, h_m: Any = MIDDLE_HEIGHT_M) -> Any:
        """Where the parameters alone take source positions; longitudes count on past 180."""
        lat, lon, _ = self._datum_shift.forward(xp, lat_deg, lon_deg, h_m)
        return lat, lon_deg + (lon - lon_deg + 180) % 360 - 180

    def cell_of(self, xp: Any, level: int, lat_deg: Any, lon_deg: Any) -> tuple[Any, Any]:
        """Row and column for what `target` gives. `xp` is numpy for arrays, or math."""
        row, column = self.lattices[level].coordinates(lat_deg, lon_deg)
        if xp is math:
            return math.floor(row), math.floor(column)
        return np.floor(row).astype(np.int64), np.floor(column).astype(np.int64)

    def choose(self, level: int, rows: Indices, columns: Indices) -> Choice:
        """The patch that has a cell in its middle, or else the nearest one that has all nodes.

        Only those are sent, since some receivers read "not available" as a number.
        """
        across, along = self.extents[level]
        rows = np.minimum(np.maximum(rows, across[0]), across[-1])
        columns = np.minimum(np.maximum(columns, along[0]), along[-1])
        # Patches stay within the area, since grids often end where it does.
        middle_rows = np.minimum(np.maximum(rows, across[1]), across[-2])
        middle_columns = np.minimum(np.maximum(columns, along[1]), along[-2])
        values = self._residuals(level, middle_rows, middle_columns)
        known: Any = np.isfinite(values).all(axis=-1)
        complete, any_value = known.all(axis=(1, 2)), known.any(axis=(1, 2))
        for north, east in _NEIGHBOURS:
            (lacking,) = np.nonzero(any_value & ~complete)
            if not lacking.size:
                break
            middle_rows[lacking] = rows[lacking] + north
            middle_columns[lacking] = columns[lacking] + east
            values[lacking] = self._residuals(level, middle_rows[lacking], middle_columns[lacking])
            complete[lacking] = np.isfinite(values[lacking]).all(axis=(1, 2, 3))
        nodes, error_mm = self._nodes_and_error(level, middle_rows, values)
        fits = complete & _fit(nodes)
        last = level == len(self.lattices) - 1
        good = fits
        if not last:
            small = self.lattices[level + 1].spacing_arcsec[0] < _SMALL_ARCSEC
            good = fits & self.within_tolerance(error_mm / 2 if small else error_mm)
        closer = any_value & ~good & (not last)
        return Choice(good, closer, complete, middle_rows, middle_columns, nodes, error_mm)

    def within_tolerance(self, error_mm: Floats) -> Mask:
        return np.asarray((error_mm <= self._allowed_mm).all(axis=-1))

    def patch(self, level: int, row: int, column: int) -> tuple[Floats, Floats]:
        """The nodes and the error of one that `choose` has named."""
        rows = np.array([row])
        values = self._residuals(level, rows, np.array([column]))
        nodes, error_mm = self._nodes_and_error(level, rows, values)
        return nodes[0], error_mm[0]

    def fields(self, level: int, row: int, column: int, nodes: Floats) -> dict[str, Any]:
        """The origin, spacing, means and nodes of a 1023."""
        lattice, from_north = self.lattices[level], nodes[::-1].reshape(16, 3)
        mean = _mean(from_north.min(axis=0), from_north.max(axis=0))
        lat, lon = lattice.position(row + 0.5, column + 0.5)
        names = ("mean_lat_arcsec", "mean_lon_arcsec", "mean_h_m")
        return dict(
            zip(names, (mean * _STEP).tolist(), strict=True),
            origin_lat_deg=float(lat),
            origin_lon_deg=float(lon),
            spacing_lat_arcsec=lattice.spacing_arcsec[0],
            spacing_lon_arcsec=lattice.spacing_arcsec[1],
            nodes=[GeographicNode(*node) for node in ((from_north - mean) * _STEP).tolist()],
        )

    def _residuals(self, level: int, rows: Indices, columns: Indices) -> Floats:
        """At the nodes of patches and at the cuts between them, in steps, not yet rounded."""
        side = np.arange(-self._cuts, 2 * self._cuts + 1)
        north = np.repeat(rows[:, None] * self._cuts + side, side.size, axis=1).ravel()
        east = np.tile(columns[:, None] * self._cuts + side, side.size).ravel()
        shared: Any = slice(None)
        if rows.size > 1:
            _, first, shared = np.unique((north << 32) + east, True, True)
            north, east = north[first], east[first]
        lat, lon = self.lattices[level].position(north / self._cuts, east / self._cuts)
        lat = np.where(abs(lat) < 90, lat, np.nan)
        # Against the parameters as a rover decodes them, so that their rounding is made good.
        true = self._truth(self._datum_shift.backward(lat, lon, np.full(lat.size, self._height_m)))
        parts = (true[0] - lat) * 3600, wrap_deg(true[1] - lon) * 3600, self._height_m - true[2]
        values: Floats = (np.array(parts).T / _STEP)[shared]
        return values.reshape(rows.size, side.size, side.size, 3)

    def _nodes_and_error(self, level: int, rows: Indices, values: Floats) -> tuple[Floats, Floats]:
        """The error leaves rounding out, so that the spacing does not change from day to day."""
        nodes, weights = values[:, :: self._cuts, :: self._cuts], _bilinear(self._cuts)
        north, east, up = weights @ nodes.transpose(3, 0, 1, 2) @ weights.T - values.transpose(
            3, 0, 1, 2
        )
        cos = np.cos(np.radians(self.lattices[level].position(rows, 0)[0]))[:, None, None]
        errors = np.array([np.hypot(north, east * cos) * _MM_PER_ANGLE_STEP, abs(up)])
        return np.rint(nodes + _OFF_THE_TIE), errors.max(axis=(2, 3)).T


def cells_in(rows: range, columns: range) -> tuple[Indices, Indices]:
    """All of them, row by row."""
    return np.repeat(np.array(rows), len(columns)), np.tile(np.array(columns), len(rows))


def covering(choice: Choice, rows: range, columns: range) -> list[int]:
    """Of the choice for `cells_in` these, the cells whose patches serve all with little overlap.

    Each square of 3 x 3 cells takes the patch of its middle cell, wherever that reaches.
    """
    row, column = cells_in(range(len(rows)), range(len(columns)))
    middle = np.minimum(row // 3 * 3 + 1, len(rows) - 1) * len(columns)
    middle += np.minimum(column // 3 * 3 + 1, len(columns) - 1)
    reaches = choice.served[middle] & (abs(row + rows[0] - choice.rows[middle]) <= 1)
    reaches &= abs(column + columns[0] - choice.columns[middle]) <= 1
    cells = np.where(reaches, middle, np.arange(row.size))[choice.served]
    _, first = np.unique((choice.rows[cells] << 32) + choice.columns[cells], return_index=True)
    return list(cells[first].tolist())


def _extent(cells: Floats) -> range:
    """The cells that hold these coordinates: a patch or more."""
    first, end = math.floor(cells.min()), math.ceil(cells.max())
    return range(first, end) if end - first >= 3 else range(first - 1, max(end, first + 1) + 1)


def _mean(low: Floats, high: Floats) -> Floats:
    mean: Floats = np.rint((low + high) / (2 * _MEAN_STEP)) * _MEAN_STEP
    return np.asarray(np.minimum(np.maximum(mean, -_MAX_MEAN), _MAX_MEAN))


def _fit(nodes: Floats) -> Mask:
    """Whether the fields of a 1023 can hold them."""
    low, high = nodes.min(axis=(1, 2)), nodes.max(axis=(1, 2))
    mean = _mean(low, high)
    return np.asarray((np.maximum(high - mean, mean - low) <= _MAX_RESIDUAL).all(axis=-1))


@cache
def _bilinear(cuts: int) -> Floats:
    """The weights of four nodes in a line at each node and cut."""
    away = abs(np.arange(3 * cuts + 1)[:, None] / cuts - np.arange(4))
    weights: Floats = np.maximum(1 - away, 0)
    return weights
