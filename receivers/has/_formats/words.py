"""Pages as SBF and UBX store them: sixteen little-endian words."""

import struct

from receivers.has._page import PAGE_BITS, checked_content_of, page_bits

_STORED = struct.Struct("<16I")
_SENT = struct.Struct(">16I")


def read_words(record: bytes, offset: int) -> bytes | None:
    bits = int.from_bytes(_SENT.pack(*_STORED.unpack_from(record, offset)))
    return checked_content_of(bits, 512)


def write_words(content: bytes) -> bytes:
    return _STORED.pack(*_SENT.unpack((page_bits(content) << 512 - PAGE_BITS).to_bytes(64)))
