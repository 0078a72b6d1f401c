"""NovAtel BESTPOS and PPPPOS, binary and text. Neither has the leap seconds."""

import re
import struct

from receivers._framing import Format, head_pattern, novatel_crc32
from receivers._positions._gps_time import utc_of
from receivers._positions._makers import bestpos
from receivers._positions._native import NativePosition

_NAMES = {42: "BESTPOS", 1538: "PPPPOS"}
_TYPES = bestpos.TYPES | {
    2: "FIXEDHEIGHT",
    19: "PROPAGATED",
    52: "INS_SBAS",
    53: "INS_PSRSP",
    54: "INS_PSRDIFF",
    55: "INS_RTKFLOAT",
    56: "INS_RTKFIXED",
    73: "INS_PPP_CONVERGING",
    74: "INS_PPP",
    77: "PPP_BASIC_CONVERGING",
    78: "PPP_BASIC",
    79: "INS_PPP_BASIC_CONVERGING",
    80: "INS_PPP_BASIC",
}
_HEADER = struct.Struct("<4xH7xBHI")
_TIME_UNKNOWN = 20


def _read_binary(record: bytes, head: re.Match[bytes]) -> NativePosition | None:
    if novatel_crc32(record):
        return None
    number, status, week, week_ms = _HEADER.unpack_from(record)
    when = utc_of(0 if status == _TIME_UNKNOWN else week, week_ms / 1000, None)
    return bestpos.position_of(_NAMES[number], when, bestpos.binary_body(record, record[3], _TYPES))


def _read_text(line: bytes, head: re.Match[bytes]) -> NativePosition | None:
    try:
        body = bestpos.text_body(line, head)
        status, week, week_s = head["header"].split(b",")[3:6]
        when = utc_of(0 if status == b"UNKNOWN" else int(week), float(week_s), None)
    except ValueError:
        return None
    return bestpos.position_of(head["name"].decode(), when, body)


FORMATS = (
    Format(
        "NovAtel binary",
        head_pattern(rb"\xaa\x44\x12", rb"([\x1c-\x40])(?:\x2a\x00|\x02\x06)..([\x48-\xff])\x00"),
        lambda head: head[1][0] + head[2][0] + 4,
        _read_binary,
    ),
    Format("NovAtel text", bestpos.text_head(b"BESTPOS|PPPPOS"), bestpos.text_length, _read_text),
)
