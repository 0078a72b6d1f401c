"""Adds a datum to SSR orbit corrections. A satellite is baked or left out, never passed plain."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import rtcm
from receivers._reference_frames import plate_fixed_name
from receivers.baking._ephemeris_store import EphemerisStore
from receivers.baking._orbit import RigidMotion
from transforms import RigidFit

HOW_TO_LOG_EPHEMERIDES = (
    "log SBF GPSRawCA and GALRawINAV, UBX-RXM-SFRBX for GPS and Galileo, or RTCM 1019 and 1046"
)
# Each system's SSR by number or IGS subtype: those with orbits or clocks, and the others.
_CORRECTED = {
    **dict.fromkeys((1057, 1058, 1060, 21, 22, 23), "G"),
    **dict.fromkeys((1240, 1241, 1243, 61, 62, 63), "E"),
}
_WITH_ORBITS = {1057, 1060, 21, 23, 1240, 1243, 61, 63}
_RELABELLED = {1059, 1061, 1062, 1265, 24, 25, 26, 27, 1242, 1244, 1245, 1267, 64, 65, 66, 67}
# Ephemerides, the ionosphere and text. Anything else, such as a base station, may be in the
# source's frame.
_UNCHANGED = {1019, 1020, 1041, 1042, 1044, 1045, 1046, 1264, 201, 1013, 1029}
# An offset, and not one fixed id, so that sources which differ in their ids still do.
_SOLUTION_OFFSET = 4


class Baker:
    """Turns a stream of plain corrections into a baked one. It does no I/O.

    Give it each day's `fit`; with None it passes no corrections at all.
    """

    def __init__(self, fit: RigidFit | None) -> None:
        self._ephemerides = EphemerisStore()
        self._baked = lru_cache(64)(self._bake_ssr)
        self._left_out: dict[int, set[str]] = {}
        self._came_out: dict[int, bool] = {}  # Whether anything did, of each kind of orbits.
        self._regional_name: str | None = None
        self._flagged = False
        self._unfinished: bytes | None = None
        self.fit = fit

    @property
    def fit(self) -> RigidFit | None:
        return self._fit

    @fit.setter
    def fit(self, fit: RigidFit | None) -> None:
        self._fit = fit
        self._motion = RigidMotion(fit.helmert) if fit else None
        self._baked.cache_clear()

    @property
    def left_out(self) -> set[str]:
        """The satellites of the latest corrections that had no ephemeris, as in RINEX."""
        return set().union(*self._left_out.values())

    @property
    def problem(self) -> str | None:
        """Why the source's corrections are not baked, or None."""
        if self._regional_name:
            return f"the source is in the frame {self._regional_name!r} already, so it is not baked"
        if self._flagged:
            return "the source's corrections are flagged as regional already, so they are not baked"
        if not self._came_out or any(self._came_out.values()):
            return None
        if not self._ephemerides:
            return f"baking needs ephemerides, and none have come: {HOW_TO_LOG_EPHEMERIDES}"
        return (
            "no satellite has an ephemeris within a day of its correction"
            if self.left_out
            else None
        )

    @property
    def ephemeris_time_s(self) -> float | None:
        """Their median toe since the GPS epoch, but for a multiple of 1024 weeks."""
        return self._ephemerides.median_s

    def add_ephemerides(self, frames: Iterable[bytes]) -> None:
        """Take 1019 and 1046 from any source, and ignore other frames."""
        for frame in frames:
            if self._ephemerides.add(frame):
                self._baked.cache_clear()

    def new_source(self) -> None:
        """Forget what the last source sent, and what it said of its frame."""
        self._left_out, self._came_out = {}, {}
        self._regional_name, self._flagged = None, False
        self._baked.cache_clear()

    def bake(self, frames: Iterable[bytes]) -> list[bytes]:
        """The next frames of the stream, baked. Ephemerides among them are learnt and passed on."""
        frames = list(frames)
        self._learn(frames)
        result = []
        for frame in frames:
            if (header := rtcm.ssr_header(frame)) is None:
                if _kind(frame) in _UNCHANGED:
                    result.append(frame)
                continue
            kind = _kind(frame)
            baked, self._left_out[kind] = self._baked(frame)
            if kind in _WITH_ORBITS:
                self._came_out[kind] = baked is not None
            if baked:
                result.append(baked)
                self._unfinished = baked if header.multiple_message else None
            elif self._unfinished and not header.multiple_message:
                result += _last_part(self._unfinished)
                self._unfinished = None
        return result

    def bake_cached(self, frames: Iterable[bytes]) -> list[bytes]:
        """As `bake`, for plain frames that were kept for late joiners. Nothing is learnt."""
        baked = (f if _kind(f) in _UNCHANGED else self._baked(f)[0] for f in frames)
        return [frame for frame in baked if frame]

    def _learn(self, frames: list[bytes]) -> None:
        self.add_ephemerides(frames)
        before = self._regional_name, self._flagged
        flags = []
        for frame in frames:
            if rtcm.message_type(frame) in rtcm.CRS_TYPES:
                self._regional_name = plate_fixed_name(frame) or self._regional_name
            elif _kind(frame) in _WITH_ORBITS and (header := rtcm.ssr_header(frame)):
                flags.append(header.regional_datum)
        if flags:
            self._flagged = any(flags)
        if (self._regional_name, self._flagged) != before:
            self._baked.cache_clear()

    def _bake_ssr(self, frame: bytes) -> tuple[bytes | None, set[str]]:
        """The baked frame, if anything is left of it, and the satellites that were left out."""
        header, kind, motion = rtcm.ssr_header(frame), _kind(frame), self._motion
        if header is None or header.regional_datum or self._regional_name or self._flagged:
            return None, set()
        if motion is None or not (kind in _CORRECTED or kind in _RELABELLED):
            return None, set()
        frame = rtcm.relabel_ssr(frame, solution_id=(header.solution_id + _SOLUTION_OFFSET) % 16)
        if kind in _RELABELLED:
            return frame, set()
        left_out: set[str] = set()

        def shift(prn: int, week_s: float) -> tuple[float, ...] | None:
            satellite = f"{_CORRECTED[kind]}{prn:02}"
            if orbit := self._ephemerides.nearest(satellite, week_s):
                return motion.correction(orbit, week_s)
            left_out.add(satellite)
            return None

        try:
            return rtcm.shift_orbits(frame, shift), left_out
        except rtcm.RtcmError:
            return None, set()


def _kind(frame: bytes) -> int:
    """The message number, or the subtype of IGS SSR; 0 for a frame that has neither."""
    if (subtype := rtcm.message_subtype(frame)) is not None:
        return subtype
    number = rtcm.message_type(frame) or 0
    return number if number > 255 else 0


def _last_part(frame: bytes) -> list[bytes]:
    """An empty message to end an epoch whose own last one was left out. RTKLIB waits for it."""
    try:
        message: Any = rtcm.decode(frame)
    except rtcm.RtcmError:
        return []
    if isinstance(message, rtcm.Opaque):
        return []
    return [rtcm.encode(replace(message, satellites=(), multiple_message=False))]
