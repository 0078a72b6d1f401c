"""The residuals of a whole area on one fixed lattice, from which every patch is cut.

Nodes are whole numbers of the fields' steps, and so are the means. Patches that share a node
therefore agree on it exactly, and a rover crosses from one to the next without a step.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rtcm import GeographicNode
from transforms._apply._datum_shift import DatumShift
from transforms._broadcast._definition import TERRAIN_M
from transforms._errors import TransformError
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats, Triple, wrap_deg

Indices: TypeAlias = NDArray[np.intp]

MAX_NODES = 2_000_000
NO_PATCH = -1
# For latitude, longitude (arc seconds) and height (metres): a residual's step, the least step of a
# mean that is a whole number of them, and the largest such mean, both counted in residual steps.
_STEP = np.array([0.00003, 0.00003, 0.001])
_MEAN_STEP = np.array([100, 100, 10])
_MAX_MEAN = np.array([4200, 4200, 163830])
_MAX_RESIDUAL = 255
_CHUNK = 16384


class Lattice:
    """Rows count from the south. A patch is named by the flat index of its south-west node."""

    def __init__(
        self,
        area: Area,
        spacing_arcsec: tuple[float, float],
        datum_shift: DatumShift,
        truth: Callable[[Triple], Triple],
    ) -> None:
        self.spacing_arcsec = spacing_arcsec
        self._datum_shift = datum_shift
        source_lat, source_lon = area.sample(9)
        lat, lon, _ = datum_shift.forward(np, source_lat, source_lon, TERRAIN_M)
        lon = (
            area.west_deg
            + np.tile(np.linspace(0, area.width_deg, 9), 9)
            + wrap_deg(lon - source_lon)
        )
        self._south, rows = _extent(lat * 3600 / spacing_arcsec[0])
        self._west, columns = _extent(lon * 3600 / spacing_arcsec[1])
        if (rows + 1) * (columns + 1) > MAX_NODES:
            raise TransformError(
                f"needs more than {MAX_NODES:,} nodes; raise tolerance_mm or shrink the area"
            )
        self._shape = rows + 1, columns + 1
        self._nodes = self._residuals(truth)
        low, high = _over_patches(np.minimum, self._nodes), _over_patches(np.maximum, self._nodes)
        complete = np.isfinite(low.sum(axis=-1))
        # The outer nodes may lie beyond the area, where a closer spacing would not reach.
        if (abs(self._nodes[2:-2, 2:-2]) > _MAX_MEAN + _MAX_RESIDUAL).any():
            raise TransformError(
                'its residuals exceed what 1023 can carry (0.133" horizontally, 164 m in height);'
                " split the area into several datums"
            )
        mean = _mean(low, high)
        self.fits = bool((np.maximum(high - mean, mean - low)[complete] <= _MAX_RESIDUAL).all())
        self.centred = _most_central(complete)
        """For each cell, the patch that has it nearest to its middle."""
        self.tiled = _tiles(self.centred)
        """For each cell, a patch from a set that covers the area with little overlap."""

    def cell_of(self, xp: Any, lat_deg: Any, lon_deg: Any) -> tuple[Any, Any]:
        """Row and column for source positions in the area; `lon_deg` counts on past 180."""
        lat, lon, _ = self._datum_shift.forward(xp, lat_deg, lon_deg, TERRAIN_M)
        lon = lon_deg + (lon - lon_deg + 180) % 360 - 180
        row = xp.floor(lat * 3600 / self.spacing_arcsec[0]) - self._south
        column = xp.floor(lon * 3600 / self.spacing_arcsec[1]) - self._west
        rows, columns = self.centred.shape
        if xp is math:
            return min(max(row, 0), rows - 1), min(max(column, 0), columns - 1)
        return row.clip(0, rows - 1).astype(np.intp), column.clip(0, columns - 1).astype(np.intp)

    def fields(self, patch: int) -> dict[str, Any]:
        """The origin, spacing, means and nodes of a 1023."""
        row, column = divmod(patch, self._shape[1])
        nodes = self._nodes[row : row + 4, column : column + 4][::-1].reshape(16, 3)
        mean = _mean(nodes.min(axis=0), nodes.max(axis=0))
        lat, lon = self._position(row + 1.5, column + 1.5)
        names = ("mean_lat_arcsec", "mean_lon_arcsec", "mean_h_m")
        return dict(
            zip(names, (mean * _STEP).tolist(), strict=True),
            origin_lat_deg=float(lat),
            origin_lon_deg=float(lon),
            spacing_lat_arcsec=self.spacing_arcsec[0],
            spacing_lon_arcsec=self.spacing_arcsec[1],
            nodes=[GeographicNode(*node) for node in ((nodes - mean) * _STEP).tolist()],
        )

    def trial_cells(self, count: int) -> Indices:
        """All cells if they are few; else the `count` that bend most, and as many spread evenly."""
        if self.centred.size <= 3 * count:
            return np.arange(self.centred.size)
        per_mm = np.array([0.93, 0.93 * math.cos(math.radians(self._position(0, 0)[0])), 1])
        nodes = self._nodes * per_mm
        bend = np.pad(abs(np.diff(nodes, 2, axis=0)), [(1, 1), (0, 0), (0, 0)], mode="edge")
        bend += np.pad(abs(np.diff(nodes, 2, axis=1)), [(0, 0), (1, 1), (0, 0)], mode="edge")
        bend = np.nan_to_num(bend.max(axis=-1))
        by_cell = (bend[1:, 1:] + bend[1:, :-1] + bend[:-1, 1:] + bend[:-1, :-1]).ravel()
        bent = np.argsort(-by_cell, kind="stable")[:count]
        return np.union1d(bent, np.linspace(0, by_cell.size - 1, count).astype(np.intp))

    def points_in(self, cells: Indices, side: int) -> Triple:
        """Source positions, a row of `side` by `side` for each cell."""
        rows, columns = np.divmod(cells[:, None], self._shape[1] - 1)
        within = np.linspace(0.001, 0.999, side)
        lat, lon = self._position(rows + np.repeat(within, side), columns + np.tile(within, side))
        return self._datum_shift.backward(lat, lon, np.full(lat.shape, TERRAIN_M))

    def _position(self, row: Any, column: Any) -> tuple[Any, Any]:
        lat = (self._south + row) * self.spacing_arcsec[0] / 3600
        return lat, wrap_deg((self._west + column) * self.spacing_arcsec[1] / 3600)

    def _residuals(self, truth: Callable[[Triple], Triple]) -> Floats:
        """Against the parameters as a rover decodes them, so that their rounding is made good."""
        values = np.empty((math.prod(self._shape), 3))
        for start in range(0, len(values), _CHUNK):
            index = np.arange(start, min(start + _CHUNK, len(values)))
            lat, lon = self._position(*np.divmod(index, self._shape[1]))
            lat = np.where(abs(lat) < 90, lat, np.nan)
            true = truth(self._datum_shift.backward(lat, lon, np.full(lat.size, TERRAIN_M)))
            parts = (true[0] - lat) * 3600, wrap_deg(true[1] - lon) * 3600, TERRAIN_M - true[2]
            values[index] = np.column_stack(parts)
        steps: Floats = np.rint(values / _STEP)
        return steps.reshape(*self._shape, 3)


def _extent(cells: Floats) -> tuple[int, int]:
    """The first cell and the number of cells that hold these coordinates: a patch or more."""
    first = math.floor(cells.min())
    count = math.ceil(cells.max()) - first
    return (first, count) if count >= 3 else (first - 1, max(count, 1) + 2)


def _over_patches(pick: Any, nodes: Floats) -> Floats:
    for _ in range(2):
        nodes = pick(pick(nodes[:-3], nodes[1:-2]), pick(nodes[2:-1], nodes[3:])).swapaxes(0, 1)
    return nodes


def _mean(low: Floats, high: Floats) -> Floats:
    mean: Floats = np.rint((low + high) / (2 * _MEAN_STEP)) * _MEAN_STEP
    return mean.clip(-_MAX_MEAN, _MAX_MEAN)


def _most_central(complete: NDArray[np.bool_]) -> Indices:
    """Only patches with all 16 nodes are sent: some receivers read "not available" as a number."""
    rows, columns = complete.shape
    names = np.arange(rows)[:, None] * (columns + 3) + np.arange(columns)
    names = np.pad(np.where(complete, names, NO_PATCH), 2, constant_values=NO_PATCH)
    chosen = np.full((rows + 2, columns + 2), NO_PATCH)
    offsets = sorted(np.ndindex(3, 3), key=lambda offset: abs(offset[0] - 1) + abs(offset[1] - 1))
    for row, column in offsets:
        candidate = names[row : row + rows + 2, column : column + columns + 2]
        chosen = np.where(chosen == NO_PATCH, candidate, chosen)
    return chosen


def _tiles(centred: Indices) -> Indices:
    """Each block of 3 x 3 cells takes the patch of its middle cell, wherever that reaches."""
    rows, columns = centred.shape
    row, column = np.arange(rows)[:, None], np.arange(columns)
    patch = centred[
        np.minimum(row // 3 * 3 + 1, rows - 1), np.minimum(column // 3 * 3 + 1, columns - 1)
    ]
    south, west = np.divmod(patch, columns + 1)
    reaches = (abs(row - south - 1) <= 1) & (abs(column - west - 1) <= 1)
    return np.where(reaches & (patch != NO_PATCH), patch, centred)
