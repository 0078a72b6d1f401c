"""Choosing the tiles and the node spacings of a datum, from trials at some of its places."""

import math
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from transforms._broadcast._definition import MIDDLE_HEIGHT_M, Definition
from transforms._broadcast._lattice import Pair, ever_closer, sendable
from transforms._broadcast._patch_maker import Choice, PatchMaker, cells_in, covering
from transforms._broadcast._planning import Layout, MessagePlan, SourceGrid
from transforms._broadcast._tile_fit import PlumbLines
from transforms._broadcast._tiling import Tiling
from transforms._errors import TransformError
from transforms._geodesy._arrays import Floats, triple
from transforms._geodesy._epochs import noon_of
from transforms._proj._grid_files import Nodes, nodes_of

MAX_BROADCAST_PATCHES = 256
# North-south node spacings to try, in arc seconds. Each divides a circle, also when stretched.
_SPACINGS = (1800, 1200, 900, 600, 400, 300, 200, 150, 120, 90, 60, 40, 30, 20, 12, 8, 4)
_STRETCHES = (1, 1.5, 2, 3, 4, 6)
_TILES_DEG = (8, 4, 2, 1, 0.5, 0.35, 0.25, 0.2, 0.125)
# A 1023 carries 0.133"; the places that are tried may miss the largest.
_MAX_RESIDUAL_ARCSEC = 0.1
_MAX_HEIGHT_RESIDUAL_M = 163.8
_TOLERANCE_FOR_HEIGHTS = 0.35
# A patch needs all its nodes, so wide ones lose a strip along the edge of a grid.
_LOST_SHARE = 0.02
_SERVED_SHARE = 0.8
_SIDE = 64


class Places:
    """Where a datum serves and has values, out of an even spread over its area.

    Longitudes count on past 180.
    """

    def __init__(self, definition: Definition, epoch: float) -> None:
        area, count = definition.area, 2 * _SIDE + 1
        lat, lon = np.reshape(area.sample(count), (2, count, count))[:, 1::2, 1::2]
        served = definition.serves(lat.ravel(), lon.ravel())
        lat, lon = lat.ravel()[served], lon.ravel()[served]
        true = definition.geographic(triple(lat, lon, MIDDLE_HEIGHT_M), epoch)
        valued = np.isfinite(sum(true))
        if not valued.any():
            raise TransformError("has no value in its area; do its grids cover the area?")
        self.lat_deg = lat[valued]
        self.lon_deg = area.west_deg + (lon[valued] - area.west_deg) % 360
        self.share_without_value = float(1 - valued.mean())
        self.largest_height_change_m = float(abs(true[2][valued] - MIDDLE_HEIGHT_M).max())

    def some(self, count: int) -> tuple[Floats, Floats]:
        """Spread by the golden ratio, as even steps could all fall in one column."""
        shares = np.arange(1, count + 1) * (math.sqrt(5) - 1) / 2 % 1
        picked = np.unique((shares * self.lat_deg.size).astype(int))
        return self.lat_deg[picked], self.lon_deg[picked]


class YearLayout(NamedTuple):
    layout: Layout
    places: Places | None
    """None if the datum has no patches."""


def year_layout(definition: Definition, year: int, widest_arcsec: float = math.inf) -> YearLayout:
    """Chosen for the year's last day, so that the nodes do not move from day to day."""
    if not definition.patches:
        return YearLayout(Layout(), None)
    day = date(year, 12, 31)
    places = Places(definition, noon_of(day))
    return YearLayout(_layout(definition, day, places, widest_arcsec), places)


def _layout(definition: Definition, day: date, places: Places, widest_arcsec: float) -> Layout:
    """Patches for the whole area if a few will do, and otherwise patches on demand."""
    if definition.geoid and places.largest_height_change_m > _MAX_HEIGHT_RESIDUAL_M:
        raise TransformError("its geoid heights exceed what 1023 can carry, which is 164 m")
    trials = _Trials(definition, day, places, _tile_deg(definition, noon_of(day), places))
    if definition.spacing_arcsec:
        return trials.fixed(definition.spacing_arcsec)
    spacings = [each for each in _round_spacings(definition) if each[0] <= widest_arcsec]
    grid = _source_grid(definition)
    if grid is None:
        return trials.whole_area([(s, None) for s in spacings]) or trials.on_demand(spacings)
    own = ever_closer(sendable((grid.nodes.lat_step_deg * 3600, grid.nodes.lon_step_deg * 3600)))
    wider = [(spacing, None) for spacing in spacings if spacing[0] > own[0][0]]
    whole_area = trials.whole_area([*wider, *((spacing, grid) for spacing in own)])
    # Between a grid's own nodes it is as straight as a patch, so there is little to check.
    aligned = definition.classical is None and _on_half_seconds(grid.nodes)
    return whole_area or trials.layout(own, grid, cuts=2 if aligned else 4)


class _Trials:
    def __init__(
        self, definition: Definition, day: date, places: Places, tile_deg: float | None
    ) -> None:
        self._definition, self._day, self._places = definition, day, places
        self._tile_deg = tile_deg
        self._one_set = not tile_deg or len(Tiling(definition.area, tile_deg)) == 1

    def layout(
        self, spacings: tuple[Pair, ...], grid: SourceGrid | None = None, cuts: int = 4
    ) -> Layout:
        return Layout(
            tile_deg=self._tile_deg,
            spacings_arcsec=spacings,
            grid=grid,
            cuts=cuts,
            whole_area=False,
        )

    def fixed(self, spacing: Pair) -> Layout:
        layout = self.layout((spacing,), cuts=1)
        maker, lat, lon = self._maker(layout)
        choice = _at(maker, lat, lon)
        if (choice.complete & ~choice.served).any():
            raise TransformError("its residuals vary more within a patch than 1023 can carry")
        return replace(layout, whole_area=self._one_set and _few(maker))

    def whole_area(self, candidates: list[tuple[Pair, SourceGrid | None]]) -> Layout | None:
        """With the first spacing that is good everywhere, if its patches are few."""
        if not self._one_set:
            return None
        # A country must be served to its coasts and borders.
        may_lose = 0 if self._definition.covers else _LOST_SHARE
        for spacing, grid in candidates:
            layout = self.layout((spacing,), grid)
            maker, lat, lon = self._maker(layout)
            if not _few(maker):
                return None
            if not _all_good(maker, _at(maker, lat, lon)):
                continue
            rows, columns = maker.extents[0]
            choice = maker.choose(0, *cells_in(rows, columns))
            target = maker.target(np, self._places.lat_deg, self._places.lon_deg)
            row, column = maker.cell_of(np, 0, *target)
            served = choice.served.reshape(len(rows), -1)[row - rows[0], column - columns[0]]
            few = len(covering(choice, rows, columns)) <= MAX_BROADCAST_PATCHES
            if few and 1 - served.mean() <= may_lose and _all_good(maker, choice):
                return replace(layout, cuts=1, whole_area=True)
        return None

    def on_demand(self, spacings: list[Pair]) -> Layout:
        """From the widest spacing that serves most places."""
        for spacing in spacings:
            layout = self.layout(ever_closer(spacing))
            if _at(*self._maker(layout)).served.mean() >= _SERVED_SHARE:
                break
        return layout

    def _maker(self, layout: Layout) -> tuple[PatchMaker, Floats, Floats]:
        """For the tile that has the most places, and some of those."""
        plan = MessagePlan(self._definition, self._day, layout)
        lat, lon, tile = *self._places.some(24), 0
        if layout.tile_deg:
            tiles = plan.tiling.index(np, self._places.lat_deg, self._places.lon_deg)
            tile = int(np.bincount(tiles).argmax())
            inside = np.flatnonzero(tiles == tile)
            inside = inside[:: 1 + inside.size // 24]
            lat, lon = self._places.lat_deg[inside], self._places.lon_deg[inside]
        return plan.patch_maker(plan.tile_parameters(tile)), lat, lon


def _source_grid(definition: Definition) -> SourceGrid | None:
    """A classical step's grid goes before a geoid, being the rougher."""
    for path in reversed(definition.grids):
        if nodes := nodes_of(path):
            is_geoid = definition.geoid is not None and path == definition.grids[0]
            return SourceGrid(nodes, is_geoid)
    return None


def _tile_deg(definition: Definition, epoch: float, places: Places) -> float | None:
    """The largest tiles whose residuals a 1023 can carry, and which hold at all heights."""
    helmert = definition.helmert_at(epoch).at(epoch)
    limits = _MAX_RESIDUAL_ARCSEC, _TOLERANCE_FOR_HEIGHTS * definition.tolerance_mm
    if np.less_equal(
        PlumbLines(definition, epoch, *places.some(512)).misfit(helmert), limits
    ).all():
        return None

    def holds(tiling: Tiling, tile: int) -> bool:
        lines = PlumbLines.in_tile(definition, epoch, tiling.span(tile))
        return bool(np.less_equal(lines.misfit(lines.fit(helmert)), limits).all())

    for size in _TILES_DEG:
        tiling = Tiling(definition.area, size)
        if all(holds(tiling, tile) for tile in np.unique(tiling.index(np, *places.some(16)))):
            break
    return size


def _at(maker: PatchMaker, lat: Floats, lon: Floats) -> Choice:
    return maker.choose(0, *maker.cell_of(np, 0, *maker.target(np, lat, lon)))


def _all_good(maker: PatchMaker, choice: Choice) -> bool:
    """Whether no patch overflows or is beyond the tolerance."""
    overflows = choice.complete & ~choice.served
    return not overflows.any() and bool(
        maker.within_tolerance(choice.error_mm)[choice.served].all()
    )


def _few(maker: PatchMaker) -> bool:
    rows, columns = maker.extents[0]
    return math.ceil(len(rows) / 3) * math.ceil(len(columns) / 3) <= MAX_BROADCAST_PATCHES


def _on_half_seconds(grid: Nodes) -> bool:
    return all(abs(math.remainder(degrees * 3600, 0.5)) < 0.02 for degrees in grid)


def _round_spacings(definition: Definition) -> list[Pair]:
    """Wider in longitude where the meridians close in, so that cells stay about square."""
    cos = math.cos(math.radians(definition.area.centre_deg[0]))
    stretch = min(_STRETCHES, key=lambda factor: abs(math.log(factor * cos)))
    return [(step, min(step * stretch, _SPACINGS[0])) for step in _SPACINGS]
