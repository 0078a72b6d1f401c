"""The body of NovAtel's BESTPOS, which Unicore's records have too, in binary and as text."""

import re
import struct
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from receivers._framing import head_pattern, novatel_crc32
from receivers._positions import _fields
from receivers._positions._native import NativePosition, fix_of, gga_digit
from receivers._positions._quality import Quality, SolutionType, service_of, sigmas_of

_BINARY = struct.Struct("<IIdddfIfff4sf5xB")
_WGS84 = 61
_LONGEST_AGE_S = 1e5

TYPES = {
    0: "NONE",
    1: "FIXEDPOS",
    16: "SINGLE",
    17: "PSRDIFF",
    18: "SBAS",
    32: "L1_FLOAT",
    33: "IONOFREE_FLOAT",
    34: "NARROW_FLOAT",
    48: "L1_INT",
    49: "WIDE_INT",
    50: "NARROW_INT",
    68: "PPP_CONVERGING",
    69: "PPP",
}
"""Those that both makers number alike."""
_DIGITS = {"FIXEDPOS": 7, "FIXEDHEIGHT": 7, "PROPAGATED": 6, "INS": 6}


class Body(NamedTuple):
    computed: bool
    type: str
    place: tuple[float, ...]
    """Latitude, longitude, height above the geoid and undulation."""
    in_wgs84: bool
    sigmas_m: tuple[float, ...]
    station: str
    age_s: float
    satellites: int


def binary_body(record: bytes, start: int, types: Mapping[int, str]) -> Body:
    values = _BINARY.unpack_from(record, start)
    status, kind = values[:2]
    station, age_s, satellites = values[10:]
    text = station.partition(b"\0")[0].decode("latin-1")
    place, in_wgs84, sigmas_m = values[2:6], values[6] == _WGS84, values[7:10]
    return Body(
        status == 0, types.get(kind, ""), place, in_wgs84, sigmas_m, text, age_s, satellites
    )


def text_head(names: bytes) -> re.Pattern[bytes]:
    rest = (
        rb"(?:_\d)?,(?P<header>[\w.,]{1,90});(?P<body>[-+\w.,\" ]{1,290})\*(?P<crc>[\da-fA-F]{8})"
    )
    return head_pattern(b"#", rb"(?P<name>%b)A%b" % (names, rest))


def text_length(head: re.Match[bytes]) -> int:
    return head.end("crc") - head.start()


def text_body(line: bytes, head: re.Match[bytes]) -> Body:
    """Raises ValueError if the record is damaged."""
    fields = head["body"].decode().split(",")
    if novatel_crc32(line[1:-9]) != int(head["crc"], 16) or len(fields) < 15:
        raise ValueError("damaged")
    return Body(
        fields[0] == "SOL_COMPUTED",
        fields[1],
        tuple(map(float, fields[2:6])),
        fields[6] == "WGS84",
        tuple(map(float, fields[7:10])),
        fields[10].strip('"'),
        float(fields[11]),
        int(fields[14]),
    )


def position_of(name: str, when: tuple[date | None, float | None], body: Body) -> NativePosition:
    ppp_only = name.startswith("PPP")
    if not body.computed or body.type == "NONE":
        return NativePosition(name, *when, ppp_only=ppp_only)
    quality = _quality(body)
    digit = _DIGITS.get(body.type) or gga_digit(quality, fixed=body.type.endswith(("INT", "FIXED")))
    lat_deg, lon_deg, altitude_m, separation_m = body.place
    fix = fix_of(lat_deg, lon_deg, altitude_m, separation_m, digit)
    return NativePosition(name, *when, fix, quality, body.satellites, ppp_only=ppp_only)


def _quality(body: Body) -> Quality:
    kind, station = body.type.removeprefix("INS_"), _fields.station(body.station)
    solution, converged = SolutionType.UNKNOWN, None
    if kind.startswith("PPP"):
        solution, converged = service_of(station) or SolutionType.PPP, "CONVERGING" not in kind
    elif kind.endswith(("FLOAT", "INT", "FIXED")):
        solution = SolutionType.RTK
    elif kind in ("SBAS", "WAAS"):
        solution = SolutionType.SBAS
    elif kind in ("SINGLE", "PSRSP"):
        solution, station = SolutionType.SINGLE, ""
    has_age = solution is not SolutionType.SINGLE and 0 <= body.age_s < _LONGEST_AGE_S
    return Quality(
        solution,
        converged,
        sigmas_of(*body.sigmas_m),
        round(body.age_s, 3) if has_age else None,
        station,
        on_base=solution is SolutionType.RTK or kind == "PSRDIFF",
        receiver_datum="" if body.in_wgs84 else "a user's datum",
    )
