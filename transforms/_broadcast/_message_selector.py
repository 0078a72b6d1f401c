"""Which frames a rover gets where, and what it will compute from them."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

import rtcm
from transforms._apply._datum_shift import DatumShift
from transforms._apply._message_set import MAX_PATCHES
from transforms._apply._systems import Systems
from transforms._apply._transformation import Transformation, invert
from transforms._broadcast._lattice import NO_PATCH, Indices, Lattice
from transforms._broadcast._tiling import Tiling
from transforms._errors import TransformError
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats, Triple, triple, wrap_deg
from transforms._geodesy._caching import instance_cache
from transforms._geodesy._positions import Position, Positions, PositionsBuilder
from transforms._geodesy._types import ProjectionMessage

MAX_BROADCAST_PATCHES = 256
# A rover this near the area gets the patch that it will need on entering.
_APPROACH_DEG = 0.02
_BLOCK_CELLS = 24


@dataclass(frozen=True, kw_only=True)
class MessagePlan:
    """Everything that goes into a day's frames."""

    area: Area
    parameters: rtcm.Message1021
    datum_shift: DatumShift
    mjd: int
    lattice: Lattice | None = None
    projection: ProjectionMessage | None = None
    patch_quality: dict[str, Any] = field(default_factory=dict)


class MessageSelector:
    """Positions come from the decoded frames through `Systems`, just as they do in a rover."""

    def __init__(self, plan: MessagePlan) -> None:
        self._plan, self._lattice, self._area = plan, plan.lattice, plan.area
        self._tiling = Tiling(plan.area)
        self._parameters = [
            rtcm.encode(replace(plan.parameters, **area)) for area in self._tiling.fields
        ]
        self._tail = (rtcm.encode(plan.projection),) if plan.projection else ()
        self._tiles: list[int] = []
        if self._lattice:
            self._tiles = np.unique(self._lattice.tiled[self._lattice.tiled != NO_PATCH]).tolist()
            if not self._tiles:
                raise TransformError("has no value in its area; do its grids cover the area?")
        self.needs_position = len(self._tiles) > MAX_BROADCAST_PATCHES
        """Whether the patches are too many to send to a rover whose position is unknown."""

    def __getstate__(self) -> dict[str, Any]:
        """Without the caches, so that it can be sent to another process."""
        kept = vars(self).items()
        return {
            k: v for k, v in kept if not isinstance(vars(MessageSelector).get(k), cached_property)
        }

    def cell(self, lat_deg: float, lon_deg: float) -> Hashable | None:
        """A key that changes when a rover needs other frames; None away from the area."""
        area = self._area
        west, east = area.west_deg, area.west_deg + area.width_deg
        lon = west + (lon_deg - west + _APPROACH_DEG) % 360 - _APPROACH_DEG
        near = area.south_deg - _APPROACH_DEG <= lat_deg <= area.north_deg + _APPROACH_DEG
        if not (near and lon <= east + _APPROACH_DEG):
            return None
        lat, lon = min(max(lat_deg, area.south_deg), area.north_deg), min(max(lon, west), east)
        patch = NO_PATCH
        if self._lattice:
            patch = self._lattice.centred.item(self._lattice.cell_of(math, lat, lon))
        return self._tiling.index(lat, lon), patch

    def frames(self, cell: Hashable | None = None) -> tuple[bytes, ...]:
        """1021, patches and projection for a cell or the whole area. Send all, in this order."""
        if cell is None:
            return self._whole_area
        tile, patch = cast(tuple[int, int], cell)
        patches = () if patch == NO_PATCH else (self._patch(patch),)
        return (self._parameters[tile], *patches, *self._tail)

    def apply_point(
        self, lat_deg: float, lon_deg: float, h_m: float, *, epoch: float | None = None
    ) -> Position:
        """As `Transformation.apply_point`. The day is fixed, so `epoch` changes nothing."""
        transformation = self._general
        if self.needs_position:
            _, patch = cast(tuple[int, int], self.cell(lat_deg, lon_deg) or (0, NO_PATCH))
            transformation = self._for_patches((patch,))
        return transformation.apply_point(lat_deg, lon_deg, h_m)

    def apply(
        self, lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike, *, epoch: float | None = None
    ) -> Positions:
        """As `Transformation.apply`, making patches where they are needed."""
        if not (self._lattice and self.needs_position):
            return self._general.apply(lat_deg, lon_deg, h_m)
        points = triple(lat_deg, lon_deg, h_m)
        lat, lon, h = (array.reshape(-1) for array in points)
        rows, columns = self._lattice.cell_of(np, *self._into_area(lat, lon))
        patches = np.unique(self._lattice.tiled[rows, columns]).tolist()
        if len(patches) <= MAX_PATCHES:
            return self._for_patches(tuple(patches)).apply(*points)
        general = self._general
        results = PositionsBuilder(
            points[0].shape, physical=general.physical_heights, projected=general.projected
        )
        for part in _groups(rows // _BLOCK_CELLS << 32 | columns // _BLOCK_CELLS):
            block = int(rows[part[0]]) // _BLOCK_CELLS, int(columns[part[0]]) // _BLOCK_CELLS
            results.copy_from(part, self._for_block(*block).apply(lat[part], lon[part], h[part]))
        return results.finish()

    def inverse(
        self, lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike, *, epoch: float | None = None
    ) -> Positions:
        """As `Transformation.inverse`."""
        if not self.needs_position:
            return self._general.inverse(lat_deg, lon_deg, h_m)

        def trial(source: Triple) -> Positions:
            """A guess just outside the area moves as the nearest point inside does."""
            lat, lon = self._into_area(*source[:2])
            found = self.apply(lat, wrap_deg(lon), source[2])
            lat, lon = found.lat_deg + source[0] - lat, found.lon_deg + source[1] - lon
            return replace(found, lat_deg=lat, lon_deg=lon)

        target = triple(lat_deg, lon_deg, h_m)
        return invert(self._plan.datum_shift, target, trial, lambda source: self.apply(*source))

    @cached_property
    def _patch(self) -> Callable[[int], bytes]:
        return instance_cache(4096, self._encode_patch)

    @cached_property
    def _for_patches(self) -> Callable[[tuple[int, ...]], Transformation]:
        return instance_cache(16, self._receive)

    @cached_property
    def _for_block(self) -> Callable[[int, int], Transformation]:
        return instance_cache(512, self._receive_block)

    @cached_property
    def _whole_area(self) -> tuple[bytes, ...]:
        patches = () if self.needs_position else map(self._patch, self._tiles)
        return (*self._parameters, *patches, *self._tail)

    @cached_property
    def _general(self) -> Transformation:
        """With the patches of the whole area, if they are few."""
        return self._receive(() if self.needs_position else self._tiles)

    def _into_area(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        area = self._area
        half = area.width_deg / 2
        lat, lon = (np.nan_to_num(array, posinf=0, neginf=0) for array in (lat, lon))
        east = ((lon - area.west_deg - half + 180) % 360 - 180).clip(-half, half)
        return lat.clip(area.south_deg, area.north_deg), area.west_deg + half + east

    def _encode_patch(self, patch: int) -> bytes:
        assert self._lattice
        return rtcm.encode(
            rtcm.Message1023(
                system_id=self._plan.parameters.system_id,
                horizontal_shift=True,
                vertical_shift=True,
                mjd=self._plan.mjd,
                **self._lattice.fields(patch) | self._plan.patch_quality,
            )
        )

    def _receive(self, patches: Iterable[int]) -> Transformation:
        # With any one patch, a point that none covers is told so like every other point.
        wanted = [patch for patch in patches if patch != NO_PATCH] or self._tiles[:1]
        systems = Systems()
        for frame in (*self._parameters, *map(self._patch, wanted), *self._tail):
            systems.add(rtcm.decode(frame))
        return systems.transformation()

    def _receive_block(self, row: int, column: int) -> Transformation:
        assert self._lattice
        rows, columns = (slice(n * _BLOCK_CELLS, (n + 1) * _BLOCK_CELLS) for n in (row, column))
        return self._receive(np.unique(self._lattice.tiled[rows, columns]).tolist())


def _groups(keys: Indices) -> list[Indices]:
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
