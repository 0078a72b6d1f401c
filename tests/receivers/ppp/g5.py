"""Fifteen minutes of a real receiver in Tokyo, whose antenna's place is known."""

from functools import cache

import rtcm
from tests.receivers.has.captures import G5, updates_of
from tests.support import data

ANTENNA_XYZ_M = (-3961905.2046, 3348992.8024, 3698212.4790)
SHIFT_M = (1.0, -0.5, 0.25)
DATUM = f"""
[datums.tokyo]
area = [139.0, 35.0, 141.0, 37.0]

[datums.tokyo.helmert]
convention = "position_vector"
dx_m = {SHIFT_M[0]}
dy_m = {SHIFT_M[1]}
dz_m = {SHIFT_M[2]}
"""


def msm(epochs=None):
    """The frames of GPS L1 and L2C, and of Galileo E1 and E5b, as a u-blox F9P would send them."""
    frames = rtcm.Framer().feed(data("has/ppp/g5_f9p_signals.rtcm3").read_bytes())
    return frames[: epochs and 2 * epochs]


@cache
def bursts():
    """What a caster sends every ten seconds."""
    updates = updates_of(G5, ephemerides=True)
    return [update.ephemerides + update.frames for update in updates if update.frames]


def corrections(count=None):
    return [frame for burst in bursts()[:count] for frame in burst]
