"""Tells a satellite from noise and from a stronger one's ghost, and finds how its code moves."""

import math

from receivers.e6b._acquisition import WIDEST_HZ, Acquisition, Query
from receivers.e6b._tracking import ALIAS_HZ, Tracker, mirrored_hz

_CLEARLY_STRONGER = 1.25
# A code matches another's at up to -24 dB, at the other's Doppler give or take whole aliases.
_GHOST_POWER, _GHOST_HZ = 10**-1.8, 10


def acquire(acquisition: Acquisition, query: Query, q_sign: int) -> Tracker | None:
    """A tracker that stands at the start of the block, if the satellite is there.

    Near the centre a signal shows with either sign of Q, but with the wrong one its code slides
    the wrong way. `q_sign` stands unless the other is clearly stronger.
    """
    if (candidate := acquisition.find(query)) is None:
        return None
    block, options = acquisition.block, acquisition.options
    trackers = [Tracker(candidate, block, options)]
    other_hz = mirrored_hz(candidate.doppler_hz, options)
    if abs(other_hz) <= WIDEST_HZ:
        mirrored = candidate._replace(q_sign=-candidate.q_sign, doppler_hz=other_hz)
        trackers.append(Tracker(mirrored, block, options))
    trackers.sort(key=lambda tracker: tracker.power)
    weakest, best = trackers[0], trackers[-1]
    if drifting := acquisition.find_drift(candidate, query.periods):
        tracker = Tracker(drifting, block, options)
        if tracker.is_found and tracker.power > _CLEARLY_STRONGER * best.power:
            return tracker
    if not best.is_found:
        return None
    if best is not weakest and best.power < _CLEARLY_STRONGER * weakest.power:
        best = best if best.q_sign == q_sign else weakest
        best.hedge_q_sign()
    return best


def is_ghost(weak: Tracker, strong: Tracker) -> bool:
    """Whether `weak` follows only a much stronger satellite, seen through another code."""
    apart_hz = math.remainder(weak.carrier_hz - strong.carrier_hz, ALIAS_HZ)
    return abs(apart_hz) < _GHOST_HZ and weak.power < _GHOST_POWER * strong.power
