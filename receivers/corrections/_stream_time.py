"""The time that a stream tells by itself, for replaying it at its own pace."""

from collections.abc import Hashable

from receivers._gps_week import WEEK_S, wrapped
from receivers.corrections._content import content_of

_RESTART_S = 600


def week_seconds(frame: bytes) -> float | None:
    """The GPS time of week of a frame that is stamped with the time at which it is sent."""
    epoch = content_of(frame).sent_at
    return epoch.seconds if epoch and epoch.period_s == WEEK_S else None


class StreamTime:
    """Counts on through the end of a week, and through the seam where a recording starts again."""

    def __init__(self) -> None:
        self.now_s: float | None = None
        self._shift_s = 0.0
        self._latest: dict[Hashable, float] = {}

    def advance(self, kind: Hashable, week_s: float) -> None:
        previous_s, self._latest[kind] = self._latest.get(kind, week_s), week_s
        if self.now_s is None:
            self.now_s = week_s % WEEK_S
            return
        step_s = wrapped(week_s + self._shift_s - self.now_s)
        # A kind that merely lags the others has not started again.
        if step_s < -_RESTART_S and wrapped(week_s - previous_s) < -_RESTART_S:
            self._shift_s -= step_s
        self.now_s += max(step_s, 0)
