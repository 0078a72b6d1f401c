"""A recent orbit of each satellite. Baking needs only its direction, so any issue will do."""

from statistics import median_high

import rtcm
from receivers._gps_week import DAY_S, WEEK_COUNT_S, WEEK_S, wrapped
from receivers.baking._orbit import Ephemeris, Orbit

_LETTERS = {1019: "G", 1046: "E"}
# So near the turn of a week, senders differ on which week an ephemeris belongs to.
_WEEK_TURN_S = 4 * 3600
# Two sources may each repeat their own, and one of them may be days old.
_KEPT = 2


class EphemerisStore:
    def __init__(self) -> None:
        self._held: dict[str, dict[bytes, Orbit]] = {}
        self._recent: dict[str, list[Orbit]] | None = None

    def __len__(self) -> int:
        return len(self._held)

    @property
    def median_s(self) -> float | None:
        """The median toe since the GPS epoch, but for a multiple of 1024 weeks."""
        return median_high(orbit.gps_s for orbit in self._all()) if self._held else None

    def add(self, frame: bytes) -> bool:
        """Whether the frame was a usable ephemeris, and new."""
        letter = _LETTERS.get(rtcm.message_type(frame) or 0)
        if letter is None:
            return False
        satellite = f"{letter}{int.from_bytes(frame[4:6]) >> 6 & 63:02}"
        if frame in self._held.get(satellite, ()) or (ephemeris := _usable(frame)) is None:
            return False
        held = self._held.setdefault(satellite, {})
        held[frame] = Orbit(ephemeris)
        if len(held) > _KEPT:
            del held[next(iter(held))]
        self._recent = None
        return True

    def nearest(self, satellite: str, week_s: float) -> Orbit | None:
        """The one closest to a time of week, if it is within a day."""
        if self._recent is None:
            self._recent = self._without_earlier_weeks()
        best, best_s = None, float(DAY_S)
        for orbit in self._recent.get(satellite, ()):
            if (age_s := abs(wrapped(week_s - orbit.toe_s))) <= best_s:
                best, best_s = orbit, age_s
        return best

    def _all(self) -> list[Orbit]:
        return [orbit for held in self._held.values() for orbit in held.values()]

    def _without_earlier_weeks(self) -> dict[str, list[Orbit]]:
        """SSR names no week, so the other satellites' ephemerides have to tell."""
        newest_s = _latest_s([orbit for orbit in self._all() if _week_is_sure(orbit)])

        def is_recent(orbit: Orbit) -> bool:
            behind_s = 0 if newest_s is None else wrapped(newest_s - orbit.gps_s, WEEK_COUNT_S)
            return behind_s <= 2 * DAY_S + (0 if _week_is_sure(orbit) else WEEK_S)

        return {name: list(filter(is_recent, held.values())) for name, held in self._held.items()}


def _usable(frame: bytes) -> Ephemeris | None:
    try:
        e = rtcm.decode(frame, ephemerides=True)
    except rtcm.RtcmError:
        return None
    assert isinstance(e, Ephemeris)
    is_an_orbit = 4500 < e.sqrt_a_sqrt_m < 6000 and e.eccentricity < 0.3 and e.toe_s < WEEK_S
    return e if is_an_orbit else None


def _week_is_sure(orbit: Orbit) -> bool:
    return _WEEK_TURN_S < orbit.toe_s < WEEK_S - _WEEK_TURN_S


def _latest_s(orbits: list[Orbit]) -> float | None:
    times_s = [orbit.gps_s for orbit in orbits]
    return max(times_s, key=lambda s: wrapped(s - times_s[0], WEEK_COUNT_S), default=None)
