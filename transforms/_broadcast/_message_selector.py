"""Which frames a rover gets where. They are made when first asked for, and some are kept."""

import math
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

import rtcm
from transforms._broadcast._lattice import Lattice
from transforms._broadcast._patch_maker import Choice, PatchMaker, cells_in, covering
from transforms._broadcast._planning import MessagePlan
from transforms._geodesy._arrays import Floats
from transforms._geodesy._caching import instance_cache

# A rover this near the area gets the patch that it will need on entering.
_APPROACH_DEG = 0.02
# A caster asks at every GGA, so the parameters' shift is kept for squares where it hardly varies.
_SHIFTS_PER_DEG = 20
_AROUND_DEG = np.mgrid[-2:3, -2:3].reshape(2, -1) / (4 * _SHIFTS_PER_DEG)
MAX_TILES = 2048
MAX_CELLS = 65536
MAX_PATCH_FRAMES = 16384
_AT_ONCE = 512


class PatchKey(NamedTuple):
    level: int
    """Which of the spacings it has."""
    row: int
    column: int


Cell: TypeAlias = tuple[int, PatchKey | None]
"""A tile, and the patch that a rover gets in it."""


class _Undecided(NamedTuple):
    """A cell of a lattice for which no patch has been chosen yet."""

    owner: int
    level: int
    row: int
    column: int


class MessageSelector:
    def __init__(self, plan: MessagePlan) -> None:
        area = self._area = plan.definition.area
        self._plan = plan
        self._bounds = area.west_deg, area.south_deg, area.west_deg + area.width_deg, area.north_deg
        self._tiled = len(plan.tiling) > 1
        projection = plan.definition.projection
        self._tail = (rtcm.encode(projection),) if projection else ()
        self.needs_position = not plan.layout.whole_area
        """Whether the patches are too many to send to a rover whose position is unknown."""

    def __getstate__(self) -> dict[str, Any]:
        """Without the caches, so that it can be sent to another process."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    def cell(self, lat_deg: float, lon_deg: float) -> Hashable | None:
        """A key that changes when a rover needs other frames; None away from the area."""
        found = self._look_up(lat_deg, lon_deg)
        return self.cells([(lat_deg, lon_deg)])[0] if isinstance(found, _Undecided) else found

    def cells(self, places: Sequence[tuple[float, float]]) -> list[Hashable | None]:
        """The same for many latitudes and longitudes; several times as fast for new ones."""
        cells: list[Hashable | None] = []
        for start in range(0, len(places), _AT_ONCE):
            while True:
                found = [self._look_up(*place) for place in places[start : start + _AT_ONCE]]
                undecided = sorted({each for each in found if isinstance(each, _Undecided)})
                if not undecided:
                    break
                for _, alike in groupby(undecided, lambda each: (each.owner, each.level)):
                    self._decide(list(alike))
            cells += found
        return cells

    def frames(self, cell: Hashable | None = None) -> tuple[bytes, ...]:
        """1021, patches and projection for a cell or the whole area. Send all, in this order."""
        if cell is None:
            return self._whole_area
        tile, patch = cast(Cell, cell)
        patches = (self._patch_frame(self._owner(tile), patch),) if patch else ()
        return (self._parameter_frame(tile), *patches, *self._tail)

    def _look_up(self, lat: float, lon: float) -> Cell | _Undecided | None:
        west, south, east, north = self._bounds
        if not (south <= lat <= north and west <= lon <= east):
            lon = west + (lon - west + _APPROACH_DEG) % 360 - _APPROACH_DEG
            near = south - _APPROACH_DEG <= lat <= north + _APPROACH_DEG
            if not (near and lon <= east + _APPROACH_DEG):
                return None
            lat, lon = min(max(lat, south), north), min(max(lon, west), east)
        tile = self._plan.tiling.index(math, lat, lon) if self._tiled else 0
        if not self._plan.definition.patches:
            return tile, None
        owner, lattices, shift_lat, shift_lon = self._near(
            tile, round(lat * _SHIFTS_PER_DEG), round(lon * _SHIFTS_PER_DEG)
        )
        patch = None
        for level, lattice in enumerate(lattices):
            row, column = lattice.coordinates(lat + shift_lat, lon + shift_lon)
            key = owner, level, math.floor(row), math.floor(column)
            if key not in self._decided:
                return _Undecided(*key)
            patch, closer = self._decided[key]
            if not closer:
                break
        return tile, patch

    def _decide(self, cells: list[_Undecided]) -> None:
        """For cells of one lattice. Choosing a patch gives its nodes, so its frame is made too."""
        owner, level = cells[0].owner, cells[0].level
        rows, columns = np.array(cells)[:, 2:].T
        if self.needs_position:
            choice, indices = self._maker(owner).choose(level, rows, columns), np.arange(len(cells))
        else:
            across, along = self._maker(0).extents[0]
            choice, indices = (
                self._all_cells,
                (rows - across[0]).clip(0, len(across) - 1) * len(along),
            )
            indices += (columns - along[0]).clip(0, len(along) - 1)
        for cell, index in zip(cells, indices.tolist(), strict=True):
            patch = None
            if choice.served[index]:
                patch = self._keep_frame(owner, level, choice, index)
            _keep(self._decided, cell, (patch, bool(choice.closer[index])), MAX_CELLS)

    def _keep_frame(self, owner: int, level: int, choice: Choice, index: int) -> PatchKey:
        patch = PatchKey(level, int(choice.rows[index]), int(choice.columns[index]))
        self._patch_frame(owner, patch, (choice.nodes[index], choice.error_mm[index]))
        return patch

    def _patch_frame(
        self, owner: int, patch: PatchKey, values: tuple[Floats, Floats] | None = None
    ) -> bytes:
        """`values` are its nodes and error, if they are at hand."""
        if frame := self._patch_frames.get((owner, patch)):
            return frame
        maker = self._maker(owner)
        nodes, error_mm = values or maker.patch(*patch)
        fields = maker.fields(*patch, nodes) | self._plan.patch_fields(error_mm)
        frame = rtcm.encode(rtcm.Message1023(**fields))
        _keep(self._patch_frames, (owner, patch), frame, MAX_PATCH_FRAMES)
        return frame

    def _covering_frames(
        self, owner: int, level: int, choice: Choice, rows: range, columns: range
    ) -> list[bytes]:
        """Few patches that serve all these cells, from the choice for each."""
        return [
            self._patch_frame(owner, self._keep_frame(owner, level, choice, index))
            for index in covering(choice, rows, columns)
        ]

    def _owner(self, tile: int) -> int:
        """The tile whose patches this one uses: tiles with the same parameters share them."""
        return tile if self._plan.layout.tile_deg else 0

    @cached_property
    def _whole_area(self) -> tuple[bytes, ...]:
        plan, patches = self._plan, []
        if self.needs_position:
            # Tiles' own parameters would each replace the last, and so put most rovers outside.
            return (*plan.alone(plan.parameters), *self._tail)
        if plan.definition.patches:
            patches = self._covering_frames(0, 0, self._all_cells, *self._maker(0).extents[0])
        return (*map(self._parameter_frame, range(len(plan.tiling))), *patches, *self._tail)

    @cached_property
    def _all_cells(self) -> Choice:
        """Of an area whose patches are few."""
        return self._maker(0).choose(0, *cells_in(*self._maker(0).extents[0]))

    @cached_property
    def _decided(self) -> OrderedDict[Hashable, tuple[PatchKey | None, bool]]:
        """For cells of the lattices: the patch, and whether the next spacing is to be tried."""
        return OrderedDict()

    @cached_property
    def _patch_frames(self) -> OrderedDict[Hashable, bytes]:
        return OrderedDict()

    @cached_property
    def _parameters(self) -> Callable[[int], rtcm.Message1021]:
        return instance_cache(MAX_TILES, self._plan.tile_parameters)

    @cached_property
    def _parameter_frame(self) -> Callable[[int], bytes]:
        return instance_cache(MAX_TILES, self._encode_parameters)

    @cached_property
    def _maker(self) -> Callable[[int], PatchMaker]:
        return instance_cache(MAX_TILES, self._new_maker)

    @cached_property
    def _near(self) -> Callable[[int, int, int], tuple[int, Sequence[Lattice], float, float]]:
        return instance_cache(MAX_CELLS, self._shift_near)

    def _encode_parameters(self, tile: int) -> bytes:
        return rtcm.encode(self._parameters(tile))

    def _new_maker(self, owner: int) -> PatchMaker:
        return self._plan.patch_maker(self._parameters(owner))

    def _shift_near(
        self, tile: int, north: int, east: int
    ) -> tuple[int, Sequence[Lattice], float, float]:
        """The tile's owner, its lattices (none in another country), and the shift in degrees."""
        owner, lat, lon = self._owner(tile), north / _SHIFTS_PER_DEG, east / _SHIFTS_PER_DEG
        covers = self._plan.definition.covers
        if covers and not covers(lat + _AROUND_DEG[0], lon + _AROUND_DEG[1]).any():
            return owner, (), 0.0, 0.0
        maker = self._maker(owner)
        target_lat, target_lon = maker.target(math, lat, lon)
        return owner, maker.lattices, target_lat - lat, target_lon - lon


def _keep(cache: OrderedDict[Hashable, Any], key: Hashable, value: Any, most: int) -> None:
    cache[key] = value
    if len(cache) > most:
        cache.popitem(last=False)
