"""Writing a table back in the manner in which it was read."""

import codecs
import re
from collections.abc import Sequence
from typing import BinaryIO

from transforms.files import TextFile, spreadsheet_text
from transforms.tables._layout import SPACES
from transforms.tables._result import Column, Result

_MINUS_FIRST = re.compile(r"-(?<=[\0\s]-)")
_MAYBE_FORMULA = re.compile(r"\0(?!-[\d.,]+\0)(?:\t|\s*[=+\-@])")


def as_text(cells: Sequence[str]) -> Sequence[str]:
    """A column of the user's, with formulas made harmless."""
    text = "\0".join(["", *cells, ""])
    # A search for one character is many times as fast, and settles most columns.
    suspect = any(sign in text for sign in "\t=+@") or ("-" in text and _MINUS_FIRST.search(text))
    if suspect and _MAYBE_FORMULA.search(text):
        return [spreadsheet_text(cell) for cell in cells]
    return cells


class TableWriter:
    """Writes UTF-8 with line feeds, or else in the encoding and line ends of the file `like`."""

    def __init__(self, stream: BinaryIO, delimiter: str, like: TextFile | None) -> None:
        self._stream, self._delimiter, self._like = stream, delimiter, like
        special = r'\s|\0["\0]' if delimiter == SPACES else f'["\r\n{delimiter}]'
        self._special = re.compile(special)
        self._encoding = ""
        self._started = False
        self._encoder = codecs.getincrementalencoder("utf-8")()

    def write(self, result: Result) -> None:
        titles = [column.title for column in result.columns]
        columns = [self._cells(result, column) for column in result.columns]
        if result.table.adds_datum and result.table.datum_column is None:
            titles.append("datum")
            columns.append(list(self._quoted(as_text([result.datum]))) * len(result.block.lines))
        if result.table.has_header and not self._started:
            self._write([self._quoted(as_text([title])) for title in titles])
        self._started = True
        self._write(columns)

    def _cells(self, result: Result, column: Column) -> Sequence[str]:
        cells = result.text(column)
        return self._quoted(cells if column.numbers is not None else as_text(cells))

    def _write(self, columns: Sequence[Sequence[str]]) -> None:
        rows = zip(*columns, strict=True)
        content = "\n".join(map(self._delimiter.join, rows)) + "\n"
        if self._like:
            content = content.replace("\n", self._like.newline)
            # Windows-1252 shows only at its first letter outside ASCII, perhaps far into the file.
            if self._like.encoding != self._encoding:
                self._encoding = self._like.encoding
                self._encoder = codecs.getincrementalencoder(self._encoding)()
        self._stream.write(self._encoder.encode(content))

    def _quoted(self, cells: Sequence[str]) -> Sequence[str]:
        """Whole columns are searched at once, which the csv module would do cell by cell."""
        text = "\0".join(["", *cells, ""])
        if self._delimiter == SPACES:
            plain = not self._special.search(text)
        else:
            plain = not any(mark in text for mark in ('"', "\n", "\r", self._delimiter))
        if plain:
            return cells
        return [
            '"' + cell.replace('"', '""') + '"' if self._special.search(f"\0{cell}\0") else cell
            for cell in cells
        ]
