"""When each page was received, and so which hour a message's time of hour lies in."""

from collections.abc import Callable
from datetime import UTC, datetime

from receivers._gps_week import GPS_EPOCH_UNIX_S, WEEK_S
from receivers.has._options import HasError
from receivers.has._records import Page, WholeMessage

Item = Page | WholeMessage
Stamped = list[tuple[Item, float]]

_HOUR_S = 3600
_JUMP_S = 5
_TAG_TIMEOUT_S = 3
_MAX_WAITING = 4096
_MAX_LEAD_S = 120
_NEEDS_START = (
    "the log has no GNSS time: say when it began with --start (in a configuration: start)"
)


def gps_from_unix(unix_s: float) -> float:
    return unix_s - GPS_EPOCH_UNIX_S


def _nearest(phase_s: float, period_s: int, near_s: float) -> float:
    return phase_s + period_s * round((near_s - phase_s) / period_s)


class _JumpFilter:
    """Believes a jump in a time that has no checksum only when the next page bears it out."""

    def __init__(self) -> None:
        self._last_s: float | None = None
        self.held: tuple[Page, float] | None = None

    def add(self, page: Page, time_s: float) -> list[Page]:
        pages = []
        if self.held is not None:
            (held, held_s), self.held = self.held, None
            limit_s = _MAX_LEAD_S if self._last_s is None else abs(time_s - self._last_s)
            if abs(time_s - held_s) < limit_s:
                pages.append(held)
                self._last_s = held_s
        if self._last_s is None or abs(time_s - self._last_s) > _JUMP_S:
            self.held = page, time_s
            return pages
        self._last_s = time_s
        return [*pages, page]


class _Stopwatch:
    """Seconds of reception: the receiver's own count, or else one for each page of a satellite.

    Whole messages are repeated at any rate, so they count by the steps in their time of hour.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self._elapsed_s: float | None = None
        self._this_second: dict[int, bytes] = {}
        self._hour_s: int | None = None

    def add(self, item: Item) -> None:
        if isinstance(item, WholeMessage):
            self._add_message(int.from_bytes(item.data[:2]) >> 4)
        elif item.elapsed_s is not None:
            step_s = 0 if self._elapsed_s is None else item.elapsed_s - self._elapsed_s
            # A long step back is a restart of the receiver.
            self.seconds += step_s if step_s > -_JUMP_S else 0
            self._elapsed_s = item.elapsed_s
        elif self._this_second.setdefault(item.prn, item.content) != item.content:
            self.seconds += 1
            self._this_second = {item.prn: item.content}

    def forget_message(self) -> None:
        """Another record has told the time since, so the next message's step is not news."""
        self._hour_s = None

    def _add_message(self, hour_s: int) -> None:
        step_s = 0 if self._hour_s is None else _nearest(hour_s - self._hour_s, _HOUR_S, 0)
        # Orbits come between later clocks. A long step may be false, and is left to the anchor.
        if -_MAX_LEAD_S <= step_s < 0:
            return
        self._hour_s = hour_s
        if 0 < step_s <= _MAX_LEAD_S:
            self.seconds += step_s


class _Anchor:
    """Mends a rough time: a start is a guess and counting misses gaps, but no message is early."""

    def __init__(self) -> None:
        self._error_s: float | None = None
        self._previous_s: float | None = None

    def date(self, hour_s: int, rough_s: float) -> tuple[int, float]:
        now_s = rough_s - (self._error_s or 0)
        # Pages from both sides of a gap can join to a false message, which the next one belies.
        if now_s - _nearest(hour_s, _HOUR_S, now_s) > _MAX_LEAD_S:
            self._error_s = self._previous_s
        self._previous_s = self._error_s
        reference_s = int(_nearest(hour_s, _HOUR_S, rough_s - (self._error_s or 0)))
        if self._error_s is None or rough_s - reference_s < self._error_s:
            self._error_s = rough_s - reference_s
        return reference_s, rough_s - self._error_s

    def set_right(self) -> None:
        self._error_s = self._previous_s = 0


class Timeline:
    """GNSS time where the log has it; else the user's start time; else the clock."""

    def __init__(self, start: datetime | None, clock: Callable[[], float] | None) -> None:
        if start is not None and start.tzinfo is None:
            start = start.replace(tzinfo=UTC)
        self._start_s = None if start is None else gps_from_unix(start.timestamp())
        self._clock = clock if start is None else None
        self._jumps = _JumpFilter()
        self._watch = _Stopwatch()
        self._waiting: Stamped = []  # by the stopwatch
        self._tag: tuple[float, float] | None = None  # GNSS time, and the stopwatch at that time
        self._first_clock_s: float | None = None
        self._anchor = _Anchor()
        self._day_s: float | None = None
        self._weekless: list[Page] = []

    @property
    def uses_clock(self) -> bool:
        if self._clock is None:
            return False
        return self._tag is None or self._watch.seconds - self._tag[1] > _MAX_LEAD_S

    @property
    def awaits_time(self) -> bool:
        """Whether pages are held back that nothing but the log's own time can date."""
        has_other_time = self._start_s is not None or self._clock is not None
        return bool(self._waiting or self._weekless) and not has_other_time

    @property
    def latest_s(self) -> float:
        """The time of the last record, roughly and from any origin: for telling ages."""
        if self._clock is not None and self.uses_clock:
            return gps_from_unix(self._clock())
        return self._watch.seconds + (self._tag[0] - self._tag[1] if self._tag else 0)

    def add(self, item: Item) -> Stamped:
        """The items whose time is now known, each with that time."""
        if isinstance(item, Page) and not item.time_checked:
            pages = self._jumps.add(item, item.gps_s or item.elapsed_s or 0)
            return [stamped for page in pages for stamped in self._stamp(page)]
        if isinstance(item, Page) and item.week_s is not None and self._may_get_day():
            self._weekless.append(item)
            return []
        return self._stamp(item)

    def tag(self, gps_s: float) -> Stamped:
        self._tag = gps_s, self._watch.seconds
        self._anchor.set_right()
        self._watch.forget_message()
        return self._release()

    def set_day(self, gps_s: float) -> Stamped:
        self._day_s = gps_s
        weekless, self._weekless = self._weekless, []
        return [stamped for page in weekless for stamped in self._stamp(page)]

    def drop_waiting(self) -> None:
        self._weekless.clear()
        self._waiting.clear()
        self._jumps.held = None

    def finish(self) -> Stamped:
        if self._weekless:
            raise HasError(_NEEDS_START)
        stamped = self._stamp(self._jumps.held[0]) if self._jumps.held else []
        self._jumps.held = None
        return stamped + self._release()

    def date(self, hour_s: int, received_s: float) -> tuple[int, float]:
        """The reference time of a message, and the best estimate of when it was received."""
        fresh = self._tag is not None and self._watch.seconds - self._tag[1] <= _TAG_TIMEOUT_S
        if fresh or self.uses_clock:
            return int(_nearest(hour_s, _HOUR_S, received_s)), received_s
        return self._anchor.date(hour_s, received_s)

    def _may_get_day(self) -> bool:
        knows_week = self._day_s or self._start_s or self._clock or self._tag
        return not knows_week and len(self._weekless) < _MAX_WAITING

    def _stamp(self, item: Item) -> Stamped:
        if isinstance(item, Page) and (gps_s := self._own_time(item)) is not None:
            return [*self.tag(gps_s), (item, gps_s)]
        self._watch.add(item)
        self._waiting.append((item, self._watch.seconds))
        may_get_tag = isinstance(item, Page) and item.elapsed_s is None and self._tag is None
        if may_get_tag and len(self._waiting) < _MAX_WAITING:
            no_other_time = self._start_s is None and self._clock is None
            if no_other_time or self._watch.seconds < _TAG_TIMEOUT_S:
                return []
        return self._release()

    def _own_time(self, page: Page) -> float | None:
        if page.week_s is None:
            return page.gps_s
        if self._day_s is not None:
            self._day_s = _nearest(page.week_s, WEEK_S, self._day_s)
            return self._day_s
        near_s = gps_from_unix(self._clock()) if self._clock else self._watch_zero_s()
        return _nearest(page.week_s, WEEK_S, near_s)

    def _release(self) -> Stamped:
        if not self._waiting:
            return []
        waiting, self._waiting = self._waiting, []
        zero_s = self._watch_zero_s()
        return [(item, zero_s + seconds) for item, seconds in waiting]

    def _watch_zero_s(self) -> float:
        """The GPS time at which the stopwatch read zero."""
        if self._clock is not None and self.uses_clock:
            now_s = gps_from_unix(self._clock())
            if self._first_clock_s is None:
                self._first_clock_s = now_s - self._watch.seconds
            # A recording that comes faster than time passes must not be given today's date.
            if self._watch.seconds > 1.5 * abs(now_s - self._first_clock_s) + _MAX_LEAD_S:
                raise HasError(_NEEDS_START)
            return now_s - self._watch.seconds
        if self._tag is not None:
            return self._tag[0] - self._tag[1]
        if self._start_s is None:
            raise HasError(_NEEDS_START)
        return self._start_s
