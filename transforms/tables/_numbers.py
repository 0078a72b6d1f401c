"""Numbers and angles as people write them, read and written back in the same style."""

import math
import re
from collections.abc import Sequence

import numpy as np

from transforms._geodesy._arrays import Floats
from transforms.tables._columns import ANGLES

# Both are about 0.01 mm, so that rounding takes nothing from an accuracy of 0.1 mm.
_DEGREE_DIGITS, _METRE_DIGITS = 10, 5
_DIGITS_BY_PARTS = {1: _DEGREE_DIGITS, 2: 8, 3: 7}

_GAP = ord(" ")
_FOUR_DIGITS = np.frombuffer(b"%04d" * 10_000 % tuple(range(10_000)), np.uint32)

_NAMES = {".": "point", ",": "comma"}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}([ ,.'\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_PART = r"\d+(?:[.,]\d+)?"
_DEGREE, _MINUTE = "[°º˚d]", "['\u2032\u2019\u00b4m]"
_SECOND = "(?:[\"\u2033\u201d]|''|\u2019\u2019)"
# A closing s means seconds only after an m for minutes; elsewhere it means south.
_ANGLE = re.compile(
    rf"(?P<before>[A-Za-zØÖ]?) ?(?P<sign>[+-]?)(?P<d>{_PART})"
    rf"(?:(?: ?{_DEGREE} ?|[: ])(?P<m>{_PART})"
    rf"(?:(?:(?P<lettered>m ?)| ?{_MINUTE} ?|[: ])(?P<s>{_PART})(?(lettered)s?|{_SECOND}?)"
    rf"|{_MINUTE})?| ?{_DEGREE})? ?(?P<after>[A-Za-zØÖ]?)"
)
# Ø, Ö and V are Nordic. O is left out: it is east in German and west in French.
_HEMISPHERES = {"lat": ("N", "S"), "lon": ("EØÖ", "WV")}


class CellError(ValueError):
    def __init__(self, cause: str, row: int = 0) -> None:
        super().__init__(cause)
        self.row = row


class Numbers:
    """The numbers of one file. The first decimal mark that is met binds all the rest."""

    def __init__(self) -> None:
        self.mark: str | None = None

    def read(self, cells: Sequence[str], role: str) -> tuple[Floats, dict[int, str]]:
        """The values, and for each row that has NaN instead, what is wrong with its cell."""
        if (values := self.read_plain(cells)) is not None:
            return values, {}
        values, faults = np.full(len(cells), np.nan), {}
        for row, cell in enumerate(cells):
            try:
                values[row] = self.read_one(cell, role)
            except CellError as error:
                faults[row] = str(error)
        return values, faults

    def read_plain(self, cells: Sequence[str]) -> Floats | None:
        """The fast way, for a column of nothing but ordinary numbers."""
        text = "\0".join(cells)
        marks = [mark for mark in _NAMES if mark in text]
        if len({self.mark, *marks} - {None}) > 1 or "_" in text or not text.isascii():
            return None
        try:
            words = text.replace(",", ".").split("\0") if "," in marks else cells
            values = np.fromiter(map(float, words), float, len(words))
        except ValueError:
            return None
        self.mark = marks[0] if marks else self.mark
        return values if np.isfinite(values).all() else None

    def read_one(self, cell: str, role: str) -> float:
        text = _tidy(cell)
        if not text:
            raise CellError("is empty")
        if role in ANGLES and not _PLAIN.fullmatch(text.replace(",", ".")):
            return self._angle(text, role)
        grouped = _GROUPED.fullmatch(text)
        # One point or comma before three digits is a decimal mark, if the file agrees.
        if grouped and (grouped[1] not in _NAMES or len(re.findall("[.,]", text)) > 1):
            text = text.replace(grouped[1], "")
        return self._number(text)

    def _number(self, text: str) -> float:
        plain = text.replace(",", ".")
        if not _PLAIN.fullmatch(plain) or not math.isfinite(float(plain)):
            raise CellError("is not a number")
        if mark := next((mark for mark in _NAMES if mark in text), None):
            self.mark = self.mark or mark
            if mark != self.mark:
                raise CellError(
                    f"has a {_NAMES[mark]} where the file has a decimal {_NAMES[self.mark]}; "
                    "use one decimal mark and no thousands separator"
                )
        return float(plain)

    def _angle(self, text: str, role: str) -> float:
        found = _ANGLE.fullmatch(text)
        if not found:
            raise CellError("is neither degrees nor degrees, minutes and seconds")
        parts = [part for part in found.group("d", "m", "s") if part]
        values = [self._number(part) for part in parts]
        if not all(part.isdigit() for part in parts[:-1]) or any(v >= 60 for v in values[1:]):
            raise CellError("is no angle: minutes and seconds are under 60, with one fraction last")
        return _sign(found, role) * sum(value / 60**rank for rank, value in enumerate(values))

    def write(self, values: Floats, role: str, like: Sequence[str] = ()) -> list[str]:
        """`values` as text; angles take the form of the cells `like`. NaN is an empty cell."""
        if role in ANGLES and "".join(like).encode().translate(None, b"0123456789.,+-"):
            pairs = zip(values.tolist(), like, strict=True)
            text = "".join(_write_angle(value, role, _tidy(cell)) + "\0" for value, cell in pairs)
        else:
            text = _fixed_point(values, digits_of(role))
        if "n" in text:
            text = text.replace("nan", "")
        return text.replace(".", self.mark or ".").split("\0")[:-1]


def _fixed_point(values: Floats, digits: int) -> str:
    """As `%.5f` with a NUL after each number. A whole column at once is three times as fast."""
    if not (abs(values) < 1e15 / 10**digits).all():
        return f"%.{digits}f\0" * len(values) % tuple(values.tolist())
    units = np.rint(abs(values) * 10**digits).astype(np.int64)
    width = max(len(str(units.max(initial=0))), digits + 1)
    groups, rest = np.empty((len(values), 4), np.uint32), units
    for at in (3, 2, 1, 0):
        higher = rest // 10_000
        groups[:, at], rest = _FOUR_DIGITS[rest - higher * 10_000], higher
    numerals, whole = groups.view(np.uint8)[:, -width:], width - digits
    for place in range(whole - 1):
        numerals[:, place] = np.where(units < 10 ** (width - 1 - place), _GAP, numerals[:, place])
    text = np.zeros((len(values), width + 3), np.uint8)
    text[:, 0] = np.where((values < 0) & (units > 0), ord("-"), _GAP)
    text[:, 1 : whole + 1], text[:, whole + 1] = numerals[:, :whole], ord(".")
    text[:, whole + 2 : -1] = numerals[:, whole:]
    return str(text[text != _GAP].tobytes(), "ascii")


def digits_of(role: str) -> int:
    return _DEGREE_DIGITS if role in ANGLES else _METRE_DIGITS


def refuse_packed(cells: Sequence[str]) -> None:
    for row, cell in enumerate(cells):
        if _PLAIN.fullmatch(_tidy(cell).replace(",", ".").strip("NSEW ")):
            raise CellError("is one number, but the title says minutes; write 55 44 24.0", row)


def _tidy(cell: str) -> str:
    # The apostrophe is how a spreadsheet is told to keep a cell as text.
    return " ".join(cell.replace("\u2212", "-").split()).removeprefix("'")


def _sign(found: re.Match[str], role: str) -> int:
    letter = (found["before"] + found["after"]).upper()
    if not letter:
        return -1 if found["sign"] == "-" else 1
    if len(letter) > 1 or found["sign"] == "-":
        raise CellError("gives its hemisphere twice")
    positive, negative = _HEMISPHERES[role]
    if letter in positive + negative:
        return -1 if letter in negative else 1
    if any(letter in "".join(letters) for letters in _HEMISPHERES.values()):
        raise CellError("has the other axis's letter: latitude and longitude look swapped")
    raise CellError("has an unknown hemisphere; use N, S, E or W")


def _write_angle(value: float, role: str, like: str) -> str:
    found = _ANGLE.fullmatch(like)
    if not found or math.isnan(value):
        return f"{value:.{_DEGREE_DIGITS}f}"
    groups = [group for group in "dms" if found[group]]
    digits = _DIGITS_BY_PARTS[len(groups)]
    # Rounding comes first, so that 59.99999999 seconds carry into the minutes.
    whole, fraction = divmod(round(abs(value) * 60 ** (len(groups) - 1) * 10**digits), 10**digits)
    new = {}
    for group in groups[:0:-1]:
        whole, part = divmod(whole, 60)
        new[group] = f"{part:02d}"
    new["d"] = str(whole)
    new[groups[-1]] += f".{fraction:0{digits}d}"
    side = next((side for side in ("before", "after") if found[side]), None)
    if side is None:
        new["sign"] = "-" if value < 0 else ""
    else:
        positive, negative = _HEMISPHERES[role]
        letters = negative if value < 0 else positive
        if found[side].upper() not in letters:
            new[side] = letters[0]
    for group in sorted(new, key=found.span, reverse=True):
        like = like[: found.start(group)] + new[group] + like[found.end(group) :]
    return like
