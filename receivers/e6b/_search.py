"""Which satellite to look for next, how hard, and how much of the computer that may take.

Work is rationed by the samples' own time, so a live pipe is not held up and a replay repeats.
"""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

from receivers.e6b._acquisition import DOPPLER_STEP_HZ, WIDEST_HZ, Query
from receivers.e6b._options import IqOptions

_ENOUGH_SATELLITES = 4
_SKY_HZ = 4000  # The most Doppler that a satellite has for a receiver at rest.
_FIRST_REACH_HZ = 5000
# The periods that a sweep adds up, and the dB-Hz at which it begins to miss satellites.
_QUICK, _DEEP, _DEEPEST = 6, 18, 54
_SURE_DBHZ = {_QUICK: 42, _DEEP: 38, _DEEPEST: 35}
# What a block may spend, in units of `Query.cost`. 1000 is about all of one core.
_URGENT, _SHORT_OF_SATELLITES, _CONTENT = 500, 100, 10
_HEAD_START = 6000  # One quick sweep, for which the samples can wait.
_LOOK_AGAIN_S = 0, 0.5, 1, 2, 4, 8


class _Sweep(NamedTuple):
    """One look for every satellite."""

    periods: int
    wide: bool = False
    other_q_sign: bool = False


# Until a satellite shows the oscillator's error and the sign of Q. The cheap and likely go first.
_BLIND_SWEEPS = (
    _Sweep(_QUICK),
    _Sweep(_QUICK, other_q_sign=True),
    _Sweep(_DEEP),
    _Sweep(_QUICK, wide=True),
    _Sweep(_QUICK, wide=True, other_q_sign=True),
    _Sweep(_DEEP, other_q_sign=True),
    _Sweep(_DEEPEST),
    _Sweep(_DEEP, wide=True),
    _Sweep(_DEEP, wide=True, other_q_sign=True),
    _Sweep(_DEEPEST, other_q_sign=True),
    _Sweep(_DEEPEST, wide=True),
    _Sweep(_DEEPEST, wide=True, other_q_sign=True),
)
_GUIDED_SWEEPS = _Sweep(_QUICK), _Sweep(_DEEP), _Sweep(_DEEPEST), _Sweep(_DEEPEST)


class Search:
    def __init__(self, options: IqOptions, prns: Iterable[int], *, live: bool) -> None:
        self.q_sign = -1 if options.invert_q else 1
        self.effort = 1.0
        """The share of its ration that the search takes."""
        self.tried_both_signs = False
        self._prns = deque(prns)
        self._range_hz: tuple[float, float] = -_FIRST_REACH_HZ, _FIRST_REACH_HZ
        # On E6 itself, a narrow sweep sees both signs at once.
        self._blind_sweeps = tuple(
            sweep
            for sweep in _BLIND_SWEEPS
            if sweep.wide or not sweep.other_q_sign or options.offset_hz
        )
        self._second_looks: list[tuple[float, int, float]] = []  # When, the PRN and its Doppler.
        self._credit: float = _HEAD_START
        self._useful, self._weakest_dbhz = 0, 0.0
        self._is_unrationed = not live
        self._sweeps: tuple[_Sweep, ...] = self._blind_sweeps
        self._count, self._left = 0, len(self._prns)  # Sweeps done, and PRNs to go in this one.
        self._urgent = True

    def guide(self, dopplers_hz: Collection[float], useful: int, weakest_dbhz: float) -> None:
        """Learn the Doppler of each satellite that is tracked, and how many may carry HAS."""
        self._useful, self._weakest_dbhz = useful, weakest_dbhz
        is_blind = self._sweeps is self._blind_sweeps
        if not dopplers_hz:
            if not is_blind:
                self._begin(self._blind_sweeps)
            return
        # The oscillator shifts all alike, so no two differ by more than the sky allows.
        low_hz, high_hz = max(dopplers_hz) - 2 * _SKY_HZ, min(dopplers_hz) + 2 * _SKY_HZ
        if low_hz > high_hz:
            low_hz, high_hz = high_hz, low_hz
        self._range_hz = max(low_hz, -WIDEST_HZ), min(high_hz, WIDEST_HZ)
        if is_blind and self._count == 0:
            self._sweeps = _GUIDED_SWEEPS  # Both begin with the same sweep, which goes on.
        elif is_blind:
            self._begin(_GUIDED_SWEEPS)

    def look_again(self, prn: int, doppler_hz: float, now_s: float) -> None:
        """After lost samples or a shadow, a satellite is at another code phase but no further."""
        self._second_looks += [(now_s + wait_s, prn, doppler_hz) for wait_s in _LOOK_AGAIN_S]

    def queries(self, now_s: float, unwanted: Collection[int]) -> Iterator[Query]:
        """One block's share. `unwanted` may grow, and `guide` be called, between the queries."""
        due = [look for look in self._second_looks if look[0] <= now_s]
        self._second_looks = [look for look in self._second_looks if look[0] > now_s]
        for _, prn, hz in due:
            if prn not in unwanted and abs(hz) <= WIDEST_HZ:
                yield Query(prn, self.q_sign, hz - DOPPLER_STEP_HZ, hz + DOPPLER_STEP_HZ, _DEEPEST)
        if self._is_unrationed:  # A recording's first block, so that no page at all is missed.
            self._is_unrationed, self._credit = False, 0
            yield from self._while(self._is_opening, unwanted)
        self._credit = min(self._credit + self._ration() * self.effort, _HEAD_START)
        while self._credit > 0 and not set(self._prns) <= set(unwanted):
            query = self._next()
            if query.prn not in unwanted:
                self._credit -= query.cost
                yield query

    def last_queries(self, unwanted: Collection[int]) -> Iterator[Query]:
        """What is left of the cheaper sweeps, for an input that ends before they do."""
        return self._while(self._is_cheap, unwanted)

    def _is_cheap(self) -> bool:
        return self._count < len(self._sweeps) and self._sweep.periods < _DEEPEST

    def _is_opening(self) -> bool:
        return self._is_cheap() if self._sweeps is self._blind_sweeps else self._urgent

    def _while(self, goes_on: Callable[[], bool], unwanted: Collection[int]) -> Iterator[Query]:
        while goes_on():
            query = self._next()
            if query.prn not in unwanted:
                yield query

    @property
    def _sweep(self) -> _Sweep:
        return self._sweeps[self._count % len(self._sweeps)]

    def _begin(self, sweeps: tuple[_Sweep, ...]) -> None:
        self._sweeps, self._count, self._left = sweeps, 0, len(self._prns)
        self._urgent = True

    def _ration(self) -> int:
        if self._urgent or self._sweeps is self._blind_sweeps:
            return _URGENT
        return _SHORT_OF_SATELLITES if self._useful < _ENOUGH_SATELLITES else _CONTENT

    def _next(self) -> Query:
        sweep, prn = self._sweep, self._prns[0]
        self._prns.rotate(-1)
        self._left -= 1
        if not self._left:
            self._end_sweep()
        low_hz, high_hz = (-WIDEST_HZ, WIDEST_HZ) if sweep.wide else self._range_hz
        q_sign = -self.q_sign if sweep.other_q_sign else self.q_sign
        return Query(prn, q_sign, low_hz, high_hz, sweep.periods)

    def _end_sweep(self) -> None:
        self.tried_both_signs |= self._sweep.other_q_sign
        if self._sweeps is not self._blind_sweeps:
            # Where one satellite was barely found, another was probably missed.
            may_have_missed = self._weakest_dbhz < _SURE_DBHZ[self._sweep.periods]
            is_short = self._useful < _ENOUGH_SATELLITES and self._sweep.periods < _DEEPEST
            self._urgent &= (may_have_missed or is_short) and self._count + 1 < len(self._sweeps)
        self._count, self._left = self._count + 1, len(self._prns)
