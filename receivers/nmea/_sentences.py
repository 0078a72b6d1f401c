"""Sentences and their checksums."""

import re
from functools import reduce
from operator import xor
from typing import NamedTuple

# Printable ASCII but for the two delimiters. The standard's 82 bytes are widely exceeded.
_BODY = rb"[A-Z][ -#%-)+-~]{0,1000}"
_SENTENCE = re.compile(rb"\$(%b)\*([0-9A-Fa-f]{2})" % _BODY)
_UNFINISHED = re.compile(rb"\$(?:%b(?:\*[0-9A-Fa-f]?)?)?\Z" % _BODY)
_DAMAGED = re.compile(rb"\$[A-Z]{5},[ -#%-~]*\r?\n?")
_UTF16 = re.compile(rb"\xff\xfe[\t-~]\0|\xfe\xff\0[\t-~]|\$\0[A-Z]\0|\0\$\0[A-Z]")


class NmeaError(ValueError):
    """A sentence is malformed."""


class Sentence(NamedTuple):
    """A sentence's fields, of which the first is the address, such as GNGGA."""

    fields: tuple[str, ...]

    @property
    def talker(self) -> str:
        return self.fields[0][:2]

    @property
    def kind(self) -> str:
        """Such as GGA. Empty when the address is proprietary."""
        address = self.fields[0]
        return address[2:] if len(address) == 5 and address[0] != "P" else ""

    def encode(self) -> bytes:
        """The line, with checksum and CRLF."""
        body = ",".join(self.fields).encode("ascii")
        return b"$%b*%02X\r\n" % (body, reduce(xor, body))


def parse_sentence(line: bytes) -> Sentence:
    """The one sentence that `line` holds."""
    match = _SENTENCE.fullmatch(line.strip())
    if match is None:
        raise NmeaError("not an NMEA sentence with a checksum")
    sentence = _checked(match)
    if sentence is None:
        raise NmeaError("wrong checksum")
    return sentence


def _checked(match: re.Match[bytes]) -> Sentence | None:
    if reduce(xor, match[1]) != int(match[2], 16):
        return None
    return Sentence(tuple(match[1].decode("ascii").split(",")))


class Splitter:
    """Finds the sentences with a good checksum in bytes cut anywhere."""

    def __init__(self) -> None:
        self.damaged = 0
        """How many sentences were cut short, or had a wrong checksum or none."""
        self.pending = b""
        """The end of the bytes so far, if it may be the start of a sentence."""
        self._utf16: bool | None = None
        self._line_end = b""

    def feed(self, data: bytes) -> list[Sentence]:
        return [piece for piece in self.split(data) if isinstance(piece, Sentence)]

    def split(self, data: bytes) -> list[Sentence | bytes]:
        """As `feed`, with the foreign bytes between sentences, such as binary records, in place."""
        data = self.pending + data
        if self._utf16 is None:
            if len(data) < 4:
                self.pending = data
                return []
            self._utf16 = bool(_UTF16.match(data))
        if self._utf16:  # A log saved by a Windows shell or editor.
            data = data.translate(None, b"\0\xfe\xff")
        pieces: list[Sentence | bytes] = []
        at = 0
        for match in _SENTENCE.finditer(data):
            if sentence := _checked(match):
                self._add_foreign(pieces, data[at : match.start()])
                pieces.append(sentence)
                at = match.end()
                self._line_end = b"\r\n"
        unfinished = _UNFINISHED.search(data, max(at, data.rfind(b"$")))
        end = unfinished.start() if unfinished else len(data)
        self._add_foreign(pieces, data[at:end])
        self.pending = data[end:]
        return pieces

    def _add_foreign(self, pieces: list[Sentence | bytes], data: bytes) -> None:
        while data and self._line_end:
            data, self._line_end = data.removeprefix(self._line_end[:1]), self._line_end[1:]
        if data:
            data, count = _DAMAGED.subn(b"", data)
            self.damaged += count
        if data:
            pieces.append(data)
