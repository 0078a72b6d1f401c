"""Which of a mount's sources is on the air, and the splice where another takes over."""

from collections.abc import Sequence
from enum import IntEnum

import rtcm
from caster._origin._source import Source

_CLOCK_TYPES = frozenset({1058, 1060, 1241, 1243, 4076})
_WEEK_S = 604800
# Two live sources are never further apart than this; a replay may be anywhere in the week.
_OVERLAP_S = 60


class Health(IntEnum):
    SILENT = 0
    BACKGROUND = 1  # Ephemerides or datum messages, but no corrections.
    GOOD = 2


class Failover:
    """All sources stay connected, so a standby can take over with its very next burst."""

    def __init__(self, sources: Sequence[Source], stale_s: float, return_s: float) -> None:
        self.sources = sources
        self.active = sources[0]
        self.stale_s = stale_s
        self.return_s = return_s
        # When each began its present run of corrections: (start, last seen, failures by then).
        self._runs: dict[Source, tuple[float, float, int]] = {}

    def health(self, source: Source, now_s: float) -> Health:
        fresh_s = now_s - self.stale_s
        if source.expected_since_s >= fresh_s:
            return Health.GOOD
        if not source.is_connected or source.frames_s < fresh_s:
            return Health.SILENT
        return Health.GOOD if source.corrections_s >= fresh_s else Health.BACKGROUND

    def offer(self, source: Source, now_s: float) -> bool:
        """The source has just sent something. Say whether that goes on the air."""
        steady = self._steady_s(source, now_s) >= self.return_s
        if source is self.active:
            return True
        own, current = self.health(source, now_s), self.health(self.active, now_s)
        preferred = self.sources[: self.sources.index(source)]
        if own > current:
            takes_over = all(self.health(other, now_s) < own for other in preferred)
        else:
            takes_over = own == current > 0 and steady and self.active not in preferred
        if takes_over:
            self.active = source
        return takes_over

    def _steady_s(self, source: Source, now_s: float) -> float:
        start_s, last_s, failures = self._runs.get(source, (now_s, now_s, source.failures))
        if failures != source.failures or source.corrections_s - last_s > self.stale_s:
            start_s = now_s
        self._runs[source] = start_s, source.corrections_s, source.failures
        return now_s - start_s


class SsrSplicer:
    """Keeps a new source's SSR back until it has passed the last epoch of the old one.

    Sources refer their orbits to different antenna points, so one epoch must come from one source.
    """

    def __init__(self) -> None:
        self._epoch_s: int | None = None
        self._open = True
        # Biases may carry a frozen epoch, so they go or stay with the clocks that follow them.
        self._held: dict[int | None, bytes] = {}

    def switch(self) -> None:
        self._open, self._held = self._epoch_s is None, {}

    def pass_on(self, frames: Sequence[bytes]) -> list[bytes]:
        passed: list[bytes] = []
        for frame in frames:
            number, header = rtcm.message_type(frame), rtcm.ssr_header(frame)
            if header and not self._open:
                if self._is_old(header.epoch_s):
                    self._held = {}
                    continue
                if number not in _CLOCK_TYPES:
                    self._held[number] = frame
                    continue
                passed += self._held.values()
                self._open = True
            if header and number in _CLOCK_TYPES and not self._is_old(header.epoch_s):
                self._epoch_s = header.epoch_s
            passed.append(frame)
        return passed

    def _is_old(self, epoch_s: int) -> bool:
        return self._epoch_s is not None and (self._epoch_s - epoch_s) % _WEEK_S < _OVERLAP_S
