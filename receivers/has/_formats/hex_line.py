"""Lines of text that end in a page as hex digits. Only the page has a checksum."""

import binascii
import re

from receivers.has._page import checked_content_of

HEX_START = rb"(?P<hex>)[0-9a-fA-F]{8}"
_DIGITS = 122


def line_length(head: re.Match[bytes]) -> int:
    """Up to the page's last digit, so that no line ending is needed."""
    return head.start("hex") - head.start() + _DIGITS


def read_hex(line: bytes) -> bytes | None:
    if len(line) < _DIGITS:
        return None
    try:
        page = binascii.a2b_hex(line[-_DIGITS:])
    except binascii.Error:
        return None
    return checked_content_of(int.from_bytes(page), 4 * _DIGITS)
