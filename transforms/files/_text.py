"""The one place where a user's bytes become text."""

import codecs
import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import BinaryIO

FilePath = str | os.PathLike[str]

_CHUNK_BYTES = 1 << 16
_MAX_LINE = 1 << 20
_MAX_DOCUMENT = 1 << 24
_LEGACY = "cp1252"
UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_RTKLIB_HEAD = re.compile(rb"(?m)^% *(program +:|(GPST|UTC|JST) )")
_STRAY_BYTES = bytes(byte if 0 < byte < 128 else ord("?") for byte in range(256))
# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "is a workbook or a ZIP archive; save it as CSV or unpack it",
    b"\xd0\xcf\x11\xe0": "is an old or encrypted Excel workbook; save it as CSV or plain xlsx",
    b"\x1f\x8b": "is compressed with gzip; unpack it",
}


class FileError(ValueError):
    """A file cannot be used. The text names the file, the place and the cause."""


class TextFile:
    """A text file, read once. Iterating gives its lines, each ending in one line feed.

    `encoding` and `newline` say what has been met so far: a Windows-1252 file looks like UTF-8
    until its first letter outside ASCII.
    """

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self.name = name
        self.size_bytes = _size(stream)
        self.bytes_read = 0
        self._stream = stream
        self._newlines = io.IncrementalNewlineDecoder(None, translate=True)
        self._lines_read = 0
        self._only_ascii = True
        self.head = self._read()
        while len(self.head) < 4 and (more := self._read()):
            self.head += more
        self.encoding = _encoding(self.head)
        self._decoder = codecs.getincrementaldecoder(self.encoding)()
        # RTKLIB writes ASCII, but copies paths and antenna names into its comments byte for byte.
        self._ascii = self.head.startswith(b"%") and bool(_RTKLIB_HEAD.search(self.head))

    @property
    def newline(self) -> str:
        return "\r\n" if self._newlines.newlines == "\r\n" else "\n"

    @property
    def notes(self) -> list[str]:
        """No file marks its code page, so the user is told which one was taken."""
        if self.encoding != _LEGACY:
            return []
        return [f"{self.name}: not UTF-8, so read as Windows-1252; check letters outside ASCII"]

    def chunks(self) -> Iterator[bytes]:
        """The undecoded bytes instead of the lines, for a file that `head` shows to be binary."""
        return chain([self.head], iter(self._read, b""))

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self._blocks())

    def _read(self) -> bytes:
        # read1 returns what a pipe has, where read would wait for a whole chunk.
        data: bytes = getattr(self._stream, "read1", self._stream.read)(_CHUNK_BYTES)
        self.bytes_read += len(data)
        return data

    def _blocks(self) -> Iterator[io.StringIO]:
        for magic, cause in _NOT_TEXT.items():
            if self.head.startswith(magic):
                raise FileError(f"{self.name}: {cause}")
        rest = ""
        for data in chain(self.chunks(), [b""]):
            text = rest + self._newlines.decode(self._decode(data), final=not data)
            if "\0" in text:
                raise self._error(text[: text.index("\0")], "binary data; this is not a text file")
            cut = text.rfind("\n") + 1
            rest = text[cut:]
            self._lines_read += text.count("\n")
            yield io.StringIO(text[:cut])
            if len(rest) > _MAX_LINE:
                raise self._error("", f"the line is longer than {_MAX_LINE} characters")
        if rest := rest.removesuffix("\x1a"):  # DOS programs end a file with Ctrl-Z.
            yield io.StringIO(rest + "\n")

    def _decode(self, data: bytes) -> str:
        if self._ascii:
            return data.translate(_STRAY_BYTES).decode()
        if self.encoding == _LEGACY and (mixed := UTF8_LETTER.search(data)):
            before = data[: mixed.start()].decode("latin-1")
            raise self._error(before, "the file mixes UTF-8 with Windows-1252; save it as UTF-8")
        try:
            text = self._decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            good = error.object[: error.start]
            if self.encoding == "utf-8" and self._only_ascii and good.isascii():
                self.encoding = _LEGACY
                self._decoder = codecs.getincrementaldecoder(_LEGACY)()
                return self._decode(error.object)
            cause = f"byte 0x{error.object[error.start]:02X} does not fit the file's encoding"
            if b"\0" in error.object and self.encoding in ("utf-8", _LEGACY):
                raise FileError(f"{self.name}: binary data; this is not a text file") from None
            before = good.decode("latin-1")
            raise self._error(before, f"{cause} ({self.encoding}); save it as UTF-8") from None
        self._only_ascii = self._only_ascii and text.isascii()
        return text

    def _error(self, before: str, cause: str) -> FileError:
        line = self._lines_read + before.count("\n") + 1
        return FileError(f"{self.name}: line {line}: {cause}")


def _size(stream: BinaryIO) -> int | None:
    try:
        status = os.fstat(stream.fileno())
    except OSError:
        return None
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Mostly Latin text in UTF-16 has a zero in every other byte.
    even, odd = head[0:256:2], head[1:256:2]
    if odd.count(0) * 2 > len(odd) and 0 not in even:
        return "utf-16-le"
    if even.count(0) * 2 > len(even) and 0 not in odd:
        return "utf-16-be"
    return "utf-8"


@contextmanager
def open_text(path: FilePath) -> Iterator[TextFile]:
    """Stream a file in UTF-8, UTF-16 or Windows-1252. `-` is standard input."""
    if path == "-":
        yield TextFile(sys.stdin.buffer, "standard input")
    else:
        with Path(path).open("rb") as stream:
            yield TextFile(stream, os.fspath(path))


def whole_text(file: TextFile) -> str:
    lines = []
    for line in file:
        if file.bytes_read > _MAX_DOCUMENT:
            raise FileError(f"{file.name}: is larger than {_MAX_DOCUMENT >> 20} MB")
        lines.append(line)
    return "".join(lines)


def read_text(path: FilePath) -> str:
    """The whole of a small file, decoded as by `open_text`."""
    with open_text(path) as file:
        return whole_text(file)
