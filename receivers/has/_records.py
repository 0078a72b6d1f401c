"""What the readers of receiver logs give."""

from datetime import date
from typing import NamedTuple

from receivers._gps_week import DAY_S, GPS_EPOCH, WEEK_S
from receivers.has._systems import Satellite


class Page(NamedTuple):
    prn: int
    content: bytes
    """The header and the payload."""
    gps_s: float | None = None
    """Seconds since the GPS epoch."""
    week_s: float | None = None
    """Seconds into a week that the log does not name."""
    elapsed_s: float | None = None
    """Seconds since the receiver started."""
    time_checked: bool = True
    """False where no checksum covers the time."""
    content_checked: bool = True
    """False where none covers the page either."""


class WholeMessage(NamedTuple):
    """A message that the receiver has decoded itself."""

    data: bytes
    status: int | None = None
    """None where the receiver does not pass on that of the pages."""
    message_type: int = 1


class TimeTag(NamedTuple):
    """The receiver's time, for pages that have none. None until the receiver knows it."""

    gps_s: float | None


class DateTag(NamedTuple):
    """The start of the receiver's day, for pages that have only the seconds of the week."""

    gps_s: float


class NavigationPart(NamedTuple):
    """A GPS subframe or a Galileo word that holds part of an ephemeris."""

    satellite: Satellite
    number: int
    bits: int


Record = Page | WholeMessage | TimeTag | DateTag | NavigationPart


def day_start_s(day: date) -> int:
    return (day - GPS_EPOCH).days * DAY_S


def gps_seconds(week: int, week_s: float) -> float | None:
    """None for the values with which receivers say that they do not know the time."""
    return week * WEEK_S + week_s if 0 < week < 0xFFFF and 0 <= week_s <= WEEK_S else None
