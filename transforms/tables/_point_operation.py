"""One face for everything that transforms points at one epoch."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from transforms._apply._transformation import Transformation
from transforms._broadcast._broadcast import Broadcast
from transforms._broadcast._datum import Datum
from transforms._errors import NoResult
from transforms._geodesy._arrays import Floats, Triple, triple
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid
from transforms._geodesy._positions import Positions, PositionsBuilder
from transforms._proj._frames import link
from transforms._proj._nkg2020 import nkg2020, velocity_grid

Geocentric = Callable[[Floats, Floats, Floats], Triple]
_Geographic = Callable[[Floats, Floats, Floats], Positions]

_NO_VALUE = "outside the area that the operation covers"
_GLOBAL_FRAME = re.compile(r"(ITRF|IG[SBC])\d+", re.IGNORECASE)
_ROUNDS = 5
_SETTLED_M = 1e-6


@dataclass(frozen=True, kw_only=True)
class Operation:
    """`apply` and `undo` take arrays of latitude, longitude and height."""

    source_name: str
    target_name: str
    epoch: float
    apply: _Geographic
    undo: _Geographic
    source_ellipsoid: Ellipsoid = GRS80
    target_ellipsoid: Ellipsoid = GRS80
    physical_input: bool = False
    physical_output: bool = False
    geocentric_only: bool = False
    """Set where the messages name no ellipsoids, so that latitudes have no meaning."""

    @staticmethod
    def of_messages(messages: Transformation | Broadcast, epoch: float) -> "Operation":
        names = messages.source_name, messages.target_name
        try:
            ellipsoids = messages.source_ellipsoid, messages.target_ellipsoid
        except NoResult:
            assert isinstance(messages, Transformation)
            move = partial(messages.apply_parameters, epoch=epoch)
            return replace(of_function(move, *names, epoch), geocentric_only=True)
        return Operation(
            source_name=names[0],
            target_name=names[1],
            epoch=epoch,
            apply=partial(messages.apply, epoch=epoch),
            undo=partial(messages.inverse, epoch=epoch),
            source_ellipsoid=ellipsoids[0],
            target_ellipsoid=ellipsoids[1],
            physical_output=messages.physical_heights,
        )

    @staticmethod
    def of_definition(datum: Datum, epoch: float) -> "Operation":
        """What a datum's messages stand for, within its area; without geoid or projection."""

        def move(x: Floats, y: Floats, z: Floats) -> Triple:
            # Rounding keeps a point on the area's edge inside it.
            inside = datum.area.contains(*np.round(GRS80.to_geographic(x, y, z)[:2], 10))
            return triple(*np.where(inside, datum.exact(x, y, z, epoch), np.nan))

        names = datum.source_frame, datum.target_frame
        return of_function(move, *names, epoch, datum.target_ellipsoid)

    @staticmethod
    def nkg2020(epoch: float, *, grids: Path | None = None) -> "Operation":
        """The conventional chain, with the velocity grid if the folder `grids` has it."""
        velocities = "velocity grid" if velocity_grid(grids) else "built-in velocities"
        move = partial(nkg2020, epoch=epoch, grids=grids)
        return of_function(move, "ITRF2020", f"ETRS89-DK (NKG2020, {velocities})", epoch)

    def from_frame(self, frame: str) -> "Operation":
        """The same for points in another realisation of the ITRF."""
        there, back = link(frame, self.source_name), link(self.source_name, frame)

        def apply(*points: Floats) -> Positions:
            xyz = there(*GRS80.to_geocentric(*points), self.epoch)
            return self.apply(*self.source_ellipsoid.to_geographic(*xyz))

        def undo(*points: Floats) -> Positions:
            found = self.undo(*points)
            xyz = self.source_ellipsoid.to_geocentric(found.lat_deg, found.lon_deg, found.h_m)
            lat, lon, h = GRS80.to_geographic(*back(*xyz, self.epoch))
            return replace(found, lat_deg=lat, lon_deg=lon, h_m=h, ellipsoidal_h_m=h)

        return replace(self, source_name=frame, apply=apply, undo=undo, source_ellipsoid=GRS80)

    def from_stated_frame(self, frame: str | None) -> "Operation":
        """As `from_frame`, if there is a frame and the operation starts from an ITRF at all."""
        if frame and frame != self.source_name and _GLOBAL_FRAME.fullmatch(self.source_name):
            return self.from_frame(frame)
        return self

    def inverted(self) -> "Operation":
        return replace(
            self,
            source_name=self.target_name,
            target_name=self.source_name,
            apply=self.undo,
            undo=self.apply,
            source_ellipsoid=self.target_ellipsoid,
            target_ellipsoid=self.source_ellipsoid,
            physical_input=self.physical_output,
            physical_output=self.physical_input,
        )


def of_function(
    move: Geocentric, source: str, target: str, epoch: float, ellipsoid: Ellipsoid = GRS80
) -> Operation:
    """`move` is geocentric and gives NaN where it has no value. `ellipsoid` is the target's."""
    return Operation(
        source_name=source,
        target_name=target,
        epoch=epoch,
        apply=partial(_between, GRS80, ellipsoid, move),
        undo=partial(_between, ellipsoid, GRS80, partial(_solve, move)),
        target_ellipsoid=ellipsoid,
    )


def _between(start: Ellipsoid, end: Ellipsoid, move: Geocentric, *points: Floats) -> Positions:
    lat, lon, h = end.to_geographic(*move(*start.to_geocentric(*points)))
    results = PositionsBuilder(lat.shape, physical=False, projected=False)
    results.put(slice(None), {"lat_deg": lat, "lon_deg": lon, "h_m": h})
    results.refuse(slice(None), ~np.isfinite(h), _NO_VALUE)
    return results.finish()


def _solve(move: Geocentric, *target: Floats) -> Triple:
    """A datum shift is nearly the same a metre away, so each round gains several digits."""
    source = np.array(target)
    for _ in range(_ROUNDS):
        miss = np.subtract(target, move(*source))
        source += miss
        if not (unsettled := abs(miss) > _SETTLED_M).any():
            break
    return triple(*np.where(unsettled.any(axis=0), np.nan, source))
