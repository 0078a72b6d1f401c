"""One answer for each position of an epoch, whichever sentence asks and whatever height it has."""

import math
from dataclasses import dataclass, replace
from datetime import date

from receivers._distance import offset_m
from receivers._gps_week import DAY_S
from receivers.nmea import Fix
from receivers.rover._core._source import Source, Unsuitable
from transforms import Position

_AGREEMENT_M = 0.001
# How wrong a stand-in for the height may be.
_GEOID_M = 110.0
_UNKNOWN_M = 3000.0
_CLIMB_M_PER_S = 5.0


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
        self._epoch: dict[tuple[float, float, bool], Solution] = {}
        self._last: tuple[object, Position] | None = None
        self._height: tuple[float, float | None] | None = None

    def begin_epoch(self) -> None:
        self._epoch.clear()
        self._last = None

    def note_height(self, h_m: float, time_s: float | None) -> None:
        self._height = h_m, time_s

    def solve(
        self, fix: Fix, day: date | None, time_s: float | None, *, national: bool
    ) -> Solution:
        """A `national` position is only projected and given its geoid height. Raises NoResult."""
        lat_deg, lon_deg, h_m = fix.lat_deg, fix.lon_deg, fix.h_m
        earlier = self._epoch.get((lat_deg, lon_deg, national))
        if h_m is not None:
            self.note_height(h_m, time_s)
            position = self._transform(lat_deg, lon_deg, h_m, day, national)
            if earlier and earlier.position is not position and _agree(earlier.position, position):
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
                position, up_m = self._without_height(fix, day, time_s, national)
            after = Fix(position.lat_deg, position.lon_deg, None, None, fix.quality)
        solution = self._epoch[lat_deg, lon_deg, national] = Solution(fix, after, position, up_m)
        return solution

    def _transform(
        self, lat_deg: float, lon_deg: float, h_m: float, day: date | None, national: bool
    ) -> Position:
        """An RMC that took its height from the GGA behind it asks the same as that GGA."""
        question = lat_deg, lon_deg, h_m, day, national
        if self._last is None or self._last[0] != question:
            transform = self._source.from_national if national else self._source.transform
            self._last = question, transform(lat_deg, lon_deg, h_m, day)
        return self._last[1]

    def _without_height(
        self, fix: Fix, day: date | None, time_s: float | None, national: bool
    ) -> tuple[Position, float]:
        """Latitude and longitude hardly depend on the height, unless the shift is large: check."""
        guesses = [(0.0, _UNKNOWN_M)]
        if fix.altitude_m is not None:
            guesses.append((fix.altitude_m, _GEOID_M))
        if self._height and time_s is not None and (then_s := self._height[1]) is not None:
            guesses.append((self._height[0], (time_s - then_s) % DAY_S * _CLIMB_M_PER_S))
        h_m, doubt_m = min(guesses, key=lambda guess: guess[1])
        position = self._transform(fix.lat_deg, fix.lon_deg, h_m, day, national)
        if doubt_m:
            other = self._transform(fix.lat_deg, fix.lon_deg, h_m + doubt_m, day, national)
            if not _agree(position, other):
                raise Unsuitable(
                    "this datum needs the height: enable GGA or GNS with altitude and separation"
                )
        return position, position.ellipsoidal_h_m - h_m


def _agree(a: Position, b: Position) -> bool:
    return math.hypot(*offset_m(a.lat_deg, a.lon_deg, b.lat_deg, b.lon_deg)) <= _AGREEMENT_M
