"""Writing a table back in the manner in which it was read."""

import codecs
import re
from collections.abc import Sequence
from typing import BinaryIO

from transforms.files import TextFile, spreadsheet_text
from transforms.tables._layout import SPACES

_MAYBE_FORMULA = re.compile(r"\0(?!-[\d.,]+\0)(?:\t|\s*[=+\-@])")


def as_text(cells: Sequence[str]) -> Sequence[str]:
    """A column of the user's, with formulas made harmless."""
    if _MAYBE_FORMULA.search("\0".join(["", *cells, ""])):
        return [spreadsheet_text(cell) for cell in cells]
    return cells


class TableWriter:
    """Writes UTF-8 with line feeds, or else in the encoding and line ends of the file `like`."""

    def __init__(self, stream: BinaryIO, delimiter: str, like: TextFile | None) -> None:
        self._stream, self._delimiter, self._like = stream, delimiter, like
        special = r'\s|\0["\0]' if delimiter == SPACES else f'["\n{delimiter}]'
        self._special = re.compile(special)
        self._encoding = ""
        self._encoder = codecs.getincrementalencoder("utf-8")()

    def write(self, columns: Sequence[Sequence[str]]) -> None:
        rows = zip(*map(self._quoted, columns), strict=True)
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
        if not self._special.search("\0".join(["", *cells, ""])):
            return cells
        return [
            '"' + cell.replace('"', '""') + '"' if self._special.search(f"\0{cell}\0") else cell
            for cell in cells
        ]
