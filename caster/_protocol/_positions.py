"""A rover's position, out of whatever it sends."""

import re

from receivers.nmea import NmeaError, parse_gga

# A GGA that claims a fix, wherever in a line it starts.
_CANDIDATE = re.compile(
    rb"\$[A-Z]{2}GGA,(?:[^,$\r\n]*+,){5}0?[1-9][^$\r\n*]*+(?:\*[0-9A-Fa-f]{2}|[\r\n])"
)
_MAX_PARSED = 8


class PositionReader:
    """Finds the newest position in each read, so a flood of GGA costs little more than one."""

    __slots__ = ("_line_bytes", "_partial", "fault")

    def __init__(self, line_bytes: int) -> None:
        self._line_bytes = line_bytes
        self._partial = b""
        self.fault: str | None = None  # Why the last unusable GGA was ignored.

    def feed(self, data: bytes) -> tuple[float, float] | None:
        """Latitude and longitude in degrees. A sentence ends at its checksum or its line end."""
        data = self._partial + data
        self._partial = b""
        if not data.endswith(b"\n"):
            start = data.rfind(b"$", -self._line_bytes)
            if start >= 0 and not _CANDIDATE.match(data, start):
                self._partial = data[start:]
        for line in reversed(_CANDIDATE.findall(data)[-_MAX_PARSED:]):
            if position := self._position(line):
                return position
        return None

    def _position(self, line: bytes) -> tuple[float, float] | None:
        if len(line) > self._line_bytes:
            self.fault = f"it is longer than {self._line_bytes} bytes"
            return None
        try:
            fix = parse_gga(line)
        except NmeaError as error:
            self.fault = str(error)
            return None
        return (fix.lat_deg, fix.lon_deg) if fix else None
