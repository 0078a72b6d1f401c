"""The C/NAV page: 14 reserved bits, a 24-bit HAS header, 53 octets and a CRC."""

from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from rtcm import crc24q

PAYLOAD_BYTES = 53
PAGE_BITS = 486
DUMMY = bytes.fromhex("af3bc3") + bytes(PAYLOAD_BYTES)

_CONTENT_BYTES = 3 + PAYLOAD_BYTES
_CHECKED_BITS = 462
_CONTENT_MASK = (1 << 8 * _CONTENT_BYTES) - 1


class Status(IntEnum):
    TEST = 0
    OPERATIONAL = 1
    RESERVED = 2
    DO_NOT_USE = 3


class Header(NamedTuple):
    status: int
    message_type: int
    message_id: int
    size: int
    """The length of the message in pages."""
    page_id: int

    def pack(self) -> bytes:
        word = self.status << 6 | self.message_type << 2
        return (word << 16 | self.message_id << 13 | self.size - 1 << 8 | self.page_id).to_bytes(3)


def read_header(content: bytes) -> Header | None:
    """The header of a page, or None for a dummy page."""
    return _header(content[:3])


@lru_cache(maxsize=16)  # A page's header is read on arrival, and again once it is dated.
def _header(octets: bytes) -> Header | None:
    if octets == DUMMY[:3]:
        return None
    word = int.from_bytes(octets)
    return Header(word >> 22, word >> 18 & 3, word >> 13 & 31, (word >> 8 & 31) + 1, word & 255)


def content_of(bits: int, length: int) -> bytes:
    """The header and payload, from the first `length` bits of a page."""
    return (bits >> length - _CHECKED_BITS & _CONTENT_MASK).to_bytes(_CONTENT_BYTES)


def checked_content_of(bits: int, length: int) -> bytes | None:
    """As `content_of`, but None if the page fails its CRC."""
    page = bits >> length - PAGE_BITS
    # An empty page has a CRC of zero, and is what a receiver logs when it has nothing.
    if not page or crc24q(page.to_bytes(61)):
        return None
    return content_of(page, PAGE_BITS)


def page_bits(content: bytes) -> int:
    """The `PAGE_BITS` bits of the page with this header and payload."""
    checked = 0x3FFF << 8 * _CONTENT_BYTES | int.from_bytes(content)
    return checked << 24 | crc24q(checked.to_bytes(58))
