"""Pocket SDR's log: `$CNAV` from the Python receiver, `$NAV` from the one in C."""

import re

from receivers._framing import Format, head_pattern
from receivers.has._formats.hex_line import HEX_START, line_length, read_hex
from receivers.has._records import Page

_NAME = "Pocket SDR"
_TIME = rb"(?P<time>\d{1,9}(?:\.\d{1,9})?),"
_SIGNAL = rb"E6B,(?P<prn>\d{1,2}),"


def _read(line: bytes, head: re.Match[bytes]) -> Page | None:
    if content := read_hex(line):
        return Page(int(head["prn"]), content, elapsed_s=float(head["time"]), time_checked=False)
    return None


CNAV = Format(_NAME, head_pattern(rb"\$CNAV,", _TIME + _SIGNAL + HEX_START), line_length, _read)
NAV = Format(
    _NAME,
    head_pattern(rb"\$NAV,", _TIME + rb"E\d\d," + _SIGNAL + rb"-?\d{1,4},\d{3}," + HEX_START),
    line_length,
    _read,
)
