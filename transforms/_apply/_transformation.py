"""A complete set of messages, ready to transform points."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rtcm import HeightIndicator
from transforms._apply._chain import (
    NOT_A_POINT,
    Chain,
    ManyPoints,
    OnePoint,
    ValidityArea,
    is_point,
)
from transforms._apply._datum_shift import DatumShift, ParameterMessage
from transforms._apply._projection import AXES
from transforms._errors import TransformError
from transforms._geodesy._arrays import Floats, Triple, triple, wrap_deg
from transforms._geodesy._ellipsoid import Ellipsoid
from transforms._geodesy._positions import Position, Positions, PositionsBuilder

NO_RESIDUALS_IN_PROJ = "a PROJ string cannot hold the residuals of 1023 or 1024"
# Small enough for the intermediate arrays to stay in the processor's cache.
_CHUNK = 8192
_ONE_POINT = OnePoint()
_SETTLED_M = 1e-6
_MAX_ROUNDS = 12
# No GNSS frame is this far from the ITRF, at any epoch.
_CLASSICAL_M = 10.0
_ANY_EPOCH = 2020.0


class Transformation:
    """Get one from `Systems.transformation()`. It does not change when more messages arrive.

    `epoch` is the decimal year of the coordinates. Only a 1301 needs it.
    """

    def __init__(self, parameters: ParameterMessage, chain: Chain) -> None:
        self._chain = chain
        self.system_id = parameters.system_id
        self.source_name = parameters.source_name
        self.target_name = parameters.target_name
        self.projected = chain.projection is not None
        self.axes = chain.projection.axes if chain.projection else AXES
        """What `easting_m` and `northing_m` are: some maps count west or south."""
        self.physical_heights = chain.heights is not HeightIndicator.ELLIPSOIDAL

    @property
    def source_ellipsoid(self) -> Ellipsoid:
        return self._chain.datum_shift.ellipsoids[0]

    @property
    def target_ellipsoid(self) -> Ellipsoid:
        return self._chain.datum_shift.ellipsoids[1]

    @cached_property
    def classical(self) -> bool:
        """Whether the target is a classical datum: on another ellipsoid, or far from the source.

        Its ellipsoidal heights differ from the source's by up to tens of metres, while the ground
        stays as high above the sea. So a receiver's altitude holds, and its separation must change.
        """
        source, target = self.source_ellipsoid, self.target_ellipsoid
        if abs(source.a_m - target.a_m) + abs(source.b_m - target.b_m) > _CLASSICAL_M:
            return True
        box = self._chain.boxes[0]
        centre = source.to_geocentric(box.lat_deg, box.lon_deg, 0)
        moved = self._chain.datum_shift.at(_ANY_EPOCH).move(*centre)
        return math.dist(centre, moved) > _CLASSICAL_M

    def apply_point(
        self, lat_deg: float, lon_deg: float, h_m: float, *, epoch: float | None = None
    ) -> Position:
        """One source position in the target system, or `NoResult` with the reason."""
        datum_shift = self._chain.datum_shift.at(epoch)
        fields = self._chain.run(
            _ONE_POINT, datum_shift, float(lat_deg), float(lon_deg), float(h_m)
        )
        return Position(physical=self.physical_heights, classical=self.classical, **fields)

    def apply(
        self, lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike, *, epoch: float | None = None
    ) -> Positions:
        """The same for arrays. It raises only what holds for every point."""
        return self._run(self._chain, triple(lat_deg, lon_deg, h_m), epoch)

    def inverse(
        self, lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike, *, epoch: float | None = None
    ) -> Positions:
        """The source positions that `apply` takes to these. `h_m` is as `apply` returns it."""
        everywhere = replace(self._chain, boxes=[ValidityArea(0, 0, 90, 180)])
        return invert(
            self._chain.datum_shift.at(epoch),
            triple(lat_deg, lon_deg, h_m),
            lambda source: self._run(everywhere, source, epoch),
            lambda source: self._run(self._chain, source, epoch),
        )

    def apply_parameters(
        self, x_m: ArrayLike, y_m: ArrayLike, z_m: ArrayLike, *, epoch: float | None = None
    ) -> Triple:
        """The first step alone, geocentric in and out: no area, residuals or projection.

        It is all that a 1021 without ellipsoids allows.
        """
        with np.errstate(all="ignore"):
            return self._chain.datum_shift.at(epoch).move(*triple(x_m, y_m, z_m))

    def to_proj(self, *, epoch: float | None = None, without_residuals: bool = False) -> str:
        """A PROJ pipeline from longitude, latitude (degrees) and height to the same, or to a map.

        It has no area of validity. A string cannot hold patches, so leaving them out must be asked
        for, and heights are then ellipsoidal. Without `epoch`, a 1301 keeps its rates and reads
        PROJ's fourth coordinate.
        """
        chain = self._chain
        residuals = chain.geographic or chain.projected
        if residuals and not without_residuals:
            raise TransformError(NO_RESIDUALS_IN_PROJ)
        steps = (chain.datum_shift if epoch is None else chain.datum_shift.at(epoch)).proj_steps()
        if chain.heights is HeightIndicator.PHYSICAL_FROM_SOURCE and not residuals:
            steps = ["+proj=push +v_3", *steps, "+proj=pop +v_3"]
        last = "+proj=unitconvert +xy_in=rad +xy_out=deg"
        steps = [
            "+proj=unitconvert +xy_in=deg +xy_out=rad",
            *steps,
            chain.projection.proj if chain.projection else last,
        ]
        return " +step ".join(["+proj=pipeline", *steps])

    def _run(self, chain: Chain, points: Triple, epoch: float | None) -> Positions:
        datum_shift = chain.datum_shift.at(epoch)
        results = PositionsBuilder(
            points[0].shape, physical=self.physical_heights, projected=self.projected
        )
        lat, lon, h = (array.reshape(-1) for array in points)
        with np.errstate(all="ignore"):
            for start in range(0, lat.size, _CHUNK):
                part = slice(start, start + _CHUNK)
                check = ManyPoints(results, part)
                results.put(part, chain.run(check, datum_shift, lat[part], lon[part], h[part]))
        return results.finish()


def invert(
    datum_shift: DatumShift,
    target: Triple,
    trial: Callable[[Triple], Positions],
    verdict: Callable[[Triple], Positions],
) -> Positions:
    """Undo the datum shift, and keep moving its input by whatever the whole chain then misses by.

    `trial` may ignore the area of validity, which a first guess can miss; `verdict` must not.
    """
    goal = np.array([array.reshape(-1) for array in target])
    aim = goal.copy()
    with np.errstate(all="ignore"):
        for _ in range(_MAX_ROUNDS):
            source = datum_shift.backward(*aim)
            miss = _miss(goal, trial(source))
            unsettled = _metres(miss, goal[0]) > _SETTLED_M
            if not unsettled.any():
                break
            aim += np.nan_to_num(miss)
        results = PositionsBuilder(target[0].shape, physical=False, projected=False)
        whole = slice(None)
        results.put(whole, dict(zip(("lat_deg", "lon_deg", "h_m"), source, strict=True)))
        results.refuse(whole, ~is_point(*goal), NOT_A_POINT)
    results.refuse_like(whole, verdict(source))
    results.refuse(whole, unsettled, "no source position leads to this point")
    return results.finish()


def _miss(goal: Floats, reached: Positions) -> Floats:
    miss: Floats = goal - np.array([reached.lat_deg, reached.lon_deg, reached.h_m])
    miss[1] = wrap_deg(miss[1])
    return miss


def _metres(miss: Floats, lat_deg: Floats) -> Floats:
    along: Floats = abs(miss[0]) + abs(miss[1] * np.cos(np.radians(lat_deg)))
    metres: Floats = along * 111_000 + abs(miss[2])
    return metres
