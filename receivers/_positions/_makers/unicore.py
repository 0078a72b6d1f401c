"""Unicore PPPNAV and BESTNAV, binary and text."""

import re
import struct

from receivers._framing import Format, head_pattern, novatel_crc32
from receivers._positions._gps_time import utc_of
from receivers._positions._makers import bestpos
from receivers._positions._native import NativePosition

_NAMES = {1026: "PPPNAV", 2118: "BESTNAV"}
_TYPES = bestpos.TYPES | {70: "PPP_AR", 71: "PPP_RTK"}
_HEADER = struct.Struct("<4xH2xBBHI5xB2x")
_TIME_FINE = 160


def _read_binary(record: bytes, head: re.Match[bytes]) -> NativePosition | None:
    if novatel_crc32(record):
        return None
    number, scale, status, week, week_ms, leap_s = _HEADER.unpack_from(record)
    when = utc_of(week if status == _TIME_FINE and scale == 0 else 0, week_ms / 1000, leap_s)
    body = bestpos.binary_body(record, _HEADER.size, _TYPES)
    return bestpos.position_of(_NAMES[number], when, body)


def _read_text(line: bytes, head: re.Match[bytes]) -> NativePosition | None:
    try:
        body = bestpos.text_body(line, head)
        _, scale, status, week, week_ms, _, _, leap_s, _ = head["header"].split(b",")
        known = status == b"FINE" and scale == b"GPS"
        when = utc_of(int(week) if known else 0, int(week_ms) / 1000, int(leap_s) % 256)
    except ValueError:
        return None
    return bestpos.position_of(head["name"].decode(), when, body)


FORMATS = (
    Format(
        "Unicore binary",
        head_pattern(rb"\xaa\x44\xb5", rb".(?:\x02\x04|\x46\x08)([\x48-\xff])\x00"),
        lambda head: _HEADER.size + head[1][0] + 4,
        _read_binary,
    ),
    Format("Unicore text", bestpos.text_head(b"PPPNAV|BESTNAV"), bestpos.text_length, _read_text),
)
