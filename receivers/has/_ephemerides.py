"""Holds each ephemeris back until the corrections name it.

RTKLIB uses only a satellite's newest ephemeris, and HAS stays on the old one for minutes.
"""

from typing import NamedTuple

import rtcm
from receivers._gps_week import WEEK_COUNT_S, WEEK_S
from receivers.has._navigation import Assembler
from receivers.has._pairing import Epoch
from receivers.has._records import NavigationPart
from receivers.has._summary import Summary
from receivers.has._systems import Satellite

_REPEAT_S = 60
# An issue of data is not used again within six hours.
_MAX_AGE_S = 4 * 3600
_MOST_A_SATELLITE = 32


class _Held(NamedTuple):
    frame: bytes
    toe_s: float
    """Since the GPS epoch, but for a multiple of 1024 weeks."""

    def is_current(self, gps_s: int) -> bool:
        return (gps_s - self.toe_s + _MAX_AGE_S) % WEEK_COUNT_S <= 2 * _MAX_AGE_S


class Ephemerides:
    def __init__(self, summary: Summary) -> None:
        self._summary = summary
        self._assembler = Assembler()
        self._held: dict[Satellite, dict[int, _Held]] = {}
        self._sent: dict[Satellite, tuple[bytes, int]] = {}
        self._new: dict[tuple[Satellite, int], bytes] = {}

    def add(self, part: NavigationPart, now_s: float) -> None:
        if (ephemeris := self._assembler.add(part, now_s)) is None:
            return
        self._summary.ephemerides += 1
        frame = self._new[part.satellite, ephemeris.iod] = rtcm.encode(ephemeris)
        held = self._held.setdefault(part.satellite, {})
        held.pop(ephemeris.iod, None)
        held[ephemeris.iod] = _Held(frame, ephemeris.week * WEEK_S + ephemeris.toe_s)
        if len(held) > _MOST_A_SATELLITE:
            oldest = next(iter(held))
            del held[oldest]
            self._new.pop((part.satellite, oldest), None)

    def take_new(self) -> tuple[bytes, ...]:
        """All that were decoded since the last call."""
        new, self._new = self._new, {}
        return tuple(new.values())

    def take_due(self, epoch: Epoch) -> tuple[bytes, ...]:
        """Those that the epoch names, unless clients got them a moment ago."""
        due, now_s = [], epoch.reference_s
        for satellite, issues in self._held.items():
            orbit = epoch.orbit_clocks.get(satellite)
            held = issues.get(orbit.iod) if orbit else None
            if held is None or not held.is_current(now_s):
                continue
            frame, sent_s = self._sent.get(satellite, (b"", 0))
            if frame != held.frame or now_s - sent_s >= _REPEAT_S:
                self._summary.named_ephemerides += frame != held.frame
                self._sent[satellite] = held.frame, now_s
                due.append(held.frame)
        return tuple(due)
