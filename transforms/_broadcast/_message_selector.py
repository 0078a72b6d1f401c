"""Which frames a rover gets where. They are made when first asked for, and some are kept."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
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
MAX_TILES = 1024
MAX_CELLS = 65536
MAX_PATCH_FRAMES = 4096
_CLOSER = "closer"


class PatchKey(NamedTuple):
    level: int
    """Which of the spacings it has."""
    row: int
    column: int


Cell: TypeAlias = tuple[int, PatchKey | None]
"""A tile, and the patch that a rover gets in it."""


class MessageSelector:
    def __init__(self, plan: MessagePlan) -> None:
        self._plan, self._area = plan, plan.definition.area
        area = self._area
        self._bounds = area.west_deg, area.south_deg, area.west_deg + area.width_deg, area.north_deg
        self._tiling, self._tiled = plan.tiling, len(plan.tiling) > 1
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
        west, south, east, north = self._bounds
        lat, lon = lat_deg, lon_deg
        if not (south <= lat <= north and west <= lon <= east):
            lon = west + (lon - west + _APPROACH_DEG) % 360 - _APPROACH_DEG
            near = south - _APPROACH_DEG <= lat <= north + _APPROACH_DEG
            if not (near and lon <= east + _APPROACH_DEG):
                return None
            lat, lon = min(max(lat, south), north), min(max(lon, west), east)
        tile = self._tiling.index(math, lat, lon) if self._tiled else 0
        if not self._plan.definition.patches:
            return tile, None
        owner, lattices, shift_lat, shift_lon = self._near(
            tile, round(lat * _SHIFTS_PER_DEG), round(lon * _SHIFTS_PER_DEG)
        )
        for level, lattice in enumerate(lattices):
            row, column = lattice.coordinates(lat + shift_lat, lon + shift_lon)
            patch = self._chosen(owner, level, math.floor(row), math.floor(column))
            if patch is not _CLOSER:
                break
        return tile, patch

    def frames(self, cell: Hashable | None = None) -> tuple[bytes, ...]:
        """1021, patches and projection for a cell or the whole area. Send all, in this order."""
        if cell is None:
            return self._whole_area
        tile, patch = cast(Cell, cell)
        patches = (self._patch_frame(self._owner(tile), patch),) if patch else ()
        return (self._parameter_frame(tile), *patches, *self._tail)

    def _owner(self, tile: int) -> int:
        """The tile whose patches this one uses: tiles with the same parameters share them."""
        return tile if self._plan.layout.tile_deg else 0

    def _covering_frames(
        self, owner: int, level: int, choice: Choice, rows: range, columns: range
    ) -> list[bytes]:
        """Few patches that serve all these cells, from the choice for each."""
        frames = []
        for cell in covering(choice, rows, columns):
            key = PatchKey(level, int(choice.rows[cell]), int(choice.columns[cell]))
            frames.append(self._encode(owner, key, choice.nodes[cell], choice.error_mm[cell]))
        return frames

    @cached_property
    def _all_cells(self) -> Choice:
        """Of an area whose patches are few."""
        return self._maker(0).choose(0, *cells_in(*self._maker(0).extents[0]))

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

    @cached_property
    def _chosen(self) -> Callable[[int, int, int, int], Any]:
        return instance_cache(MAX_CELLS, self._choose)

    @cached_property
    def _patch_frame(self) -> Callable[[int, PatchKey], bytes]:
        return instance_cache(MAX_PATCH_FRAMES, self._make_patch)

    @cached_property
    def _last_chosen(self) -> dict[tuple[int, PatchKey], tuple[Floats, Floats]]:
        """Choosing a patch computes its nodes, and its frame is usually asked for next."""
        return {}

    def _encode_parameters(self, tile: int) -> bytes:
        return rtcm.encode(self._parameters(tile))

    def _new_maker(self, owner: int) -> PatchMaker:
        return self._plan.patch_maker(self._parameters(owner))

    def _shift_near(
        self, tile: int, north: int, east: int
    ) -> tuple[int, Sequence[Lattice], float, float]:
        owner = self._owner(tile)
        maker, lat, lon = self._maker(owner), north / _SHIFTS_PER_DEG, east / _SHIFTS_PER_DEG
        target_lat, target_lon = maker.target(math, lat, lon)
        return owner, maker.lattices, target_lat - lat, target_lon - lon

    def _choose(self, owner: int, level: int, row: int, column: int) -> PatchKey | str | None:
        maker = self._maker(owner)
        rows, columns = maker.extents[level]
        if not self.needs_position and row in rows and column in columns:
            choice, cell = self._all_cells, rows.index(row) * len(columns) + columns.index(column)
        else:
            choice, cell = maker.choose(level, np.array([row]), np.array([column])), 0
        if not choice.served[cell]:
            return _CLOSER if choice.closer[cell] else None
        key = PatchKey(level, int(choice.rows[cell]), int(choice.columns[cell]))
        self._last_chosen.clear()
        self._last_chosen[owner, key] = choice.nodes[cell], choice.error_mm[cell]
        return key

    def _make_patch(self, owner: int, key: PatchKey) -> bytes:
        values = self._last_chosen.get((owner, key)) or self._maker(owner).patch(*key)
        return self._encode(owner, key, *values)

    def _encode(self, owner: int, key: PatchKey, nodes: Floats, error_mm: Floats) -> bytes:
        fields = self._maker(owner).fields(*key, nodes) | self._plan.patch_fields(error_mm)
        return rtcm.encode(rtcm.Message1023(**fields))
