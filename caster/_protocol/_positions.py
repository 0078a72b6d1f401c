"""A rover's position, out of whatever it sends."""

import re
from functools import reduce
from operator import xor

from receivers.nmea import NmeaError, parse_gga

# A GGA that claims a fix, wherever in a line it starts.
_CANDIDATE = re.compile(
    rb"\$[A-Z]{2}GGA,(?:[^,$\r\n]*+,){5}0?[1-9][^$\r\n*]*+(?:\*[0-9A-Fa-f]{2}|[\r\n])"
)
_MAX_PARSED = 8
# Nearly every read is one such line, and a fleet's are the caster's largest cost after sending.
_USUAL = re.compile(
    rb"\$(G[A-Z]GGA,[\d.]*+,([0-8]\d)([0-5]\d\.\d++),([NS]),((?:0\d|1[0-7])\d)([0-5]\d\.\d++),([EW]),"
    rb"[1-9],\d*+,[\d.]*+,(?:-?\d{1,7}\.\d*+,M,){2}[\d.]*+,\d*+)\*([0-9A-F]{2})\r\n"
)


class PositionReader:
    """Finds the newest position in each read, so a flood of GGA costs little more than one."""

    __slots__ = ("_partial", "fault", "line_bytes")

    def __init__(self, line_bytes: int) -> None:
        self.line_bytes = line_bytes
        self._partial = b""
        self.fault: str | None = None  # Why the last unusable GGA was ignored.

    def feed(self, data: bytes) -> tuple[float, float] | None:
        """Latitude and longitude in degrees. A sentence ends at its checksum or its line end."""
        data = self._partial + data
        self._partial = b""
        if len(data) <= self.line_bytes and (position := _usual_position(data)):
            return position
        if not data.endswith(b"\n"):
            start = data.rfind(b"$", -self.line_bytes)
            if start >= 0 and not _CANDIDATE.match(data, start):
                self._partial = data[start:]
        for line in reversed(_CANDIDATE.findall(data)[-_MAX_PARSED:]):
            if position := self._position(line):
                return position
        return None

    def _position(self, line: bytes) -> tuple[float, float] | None:
        if len(line) > self.line_bytes:
            self.fault = f"it is longer than {self.line_bytes} bytes"
            return None
        try:
            fix = parse_gga(line)
        except NmeaError as error:
            self.fault = str(error)
            return None
        return (fix.lat_deg, fix.lon_deg) if fix else None


def _usual_position(data: bytes) -> tuple[float, float] | None:
    """What `parse_gga` gives, in a third of the time. None leaves the matter to it."""
    if not (match := _USUAL.fullmatch(data)):
        return None
    body, lat, lat_minutes, north, lon, lon_minutes, east, checksum = match.groups()
    lat_deg, lon_deg = int(lat) + float(lat_minutes) / 60, int(lon) + float(lon_minutes) / 60
    if reduce(xor, body) != int(checksum, 16) or lat_deg == lon_deg == 0:
        return None
    return lat_deg if north == b"N" else -lat_deg, lon_deg if east == b"E" else -lon_deg
