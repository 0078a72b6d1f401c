"""Excel workbooks, through openpyxl."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from transforms.files import FileError, atomic_output, open_text, printable
from transforms.files._containers import import_extra, open_archive
from transforms.tables._cell_types import as_cell, typed_values, xml_text
from transforms.tables._columns import MAX_COLUMNS
from transforms.tables._options import ReadOptions
from transforms.tables._point_table import PointTable
from transforms.tables._result import Column, Result
from transforms.tables._stated_datum import read_label
from transforms.tables._table import Block

_MAX_ROWS = 1 << 20
_MAX_CELLS = 20_000_000
_MAX_TEXT = 32_767
_MAX_DIGITS = 15
_DELIMITER = ";"
_UNCOMPUTED = re.compile(rb"</f>(<v ?/>|<v></v>|</c>)")


def read_sheet(path: Path, options: ReadOptions) -> PointTable:
    """The sheet that `options` names, or else the first whose header names a position."""
    book, remarks = _open(path)
    sheets = [sheet for sheet in book.worksheets if options.layer in (None, sheet.title)]
    if not sheets:
        names = ", ".join(map(printable, book.sheetnames))
        raise FileError(f"{path}: has no sheet {printable(options.layer or '')}, only {names}")
    errors = []
    for sheet in sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible"):
        name = f"{path}, sheet {printable(sheet.title)}" if len(book.worksheets) > 1 else str(path)
        try:
            table = _SheetTable(sheet, name, options)
        except FileError as error:
            errors.append(error)
            continue
        datum, table.head_heights = read_label(book.properties.description)
        table.head_datum = datum or table.head_datum
        if others := [printable(other.title) for other in sheets if other is not sheet]:
            remarks.append(f"the other sheets are left out: {', '.join(others)}; see --layer")
        table.remarks += remarks
        return table
    # The sheet that came nearest to holding points has the most to say.
    raise min(errors, key=lambda error: bool(re.search("no header|is empty", str(error))))


def _open(path: Path) -> tuple[Any, list[str]]:
    import_extra("defusedxml", "xlsx", str(path))  # With it, openpyxl refuses XML entities.
    openpyxl = import_extra("openpyxl", "xlsx", str(path))
    with open_text(path) as file:
        if not file.head.startswith(b"PK"):
            next(iter(file), None)  # Names an old or encrypted workbook.
            raise FileError(f"{path}: is no workbook; if it is text, end its name in .csv")
    with open_archive(path) as archive:
        sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        uncomputed = any(_UNCOMPUTED.search(archive.read(name)) for name in sheets)
    with _reading(str(path)):
        content = io.BytesIO(path.read_bytes())
        book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
    remark = "formulas with no saved value are read as empty; open and save it in a spreadsheet"
    return book, [remark] if uncomputed else []


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and the like.
            yield
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        cause = "declares XML entities" if "Forbidden" in repr(error.__cause__ or error) else ""
        raise FileError(f"{name}: {cause or 'is damaged, or is no workbook'}") from None


class _SheetTable(PointTable):
    """Each row becomes one line of text, so that a sheet is understood just as a CSV file is."""

    place = "row"

    def __init__(self, sheet: Any, name: str, options: ReadOptions) -> None:
        self._values: dict[int, Sequence[Any]] = {}
        try:
            super().__init__(self._as_lines(sheet, name, options), name, options)
        except FileError as error:
            raise FileError(str(error).replace(": line ", ": row ", 1)) from None
        self.layer, self.delimiter = sheet.title, ","

    def _as_lines(self, sheet: Any, name: str, options: ReadOptions) -> Iterator[str]:
        sheet.reset_dimensions()  # Many programs state them wrongly.
        rows, width, cells = sheet.iter_rows(values_only=True), 0, 0
        line = io.StringIO()
        writer = csv.writer(line, delimiter=_DELIMITER, lineterminator="\n")
        for number in range(1, _MAX_ROWS + 2):
            with _reading(name):
                if (row := next(rows, None)) is None:
                    return
            cells += len(row)
            values = list(row)
            while values and values[-1] is None:
                values.pop()
            width = max(width, len(values), len(options.columns or ()))
            if width > MAX_COLUMNS or cells > _MAX_CELLS:
                break
            if values:
                self._values[number] = values
            texts = [" ".join(as_cell(value).splitlines()) for value in values]
            line.seek(0)
            line.truncate()
            writer.writerow(texts + [""] * (width - len(texts)) if values else [])
            yield line.getvalue()
        limits = f"{_MAX_ROWS} rows, {MAX_COLUMNS} columns or {_MAX_CELLS} cells"
        raise FileError(f"{name}: has more than {limits}")

    def _block(self, lines: Sequence[int], flat: list[str]) -> Block:
        block = super()._block(lines, flat)
        for number in [number for number in self._values if number < lines[0]]:
            del self._values[number]
        if self.layout.delimiter == _DELIMITER:  # Otherwise CSV was pasted into one column.
            rows = [self._values.get(number, ()) for number in lines]
            places = range(len(block.cells))
            block.typed = [[row[at] if at < len(row) else None for row in rows] for at in places]
            block.cells = [list(map(as_cell, column)) for column in block.typed]
        return block


def write_sheets(path: Path, tables: Iterable[Iterable[Result]]) -> list[str]:
    openpyxl = import_extra("openpyxl", "xlsx", str(path))
    book = openpyxl.Workbook(write_only=True)
    try:
        for results in tables:
            result = _write_sheet(openpyxl, book, results, path)
        book.properties.description, book.properties.creator = result.label, "datumcast"
        with atomic_output(path) as stream:
            book.save(stream)
    finally:
        for sheet in book.worksheets:
            if not sheet.closed:
                sheet.close()
    return []


def _write_sheet(openpyxl: Any, book: Any, results: Iterable[Result], path: Path) -> Result:
    def cell(value: Any) -> Any:
        if isinstance(value, int) and abs(value) >= 10**_MAX_DIGITS:
            value = str(value)
        if not isinstance(value, str):
            return None if value != value else value
        if len(value) > _MAX_TEXT:
            raise FileError(f"{path}: a cell holds at most {_MAX_TEXT} characters; use .gpkg")
        text = openpyxl.cell.WriteOnlyCell(sheet, xml_text(value))
        text.data_type = "s"  # Left to itself, openpyxl makes a formula of =1+1.
        return text

    sheet, count = None, 1
    for result in results:
        if sheet is None:
            title = re.sub(r"[\\/*?:\[\]'\0-\x1f]", "_", result.table.layer)[:31]
            sheet = book.create_sheet(title)
            for at, column in enumerate(result.columns, 1):
                width = 16 if column.numbers is not None else 20
                sheet.column_dimensions[openpyxl.utils.get_column_letter(at)].width = width
            sheet.append([cell(column.title) for column in result.columns])
        count += len(result.block.lines)
        if count > _MAX_ROWS:
            raise FileError(f"{path}: a sheet holds at most {_MAX_ROWS} rows; use .csv")
        for row in zip(*(_values(result, column) for column in result.columns), strict=True):
            sheet.append([cell(value) for value in row])
    return result


def _values(result: Result, column: Column) -> Sequence[Any]:
    if column.numbers is None and column.role != "wkt":
        values = typed_values(column, result.table.numbers.mark)
        return [value.item() if hasattr(value, "item") else value for value in values]
    # Geometries, and angles in degrees and minutes, stay text.
    return [
        float(text.replace(",", ".")) if re.fullmatch(r"-?\d+[.,]\d+", text) else text or None
        for text in result.text(column)
    ]
