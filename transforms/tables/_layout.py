"""Finding the header of a table, and cutting its lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from transforms.files import FileError
from transforms.tables._columns import ANGLES, Columns, HeaderError, near_miss, recognise

SPACES = " "
COMMENT = ("#", "%", "!")
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_MAX_TITLE_LINES = 200
_QUOTED = r'"(?:[^"]|"")*"(?!\S)'
_WORD = re.compile(rf"{_QUOTED}|\S+")
_TITLE_WORD = re.compile(rf"{_QUOTED}|\S+(?:\s+[(\[][^)\]]*[)\]])?")
_DATA_CELL = re.compile(r"\s*-?\d+[.,]\d+\s*")


def line_error(name: str, line: int, cause: str) -> FileError:
    return FileError(f"{name}: line {line}: {cause}")


@dataclass(frozen=True)
class Layout:
    columns: Columns
    delimiter: str
    header_line: int
    """0 where the caller has named the columns."""
    title_lines: int = 0

    def rows(self, lines: Iterable[str], name: str) -> Iterator[tuple[int, list[str]]]:
        """The line number and the cells of each row after the header."""
        if self.delimiter == SPACES:
            for number, line in enumerate(lines, self.header_line + 1):
                yield number, _split(line, SPACES) if '"' in line else line.split()
            return
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        number = first = self.header_line + 1
        try:
            for cells in reader:
                yield number, cells
                number = first + reader.line_num
        except csv.Error:
            cause = "a quoted cell is not closed, has text after its quote or is too long"
            raise line_error(name, number, cause) from None

    def fit(self, cells: list[str]) -> list[str] | None:
        """The row with as many cells as the header, if there is no doubt how to mend it."""
        width = len(self.columns.titles)
        if len(cells) == width:
            return cells
        if self.delimiter == SPACES:
            return self._join_angles(cells) if len(cells) > width else None
        if len(cells) > width:
            return None if "".join(cells[width:]).strip() else cells[:width]
        untitled = not "".join(self.columns.titles[len(cells) :]).strip()
        return cells + [""] * (width - len(cells)) if untitled else None

    def holds_point(self, line: str) -> bool:
        cells = self.fit(_split(line, self.delimiter))
        places = [self.columns.index[role] for role in self.columns.coordinates]
        return cells is not None and all(re.search(r"\d", cells[place]) for place in places)

    def _join_angles(self, cells: list[str]) -> list[str] | None:
        """Spaces part both the columns and the degrees, minutes and seconds within them."""
        extra, odd = divmod(len(cells) - len(self.columns.titles), 2)
        if odd or extra > 3 or self.columns.geocentric:
            return None
        cells = list(cells)
        for place in sorted(self.columns.index[role] for role in ANGLES):
            angle = " ".join(cells[place : place + extra + 1])
            # Two bare numbers could as well be two columns that the header lacks.
            if extra == 1 and re.fullmatch(r"[\d.,+\- ]*", angle):
                return None
            cells[place : place + extra + 1] = [angle]
        return cells


def _split(line: str, delimiter: str, word: re.Pattern[str] = _WORD) -> list[str]:
    if delimiter == SPACES:
        words = word.findall(line)
        return [w[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, w) else w for w in words]
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _readings(line: str) -> Iterator[tuple[str, list[str]]]:
    """The ways to cut a line into titles."""
    line = line.lstrip("#%! ").rstrip("\n")
    for delimiter in _DELIMITERS:
        if delimiter in line:
            yield delimiter, _split(line, delimiter, _TITLE_WORD)


def _headers(seen: list[str]) -> list[Layout]:
    """The ways in which the last line may be a header, the likeliest last."""
    for delimiter, titles in _readings(seen[-1]):
        if columns := recognise(titles):
            title_lines = sum(bool(re.search(r"\w", line)) for line in seen[:-1])
            layout = Layout(columns, delimiter, len(seen), title_lines)
            # Runs of tabs may serve to line the columns up.
            if delimiter == "\t" and (aligned := recognise([t for t in titles if t.strip()])):
                return [replace(layout, columns=aligned, delimiter=SPACES), layout]
            return [layout]
    return []


def find_header(lines: Iterator[str], name: str) -> tuple[Layout, list[str]]:
    """Read up to the first row of data; give the layout, and the lines read after the header.

    A title such as "Stations in X Y Z" names a position too, so the header is the last such line
    that the first row fits.
    """
    seen: list[str] = []
    headers: list[Layout | FileError] = []
    for number, line in enumerate(islice(lines, _MAX_TITLE_LINES), 1):
        seen.append(line)
        if not line.startswith(COMMENT):
            fitting = [h for h in headers if isinstance(h, Layout) and h.holds_point(line)]
            if fitting or _is_data(line):
                headers = [*headers, *fitting]
                break
        try:
            headers += _headers(seen)
        except HeaderError as error:
            headers.append(line_error(name, number, str(error)))
    layout = headers[-1] if headers else _no_header(seen, name)
    if isinstance(layout, FileError):
        raise layout
    return layout, seen[layout.header_line :]


def _is_data(line: str) -> bool:
    return any(
        sum(bool(_DATA_CELL.fullmatch(cell)) for cell in cells) >= max(2, len(cells) / 2)
        for _, cells in _readings(line)
    )


def _no_header(seen: list[str], name: str) -> FileError:
    if not "".join(seen).strip():
        return FileError(f"{name}: is empty")
    for number, line in reversed(list(enumerate(seen, 1))):
        for _, titles in _readings(line):
            if cause := near_miss(titles):
                return line_error(name, number, cause)
    cause = "no header names the columns; put a line such as name,lat,lon,h or name,x,y,z first"
    return line_error(name, len(seen) if _is_data(seen[-1]) else 1, cause)


def named_layout(titles: list[str], lines: Iterator[str], name: str) -> tuple[Layout, list[str]]:
    """As `find_header`, for a file with no header whose columns the caller names."""
    try:
        columns = recognise(titles)
    except HeaderError as error:
        raise FileError(f"{name}: the named columns: {error}") from None
    if columns is None:
        raise FileError(f"{name}: the named columns must include lat,lon or x,y,z")
    seen = []
    for number, line in enumerate(islice(lines, _MAX_TITLE_LINES), 1):
        seen.append(line)
        if line.strip() and not line.startswith(COMMENT):
            for delimiter in _DELIMITERS:
                if (layout := Layout(columns, delimiter, 0)).fit(_split(line, delimiter)):
                    return layout, seen
            raise line_error(name, number, f"the row does not have the {len(titles)} named columns")
    raise FileError(f"{name}: holds no points")
