"""GPS time to UTC."""

from bisect import bisect_right
from datetime import date, timedelta

from receivers._gps_week import DAY_S, GPS_EPOCH, WEEK_S

_LAST_WEEK = 9999
# The first days on which GPS time was 14, 15, ... seconds ahead. It had been 13 since 1999.
_LEAP_DAYS = [
    (date(year, month, 1) - GPS_EPOCH).days
    for year, month in ((2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1))
]
LATEST_LEAP_S = 13 + len(_LEAP_DAYS)


def utc_of(week: int, week_s: float, leap_s: int | None) -> tuple[date | None, float | None]:
    """The day and the seconds since midnight, or None for a receiver that does not know them."""
    if not (0 < week <= _LAST_WEEK and 0 <= week_s < WEEK_S):
        return None, None
    if not leap_s:
        leap_s = 13 + bisect_right(_LEAP_DAYS, 7 * week + week_s // DAY_S)
    days, time_s = divmod(round(week_s - leap_s, 3), DAY_S)
    return GPS_EPOCH + timedelta(7 * week + days), round(time_s, 3)
