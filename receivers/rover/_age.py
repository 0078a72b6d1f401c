"""How long a set of messages stays good.

Denmark moves 23 mm a year in the receiver's frame, and a 1021 has no rates. In 30 days that adds
1.9 mm: within a datum's default tolerance of 2 mm, and a hundredth of what HAS promises.
"""

from datetime import UTC, date, datetime

from transforms import Position, day_of_mjd

DRIFT_MM_PER_YEAR = 23
MAX_AGE_DAYS = 30.0


def utc_day(unix_s: float) -> date:
    return datetime.fromtimestamp(unix_s, UTC).date()


def day_of_messages(position: Position) -> date | None:
    """Only a residual patch carries a date."""
    return None if position.mjd is None else day_of_mjd(position.mjd)


def mismatch(day: date, messages_day: date) -> str:
    error_mm = abs((day - messages_day).days) / 365.25 * DRIFT_MM_PER_YEAR
    return (
        f"the positions are from {day} but the messages are from {messages_day}, "
        f"which can cost {error_mm:.1f} mm at {DRIFT_MM_PER_YEAR} mm a year"
    )
