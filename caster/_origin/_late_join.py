"""What a rover needs of a connection's past, when it joins late or is switched over to it."""

import itertools
from collections.abc import Hashable, Iterable
from typing import Any

import rtcm
from caster._origin_api import CachedFrame
from receivers.corrections import Burst, Content, Kind, content_of

_PARAMETER_TYPES = (1021, 1022, 1301)
# What tells one patch, or one tile's parameters, from the next.
_PLACE = (
    *("area_lat_deg", "area_lon_deg"),
    *("origin_lat_deg", "origin_lon_deg", "origin_northing_m", "origin_easting_m"),
)

_SSR_S = 60  # How long a HAS clock holds.
_SSR_INTERVALS = 1.5
_EPHEMERIS_S = 7200
_GLONASS_EPHEMERIS_S = 1800
_DESCRIPTION_S = 180  # Three of the usual one-minute periods.
_OBSERVATIONS_S = 5  # Enough to bridge a failover, and too little to hold up a slow link.
_MAX_PARTS = 8
_MAX_OBSERVATIONS = 2048
_MAX_KEYS = 1024

Key = tuple[str, Hashable]

_arrivals = itertools.count()


def _keep(until_s: float, frame: bytes) -> CachedFrame:
    return CachedFrame(next(_arrivals), until_s, frame)


def in_order(kept: Iterable[CachedFrame], now_s: float) -> list[CachedFrame]:
    """Those that still hold, as they arrived, but with clocks after the orbits they belong to."""
    return sorted(
        (cached for cached in kept if cached.until_s > now_s),
        key=lambda cached: (content_of(cached.frame).kind is Kind.CLOCKS, cached.serial),
    )


class Ephemerides:
    """The newest of each satellite. They describe no source, and so outlast a connection."""

    def __init__(self) -> None:
        self.entries: dict[tuple[int, int], CachedFrame] = {}

    def add(self, frames: Iterable[bytes], now_s: float) -> None:
        for frame in frames:
            content = content_of(frame)
            if content.kind is Kind.EPHEMERIS:
                valid_s = _GLONASS_EPHEMERIS_S if content.system == "GLO" else _EPHEMERIS_S
                self.entries[content.key] = _keep(now_s + valid_s, frame)


class LateJoinCache:
    """The newest frame of each kind on one connection, for as long as it holds."""

    def __init__(self) -> None:
        self.position: bytes | None = None  # The base's last 1005 or 1006.
        self._entries: dict[Key, tuple[CachedFrame, ...]] = {}
        self._observations: dict[bytes, float] = {}  # With the time until which each is kept.

    def add(self, burst: Burst, now_s: float) -> None:
        for frame in burst.frames:
            self._add(frame, now_s, with_ssr=burst.late_frames is None)
        if burst.late_frames is not None:
            self._forget("ssr")
            until_s = now_s + burst.valid_for_s
            self._put(("ssr", 0), *(_keep(until_s, frame) for frame in burst.late_frames))
        # A position holds while its base sends, however seldom it is repeated.
        if self.position and (key := ("station", content_of(self.position).key)) in self._entries:
            self._renew(key, now_s + _DESCRIPTION_S)
        while len(self._entries) > _MAX_KEYS:
            del self._entries[next(iter(self._entries))]

    def for_joining(self, now_s: float) -> list[CachedFrame]:
        return in_order((part for parts in self._entries.values() for part in parts), now_s)

    def for_switching(self, now_s: float) -> list[bytes]:
        """All that describes the connection, and then its newest clocks and observations."""
        frames = [cached.frame for cached in self.for_joining(now_s)]
        frames.sort(key=lambda frame: content_of(frame).sent_at is not None)
        return frames + [frame for frame, until_s in self._observations.items() if until_s > now_s]

    def _add(self, frame: bytes, now_s: float, *, with_ssr: bool) -> None:
        content = content_of(frame)
        if content.kind is Kind.POSITION:
            self._move_to(frame)
        if content.kind in (Kind.POSITION, Kind.STATION, Kind.FRAME_NAME):
            self._put(("station", content.key), _keep(now_s + _DESCRIPTION_S, frame))
        elif content.kind is Kind.TRANSFORMATION:
            self._add_transformation(content.number, _keep(now_s + _DESCRIPTION_S, frame))
        elif content.kind is Kind.OBSERVATIONS:
            self._add_observations(frame, now_s)
        elif content.is_ssr and with_ssr:
            valid_s = max(_SSR_S, _SSR_INTERVALS * content.interval_s)
            self._add_ssr(content, _keep(now_s + valid_s, frame))

    def _put(self, key: Key, *parts: CachedFrame) -> None:
        self._entries.pop(key, None)  # To the end, since the first is the first to go.
        self._entries[key] = parts

    def _renew(self, key: Key, until_s: float) -> None:
        self._put(key, *(part._replace(until_s=until_s) for part in self._entries[key]))

    def _forget(self, group: str) -> None:
        self._entries = {key: parts for key, parts in self._entries.items() if key[0] != group}

    def _move_to(self, position: bytes) -> None:
        if self.position and base_position_m(self.position) != base_position_m(position):
            self._entries.pop(("station", content_of(self.position).key), None)
            self._observations = {}
        self.position = position

    def _add_observations(self, frame: bytes, now_s: float) -> None:
        kept = self._observations
        while kept and (len(kept) >= _MAX_OBSERVATIONS or kept[next(iter(kept))] <= now_s):
            del kept[next(iter(kept))]
        kept.setdefault(frame, now_s + _OBSERVATIONS_S)

    def _add_ssr(self, content: Content, cached: CachedFrame) -> None:
        key = "ssr", content.key
        parts = self._entries.get(key, ())
        last = content_of(parts[-1].frame) if parts else None
        continued = last and last.continued and last.epoch == content.epoch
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
        key = system, (number, *(getattr(message, name, None) for name in _PLACE))
        known = self._entries.get(key)
        if known and known[0].frame == cached.frame:
            # A repeat keeps its place, so parameters stay ahead of their patches.
            self._renew(key, cached.until_s)
            return
        if known and number in _PARAMETER_TYPES:
            self._forget(system)
        self._put(key, cached)


def base_position_m(frame: bytes) -> tuple[float, float, float]:
    """The geocentric X, Y and Z in a 1005 or 1006."""
    bits = int.from_bytes(frame[3:-3].ljust(19, b"\0")[:19])
    fields = (bits >> shift & (1 << 38) - 1 for shift in (80, 40, 0))
    x, y, z = ((field - (field >> 37 << 38)) / 10_000 for field in fields)
    return x, y, z
