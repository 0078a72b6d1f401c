"""The time that a stream tells by itself, for replaying it at its own pace."""

from collections.abc import Hashable

from rtcm import message_type, ssr_header

_WEEK_S = 604_800
_RESTART_S = 600
_IGS_SSR = 4076
_BEIDOU_LAG_S = 14

# Only messages with clocks tell the time. Orbits may be minutes old, and in the HAS internet
# stream the epoch of the biases stands still, half a day back. GLONASS counts days, not weeks.
_SSR_CLOCKS = {first + n for first in (1057, 1240, 1246, 1252, 1258) for n in (1, 3, 5)}
_IGS_CLOCKS = {first + n for first in range(21, 122, 20) for n in (1, 2, 3)}
_OBSERVATIONS = {*range(1001, 1005)} | {
    first + n for first in (1071, 1091, 1101, 1111, 1121, 1131) for n in range(7)
}
_BEIDOU = {*range(1121, 1128), *range(1258, 1264)}


def week_seconds(frame: bytes) -> float | None:
    """The GPS time of week of a frame that is stamped with the time at which it is sent."""
    number = message_type(frame)
    if number in _OBSERVATIONS and len(frame) >= 13:
        seconds = (int.from_bytes(frame[6:10]) >> 2) / 1000
    elif number in _SSR_CLOCKS or (number == _IGS_SSR and _subtype(frame) in _IGS_CLOCKS):
        if (header := ssr_header(frame)) is None:
            return None
        seconds = header.epoch_s
    else:
        return None
    if seconds >= _WEEK_S:
        return None
    return seconds + _BEIDOU_LAG_S if number in _BEIDOU else seconds


def _subtype(frame: bytes) -> int:
    return int.from_bytes(frame[4:6]) >> 1 & 255


class StreamTime:
    """Counts on through the end of a week, and through the seam where a recording starts again."""

    def __init__(self) -> None:
        self.now_s: float | None = None
        self._shift_s = 0.0
        self._latest: dict[Hashable, float] = {}

    def advance(self, kind: Hashable, week_s: float) -> None:
        previous_s, self._latest[kind] = self._latest.get(kind, week_s), week_s
        if self.now_s is None:
            self.now_s = week_s % _WEEK_S
            return
        step_s = _wrapped(week_s + self._shift_s - self.now_s)
        # A kind that merely lags the others has not started again.
        if step_s < -_RESTART_S and _wrapped(week_s - previous_s) < -_RESTART_S:
            self._shift_s -= step_s
        self.now_s += max(step_s, 0)


def _wrapped(step_s: float) -> float:
    return (step_s + _WEEK_S / 2) % _WEEK_S - _WEEK_S / 2
