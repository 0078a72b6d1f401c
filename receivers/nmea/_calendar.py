"""The date of each sentence: only RMC and ZDA state one."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from receivers._gps_week import DAY_S
from receivers.nmea._fixes import LAYOUTS, field
from receivers.nmea._sentences import Sentence

_TIME = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d*)?)")
_MAX_HELD = 5000
_ROUNDING_S = 0.01
_GAP_S = 600
"""After a longer step in time, a log may have moved to any other day."""


class Dated(NamedTuple):
    """A sentence with the UTC date and time of its epoch, as far as they are known."""

    sentence: Sentence
    day: date | None
    time_s: float | None


class Calendar:
    """Dates the sentences of one receiver, in order, and across midnight.

    With `look_ahead`, sentences come out an epoch at a time, and those at the start or after a gap
    only once a date has followed; call `flush` at the end. Without it, each is returned at once.
    """

    def __init__(self, *, look_ahead: bool = True) -> None:
        self._most_held = _MAX_HELD if look_ahead else 0
        self._held: list[Dated] = []
        self._day: date | None = None
        self._time_s: float | None = None
        self._searching = True

    def feed(self, sentence: Sentence) -> list[Dated]:
        return self.feed_dated(Dated(sentence, _stated_day(sentence), _time_of_day_s(sentence)))

    def feed_dated(self, stated: Dated) -> list[Dated]:
        """As `feed`, for a record whose own date and time the caller has read, if it has any."""
        sentence, day, time_s = stated
        released = []
        if time_s is not None and time_s != self._time_s:
            released = self._begin_epoch(time_s)
        if day:
            self._day, self._searching = day, False
            self._held = [self._backdated(held, day) for held in self._held]
        self._held.append(Dated(sentence, self._day, self._time_s))
        if len(self._held) > self._most_held:
            released += self.flush()
        return released

    def flush(self) -> list[Dated]:
        """Stop waiting for a date, and return what was held back."""
        held, self._held = self._held, []
        if self._time_s is not None:
            self._searching = False
        return held

    def _begin_epoch(self, time_s: float) -> list[Dated]:
        step_s = 0.0 if self._time_s is None else time_s - self._time_s
        if step_s < -DAY_S / 2:
            step_s += DAY_S
            self._day = self._day and self._day + timedelta(1)
        if abs(step_s) > _GAP_S and not self._most_held:
            self._day = None  # Live, the new date cannot be waited for, and the old may be any.
        jumped = self._day is not None and not -_ROUNDING_S <= step_s <= _GAP_S
        released = self.flush() if jumped or not self._searching else []
        if jumped:
            self._searching = True
        self._time_s = time_s
        return released

    def _backdated(self, held: Dated, day: date) -> Dated:
        before_midnight = (held.time_s or 0) - (self._time_s or 0) > DAY_S / 2
        return held._replace(day=day - timedelta(1) if before_midnight else day)


def _time_of_day_s(sentence: Sentence) -> float | None:
    kind = sentence.kind
    if kind != "ZDA" and kind not in LAYOUTS:
        return None
    return parse_time(field(sentence, 1 if kind == "ZDA" else LAYOUTS[kind].time))


def parse_time(text: str) -> float | None:
    """The seconds since midnight in `hhmmss.ss`, or None if it is no time."""
    match = _TIME.fullmatch(text)
    return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3]) if match else None


def _stated_day(sentence: Sentence) -> date | None:
    kind = sentence.kind
    try:
        # A receiver that has no fix may count from the start of GPS time, in 1980.
        if kind == "RMC" and field(sentence, 2) == "A" and len(text := field(sentence, 9)) == 6:
            return date(1980 + (int(text[4:]) - 80) % 100, int(text[2:4]), int(text[:2]))
        if kind == "ZDA" and 1980 < (year := int(field(sentence, 4))) < 2200:
            return date(year, int(field(sentence, 3)), int(field(sentence, 2)))
    except (ValueError, OverflowError):
        pass
    return None
