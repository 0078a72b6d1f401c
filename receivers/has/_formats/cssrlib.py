"""cssrlib's text: week, seconds, PRN, a type that newer files lack, length and hex."""

import re

from receivers._framing import Format, head_pattern
from receivers.has._formats.hex_line import HEX_START, line_length, read_hex
from receivers.has._page import content_of
from receivers.has._records import Page, gps_seconds

_GAP = rb"[ \t]{1,16}"
_SECONDS_AND_PRN = _GAP + rb"(\d{1,6}(?:\.\d{1,9})?)" + _GAP + rb"(\d{1,2})" + _GAP
_TYPE_AND_LENGTH = rb"(?:\d{1,2}%b)?(?P<length>\d{2,3})" % _GAP + _GAP
# Pages converted from a NovAtel log have lost that log's checksum, and never had their own.
_BARE_LENGTH = b"58"
_BARE_DIGITS = 116
_BARE_PAGE = re.compile(rb"[0-9a-fA-F]{%d}" % _BARE_DIGITS)


def _length(head: re.Match[bytes]) -> int:
    if head["length"] == _BARE_LENGTH:
        return head.start("hex") - head.start() + _BARE_DIGITS
    return line_length(head)


def _read(line: bytes, head: re.Match[bytes]) -> Page | None:
    gps_s, has_crc = gps_seconds(int(line[:4]), float(head[1])), head["length"] != _BARE_LENGTH
    content = read_hex(line) if has_crc else _read_bare(line[-_BARE_DIGITS:])
    if gps_s is None or content is None:
        return None
    return Page(int(head[2]), content, gps_s, time_checked=False, content_checked=has_crc)


def _read_bare(digits: bytes) -> bytes | None:
    bits = int(digits, 16) if _BARE_PAGE.fullmatch(digits) else 0
    return content_of(bits, 4 * _BARE_DIGITS) if bits else None


# Weeks 2000 to 3999 are the years 2018 to 2056.
TEXT = Format(
    "cssrlib text",
    head_pattern(rb"[23]\d\d\d", _SECONDS_AND_PRN + _TYPE_AND_LENGTH + HEX_START),
    _length,
    _read,
)
