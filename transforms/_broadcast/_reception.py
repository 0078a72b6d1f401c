"""What rovers compute from the frames that they get."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import groupby, islice
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

import rtcm
from transforms._apply._chain import NOT_A_POINT, NOT_ON_MAP, OUTSIDE, UNCOVERED, is_point
from transforms._apply._message_set import MAX_PATCHES
from transforms._apply._systems import Systems
from transforms._apply._transformation import Transformation, invert
from transforms._broadcast._message_selector import Cell, MessageSelector, PatchKey
from transforms._broadcast._patch_maker import Indices, Mask, cells_in
from transforms._errors import NoResult, OutsideArea
from transforms._geodesy._arrays import Floats, Triple, triple, wrap_deg
from transforms._geodesy._caching import instance_cache
from transforms._geodesy._positions import Position, Positions, PositionsBuilder

ABROAD = "the point is in another country, where this datum does not hold"
# Where points lie in many cells of one block, its patches are made together, and kept.
_BLOCK_CELLS = 24
_CELLS_FOR_BLOCK = 48
_MAX_BLOCKS = 512


class _Block(NamedTuple):
    served: Mask
    closer: Mask
    transformation: Transformation | None


class Reception(MessageSelector):
    """Positions come from the decoded frames through `Systems`, just as they do in a rover.

    Eastings and northings are in the map's own unit, and are PROJ's where no projection is sent.
    """

    def apply_point(
        self, lat_deg: float, lon_deg: float, h_m: float, *, epoch: float | None = None
    ) -> Position:
        """As `Transformation.apply_point`. The day is fixed, so `epoch` changes nothing."""
        if not is_point(lat_deg, lon_deg, h_m):
            raise NoResult(NOT_A_POINT)
        if self._plan.definition.covers and self._abroad(np.array([lat_deg]), np.array([lon_deg])):
            raise OutsideArea(ABROAD)
        if not self.needs_position:
            return self._on_map(self._everywhere.apply_point(lat_deg, lon_deg, h_m))
        cell = cast(Cell | None, self.cell(lat_deg, lon_deg))
        if cell and cell[1]:
            return self._on_map(self._in_cell(cell).apply_point(lat_deg, lon_deg, h_m))
        raise NoResult(UNCOVERED) if self._area.contains(lat_deg, lon_deg) else OutsideArea(OUTSIDE)

    def apply(
        self, lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike, *, epoch: float | None = None
    ) -> Positions:
        """As `Transformation.apply`, making patches where they are needed."""
        if not (self.needs_position or self._plan.definition.covers):
            return self._all_on_map(self._everywhere.apply(lat_deg, lon_deg, h_m))
        points, definition = triple(lat_deg, lon_deg, h_m), self._plan.definition
        results = PositionsBuilder(
            points[0].shape, physical=definition.geoid is not None, projected=bool(self._tail)
        )
        flat = triple(*(array.reshape(-1) for array in points))
        lat, lon = self._into_area(*flat[:2])
        with np.errstate(invalid="ignore"):
            usable = is_point(*flat)
            inside = abs(lat - flat[0]) + abs(wrap_deg(lon - flat[1])) < 1e-9
        results.refuse(slice(None), ~usable, NOT_A_POINT)
        results.refuse(slice(None), ~inside, OUTSIDE)
        results.refuse(slice(None), abroad := self._abroad(*flat[:2]), ABROAD)
        (wanted,) = np.nonzero(usable & inside & ~abroad)
        if self.needs_position:
            for part in _groups(self._plan.tiling.index(np, lat[wanted], lon[wanted]), wanted):
                self._apply_in_tile(results, part, (lat, lon, flat[2]))
        else:
            results.copy_from(wanted, self._everywhere.apply(*(array[wanted] for array in flat)))
        return self._all_on_map(results.finish())

    def inverse(
        self, lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike, *, epoch: float | None = None
    ) -> Positions:
        """As `Transformation.inverse`."""
        if not (self.needs_position or self._plan.definition.covers):
            return self._everywhere.inverse(lat_deg, lon_deg, h_m)

        def trial(source: Triple) -> Positions:
            """A guess just outside the area moves as the nearest point inside does."""
            lat, lon = self._into_area(*source[:2])
            found = self.apply(lat, wrap_deg(lon), source[2])
            lat, lon = found.lat_deg + source[0] - lat, found.lon_deg + source[1] - lon
            return replace(found, lat_deg=lat, lon_deg=lon)

        target = triple(lat_deg, lon_deg, h_m)
        return invert(self._plan.datum_shift, target, trial, lambda source: self.apply(*source))

    def _apply_in_tile(self, results: PositionsBuilder, todo: Indices, points: Triple) -> None:
        """A cell's nodes are the same in every patch that has it, so any of those will do."""
        lat, lon, h = points
        tile = self._plan.tiling.index(math, lat[todo[0]], lon[todo[0]])
        maker, nothing = self._maker(self._owner(tile)), todo[:0]
        scattered = [nothing]

        def put(part: Indices, transformation: Transformation | None) -> None:
            if transformation:
                results.copy_from(
                    part, transformation.apply(lat[part], wrap_deg(lon[part]), h[part])
                )
            elif part.size:
                results.refuse(part, np.ones(part.size, bool), UNCOVERED)

        for level in range(len(maker.lattices)):
            target = maker.target(np, lat[todo], lon[todo], h[todo])
            blocks, within = np.divmod(maker.cell_of(np, level, *target), _BLOCK_CELLS)
            closer = [nothing]
            for group in _groups((blocks[0] << 32) + blocks[1], np.arange(todo.size)):
                part, cells = todo[group], within[0, group] * _BLOCK_CELLS + within[1, group]
                if np.unique(cells).size < _CELLS_FOR_BLOCK:
                    scattered.append(part)
                    continue
                block = self._block(tile, level, *blocks[:, group[0]].tolist())
                put(part[block.served[cells]], block.transformation)
                put(part[~(block.served | block.closer)[cells]], None)
                closer.append(part[block.closer[cells]])
            todo = np.concatenate(closer)
        for part, patches in self._by_patches(np.concatenate(scattered), lat, lon):
            frames = [self._patch_frame(self._owner(tile), patch) for patch in patches]
            put(part, self._receive(tile, frames) if frames else None)

    def _by_patches(
        self, todo: Indices, lat: Floats, lon: Floats
    ) -> Iterable[tuple[Indices, list[PatchKey]]]:
        """Points of a tile with their own patches: of one spacing, and few enough for a rover."""
        cells = self.cells(list(zip(lat[todo].tolist(), lon[todo].tolist(), strict=True)))
        points: dict[PatchKey | None, list[int]] = defaultdict(list)
        for index, (_, patch) in zip(todo.tolist(), cast(list[Cell], cells), strict=True):
            points[patch].append(index)
        yield np.array(points.pop(None, []), int), []
        for _, alike in groupby(sorted(filter(None, points)), lambda patch: patch.level):
            while patches := list(islice(alike, MAX_PATCHES)):
                yield np.concatenate([points[patch] for patch in patches]), patches

    @cached_property
    def _everywhere(self) -> Transformation:
        return received(self.frames())

    @cached_property
    def _in_cell(self) -> Callable[[Cell], Transformation]:
        return instance_cache(16, self._receive_cell)

    @cached_property
    def _block(self) -> Callable[[int, int, int, int], _Block]:
        return instance_cache(_MAX_BLOCKS, self._receive_block)

    def _receive(self, tile: int, patches: list[bytes]) -> Transformation:
        return received([self._parameter_frame(tile), *patches, *self._tail])

    def _receive_cell(self, cell: Cell) -> Transformation:
        return received(self.frames(cell))

    def _receive_block(self, tile: int, level: int, row: int, column: int) -> _Block:
        rows, columns = (range(n * _BLOCK_CELLS, (n + 1) * _BLOCK_CELLS) for n in (row, column))
        owner = self._owner(tile)
        choice = self._maker(owner).choose(level, *cells_in(rows, columns))
        patches = self._covering_frames(owner, level, choice, rows, columns)
        return _Block(
            choice.served, choice.closer, self._receive(tile, patches) if patches else None
        )

    def _abroad(self, lat: Floats, lon: Floats) -> Mask:
        """In the area, but in another country."""
        covers = self._plan.definition.covers
        if covers is None:
            return np.zeros(lat.shape, bool)
        return self._area.contains(lat, lon) & ~covers(
            *np.nan_to_num([lat, lon], posinf=0, neginf=0)
        )

    def _into_area(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        """The nearest places in the area; longitudes count on past 180."""
        area = self._area
        half = area.width_deg / 2
        lat, lon = (np.nan_to_num(array, posinf=0, neginf=0) for array in (lat, lon))
        east = ((lon - area.west_deg - half + 180) % 360 - 180).clip(-half, half)
        return lat.clip(area.south_deg, area.north_deg), area.west_deg + half + east

    def _on_map(self, found: Position) -> Position:
        if (place := self._map_coordinates(found)) is None:
            return found
        if math.isnan(place[0]):
            raise NoResult(NOT_ON_MAP)
        return replace(found, easting_m=place[0], northing_m=place[1])

    def _all_on_map(self, found: Positions) -> Positions:
        if (place := self._map_coordinates(found)) is None:
            return found
        results = PositionsBuilder(found.valid.shape, physical=found.physical, projected=True)
        columns = vars(found) | {"easting_m": place[0], "northing_m": place[1]}
        results.put(slice(None), {name: np.ravel(column) for name, column in columns.items()})
        results.refuse_like(slice(None), replace(found, _faults=found._faults.ravel()))
        results.refuse(slice(None), np.isnan(np.ravel(place[0])), NOT_ON_MAP)
        return results.finish()

    def _map_coordinates(self, found: Any) -> tuple[Any, Any] | None:
        """None if the messages have given them already, or if there is no map."""
        the_map = self._plan.definition.map
        if the_map is None or (self._tail and the_map.unit_m == 1):
            return None
        if self._tail:
            return found.easting_m / the_map.unit_m, found.northing_m / the_map.unit_m
        return the_map.forward(found.lat_deg, found.lon_deg)


def received(frames: Iterable[bytes]) -> Transformation:
    systems = Systems()
    for frame in frames:
        systems.add(rtcm.decode(frame))
    return systems.transformation()


def _groups(keys: Indices, members: Indices) -> list[Indices]:
    if not keys.size:
        return []
    order = np.argsort(keys, kind="stable")
    return np.split(members[order], np.flatnonzero(np.diff(keys[order])) + 1)
