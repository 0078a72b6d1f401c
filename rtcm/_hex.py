"""Recognises a stream that is written out as hex text."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from rtcm._errors import RtcmError
from rtcm._fields import shown

_LOOK_AHEAD = 65536
_COMMENT = re.compile(r"#[^\r\n]*")
_SEPARATORS = re.compile(r"0[xX]|\\x|[\s,:;\"'\ufeff\u200b\x1a-]")
_START = re.compile(r"[dD]3[0-9a-fA-F]{2}|[0-9a-fA-F]{12}")
_TOKEN = re.compile(r"(?:[0-9a-fA-F]{2})+")


def unhex(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The bytes of a stream: decoded if it is hex text, and otherwise as they are.

    Digits come in pairs, and may have 0x, \\x, white space, punctuation and # comments between.
    """
    chunks, head = iter(chunks), b""
    digits = ""
    for chunk in chunks:
        head += chunk
        digits = _SEPARATORS.sub("", _COMMENT.sub("", _decoder(head).decode(head[:_LOOK_AHEAD])))
        if len(digits) >= 12 or len(head) >= _LOOK_AHEAD or head.startswith(b"\xd3"):
            break
    whole = chain([head], chunks)
    yield from _read(whole, _decoder(head)) if _START.match(digits) else whole


def _decoder(head: bytes) -> codecs.IncrementalDecoder:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head[1:8:2] == bytes(4):
        encoding = "utf-16-le"
    else:
        encoding = "utf-8"
    return codecs.getincrementaldecoder(encoding)("replace")


def _read(chunks: Iterable[bytes], decoder: codecs.IncrementalDecoder) -> Iterator[bytes]:
    number, rest = 1, ""
    for chunk in chunks:
        *lines, rest = re.split(r"\r\n|\n|\r(?=[^\n])", rest + decoder.decode(chunk))
        for line in lines:
            yield _bytes_of(line, number)
            number += 1
        if len(rest) > _LOOK_AHEAD:  # A whole capture on one line.
            done, rest = _cut_long(rest)
            yield _bytes_of(done, number)
    yield _bytes_of(rest + decoder.decode(b"", final=True), number)


def _cut_long(line: str) -> tuple[str, str]:
    """Cut an unfinished line between two bytes."""
    if "#" in line:
        return line, "#"
    last = _SEPARATORS.split(line)[-1]
    # A short last token may be the first half of "0x", so it stays with what follows.
    at = len(line) - (len(last) if len(last) < 4 else 2 + len(last) % 2)
    return line[:at], line[at:]


def _bytes_of(line: str, number: int) -> bytes:
    tokens = [token for token in _SEPARATORS.split(_COMMENT.sub("", line)) if token]
    for token in tokens:
        if not _TOKEN.fullmatch(token):
            bad = re.search("[^0-9a-fA-F]", token)
            cause = f"{bad[0]!r} is no hex digit" if bad else f"{shown(token)} has an odd length"
            raise RtcmError(f"line {number}: {cause}")
    return bytes.fromhex("".join(tokens))
