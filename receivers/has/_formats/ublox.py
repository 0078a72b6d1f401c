"""u-blox UBX: pages in RXM-SFRBX, and their time in RXM-RAWX or NAV-PVT."""

import re
import struct
from datetime import date

from receivers._framing import Format, head_pattern, ubx_intact
from receivers.has._formats.words import read_words
from receivers.has._records import WEEK_S, Page, TimeTag, gps_seconds

_NAME = "u-blox UBX"
_GPS_EPOCH = date(1980, 1, 6)
_DATE_AND_TIME_VALID = 0b11


def _read_page(frame: bytes, head: re.Match[bytes]) -> Page | None:
    content = read_words(frame, 14)
    return Page(frame[7], content) if content and ubx_intact(frame) else None


def _rawx_length(head: re.Match[bytes]) -> int:
    # The length is given twice. Where the two differ, waiting for either would hold pages up.
    length = 16 + 32 * head[2][0]
    return 8 + length if length == int.from_bytes(head[1], "little") else 24


def _read_rawx(frame: bytes, head: re.Match[bytes]) -> TimeTag | None:
    week_s, week = struct.unpack_from("<dH", frame, 6)
    return TimeTag(gps_seconds(week, week_s)) if ubx_intact(frame) else None


def _read_pvt(frame: bytes, head: re.Match[bytes]) -> TimeTag | None:
    if not ubx_intact(frame):
        return None
    week_ms, year, month, day, valid = struct.unpack_from("<IHBB3xB", frame, 6)
    if valid & _DATE_AND_TIME_VALID != _DATE_AND_TIME_VALID:
        return TimeTag(None)
    try:
        day_s = (date(year, month, day) - _GPS_EPOCH).days * 86400
    except ValueError:
        return None
    week_s = week_ms / 1000
    return TimeTag(gps_seconds(round((day_s - week_s) / WEEK_S), week_s))


# Galileo (2) and E6-B (8): BeiDou has a signal 8 too.
SFRBX = Format(
    _NAME, head_pattern(rb"\xb5\x62\x02\x13\x48\x00\x02", rb".\x08"), lambda _: 80, _read_page
)
RAWX = Format(
    _NAME,
    head_pattern(rb"\xb5\x62\x02\x15", rb"(..).{11}(.)"),
    _rawx_length,
    _read_rawx,
)
PVT = Format(
    _NAME,
    head_pattern(rb"\xb5\x62\x01\x07\x5c\x00", b""),
    lambda _: 100,
    _read_pvt,
)
