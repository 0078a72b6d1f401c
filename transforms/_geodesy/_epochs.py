"""Decimal years, dates and modified Julian days, all in UTC."""

import re
from datetime import UTC, date, datetime, timedelta

from transforms._errors import TransformError

FIRST_YEAR, LAST_YEAR = 1980, 2150
GPS_START_MJD = 44244
MJD_PERIOD = 1 << 16
_MJD_ZERO = date(1858, 11, 17)


def decimal_year(when: date | datetime) -> float:
    """A date counts from its midnight, and a time without a zone is UTC."""
    if not isinstance(when, datetime):
        when = datetime(when.year, when.month, when.day)
    when = when.replace(tzinfo=UTC) if when.tzinfo is None else when.astimezone(UTC)
    start, length = _year(when.year)
    return when.year + (when - start) / length


def parse_epoch(text: str) -> float:
    """The decimal year meant by `2026.97`, `2026-12-20` or `2026-12-20T12:00Z`."""
    text = text.strip()
    try:
        if re.fullmatch(r"\d{1,4}([.,]\d*)?", text):
            epoch = float(text.replace(",", "."))
        else:
            epoch = decimal_year(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        raise TransformError(
            f"{text!r} is not an epoch; write a decimal year (2026.97) or a date (2026-12-20)"
        ) from None
    return checked_epoch(epoch)


def checked_epoch(epoch: float) -> float:
    if not FIRST_YEAR <= epoch < LAST_YEAR:
        raise TransformError(f"the epoch {epoch:g} is not between {FIRST_YEAR} and {LAST_YEAR}")
    return epoch


def day_of(epoch: float | date) -> date:
    year = checked_epoch(decimal_year(epoch) if isinstance(epoch, date) else epoch)
    start, length = _year(int(year))
    # A float holds a year to 7 microseconds, so a midnight may come back as just before it.
    return (start + length * (year % 1) + timedelta(microseconds=20)).date()


def noon_of(day: date) -> float:
    return decimal_year(datetime(day.year, day.month, day.day, 12))


def mjd_of(day: date) -> int:
    return (day - _MJD_ZERO).days


def epoch_of_mjd(mjd: int) -> float:
    return decimal_year(_MJD_ZERO + timedelta(days=mjd))


def day_of_mjd(mjd: int) -> date:
    """The day that a patch names, also after its 16-bit field has started again."""
    return _MJD_ZERO + timedelta(days=unwrap_mjd(mjd))


def unwrap_mjd(field: int) -> int:
    """The 16-bit field starts again in April 2038; no message is older than GPS."""
    return field + MJD_PERIOD if field < GPS_START_MJD else field


def _year(year: int) -> tuple[datetime, timedelta]:
    start = datetime(year, 1, 1, tzinfo=UTC)
    return start, start.replace(year=year + 1) - start
