"""NovAtel GALCNAVRAWPAGE, binary and ASCII. It leaves the page's CRC out and has its own."""

import re
import struct

from receivers._framing import Format, head_pattern, novatel_crc32
from receivers.has._page import content_of
from receivers.has._records import Page, gps_seconds

_DATA_BYTES = 58
_TIME_UNKNOWN = 20
_ASCII_TAIL = re.compile(rb"([0-9a-fA-F]{116})\*([0-9a-fA-F]{8})")
_ASCII_TAIL_BYTES = 2 * _DATA_BYTES + 9


def _read_binary(log: bytes, head: re.Match[bytes]) -> Page | None:
    if novatel_crc32(log):
        return None
    time_status, week, week_ms = struct.unpack_from("<BHI", log, 13)
    (prn,) = struct.unpack_from("<I", log, log[3] + 4)
    # Counted from the end, since the fields before the data vary with the firmware.
    content = content_of(int.from_bytes(log[-4 - _DATA_BYTES : -4]), 8 * _DATA_BYTES)
    known = time_status != _TIME_UNKNOWN
    return Page(prn, content, gps_seconds(week, week_ms / 1000) if known else None)


def _read_ascii(line: bytes, head: re.Match[bytes]) -> Page | None:
    tail = _ASCII_TAIL.fullmatch(line[-_ASCII_TAIL_BYTES:])
    if tail is None or novatel_crc32(line[1:-9]) != int(tail[2], 16):
        return None
    known = head["status"] != b"UNKNOWN"
    gps_s = gps_seconds(int(head["week"]), float(head["seconds"])) if known else None
    return Page(int(head["prn"]), content_of(int(tail[1], 16), 8 * _DATA_BYTES), gps_s)


BINARY = Format(
    "NovAtel binary",
    head_pattern(rb"\xaa\x44\x12", rb"([\x1c-\x40])\xbf\x08..([\x42-\x80])\x00"),
    lambda head: head[1][0] + head[2][0] + 4,
    _read_binary,
)
# Firmware 7.08 has one number between the PRN and the data, and 7.09 has two.
ASCII = Format(
    "NovAtel ASCII",
    head_pattern(
        rb"#GALCNAVRAWPAGEA",
        rb"(?:_\d)?,(?:[\w.]{1,16},){3}(?P<status>\w{1,20}),(?P<week>\d{1,4}),"
        rb"(?P<seconds>\d{1,6}\.\d{1,6}),[\w,]{1,30};"
        rb"\d{1,5},(?P<prn>\d{1,3}),(?:\d{1,5},){1,2}(?P<data>)[0-9a-fA-F]{8}",
    ),
    lambda head: head.start("data") - head.start() + _ASCII_TAIL_BYTES,
    _read_ascii,
)
