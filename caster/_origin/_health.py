"""The one judgement of a mount's sources, which failover, health checks and the status share."""

import math
from collections.abc import Sequence
from enum import IntEnum

from caster._config import MountConfig
from caster._origin._progress import LONGEST_LAG_S
from caster._origin._source import Source
from caster._status import SourceState
from receivers.corrections import EPHEMERIS_TYPES, Kind

_USUAL_LAG_S = 30  # HAS itself takes about half of this to send an epoch.
_DATUM_KINDS = {Kind.TRANSFORMATION, Kind.FRAME_NAME, Kind.FILLER}


class Health(IntEnum):
    SILENT = 0
    BACKGROUND = 1  # Frames, but no corrections that advance and that the mount can use.
    LATE = 2  # Well behind another source of the mount.
    GOOD = 3


class Judge:
    def __init__(self, config: MountConfig, sources: Sequence[Source]) -> None:
        self._config = config
        self._sources = sources

    def health(self, source: Source, now_s: float) -> Health:
        fresh_s = now_s - self._config.stale_s
        if self._is_correcting(source, now_s):
            behind = any(self._is_behind(source, other, now_s) for other in self._sources)
            return Health.LATE if behind else Health.GOOD
        if source.expected_since_s >= fresh_s and not self._is_refused(source):
            return Health.GOOD  # A standby must not win only for having connected first.
        if source.is_connected and source.frames_s >= fresh_s:
            return Health.BACKGROUND
        return Health.SILENT

    def state(self, source: Source, now_s: float, *, on_air: bool) -> SourceState:
        health = self.health(source, now_s)
        if not source.is_connected:
            if source.lost_after_s >= self._config.stale_s:
                return "stale"
            return "connecting" if health else "down"
        if source.is_unreadable:
            return "down"
        if self._is_correcting(source, now_s) or self.needs_no_corrections(source, now_s):
            if on_air:
                return "live"
            return "stale" if health is Health.LATE else "standby"
        is_new = now_s - source.connected_s < self._config.stale_s
        return "connecting" if is_new and not source.progress.has_corrected else "stale"

    def why_stale(self, source: Source, now_s: float) -> str:
        if self._is_refused(source):
            return "it is in a regional frame already"
        if self.health(source, now_s) is Health.LATE:
            return "its epochs lag those of another source"
        return f"no corrections with satellites and a new epoch for {self._config.stale_s:g} s"

    def is_current(self, source: Source) -> bool:
        """Whether its epochs agree with our clock, if it has any."""
        return abs(source.lag_s() or 0) <= max(self._config.stale_s, _USUAL_LAG_S)

    def needs_no_corrections(self, source: Source, now_s: float) -> bool:
        """A relayed datum is as it should be, and so is a mount meant for ephemerides alone."""
        if source.frames_s < now_s - self._config.stale_s or self._config.bake:
            return False
        kinds, only = source.progress.kinds, self._config.only_types
        if only is not None and only <= EPHEMERIS_TYPES:
            return Kind.EPHEMERIS in kinds
        never_corrected = source.progress.corrections_s == -math.inf
        return never_corrected and Kind.TRANSFORMATION in kinds and kinds <= _DATUM_KINDS

    def _is_correcting(self, source: Source, now_s: float) -> bool:
        progress = source.progress
        fresh = progress.has_corrected and progress.corrections_s >= now_s - self._config.stale_s
        return source.is_connected and fresh and not self._is_refused(source)

    def _is_refused(self, source: Source) -> bool:
        return self._config.bake and source.datum_detector.regional_frame is not None

    def _is_behind(self, source: Source, other: Source, now_s: float) -> bool:
        """The sources' own times decide, so that a wrong wall clock causes no failover."""
        if other is source or not self._is_correcting(other, now_s):
            return False
        own, others = source.progress.clock(now_s), other.progress.clock(now_s)
        if own is None or others is None or abs(others.since(own)) <= self._config.stale_s:
            return False
        if self.is_current(source) != self.is_current(other):
            return self.is_current(other)
        return 0 < others.since(own) <= LONGEST_LAG_S
