"""The corrections of one origin, held until the observations have reached their time.

A log is read faster or slower than its corrections come, so they are matched by time alone.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

import rtcm
from receivers._gps_week import WEEK_S, wrapped
from receivers._ppp._messages import CLOCK_VALID_S
from receivers.has import HAS_EPHEMERIS_TYPES

_HAS_PROVIDER_ID = 270
_SSR_KEPT_S = 120  # RTKLIB uses nothing older than 90 s.
_BIASES_KEPT_S = 300  # As long as HAS says that they hold.
_MAX_ENTRIES = 200_000  # Over a day of the HAS internet stream.
# Of GPS and Galileo.
_ORBITS = {1057, 1060, 1240, 1243, (4076, 21), (4076, 23), (4076, 61), (4076, 63)}
_CLOCKS = {1058, 1060, 1241, 1243, (4076, 22), (4076, 23), (4076, 62), (4076, 63)}
# Of GPS alone, where L2C needs them. Galileo's nearly cancel between E1 and E5b.
_CODE_BIASES = {1059, (4076, 25)}


class Due(NamedTuple):
    ephemerides: list[bytes]
    ssr: list[bytes]
    replaces_ssr: bool


class SsrQueue:
    def __init__(self, *, of_pages: bool = False) -> None:
        self.is_has = self._of_pages = of_pages
        self.is_regional = False
        """Whether the orbits are flagged as being in a regional datum."""
        self.is_full = False
        # A frame of None voids the SSR before it.
        self._heap: list[tuple[float, int, bytes | None]] = []
        self._order = count()
        self._held: list[tuple[float, bytes]] = []  # SSR that was taken, and when it expires.
        self._newest_s: float | None = None  # Counts on through the end of a week.
        self._clock_week_s: float | None = None

    @property
    def held(self) -> list[bytes]:
        """All SSR that has been taken and may still hold, for a filter that has none of it."""
        return [frame for _, frame in self._held]

    def add(self, frame: bytes) -> None:
        """Take any frame of an RTCM stream."""
        kind = _kind(frame)
        # The epoch of the internet stream's biases stands still, so they too go by their place.
        if kind in _CODE_BIASES or kind in HAS_EPHEMERIS_TYPES:
            self._push(-math.inf if self._newest_s is None else self._newest_s, frame)
        elif kind in _ORBITS | _CLOCKS and (header := rtcm.ssr_header(frame)):
            time_s = self._unwrapped(header.epoch_s)
            if kind in _CLOCKS:
                self._newest_s = time_s
            self._push(time_s, frame)

    def replace(self, frames: tuple[bytes, ...], gps_s: float | None) -> None:
        """From this time on, or after what has come, these are all the corrections that hold."""
        if gps_s is not None:
            self._newest_s = self._unwrapped(gps_s)
        if self._newest_s is not None:
            self._push(self._newest_s, None)
            for frame in frames:
                if _kind(frame) in _ORBITS | _CLOCKS | _CODE_BIASES:
                    self._push(self._newest_s, frame)

    def lag_s(self, week_s: float) -> float | None:
        """How far the newest correction that has come is behind this time."""
        return None if self._newest_s is None else wrapped(week_s - self._newest_s)

    def take(self, week_s: float) -> Due:
        now_s = self._unwrapped(week_s)
        self._held = [each for each in self._held if each[0] >= now_s]
        known, replaces = len(self._held), False
        ephemerides: list[bytes] = []
        while self._heap and self._heap[0][0] <= now_s:
            time_s, _, frame = heapq.heappop(self._heap)
            if frame is None:
                self._held, replaces, self._clock_week_s = [], True, None
            elif (header := rtcm.ssr_header(frame)) is None:
                ephemerides.append(frame)
            elif _kind(frame) in _CODE_BIASES:
                expires_s = _BIASES_KEPT_S + (now_s if time_s == -math.inf else time_s)
                if expires_s >= now_s:
                    self._held.append((expires_s, frame))
            elif now_s - time_s <= _SSR_KEPT_S:
                replaces |= self._follow_header(frame, header)
                self._held.append((time_s + _SSR_KEPT_S, frame))
        return Due(ephemerides, self.held[0 if replaces else known :], replaces)

    def is_current(self, week_s: float) -> bool:
        """Whether a clock correction that has been taken still holds."""
        taken_s = self._clock_week_s
        return taken_s is not None and abs(wrapped(week_s - taken_s)) <= CLOCK_VALID_S

    def _follow_header(self, frame: bytes, header: rtcm.SsrHeader) -> bool:
        """Whether the frame voids the orbits and clocks before it."""
        self.is_has = self._of_pages or header.provider_id == _HAS_PROVIDER_ID
        # Satellites in two reference frames must never meet in one solution.
        changes_datum = _kind(frame) in _ORBITS and header.regional_datum != self.is_regional
        if changes_datum:
            self.is_regional, self._clock_week_s = header.regional_datum, None
            self._held = [each for each in self._held if _kind(each[1]) in _CODE_BIASES]
        if _kind(frame) in _CLOCKS:
            self._clock_week_s = header.epoch_s
        return changes_datum

    def _unwrapped(self, week_s: float) -> float:
        if self._newest_s is None:
            return week_s % WEEK_S
        return self._newest_s + wrapped(week_s - self._newest_s)

    def _push(self, time_s: float, frame: bytes | None) -> None:
        self.is_full = len(self._heap) >= _MAX_ENTRIES
        if not self.is_full:
            heapq.heappush(self._heap, (time_s, next(self._order), frame))


def _kind(frame: bytes) -> int | tuple[int, int] | None:
    subtype = rtcm.message_subtype(frame)
    return rtcm.message_type(frame) if subtype is None else (4076, subtype)
