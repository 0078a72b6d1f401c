"""Javad GREIS: pages in ED, which has the seconds of the week, and the date in RD."""

import re
import struct
from datetime import date

from receivers._framing import Format, head_pattern
from receivers._gps_week import WEEK_S
from receivers.has._page import checked_content_of
from receivers.has._records import DateTag, Page, day_start_s

_NAME = "Javad GREIS"
_HEAD_BYTES = 5
_PAGE_BYTES = 62


def checksum(data: bytes) -> int:
    value = 0
    for byte in (*data, 0):
        value = (value << 2 | value >> 6) & 255 ^ byte
    return value


def _read_page(record: bytes, head: re.Match[bytes]) -> Page | None:
    prn, week_s, page = struct.unpack_from(f"<BI2x{_PAGE_BYTES}s", record, _HEAD_BYTES)
    if checksum(record[:-1]) != record[-1] or week_s > WEEK_S:
        return None
    content = checked_content_of(int.from_bytes(page), 8 * _PAGE_BYTES)
    return Page(prn, content, week_s=week_s) if content else None


def _read_date(record: bytes, head: re.Match[bytes]) -> DateTag | None:
    if checksum(record[:-1]) != record[-1]:
        return None
    try:
        day = date(*struct.unpack_from("<HBB", record, _HEAD_BYTES))
    except ValueError:
        return None
    # A receiver that has not found the time yet gives a date of long ago.
    return DateTag(day_start_s(day)) if day.year >= 2020 else None


# Signal 6 is E6-B. The three hex digits are the length of what follows them.
ED = Format(
    _NAME,
    head_pattern(rb"ED0", rb"(4[6-9A-F]).{5}\x06\x3e"),
    lambda head: _HEAD_BYTES + int(head[1], 16),
    _read_page,
)
RD = Format(_NAME, head_pattern(rb"RD006", b""), lambda _: _HEAD_BYTES + 6, _read_date)
