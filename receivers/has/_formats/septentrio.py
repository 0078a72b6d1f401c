"""Septentrio SBF: pages in GALRawCNAV, and ephemerides in GPSRawCA and GALRawINAV."""

import re
import struct
from collections.abc import Callable

from receivers._framing import Format, head_pattern, sbf_crc16, sbf_intact
from receivers._gps_week import WEEK_S
from receivers.has._formats.hex_line import HEX_START, read_hex
from receivers.has._formats.words import read_inav, read_lnav, read_words, write_words
from receivers.has._records import NavigationPart, Page, Record, gps_seconds

_FIELDS = struct.Struct("<HHHIHBB")
_BLOCK = 4024
_LENGTH = 84
_GALILEO_SVID = 70
_E6_SOURCE = 19
_TEXT_BYTES = 15 * 9 + 2  # Words of eight digits and a space, up to the page's last digit.
_NAME = "Septentrio SBF"


def _read(block: bytes, head: re.Match[bytes]) -> Page | None:
    _, _, _, week_ms, week, svid, passed = _FIELDS.unpack_from(block, 2)
    if not sbf_intact(block) or not passed or not (content := read_words(block, 20)):
        return None
    return Page(svid - _GALILEO_SVID, content, gps_seconds(week, week_ms / 1000))


def _read_gps(block: bytes, head: re.Match[bytes]) -> NavigationPart | None:
    return read_lnav(block[14], block, 20) if block[15] and sbf_intact(block) else None


def _read_galileo(block: bytes, head: re.Match[bytes]) -> NavigationPart | None:
    part = read_inav(block[14] - _GALILEO_SVID, block, 20, odd_start=114)
    return part if part and block[15] and sbf_intact(block) else None


def write_block(prn: int, content: bytes, gps_s: int) -> bytes:
    week, week_s = divmod(gps_s, WEEK_S)
    fields = _FIELDS.pack(0, _BLOCK, _LENGTH, week_s * 1000, week, prn + _GALILEO_SVID, 1)
    checked = fields[2:] + bytes([0, _E6_SOURCE, 0, 0]) + write_words(content)
    return b"$@" + struct.pack("<H", sbf_crc16(checked)) + checked


def _block(
    number: int, length: int, read: Callable[[bytes, re.Match[bytes]], Record | None]
) -> Format[Record]:
    """Any revision of a block: later ones may be longer."""
    revisions = b"".join(rb"\x%02x" % (number >> 8 | revision << 5) for revision in range(8))
    rest = rb"..\x%02x[%b]([\x%02x-\xff])\x00" % (number & 255, revisions, length)
    return Format(_NAME, head_pattern(rb"\$@", rest), lambda head: head[1][0], read)


GAL_RAW_CNAV = _block(_BLOCK, _LENGTH, _read)
GPS_RAW_CA = _block(4017, 60, _read_gps)
GAL_RAW_INAV = _block(4023, 52, _read_galileo)


def _read_text(line: bytes, head: re.Match[bytes]) -> Page | None:
    content = read_hex(line[-_TEXT_BYTES:].replace(b" ", b""))
    gps_s = gps_seconds(int(head["week"]), float(head[0]))
    if content is None or gps_s is None or head["crc"] != b"Passed":
        return None
    return Page(int(head["prn"]), content, gps_s, time_checked=False)


# GALRawCNAV as Septentrio's converter exports it.
_TEXT_FIELDS = (
    *(b"", rb"(?P<week>\d{4})", rb"E(?P<prn>\d\d)", rb"(?P<crc>\w{6})", rb"\d{1,3}"),
    *(b"GAL_E6BC", rb"\d{1,3}", rb"\d{1,3}", HEX_START),
)
TEXT = Format(
    "Septentrio text",
    head_pattern(rb"\d{1,6}\.\d{1,3}", rb"[,;\t] ?".join(_TEXT_FIELDS)),
    lambda head: head.start("hex") - head.start() + _TEXT_BYTES,
    _read_text,
    marker=b"GAL_E6BC",
)
