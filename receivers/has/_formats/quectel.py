"""Quectel RAW-HASE6: a whole decoded message with its status, and no time."""

import re

from receivers._framing import Format, head_pattern, ubx_intact
from receivers.has._page import PAYLOAD_BYTES
from receivers.has._records import WholeMessage

_STATUS, _TYPE, _PAGES, _MESSAGE = 11, 12, 14, 30


def _read(frame: bytes, head: re.Match[bytes]) -> WholeMessage | None:
    size = frame[_PAGES] * PAYLOAD_BYTES
    data = frame[_MESSAGE:-2][:size]
    if not ubx_intact(frame) or not data or len(data) < size:  # The checksum is made as in UBX.
        return None
    return WholeMessage(data, frame[_STATUS] & 3, frame[_TYPE])


# Version 1, with room for at least one page and little more than the 32 of the longest message.
RAW_HASE6 = Format(
    "Quectel RAW-HASE6",
    head_pattern(rb"QG\x0a\xe6", rb"([\x4d-\xff]\x00|.[\x01-\x06])\x01"),
    lambda head: 8 + int.from_bytes(head[1], "little"),
    _read,
)
