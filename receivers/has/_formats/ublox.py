"""u-blox UBX: pages and ephemerides in RXM-SFRBX, and the time in RXM-RAWX or a NAV message."""

import re
import struct
from datetime import date

from receivers._framing import Format, head_pattern, ubx_intact
from receivers._gps_week import WEEK_S
from receivers.has._formats.words import read_inav, read_lnav, read_words
from receivers.has._records import NavigationPart, Page, TimeTag, day_start_s, gps_seconds

_NAME = "u-blox UBX"
_DATE_AND_TIME_VALID = _WEEK_AND_SECONDS_VALID = 0b11
_GALILEO_FIRST_WEEK = 1024


def _read_page(frame: bytes, head: re.Match[bytes]) -> Page | None:
    content = read_words(frame, 14)
    return Page(frame[7], content) if content and ubx_intact(frame) else None


def _read_gps(frame: bytes, head: re.Match[bytes]) -> NavigationPart | None:
    return read_lnav(frame[7], frame, 14) if ubx_intact(frame) else None


def _read_galileo(frame: bytes, head: re.Match[bytes]) -> NavigationPart | None:
    return read_inav(frame[7], frame, 14, odd_start=128) if ubx_intact(frame) else None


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
        day_s = day_start_s(date(year, month, day))
    except ValueError:
        return None
    week_s = week_ms / 1000
    return TimeTag(gps_seconds(round((day_s - week_s) / WEEK_S), week_s))


def _read_gps_time(frame: bytes, head: re.Match[bytes]) -> TimeTag | None:
    week_ms, week, valid = struct.unpack_from("<I4xhxB", frame, 6)
    return _time_tag(week, week_ms / 1000, valid) if ubx_intact(frame) else None


def _read_galileo_time(frame: bytes, head: re.Match[bytes]) -> TimeTag | None:
    week_s, week, valid = struct.unpack_from("<4xI4xhxB", frame, 6)
    return _time_tag(week + _GALILEO_FIRST_WEEK, week_s, valid) if ubx_intact(frame) else None


def _time_tag(week: int, week_s: float, valid: int) -> TimeTag:
    known = valid & _WEEK_AND_SECONDS_VALID == _WEEK_AND_SECONDS_VALID
    return TimeTag(gps_seconds(week, week_s) if known else None)


# Galileo (2) and E6-B (8): BeiDou has a signal 8 too.
SFRBX = Format(
    _NAME, head_pattern(rb"\xb5\x62\x02\x13\x48\x00\x02", rb".\x08"), lambda _: 80, _read_page
)
# GPS (0) L1 C/A (0).
SFRBX_LNAV = Format(
    _NAME, head_pattern(rb"\xb5\x62\x02\x13\x30\x00\x00", rb".\x00"), lambda _: 56, _read_gps
)
# Galileo E1-B (1) or E5b (5). Older firmware gives no signal (0), and may add a ninth word.
SFRBX_INAV = Format(
    _NAME,
    head_pattern(rb"\xb5\x62\x02\x13", rb"([\x28\x2c])\x00\x02.[\x00\x01\x05]"),
    lambda head: 8 + head[1][0],
    _read_galileo,
)
TIMEGPS = Format(
    _NAME, head_pattern(rb"\xb5\x62\x01\x20\x10\x00", b""), lambda _: 24, _read_gps_time
)
TIMEGAL = Format(
    _NAME, head_pattern(rb"\xb5\x62\x01\x25\x14\x00", b""), lambda _: 28, _read_galileo_time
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
