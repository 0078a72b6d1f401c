"""GNSS-SDR's navigation data monitor: one protocol buffer a datagram."""

import re

from receivers._framing import Format, head_pattern
from receivers._gps_week import WEEK_S
from receivers.has._page import PAYLOAD_BYTES, checked_content_of
from receivers.has._records import Page, WholeMessage

_RAW_PAGE_BITS = 492
_VARINT = rb"[\x80-\xff]{0,4}[\x00-\x7f]"


def _varint(data: bytes | None) -> int:
    return sum((byte & 127) << 7 * place for place, byte in enumerate(data or b""))


def _read(datagram: bytes, head: re.Match[bytes]) -> Page | WholeMessage | None:
    digits = datagram[head.end("count") - head.start() :]
    if not digits or digits.strip(b"01"):
        return None
    bits = int(digits, 2)
    if len(digits) % (8 * PAYLOAD_BYTES) == 0:
        return WholeMessage(bits.to_bytes(len(digits) // 8))
    if len(digits) != _RAW_PAGE_BITS or not (content := checked_content_of(bits, len(digits))):
        return None
    # A field that is zero is left out, so the first instant of a week has no time field.
    week_s = _varint(head["time"]) / 1000
    return Page(_varint(head["prn"]), content, week_s=week_s) if week_s <= WEEK_S else None


MONITOR = Format(
    "GNSS-SDR",
    head_pattern(
        rb"\x0a\x01E\x12\x02E6",
        rb"(?:\x18(?P<prn>%b))?(?:\x20(?P<time>%b))?" % (_VARINT, _VARINT)
        + rb"\x2a(?P<count>[\x80-\xff][\x01-\x7f])",
    ),
    lambda head: head.end("count") - head.start() + _varint(head["count"]),
    _read,
)
