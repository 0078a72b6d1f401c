"""What a rover that joins late needs of a stream's past."""

from collections.abc import Hashable
from typing import Any

import rtcm
from caster._origin_api import CachedFrame
from receivers.corrections import Burst

EPHEMERIS_TYPES = frozenset({1019, 1020, 1041, 1042, 1044, 1045, 1046})
_GLONASS_EPHEMERIS, _QZSS_EPHEMERIS, _IGS_SSR = 1020, 1044, 4076
_STATION_TYPES = frozenset({1005, 1006, 1007, 1008, 1032, 1033, 1230})
_PARAMETER_TYPES = (1021, 1022, 1301)
# What tells one patch, or one tile's parameters, from the next.
_PLACE = (
    *("area_lat_deg", "area_lon_deg"),
    *("origin_lat_deg", "origin_lon_deg", "origin_northing_m", "origin_easting_m"),
)

_SSR_S = 60  # How long a HAS clock holds.
_EPHEMERIS_S = 7200
_GLONASS_EPHEMERIS_S = 1800
_DESCRIPTION_S = 180  # Three of the usual one-minute periods.
_MAX_PARTS = 8
_MAX_KEYS = 1024

Key = tuple[str, int, Hashable]


class LateJoinCache:
    """The newest frame of each kind, for as long as it holds."""

    def __init__(self) -> None:
        self.entries: dict[Key, tuple[CachedFrame, ...]] = {}

    def add(self, burst: Burst, serial: int, now_s: float) -> None:
        for frame in burst.frames:
            self._add(frame, serial, now_s, with_ssr=burst.late_frames is None)
        if burst.late_frames is not None:
            self.entries = {key: cached for key, cached in self.entries.items() if key[0] != "ssr"}
            until_s = now_s + burst.valid_for_s
            self.entries["ssr", 0, 0] = tuple(
                CachedFrame(serial, until_s, f) for f in burst.late_frames
            )
        while len(self.entries) > _MAX_KEYS:
            del self.entries[next(iter(self.entries))]

    def _add(self, frame: bytes, serial: int, now_s: float, *, with_ssr: bool) -> None:
        number = rtcm.message_type(frame) or 0
        if number in EPHEMERIS_TYPES:
            satellite = int.from_bytes(frame[4:6]) >> (8 if number == _QZSS_EPHEMERIS else 6)
            satellite &= 15 if number == _QZSS_EPHEMERIS else 63
            valid_s = _GLONASS_EPHEMERIS_S if number == _GLONASS_EPHEMERIS else _EPHEMERIS_S
            self._put(("ephemeris", number, satellite), CachedFrame(serial, now_s + valid_s, frame))
        elif number in _STATION_TYPES or number in rtcm.CRS_TYPES:
            self._put(("station", number, 0), CachedFrame(serial, now_s + _DESCRIPTION_S, frame))
        elif number in rtcm.TRANSFORMATION_TYPES:
            self._add_transformation(number, CachedFrame(serial, now_s + _DESCRIPTION_S, frame))
        elif with_ssr and (header := rtcm.ssr_header(frame)):
            self._add_ssr(number, header, CachedFrame(serial, now_s + _SSR_S, frame))

    def _put(self, key: Key, *parts: CachedFrame) -> None:
        self.entries.pop(key, None)  # To the end, so that the order stays the stream's.
        self.entries[key] = parts

    def _add_ssr(self, number: int, header: rtcm.SsrHeader, cached: CachedFrame) -> None:
        subtype = int.from_bytes(cached.frame[4:6]) >> 1 & 255 if number == _IGS_SSR else 0
        key = "ssr", number, subtype
        parts = self.entries.get(key, ())
        last = rtcm.ssr_header(parts[-1].frame) if parts else None
        continued = last and last.multiple_message and last.epoch_s == header.epoch_s
        # A frozen epoch must not make each repeat look like one more part.
        if not continued or len(parts) >= _MAX_PARTS or any(p.frame == cached.frame for p in parts):
            parts = ()
        self._put(key, *parts, cached)

    def _add_transformation(self, number: int, cached: CachedFrame) -> None:
        try:
            message: Any = rtcm.decode(cached.frame)
        except rtcm.RtcmError:
            return
        system = f"system {message.system_id}"
        key = system, number, tuple(getattr(message, name, None) for name in _PLACE)
        known = self.entries.get(key)
        if known and known[0].frame == cached.frame:
            # A repeat keeps its place and serial, so parameters stay ahead of their patches.
            self.entries[key] = (known[0]._replace(until_s=cached.until_s),)
            return
        if known and number in _PARAMETER_TYPES:
            self.entries = {key: old for key, old in self.entries.items() if key[0] != system}
        self._put(key, cached)
