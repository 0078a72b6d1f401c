"""One face for everything that transforms points."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from transforms._apply._transformation import Transformation
from transforms._broadcast._broadcast import Broadcast
from transforms._broadcast._datum import Datum
from transforms._errors import NoResult
from transforms._geodesy._arrays import Floats, Triple, triple
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid
from transforms._geodesy._positions import Positions, PositionsBuilder
from transforms._proj._frames import link
from transforms._proj._maps import Map
from transforms._proj._nkg2020 import nkg2020, velocity_grid
from transforms.tables._daily_messages import DailyMessages

Geocentric = Callable[..., Triple]
"""Takes x, y and z and, in an operation that follows dates, `epoch`."""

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
    apply: Callable[..., Positions]
    undo: Callable[..., Positions]
    source_ellipsoid: Ellipsoid = GRS80
    target_ellipsoid: Ellipsoid = GRS80
    physical_input: bool = False
    physical_output: bool = False
    geocentric_only: bool = False
    """Set where the messages name no ellipsoids, so that latitudes have no meaning."""
    follows_dates: bool = False
    """Set where `apply` and `undo` also take `epoch`, with a decimal year for each point."""
    timeless: bool = False
    """Set where the date makes no difference, as between two frames on one plate."""
    exact: bool = False
    """Set where it is the datum's own chain, with no messages between."""
    backwards: bool = False
    map: Map | None = None
    """The national map, if PROJ's database has it."""
    geographic_crs: str | None = None
    """The code of the national latitudes and longitudes, if they have one."""
    height_crs: str | None = None
    warnings: Callable[[float], Sequence[str]] = lambda epoch: ()

    @staticmethod
    def of_datum(datum: Datum, epoch: float, *, exact: bool | None = None) -> "Operation":
        """With its geoid and map: its exact chain, or else the messages of each point's day.

        By default a country of the catalogue is `exact`, and any other datum is not.
        """
        chain = datum.chain
        exact = chain.by_default if exact is None else exact
        means = chain if exact else DailyMessages(datum, epoch)
        return Operation(
            source_name=chain.source_name,
            target_name=chain.target_name,
            epoch=epoch,
            apply=partial(means.apply, epoch=epoch),
            undo=partial(means.inverse, epoch=epoch),
            target_ellipsoid=chain.target_ellipsoid,
            physical_output=chain.physical_heights,
            follows_dates=True,
            exact=exact,
            map=chain.map,
            geographic_crs=chain.geographic_crs,
            height_crs=chain.height_crs,
            warnings=means.warnings,
        )

    @staticmethod
    def of_messages(messages: Transformation | Broadcast, epoch: float) -> "Operation":
        names = messages.source_name, messages.target_name
        try:
            ellipsoids = messages.source_ellipsoid, messages.target_ellipsoid
        except NoResult:
            assert isinstance(messages, Transformation)
            move = partial(messages.apply_parameters, epoch=epoch)
            operation = replace(of_function(move, *names, epoch), geocentric_only=True)
        else:
            operation = Operation(
                source_name=names[0],
                target_name=names[1],
                epoch=epoch,
                apply=partial(messages.apply, epoch=epoch),
                undo=partial(messages.inverse, epoch=epoch),
                source_ellipsoid=ellipsoids[0],
                target_ellipsoid=ellipsoids[1],
                physical_output=messages.physical_heights,
            )
        return operation._dated_by(messages) if isinstance(messages, Transformation) else operation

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
        operation = of_function(move, "ITRF2020", f"ETRS89-DK (NKG2020, {velocities})", epoch)
        return replace(operation, follows_dates=True, exact=True, geographic_crs="EPSG:4258")

    def _dated_by(self, messages: Transformation) -> "Operation":
        """Only a 1301 has rates. They carry a point of any date to the operation's own."""

        def yearly(*xyz: Any) -> Floats:
            later = messages.apply_parameters(*xyz, epoch=self.epoch + 1)
            return np.subtract(later, messages.apply_parameters(*xyz, epoch=self.epoch))

        if not yearly(*[GRS80.a_m / 3**0.5] * 3).any():
            return replace(self, timeless=not self.source_name.upper().startswith(("ITRF", "IG")))

        def carry(sign: int, x: Floats, y: Floats, z: Floats, epoch: Any) -> Triple:
            return triple(*np.add((x, y, z), sign * yearly(x, y, z) * (epoch - self.epoch)))

        carried = self._after(partial(carry, 1), partial(carry, -1), self.source_ellipsoid)
        return replace(carried, follows_dates=True)

    def _after(self, there: Geocentric, back: Geocentric, start: Ellipsoid) -> "Operation":
        """The same with a geocentric step before it."""

        def dated(epoch: Any) -> dict[str, Any]:
            return {"epoch": epoch} if self.follows_dates else {}

        def apply(*points: Floats, epoch: Any = self.epoch) -> Positions:
            xyz = there(*start.to_geocentric(*points), epoch)
            return self.apply(*self.source_ellipsoid.to_geographic(*xyz), **dated(epoch))

        def undo(*points: Floats, epoch: Any = self.epoch) -> Positions:
            found = self.undo(*points, **dated(epoch))
            xyz = self.source_ellipsoid.to_geocentric(found.lat_deg, found.lon_deg, found.h_m)
            lat, lon, h = start.to_geographic(*back(*xyz, epoch))
            return replace(found, lat_deg=lat, lon_deg=lon, h_m=h, ellipsoidal_h_m=h)

        return replace(self, apply=apply, undo=undo, source_ellipsoid=start)

    def from_frame(self, frame: str) -> "Operation":
        """The same for points in another realisation of the ITRF."""
        there, back = link(frame, self.source_name), link(self.source_name, frame)
        return replace(self._after(there, back, GRS80), source_name=frame)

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
            backwards=not self.backwards,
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


def _between(
    start: Ellipsoid, end: Ellipsoid, move: Geocentric, *points: Floats, **epoch: Any
) -> Positions:
    lat, lon, h = end.to_geographic(*move(*start.to_geocentric(*points), **epoch))
    results = PositionsBuilder(lat.shape, physical=False, projected=False)
    results.put(slice(None), {"lat_deg": lat, "lon_deg": lon, "h_m": h})
    results.refuse(slice(None), ~np.isfinite(h), _NO_VALUE)
    return results.finish()


def _solve(move: Geocentric, *target: Floats, **epoch: Any) -> Triple:
    """A datum shift is nearly the same a metre away, so each round gains several digits."""
    source = np.array(target)
    for _ in range(_ROUNDS):
        miss = np.subtract(target, move(*source, **epoch))
        source += miss
        if not (unsettled := abs(miss) > _SETTLED_M).any():
            break
    return triple(*np.where(unsettled.any(axis=0), np.nan, source))
