"""Bits as SBF and UBX store them: in little-endian words."""

import struct

from receivers.has._navigation import inav_part, lnav_part
from receivers.has._page import PAGE_BITS, checked_content_of, page_bits
from receivers.has._records import NavigationPart

_STORED = struct.Struct("<16I")
_SENT = struct.Struct(">16I")
_STORED_INAV = struct.Struct("<8I")
_SENT_INAV = struct.Struct(">8I")
_STORED_LNAV = struct.Struct("<10I")


def read_words(record: bytes, offset: int) -> bytes | None:
    bits = int.from_bytes(_SENT.pack(*_STORED.unpack_from(record, offset)))
    return checked_content_of(bits, 512)


def read_lnav(prn: int, record: bytes, offset: int) -> NavigationPart | None:
    return lnav_part(prn, _STORED_LNAV.unpack_from(record, offset))


def read_inav(prn: int, record: bytes, offset: int, odd_start: int) -> NavigationPart | None:
    page = int.from_bytes(_SENT_INAV.pack(*_STORED_INAV.unpack_from(record, offset)))
    return inav_part(prn, page, odd_start)


def write_words(content: bytes) -> bytes:
    return _STORED.pack(*_SENT.unpack((page_bits(content) << 512 - PAGE_BITS).to_bytes(64)))
