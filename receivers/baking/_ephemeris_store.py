"""A recent ephemeris of each satellite. Baking needs only its direction, so any issue will do."""

import rtcm
from receivers.baking._orbit import WEEK_S, Ephemeris, wrapped

_LETTERS = {1019: "G", 1046: "E"}
_DAY_S = 86_400
_WEEK_COUNT_S = 1024 * WEEK_S
# So near the turn of a week, senders differ on which week an ephemeris belongs to.
_WEEK_TURN_S = 4 * 3600
# Two sources may each repeat their own, and one of them may be days old.
_KEPT = 2


class EphemerisStore:
    def __init__(self) -> None:
        self._held: dict[str, dict[bytes, Ephemeris]] = {}
        self.newest_s: float | None = None
        """The latest toe since the GPS epoch, but for a multiple of 1024 weeks."""
        self._newest_sure_s: float | None = None

    def __len__(self) -> int:
        return len(self._held)

    def add(self, frame: bytes) -> bool:
        """Whether the frame was a usable ephemeris, and new."""
        letter = _LETTERS.get(rtcm.message_type(frame) or 0)
        if letter is None:
            return False
        satellite = f"{letter}{int.from_bytes(frame[4:6]) >> 6 & 63:02}"
        if frame in self._held.get(satellite, ()) or (ephemeris := _usable(frame)) is None:
            return False
        held = self._held.setdefault(satellite, {})
        held[frame] = ephemeris
        if len(held) > _KEPT:
            del held[next(iter(held))]
        every = [e for held in self._held.values() for e in held.values()]
        self._newest_sure_s = _latest([_toe_s(e) for e in every if _week_is_sure(e)])
        self.newest_s = _latest([_toe_s(e) for e in every])
        return True

    def nearest(self, satellite: str, week_s: float) -> Ephemeris | None:
        """The one closest to a time of week, if it is within a day."""
        best, best_s = None, float(_DAY_S)
        for ephemeris in self._held.get(satellite, {}).values():
            age_s = abs(wrapped(week_s - ephemeris.toe_s))
            if age_s <= best_s and not self._is_of_an_earlier_week(ephemeris):
                best, best_s = ephemeris, age_s
        return best

    def _is_of_an_earlier_week(self, ephemeris: Ephemeris) -> bool:
        """SSR names no week, so the other satellites' ephemerides have to tell."""
        if self._newest_sure_s is None:
            return False
        behind_s = wrapped(self._newest_sure_s - _toe_s(ephemeris), _WEEK_COUNT_S)
        return behind_s > 2 * _DAY_S + (0 if _week_is_sure(ephemeris) else WEEK_S)


def _usable(frame: bytes) -> Ephemeris | None:
    try:
        e = rtcm.decode(frame, ephemerides=True)
    except rtcm.RtcmError:
        return None
    assert isinstance(e, Ephemeris)
    is_an_orbit = 4500 < e.sqrt_a_sqrt_m < 6000 and e.eccentricity < 0.3 and e.toe_s < WEEK_S
    return e if is_an_orbit else None


def _toe_s(ephemeris: Ephemeris) -> float:
    return ephemeris.week % 1024 * WEEK_S + ephemeris.toe_s


def _week_is_sure(ephemeris: Ephemeris) -> bool:
    return _WEEK_TURN_S < ephemeris.toe_s < WEEK_S - _WEEK_TURN_S


def _latest(times_s: list[float]) -> float | None:
    return max(times_s, key=lambda s: wrapped(s - times_s[0], _WEEK_COUNT_S), default=None)
