"""GPS time: its start, its weeks, and differences across the end of one."""

from datetime import date

DAY_S = 86_400
WEEK_S = 7 * DAY_S
WEEK_COUNT_S = 1024 * WEEK_S  # Then the broadcast week number starts again.
GPS_EPOCH = date(1980, 1, 6)
LEAP_S = 18  # Since 2017. Use it only where a new leap second would do no harm.
GPS_EPOCH_UNIX_S = 315_964_800 - LEAP_S


def wrapped(seconds: float, period_s: float = WEEK_S) -> float:
    """A difference of times of week, as the shorter way round."""
    return (seconds + period_s / 2) % period_s - period_s / 2
