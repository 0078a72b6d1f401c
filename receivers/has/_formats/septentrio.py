"""Septentrio SBF: block 4024, GALRawCNAV."""

import re
import struct

from receivers._framing import Format, head_pattern, sbf_crc16, sbf_intact
from receivers.has._formats.words import read_words, write_words
from receivers.has._records import WEEK_S, Page, gps_seconds

_FIELDS = struct.Struct("<HHHIHBB")
_BLOCK = 4024
_LENGTH = 84
_GALILEO_SVID = 70
_E6_SOURCE = 19


def _read(block: bytes, head: re.Match[bytes]) -> Page | None:
    _, _, _, week_ms, week, svid, passed = _FIELDS.unpack_from(block, 2)
    if not sbf_intact(block) or not passed or not (content := read_words(block, 20)):
        return None
    return Page(svid - _GALILEO_SVID, content, gps_seconds(week, week_ms / 1000))


def write_block(prn: int, content: bytes, gps_s: int) -> bytes:
    week, week_s = divmod(gps_s, WEEK_S)
    fields = _FIELDS.pack(0, _BLOCK, _LENGTH, week_s * 1000, week, prn + _GALILEO_SVID, 1)
    checked = fields[2:] + bytes([0, _E6_SOURCE, 0, 0]) + write_words(content)
    return b"$@" + struct.pack("<H", sbf_crc16(checked)) + checked


# Any revision of the block: later ones may be longer.
GAL_RAW_CNAV = Format(
    "Septentrio SBF",
    head_pattern(rb"\$@", rb"..\xb8[\x0f\x2f\x4f\x6f\x8f\xaf\xcf\xef]([\x54-\xff])\x00"),
    lambda head: head[1][0],
    _read,
)
