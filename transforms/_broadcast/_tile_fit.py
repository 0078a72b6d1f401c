"""Parameters for one tile, fitted over a range of heights.

A patch has one value for all heights, so what changes with height must be in the parameters. A
grid shift moves a whole plumb line alike, which parameters can follow only over a small area, and
only if they are fitted to the line's direction and length before its place.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from transforms._broadcast._definition import HEIGHTS_M, MIDDLE_HEIGHT_M, Definition
from transforms._geodesy._arrays import Floats, triple, wrap_deg
from transforms._geodesy._ellipsoid import GRS80, east_north_up
from transforms._geodesy._helmert import PARAMETERS, RAD_PER_ARCSEC, Convention, Helmert

_SIDE = 9
# A metre in place weighs as much as a tenth of a millimetre over the heights.
_PLUMB_WEIGHT = 1e4
# Some grids hold zeros beyond the border, which are a hundred metres from their other values.
_STRAY_M = 10.0
_M_PER_ARCSEC = 30.9
_UNITS = np.array([1, 1, 1, *[1 / (RAD_PER_ARCSEC * GRS80.a_m)] * 3, 1e6 / GRS80.a_m])


class PlumbLines:
    """At those of some places where the datum has a value, before and after it is applied."""

    def __init__(self, definition: Definition, epoch: float, lat: Floats, lon: Floats) -> None:
        source = triple(lat[:, None], lon[:, None], HEIGHTS_M)
        true_lat, true_lon, h = definition.geographic(source, epoch, ellipsoidal=True)
        if definition.geoid and definition.classical:
            # The height that rovers get is taken before the classical step, which may have a scale.
            h = h.mean(axis=1, keepdims=True) + source[2] - MIDDLE_HEIGHT_M
        known = np.isfinite(true_lat + true_lon + h).all(axis=1)
        self._lat, self._lon = lat[known], lon[known]
        # As [place, bottom or top, axis].
        self._source = np.stack(GRS80.to_geocentric(*source), axis=-1)[known]
        target = definition.ellipsoid.to_geocentric(true_lat, true_lon, h)
        self._target = np.stack(target, axis=-1)[known]

    @classmethod
    def in_tile(
        cls, definition: Definition, epoch: float, span: tuple[float, float, float, float]
    ) -> "PlumbLines":
        lat, lon, height, width = span
        steps = np.linspace(-0.5, 0.5, _SIDE)
        lats, lons = np.repeat(lat + height * steps, _SIDE), np.tile(lon + width * steps, _SIDE)
        return cls(definition, epoch, lats, wrap_deg(lons))

    def fit(self, start: Helmert) -> Helmert:
        """The least change to `start` that follows them best. Stray ones are dropped for good."""
        start = start.in_convention(Convention.POSITION_VECTOR)
        if not self._lat.size:
            return start
        offsets = self._misses(start).mean(axis=1)
        nearest = offsets[np.argsort(np.linalg.norm(offsets, axis=1))[len(offsets) // 4]]
        kept = np.linalg.norm(offsets - nearest, axis=1) <= _STRAY_M
        self._lat, self._lon = self._lat[kept], self._lon[kept]
        self._source, self._target = self._source[kept], self._target[kept]
        design = _place_and_plumb(_design(self._source / GRS80.a_m)).reshape(-1, 7)
        change = np.linalg.lstsq(design, _place_and_plumb(self._misses(start)).ravel(), 1e-7)[0]
        values: dict[str, Any] = {
            name: getattr(start, name) + value
            for name, value in zip(PARAMETERS, (change * _UNITS).tolist(), strict=True)
        }
        return replace(start, **values)

    def misfit(self, helmert: Helmert) -> tuple[float, float]:
        """The largest residual (arc seconds), and the most that no patch can make good (mm)."""
        misses = self._misses(helmert)
        east, north, _ = east_north_up(self._lat, self._lon, *misses.mean(axis=1).T)
        residual_m = np.maximum(abs(north), abs(east) / np.cos(np.radians(self._lat)))
        by_height_m = np.linalg.norm(misses[:, 1] - misses[:, 0], axis=1) / 2
        return residual_m.max(initial=0) / _M_PER_ARCSEC, by_height_m.max(initial=0) * 1000

    def _misses(self, helmert: Helmert) -> Floats:
        return self._target - np.stack(helmert.apply(*np.moveaxis(self._source, -1, 0)), axis=-1)


def _design(points: Floats) -> Floats:
    """For each point, the 3 x 7 matrix of its shift by translation, rotation and scale."""
    turns = [np.cross(axis, points) for axis in np.eye(3)]
    moves = [np.broadcast_to(axis, points.shape) for axis in np.eye(3)]
    return np.stack([*moves, *turns, points], axis=-1)


def _place_and_plumb(ends: Floats) -> Floats:
    return np.stack([ends.mean(axis=1), (ends[:, 1] - ends[:, 0]) * (_PLUMB_WEIGHT / 2)], axis=1)
