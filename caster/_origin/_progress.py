"""Whether a stream's corrections have satellites and their epochs advance, and how old they are."""

import math
from collections.abc import Iterable

from receivers.corrections import Content, Epoch, Kind

# A step back by more than this is a new beginning, as of a recording. A smaller one is a repeat.
OVERLAP_S = 60
# Streams that are further apart than this are no live ones, but recordings of different days.
LONGEST_LAG_S = 7200
# A stream with any of these is judged by its observations or clocks alone.
_NEED_EPOCHS = {Kind.OBSERVATIONS, Kind.ORBITS_AND_CLOCKS, Kind.CLOCKS, Kind.POSITION, Kind.STATION}


class Progress:
    """The epochs of one source. They outlast its connections, so that a replay is no progress."""

    def __init__(self) -> None:
        self.corrections_s = -math.inf  # When it last made progress.
        self.has_corrected = False  # On this connection.
        self.kinds: set[Kind] = set()  # That this connection has brought.
        self._by_type: dict[tuple[int, int], Epoch] = {}
        self._newest: Epoch | None = None
        self._newest_type = (0, 0)
        self._newest_s = -math.inf
        self._unix_offset_s: float | None = None  # The wall clock, less the steady one.

    def new_connection(self) -> None:
        self.has_corrected = False
        self.kinds = set()

    def add(self, contents: Iterable[Content], now_s: float) -> None:
        for content in contents:
            self.kinds.add(content.kind)
            if self._is_progress(content):
                self.corrections_s, self.has_corrected = now_s, True
                if content.sent_at:
                    self._note(content.sent_at, content.key, now_s)

    def clock(self, now_s: float) -> Epoch | None:
        """The source's own time: its newest epoch, run on since that arrived."""
        if self._newest is None:
            return None
        return self._newest._replace(seconds=self._newest.seconds + now_s - self._newest_s)

    def lag_s(self, now_s: float, unix_s: float) -> float | None:
        """How old its newest epoch was on arrival. It is negative for one from the future."""
        if (clock := self.clock(now_s)) is None:
            return None
        # A step of the wall clock is believed only if it agrees better with the stream.
        lag_s = Epoch.from_unix(unix_s).since(clock)
        if self._unix_offset_s is not None:
            before_s = Epoch.from_unix(now_s + self._unix_offset_s).since(clock)
            if abs(before_s) < abs(lag_s):
                return before_s
        self._unix_offset_s = unix_s - now_s
        return lag_s

    def age_s(self, now_s: float, unix_s: float) -> float | None:
        """Of the newest epoch; or since the last correction, if they tell no time."""
        lag_s = self.lag_s(now_s, unix_s)
        if lag_s is None or self._newest is None:
            return None if self.corrections_s == -math.inf else now_s - self.corrections_s
        if lag_s < -OVERLAP_S:  # Not from the future, but from an earlier week or day.
            lag_s += self._newest.period_s
        return max(lag_s, 0) + now_s - self._newest_s

    def _is_progress(self, content: Content) -> bool:
        # A base without its antenna, or a service without clocks, may go on sending all the rest.
        if content.sent_at is None and self.kinds & _NEED_EPOCHS:
            return False
        if content.kind is Kind.UNKNOWN:
            return True
        if content.epoch is None or not content.has_satellites:
            return False
        if content.sent_at is None and self._newest is not None:
            return False
        last = self._by_type.get(content.key)
        step_s = content.epoch.since(last) if last else math.inf
        if step_s > 0 or step_s < -OVERLAP_S:
            self._by_type[content.key] = content.epoch
        return step_s > 0

    def _note(self, epoch: Epoch, key: tuple[int, int], now_s: float) -> None:
        """A type that lags the others tells the time only once they have stopped."""
        if (
            self._newest is None
            or epoch.since(self._newest) > 0
            or key == self._newest_type
            or now_s - self._newest_s > OVERLAP_S
        ):
            self._newest, self._newest_type, self._newest_s = epoch, key, now_s
