"""The lines in which our own receiver, `receivers.e6b`, passes on its pages."""

import re

from receivers._framing import Format, head_pattern
from receivers.has._formats.hex_line import HEX_START, line_length, read_hex
from receivers.has._records import Page


def _read(line: bytes, head: re.Match[bytes]) -> Page | None:
    if content := read_hex(line):
        return Page(int(head["prn"]), content, elapsed_s=float(head["time"]))
    return None


_HEAD = head_pattern(rb"\$E6B,", rb"(?P<time>\d{1,10}\.\d),(?P<prn>\d{1,2})," + HEX_START)
LINE = Format("I/Q samples", _HEAD, line_length, _read)
