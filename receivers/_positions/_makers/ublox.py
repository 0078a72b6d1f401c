"""u-blox NAV-PVT, with the finer digits of NAV-HPPOSLLH and the corrections named by NAV-SIG."""

import math
import re
import struct
from datetime import date, timedelta

from receivers._framing import Format, head_pattern, ubx_intact
from receivers._gps_week import DAY_S
from receivers._positions._gps_time import LATEST_LEAP_S, utc_of
from receivers._positions._native import NativePosition, fix_of, gga_digit
from receivers._positions._quality import Quality, SolutionType, sigmas_of

_NAMES = {0x07: "NAV-PVT", 0x14: "NAV-HPPOSLLH", 0x43: "NAV-SIG", 0x20: "NAV-TIMEGPS"}
_TIME = struct.Struct("<4xHBBBBBB4xi")
_PVT = struct.Struct("<20xBBxBiiiiII")
_HPPOSLLH = struct.Struct("<3xB4xiiiibbbbII")
_TIMEGPS = struct.Struct("<8xhbB")
_DEAD_RECKONING, _FIXES = 1, (2, 3, 4)
_FLOAT, _FIXED = 1, 2
# The sources of corrections in NAV-SIG.
_SBAS, _RTCM_SSR, _HAS = 1, 5, 12
_BASES = {3, 4}
_SERVICES = {_RTCM_SSR, 7, 9, _HAS}
# NAV-SIG is large, so it is often sent less often than the position.
_SOURCES_LAST_MS = 5000


class Ublox:
    """Each record gives the position as far as the records of its epoch have told it."""

    def __init__(self) -> None:
        self._week_ms = -1
        self._payloads: dict[str, bytes] = {}
        self._day: date | None = None
        self._leap_s = LATEST_LEAP_S
        self._sources: set[int] = set()
        self._sources_ms = 0
        heads = rb"(?=\x07\x5c\x00|\x14\x24\x00|\x20\x10\x00|\x43[\x08-\xf8][\x00-\x0f]).(..)"
        self.format = Format(
            "u-blox UBX",
            head_pattern(rb"\xb5\x62\x01", heads),
            lambda head: 8 + int.from_bytes(head[1], "little"),
            self._read,
        )

    def _read(self, frame: bytes, head: re.Match[bytes]) -> NativePosition | None:
        if not ubx_intact(frame):
            return None
        name, payload = _NAMES[frame[3]], frame[6:-2]
        (week_ms,) = struct.unpack_from("<I", payload, 4 if name == "NAV-HPPOSLLH" else 0)
        if week_ms != self._week_ms:
            self._week_ms, self._payloads, self._day = week_ms, {}, None
        self._payloads[name] = payload
        if name == "NAV-PVT":
            self._note_utc(payload)
        elif name == "NAV-SIG":
            self._sources, self._sources_ms = set(payload[16::16]), week_ms
        elif name == "NAV-TIMEGPS":
            week, leap_s, valid = _TIMEGPS.unpack_from(payload)
            if valid & 0b111 == 0b111:
                self._leap_s, self._day = leap_s, utc_of(week, week_ms / 1000, leap_s)[0]
        position = NativePosition("NAV-PVT", self._day, self._time_s, record=name)
        if pvt := self._payloads.get("NAV-PVT"):
            return self._with_pvt(position, pvt)
        return position._replace(has_position=False)

    @property
    def _time_s(self) -> float:
        return (self._week_ms - 1000 * self._leap_s) % (1000 * DAY_S) / 1000

    def _note_utc(self, pvt: bytes) -> None:
        year, month, day, hour, minute, second, valid, nanoseconds = _TIME.unpack_from(pvt)
        utc_s = 3600 * hour + 60 * minute + second + nanoseconds / 1e9
        leap_s = round(self._week_ms / 1000 - utc_s) % DAY_S
        if valid & 0b11 != 0b11 or leap_s > 100 or not 1980 < year < 2200:
            return
        self._leap_s = leap_s
        try:
            self._day = date(year, month, day) + timedelta(round((utc_s - self._time_s) / DAY_S))
        except ValueError:
            self._day = None

    def _with_pvt(self, position: NativePosition, pvt: bytes) -> NativePosition:
        kind, flags, satellites, *values = _PVT.unpack_from(pvt)
        if not flags & 1 or kind not in (_DEAD_RECKONING, *_FIXES):
            return position._replace(satellites=satellites)
        lon_deg, lat_deg = values[0] / 1e7, values[1] / 1e7
        h_m, altitude_m, horizontal_m, vertical_m = (value / 1000 for value in values[2:])
        if fine := self._payloads.get("NAV-HPPOSLLH"):
            invalid, *values = _HPPOSLLH.unpack(fine)
            if not invalid & 1:
                lon_deg, lat_deg = ((100 * values[n] + values[n + 4]) / 1e9 for n in (0, 1))
                h_m, altitude_m = ((10 * values[n] + values[n + 4]) / 1e4 for n in (2, 3))
                horizontal_m, vertical_m = values[8] / 1e4, values[9] / 1e4
        each_axis_m = horizontal_m / math.sqrt(2)
        carrier = flags >> 6
        quality = self._quality(bool(flags & 2), carrier)
        quality = quality._replace(sigmas=sigmas_of(each_axis_m, each_axis_m, vertical_m))
        digit = {_FLOAT: 5, _FIXED: 4}.get(carrier) or (2 if flags & 2 else gga_digit(quality))
        digit = 6 if kind == _DEAD_RECKONING else digit
        fix = fix_of(lat_deg, lon_deg, altitude_m, h_m - altitude_m, digit)
        return position._replace(fix=fix, quality=quality, satellites=satellites)

    def _quality(self, corrected: bool, carrier: int) -> Quality:
        if not (corrected or carrier):
            return Quality(SolutionType.SINGLE)
        is_recent = 0 <= self._week_ms - self._sources_ms <= _SOURCES_LAST_MS
        sources = self._sources if is_recent else set()
        if sources & _BASES:
            return Quality(SolutionType.RTK if carrier else SolutionType.UNKNOWN, on_base=True)
        if services := sources & _SERVICES:
            solution = SolutionType.HAS if _HAS in services else SolutionType.PPP
            return Quality(solution, stream_ssr=services == {_RTCM_SSR})
        if carrier == _FIXED:
            return Quality(SolutionType.RTK, on_base=True)
        # Without NAV-SIG, a float solution may be HAS as well as RTK.
        is_sbas = _SBAS in sources and not carrier
        return Quality(SolutionType.SBAS if is_sbas else SolutionType.UNKNOWN)
