"""Writing a table back in the manner in which it was read."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import BinaryIO

from transforms.files import TextFile, spreadsheet_text
from transforms.tables._layout import SPACES

_MAYBE_FORMULA = re.compile(r"\0(?:\t|\s*[=+\-@])")
_NEEDS_QUOTES = re.compile(r'^$|^"|\s')


def as_text(cells: Sequence[str]) -> Sequence[str]:
    """A column of the user's, with formulas made harmless."""
    if _MAYBE_FORMULA.search("\0" + "\0".join(cells)):
        return [spreadsheet_text(cell) for cell in cells]
    return cells


class TableWriter:
    """Writes UTF-8 with line feeds, or else in the encoding and line ends of the file `like`."""

    def __init__(self, stream: BinaryIO, delimiter: str, like: TextFile | None) -> None:
        self._stream, self._delimiter, self._like = stream, delimiter, like
        self._encoding = ""
        self._encoder = codecs.getincrementalencoder("utf-8")()

    def write(self, rows: Iterable[Sequence[str]]) -> None:
        text = io.StringIO()
        if self._delimiter == SPACES:
            text.writelines(" ".join(map(_word, row)) + "\n" for row in rows)
        else:
            csv.writer(text, delimiter=self._delimiter, lineterminator="\n").writerows(rows)
        content = text.getvalue()
        if self._like:
            content = content.replace("\n", self._like.newline)
            # Windows-1252 shows only at its first letter outside ASCII, perhaps far into the file.
            if self._like.encoding != self._encoding:
                self._encoding = self._like.encoding
                self._encoder = codecs.getincrementalencoder(self._encoding)()
        self._stream.write(self._encoder.encode(content))


def _word(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
