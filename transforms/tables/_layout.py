"""Finding the header of a table, and cutting its lines into cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, repeat

from transforms.files import FileError
from transforms.tables._columns import (
    ANGLES,
    MAX_COLUMNS,
    Columns,
    HeaderError,
    near_miss,
    recognise,
)

SPACES = " "
COMMENT = ("#", "%", "!")
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_MAX_TITLE_LINES = 200
_QUOTED = r'"(?:[^"]|"")*"(?!\S)'
_WORD = re.compile(rf"{_QUOTED}|\S+")
_TITLE_WORD = re.compile(rf"{_QUOTED}|\S+(?:\s+[(\[][^)\]]*[)\]])?")
# The letters by which CAD programs name the columns of a point file, as in PNEZD.
_LETTERS = {"P": "name", "N": "northing", "E": "easting", "Z": "z", "D": "description"}
_OTHER_FORMATS = {
    # A log may begin in the middle of a sentence.
    r"(.*\n)?\$[A-Z]{5},.*,": "is an NMEA log; `datumcast rover --nmea FILE --datum NAME"
    " --out FILE.csv` transforms it",
    r"\{.*\}\s*\n\{": "is JSON lines, which are not read; the rover also writes .csv and .geojson",
    r'\s*\{\s*"': "is JSON, not a table; GeoJSON is read from a file whose name ends in .geojson",
    r"\s*<[?a-zA-Z]": "is XML, not a table; GPX and KML are read from files named .gpx and .kml",
}
_DATA_CELL = re.compile(r"\s*-?\d+[.,]\d+\s*")


def line_error(name: str, line: int, cause: str) -> FileError:
    return FileError(f"{name}: line {line}: {cause}")


@dataclass(frozen=True)
class Layout:
    columns: Columns
    delimiter: str
    header_line: int
    """0 where the caller has named the columns."""
    title_lines: tuple[str, ...] = ()

    def plain_cells(self, lines: list[str]) -> list[str] | None:
        """The fast way: all cells in one list, if each line is a full row that needs no care."""
        text, mark = "\n" + "".join(lines), self.delimiter
        if mark == SPACES or '"' in text:
            return None
        # A search for one character is many times as fast as for two, so it goes first.
        if " " in text and ("\n " in text or f"{mark} " in text):
            return None
        if any(sign in text and f"\n{sign}" in text for sign in COMMENT):
            return None
        if set(map(str.count, lines, repeat(mark))) != {len(self.columns.titles) - 1}:
            return None
        return text[1:-1].replace("\n", mark).split(mark)

    def rows(
        self, lines: list[str], rest: Iterator[str], first: int, name: str
    ) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each row that begins in `lines`, the first at line `first`.

        Where the last has line breaks in a cell, its further lines move from `rest` to `lines`.
        """
        if self.delimiter == SPACES:
            for number, line in enumerate(lines, first):
                yield number, _split(line, SPACES) if '"' in line else line.split()
            return
        further: list[str] = []
        source = chain(lines, _recorded(rest, further))
        reader = csv.reader(source, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        number, end = first, first + len(lines)
        try:
            for cells in reader:
                yield number, cells
                number = first + reader.line_num
                if number >= end:
                    break
            lines += further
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

    def cells(self, line: str) -> list[str] | None:
        return self.fit(_split(line, self.delimiter))

    def holds_point(self, line: str) -> bool:
        cells = self.cells(line)
        places = [self.columns.index[role] for role in self.columns.coordinates]
        return cells is not None and all(re.search(r"\d", cells[place]) for place in places)

    def _join_angles(self, cells: list[str]) -> list[str] | None:
        """Spaces part both the columns and the degrees, minutes and seconds within them."""
        extra, odd = divmod(len(cells) - len(self.columns.titles), 2)
        if odd or extra > 3 or "lat" not in self.columns.index:
            return None
        cells = list(cells)
        for place in sorted(self.columns.index[role] for role in ANGLES):
            angle = " ".join(cells[place : place + extra + 1])
            # Two bare numbers could as well be two columns that the header lacks.
            if extra == 1 and re.fullmatch(r"[\d.,+\- ]*", angle):
                return None
            cells[place : place + extra + 1] = [angle]
        return cells


def _recorded(lines: Iterator[str], record: list[str]) -> Iterator[str]:
    for line in lines:
        record.append(line)
        yield line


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
            cells = _split(line, delimiter, _TITLE_WORD)
            if len(cells) <= MAX_COLUMNS:
                yield delimiter, cells


def _headers(seen: list[str], height: str | None) -> list[Layout]:
    """The ways in which the last line may be a header, the likeliest last."""
    for delimiter, titles in _readings(seen[-1]):
        if columns := recognise(titles, height=height):
            title_lines = tuple(line for line in seen[:-1] if re.search(r"\w", line))
            layout = Layout(columns, delimiter, len(seen), title_lines)
            # Runs of tabs may serve to line the columns up.
            filled = [title for title in titles if title.strip()]
            if delimiter == "\t" and (aligned := recognise(filled, height=height)):
                return [replace(layout, columns=aligned, delimiter=SPACES), layout]
            return [layout]
    return []


def find_header(lines: Iterator[str], name: str, height: str | None) -> tuple[Layout, list[str]]:
    """Read up to the first row of data; give the layout, and the lines read after the header.

    A title such as "Stations in X Y Z" names a position too, so the header is the last such line
    that the first row fits.
    """
    seen: list[str] = []
    headers: list[Layout | FileError] = []
    for number, line in enumerate(islice(lines, _MAX_TITLE_LINES), 1):
        seen.append(line)
        _refuse_wide(line, number, name)
        if not line.startswith(COMMENT):
            fitting = [h for h in headers if isinstance(h, Layout) and h.holds_point(line)]
            if fitting or _is_data(line):
                headers = [*headers, *fitting]
                break
        try:
            headers += _headers(seen, height)
        except HeaderError as error:
            headers.append(line_error(name, number, str(error)))
    layout = headers[-1] if headers else _no_header(seen, name)
    if isinstance(layout, FileError):
        raise layout
    return layout, seen[layout.header_line :]


def _refuse_wide(line: str, number: int, name: str) -> None:
    unquoted = re.sub(r'"[^"]*"|\([^()]*\)', "", line).rstrip("\t;,| \n")
    if max(len(unquoted.split()), *map(unquoted.count, "\t;,|")) >= MAX_COLUMNS:
        raise line_error(name, number, f"a table may have at most {MAX_COLUMNS} columns")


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
    if re.search(r"\b\d{6,7}[.,]\d+\D+\d{6,7}[.,]\d+\D+\d{1,4}[.,]", seen[-1]):
        cause += "; for a map, give --input-crs and --columns, as in name,northing,easting,h,note"
    else:
        cause += ", or name them with --columns"
    return line_error(name, len(seen) if _is_data(seen[-1]) else 1, cause)


def refuse_other_format(head: list[str], name: str) -> None:
    start = "".join(islice(filter(str.strip, head), 2))
    for pattern, cause in _OTHER_FORMATS.items():
        if re.match(pattern, start):
            raise FileError(f"{name}: {cause}")


def named_layout(titles: list[str], lines: Iterator[str], name: str) -> tuple[Layout, list[str]]:
    """As `find_header`, for a file with no header whose columns the caller names."""
    if len(titles) == 1 and set(titles[0].upper()) <= set(_LETTERS):
        titles = [_LETTERS[letter] for letter in titles[0].upper()]
    try:
        columns = recognise(titles)
    except HeaderError as error:
        raise FileError(f"{name}: the named columns: {error}") from None
    if columns is None:
        raise FileError(
            f"{name}: the named columns must include lat,lon or x,y,z or easting,northing"
        )
    seen = []
    for number, line in enumerate(islice(lines, _MAX_TITLE_LINES), 1):
        seen.append(line)
        if line.strip() and not line.startswith(COMMENT):
            for delimiter in _DELIMITERS:
                if (layout := Layout(columns, delimiter, 0)).fit(_split(line, delimiter)):
                    return layout, seen
            raise line_error(name, number, f"the row does not have the {len(titles)} named columns")
    raise FileError(f"{name}: holds no points")
