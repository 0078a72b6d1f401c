"""One answer for each position of an epoch, whichever sentence asks and whatever height it has."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

from receivers._distance import offset_m
from receivers.nmea import Fix
from receivers.rover._core._source import Source, Unsuitable
from transforms import Position

_AGREEMENT_M = 0.001
# How wrong a stand-in for the height may be.
_GEOID_M = 110.0
_UNKNOWN_M = 3000.0
_CLIMB_M_PER_S = 5.0

_Transform = Callable[[float, float, float, date | None], Position]


@dataclass(frozen=True, slots=True)
class Solution:
    """`position` has a meaningful height only if `after` has one."""

    before: Fix
    after: Fix
    position: Position
    up_m: float

    @property
    def shift(self) -> tuple[float, float, float]:
        """North and east in degrees, and up in metres of ellipsoidal height."""
        east_deg = (self.after.lon_deg - self.before.lon_deg + 180) % 360 - 180
        return self.after.lat_deg - self.before.lat_deg, east_deg, self.up_m


class Solver:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._epoch: dict[tuple[float, float], Solution] = {}
        self._height: tuple[float, float | None] | None = None

    def begin_epoch(self) -> None:
        self._epoch.clear()

    def note_height(self, h_m: float, time_s: float | None) -> None:
        self._height = h_m, time_s

    def solve(
        self, fix: Fix, day: date | None, time_s: float | None, *, national: bool
    ) -> Solution:
        """A `national` position is only projected and given its geoid height. Raises NoResult."""
        transform = self._source.from_national if national else self._source.transform
        lat_deg, lon_deg, h_m = fix.lat_deg, fix.lon_deg, fix.h_m
        earlier = self._epoch.get((lat_deg, lon_deg))
        if h_m is not None:
            self.note_height(h_m, time_s)
            position = transform(lat_deg, lon_deg, h_m, day)
            if earlier and _agree(earlier.position, position):
                same = earlier.after
                position = replace(position, lat_deg=same.lat_deg, lon_deg=same.lon_deg)
            heights = position.altitude_and_separation(
                fix.altitude_m or 0.0, fix.separation_m or 0.0
            )
            after = Fix(position.lat_deg, position.lon_deg, *heights, fix.quality)
            up_m = position.ellipsoidal_h_m - h_m
        else:
            if earlier:
                position, up_m = earlier.position, earlier.up_m
            else:
                position, up_m = self._without_height(transform, fix, day, time_s)
            after = Fix(position.lat_deg, position.lon_deg, None, None, fix.quality)
        solution = self._epoch[lat_deg, lon_deg] = Solution(fix, after, position, up_m)
        return solution

    def _without_height(
        self, transform: _Transform, fix: Fix, day: date | None, time_s: float | None
    ) -> tuple[Position, float]:
        """Latitude and longitude hardly depend on the height, unless the shift is large: check."""
        guesses = [(0.0, _UNKNOWN_M)]
        if fix.altitude_m is not None:
            guesses.append((fix.altitude_m, _GEOID_M))
        if self._height and time_s is not None and (then_s := self._height[1]) is not None:
            guesses.append((self._height[0], (time_s - then_s) % 86400 * _CLIMB_M_PER_S))
        h_m, doubt_m = min(guesses, key=lambda guess: guess[1])
        position = transform(fix.lat_deg, fix.lon_deg, h_m, day)
        if doubt_m:
            other = transform(fix.lat_deg, fix.lon_deg, h_m + doubt_m, day)
            if not _agree(position, other):
                raise Unsuitable(
                    "this datum needs the height: enable GGA or GNS with altitude and separation"
                )
        return position, position.ellipsoidal_h_m - h_m


def _agree(a: Position, b: Position) -> bool:
    return math.hypot(*offset_m(a.lat_deg, a.lon_deg, b.lat_deg, b.lon_deg)) <= _AGREEMENT_M
