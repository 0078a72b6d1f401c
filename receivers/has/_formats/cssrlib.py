"""The text of cssrlib's samples: week, seconds, PRN, type, length and hex."""

import re

from receivers._framing import Format, head_pattern
from receivers.has._formats.hex_line import HEX_START, line_length, read_hex
from receivers.has._records import Page, gps_seconds

_FIELDS = (b"", rb"(\d{1,6}(?:\.\d{1,9})?)", rb"(\d{1,2})", rb"\d{1,2}", rb"\d{2,3}")


def _read(line: bytes, head: re.Match[bytes]) -> Page | None:
    gps_s = gps_seconds(int(line[:4]), float(head[1]))
    if gps_s is not None and (content := read_hex(line)):
        return Page(int(head[2]), content, gps_s, time_checked=False)
    return None


# Weeks 2000 to 3999 are the years 2018 to 2056.
TEXT = Format(
    "cssrlib text",
    head_pattern(rb"[23]\d\d\d", rb"[ \t]{1,16}".join([*_FIELDS, HEX_START])),
    line_length,
    _read,
)
