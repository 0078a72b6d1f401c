"""The day on which each row was measured, in the spellings of people and of field apps."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from operator import itemgetter

import numpy as np

from transforms._geodesy._arrays import Floats
from transforms._geodesy._epochs import FIRST_YEAR, LAST_YEAR, decimal_year, epoch_of_mjd
from transforms.files import printable
from transforms.tables._columns import parse_title
from transforms.tables._numbers import CellError

ORDERS = ("dmy", "mdy", "ymd")

# A column with such a title must hold dates.
_SURE = re.compile(
    "epoch|epoke|epok|epoche|decimalyear|mjd"
    "|(utc|local|obs|observation|survey|measurement|fix|maale|male|mess)?(date|dato)(time)?"
    "(utc|local)?|messdatum|fecha"
)
# These count, in this order, only if they do. Datum is German, Dutch and Swedish for date.
_POSSIBLE = [
    re.compile(pattern)
    for pattern in (
        "(esri|esrignss)?(fix|position|receiver)(date)?time",
        "(utc|local|unix)?(time|timestamp|tid|tidspunkt|zeit|zeitstempel)(utc|local|ms|s)?",
        "utc|gpst|datum|datumtijd|datumzeit|data|when|begin|paivamaara|pvm",
        "(averaging|observation|obs)?start(date|time|datetime)?(utc|local)?",
        "(date|time)?(measured|observed|recorded|surveyed|collected|captured)(at|on|date|time)?",
        "(date)?(created|creation)(at|on|date|time)?",
    )
]
_PARTS = ("year", "month", "day")
_MONTHS = (
    "jan ene genn",
    "feb fev fév",
    "mar mär mrz mrt maa",
    "apr avr abr",
    "may maj mai mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez des déc dic",
)
# A day is 0.06 mm in Denmark and 0.2 mm in Australia, so the time and its zone are left out.
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?"
_TIME = re.compile(
    rf"(?:[Tt_]|\b){_CLOCK}(?:\s?[AaPp]\.?[Mm]\.?)?(?: ?[A-Z]{{1,5}})?(?: ?[+-]\d\d?(?::?\d\d)?)?"
    r"|(?<=\d)[T_ ](?:\d{6}|\d\d[.-]\d\d[.-]\d\d)(?:[.,]\d+)?Z?(?:[+-]\d\d:?\d\d)?$"
    r"|(?<=-\d\d)T\d\d(?:\d\d)?Z?$"
)
_DAY_THEN_TIME = re.compile(r"\d{4}[-/:]\d\d[-/:]\d\d[ T]|\d\d[-/.]\d\d[-/.]\d{4}[ ,]")
_DAY_PART = itemgetter(slice(len("2024-06-01T")))
_THREE_NUMBERS = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_NUMBER = re.compile(r"\d+(?:[.,]\d*)?")
# Only a month will do as the word, or ETRS89 UTM 32 would be a date.
_MONTH = rf"(?<![^\W\d])(?:{'|'.join(' '.join(_MONTHS).split())})[^\W\d]*"
_LOOKS_DATED = re.compile(
    r"\d{1,4}[-/.:] ?\d\d?[-/.] ?\d|(?<![\d.,])(?:19|20)\d\d[01]\d[0-3]\d(\d{6})?(?!\d)"
    r"|^\s*1\d{9}(\d{3})?(?!\d)|^\d{4}:\d\d:\d\d "
    rf"|\d(st|nd|rd|th)?[-./ ]*{_MONTH}[-./, ]*\d\d|{_MONTH}\.? \d\d?(?!\d).*\d{{4}}",
    re.IGNORECASE,
)
# A decimal year or a spreadsheet's day. Under a title such as time, it could be seconds as well.
_MAYBE_DATED = re.compile(r"\s*(199\d|20[0-4]\d|4\d{4})([.,]\d+)?\s*")
# Before this, a count of seconds could be GPS time as well as Unix time, ten years apart.
_SURELY_UNIX_S = 1.6e9
_MAX_KNOWN = 50_000
_NO_DATE = "is no date; write it as 2024-06-01, give one --epoch for all, or rename the column"


def date_columns(titles: Sequence[str], cells: Sequence[Sequence[str]]) -> tuple[int, ...]:
    """The column that dates the rows, or those of year, month and day, or none."""
    keys = [parse_title(title)[0] for title in titles]
    first = [next((cell for cell in column if cell.strip()), "") for column in cells]
    filled = [at for at, cell in enumerate(first) if cell]
    if sure := [at for at in filled if _SURE.fullmatch(keys[at])]:
        return (min(sure, key=lambda at: not keys[at].startswith("epo")),)
    if all(part in keys for part in _PARTS):
        return tuple(keys.index(part) for part in _PARTS)
    for pattern in _POSSIBLE:
        for at in filled:
            if pattern.fullmatch(keys[at]) and looks_dated(first[at]):
                return (at,)
    return ()


def looks_dated(cell: str) -> bool:
    return bool(_LOOKS_DATED.search(cell[:80]))


def unused_dates(titles: Sequence[str], cells: Sequence[Sequence[str]]) -> list[str]:
    """The titles of columns that hold dates, for a table where none was taken for the epoch."""
    found = []
    for title, column in zip(titles, cells, strict=True):
        key = parse_title(title)[0]
        timely = key in ("t", "year") or any(pattern.fullmatch(key) for pattern in _POSSIBLE)
        if looks_dated(column[0]) or (timely and _MAYBE_DATED.fullmatch(column[0])):
            found.append(printable(title))
    return found


class Dates:
    """The dates of one column. `order` is one of ORDERS; without it, the dates must show it."""

    def __init__(self, title: str, order: str | None) -> None:
        self._title, self._order = title.casefold(), order
        self._known: dict[str, float] = {}

    def read(self, cells: Sequence[str]) -> Floats:
        """Decimal years, and NaN for an empty cell."""
        if (years := self._decimal_years(cells)) is not None:
            return years
        with suppress(KeyError):  # Most often, all these days have been met before.
            days_met = map(self._known.__getitem__, map(_DAY_PART, cells))
            return np.fromiter(days_met, float, len(cells))
        days = self._without_times(cells)
        if len(self._known) > _MAX_KNOWN:
            self._known.clear()
        new = set(days).difference(self._known)
        self._order = self._order or _order_shown(new)
        for day in filter(new.__contains__, dict.fromkeys(days) if new else ()):
            try:
                self._known[day] = self._year(day)
            except CellError as error:
                error.row = days.index(day)
                raise
        return np.fromiter(map(self._known.__getitem__, days), float, len(days))

    def _decimal_years(self, cells: Sequence[str]) -> Floats | None:
        """The fast way for a column of numbers, of which hardly two are the same."""
        try:
            numbers = np.array(list(map(float, cells)))
        except ValueError:
            return None
        if ((numbers >= FIRST_YEAR) & (numbers < LAST_YEAR)).all():
            return numbers
        seconds = np.where(numbers > 1e12, numbers / 1000, numbers)
        if ((seconds >= _SURELY_UNIX_S) & (seconds < 4e9)).all():
            days, rows = np.unique(seconds // 86400, return_inverse=True)
            return np.array([_unix_year(day * 86400) for day in days.tolist()])[rows]
        return None

    def _without_times(self, cells: Sequence[str]) -> Sequence[str]:
        if ":" not in cells[0] and len(cells[0]) <= len("2024-06-01"):
            return cells  # A time in a later cell is taken off when that cell is read.
        if _DAY_THEN_TIME.match(cells[0]):
            days = list(map(_DAY_PART, cells))
            if all(map(_DAY_THEN_TIME.match, set(days).difference(self._known))):
                return days
        return [_TIME.sub(" ", cell[:80], count=1) for cell in cells]

    def _year(self, cell: str) -> float:
        text = _tidy(cell)
        if not text:
            return np.nan
        try:
            year = self._number(text) if _NUMBER.fullmatch(text) else decimal_year(self._day(text))
        except CellError:
            raise
        except (ValueError, OverflowError):
            order = f" (the order in this file is {self._order})" if self._order else ""
            raise CellError(_NO_DATE + order) from None
        if not FIRST_YEAR <= year < LAST_YEAR:
            raise CellError(f"is not between {FIRST_YEAR} and {LAST_YEAR}")
        return year

    def _number(self, text: str) -> float:
        value = float(text.replace(",", "."))
        if len(text) in (8, 14) and text.isdigit() and text.startswith(("19", "20")):
            return decimal_year(date.fromisoformat(text[:8]))
        if "mjd" in self._title:
            return epoch_of_mjd(int(value))
        if value < 1e4:
            return value
        seconds = value / 1000 if value > 1e11 else value
        if seconds >= _SURELY_UNIX_S or re.search("unix|stamp", self._title):
            return _unix_year(seconds)
        raise CellError(
            "is ambiguous: it counts days or seconds from an unknown start; write it as 2024-06-01"
            " (in a spreadsheet, format the column as dates), or give one --epoch for all"
        )

    def _day(self, text: str) -> date:
        if found := _THREE_NUMBERS.fullmatch(text):
            parts = found.group(1, 3, 4)
            named = dict(zip(self._order_of(parts, found[2]), map(int, parts), strict=True))
            return date(_full_year(named["y"]), named["m"], named["d"])
        words, numbers = re.findall(r"[^\W\d_]{3,}", text.lower()), re.findall(r"\d+", text)
        months = [month for word in words if (month := _month(word))]
        if not months or len(numbers) != 2:
            return date.fromisoformat(text)
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        # A weekday, which may begin as a month does, stands first.
        return date(_full_year(int(year)), months[-1], int(day))

    def _order_of(self, parts: Sequence[str], mark: str) -> str:
        first, second, last = parts
        if len(first) == 4:
            return "ymd"
        if self._order:
            return self._order
        if len(last) != 4:
            raise CellError(
                "is ambiguous: any part could be the year; give --date-order dmy, mdy or ymd"
            )
        # Nobody who writes the month first parts a date by points.
        if mark == "." or int(first) == int(second):
            return "dmy"
        raise CellError(
            "is ambiguous: the day or the month may come first; give --date-order dmy or mdy"
        )


def _tidy(cell: str) -> str:
    text = re.sub(r"^(\d{4}):(\d\d):(\d\d)\b", r"\1-\2-\3", cell[:80].strip().removeprefix("'"))
    return " ".join(_TIME.sub(" ", text, count=1).replace(" kl.", " ").split()).strip("T, ")


def _order_shown(cells: Iterable[str]) -> str | None:
    """A part beyond 12 is the day. Where the dates disagree, the later reading of one fails."""
    orders = set()
    for cell in cells:
        if (found := _THREE_NUMBERS.fullmatch(_tidy(cell))) and len(found[4]) == 4:
            if int(found[1]) > 12:
                orders.add("dmy")
            elif int(found[3]) > 12:
                orders.add("mdy")
    return min(orders, default=None)


def _month(word: str) -> int | None:
    for number, starts in enumerate(_MONTHS, 1):
        if word.startswith(tuple(starts.split())):
            return number
    return None


def _full_year(year: int) -> int:
    if year >= 100:
        return year
    return year + (1900 if year >= FIRST_YEAR % 100 else 2000)


def _unix_year(seconds: float) -> float:
    return decimal_year(date(1970, 1, 1) + timedelta(days=seconds // 86400))
