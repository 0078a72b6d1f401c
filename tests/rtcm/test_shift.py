"""Shifting orbits in the bits gives what decoding, adding and encoding does."""

from dataclasses import replace
from random import Random

import pytest

import rtcm
from rtcm import samples
from tests.rtcm.common import FRAME_1005, KEEP_ALIVE, MODELS

SHIFT = (1.2345, -0.8, 0.0004, 0.000_003, -0.0004, 0.000_008)
WITH_ORBITS = [model for model in MODELS if hasattr(model, "regional_datum")]


@pytest.mark.parametrize("model", WITH_ORBITS)
def test_against_the_codec(model):
    message = samples.boundary_messages(model)["minus one step"]
    records = [record._replace(prn=n) for n, record in enumerate(message.satellites)]
    message = replace(message, satellites=records, epoch_s=600_000, update_interval_index=2)
    times = set()

    def shift(prn, week_s):
        times.add(week_s)
        return SHIFT if prn % 3 else None

    moved = [
        (*r[:2], *(old + more for old, more in zip(r[2:8], SHIFT, strict=True)), *r[8:])
        for r in records
        if r.prn % 3
    ]
    expected = rtcm.encode(replace(message, satellites=moved, regional_datum=True))
    assert rtcm.shift_orbits(rtcm.encode(message), shift) == expected
    assert times == {600_002.5}


@pytest.mark.parametrize("edge", ["lowest", "highest"])
def test_a_sum_that_overflows_leaves_the_satellite_out(edge):
    frame = rtcm.encode(samples.boundary_messages(rtcm.Message1060)[edge])
    assert rtcm.shift_orbits(frame, lambda *_: SHIFT) is None


def test_other_and_short_frames_are_refused():
    orbits = rtcm.encode(samples.boundary_messages(rtcm.Message1060)["one step"])
    biases = rtcm.encode(samples.random_message(rtcm.Message1059, Random(1)))
    short = [rtcm.wrap(orbits[3:end]) for end in (5, 9, -4)]
    for frame in (FRAME_1005, KEEP_ALIVE, biases, *short):
        with pytest.raises(rtcm.RtcmError):
            rtcm.shift_orbits(frame, lambda *_: SHIFT)
