"""From samples to pages, through all that a sky and a front end can do to them."""

import re
from dataclasses import replace

import numpy as np
import pytest

from receivers.e6b import IqError, IqOptions
from receivers.e6b._acquisition import Acquisition, Query
from receivers.e6b._blocks import BlockCutter
from receivers.e6b._channel import Channel
from receivers.e6b._generator import FrontEnd, Transmitter, generate
from receivers.e6b._pull_in import acquire
from receivers.e6b._receiver import Receiver
from receivers.has._page import DUMMY, page_bits
from tests.receivers.e6b.signals import LOW_RATE, PAGES, receive, states
from tests.receivers.has.captures import cut
from tests.support import data

REAL = IqOptions("cs8", 12e6, invert_q=True)
# From another receiver: the Doppler, and the first sample of a code period.
REAL_SKY = {
    2: (2343, 11151),
    3: (-806, 6325),
    5: (-1541, 3662),
    7: (1869, 5729),
    8: (838, 8691),
    13: (895, 11457),
    15: (-1396, 6788),
    25: (1609, 4521),
}
ONE = Transmitter(1, PAGES, 45, 2100)
TWO = Transmitter(2, PAGES, 45, -1700, delay_s=0.0803)


@pytest.fixture(autouse=True)
def no_head_start(monkeypatch):
    """It is sized for 36 PRNs. Spent on two, it would only take time."""
    monkeypatch.setattr("receivers.e6b._search._HEAD_START", 500)


def real_recording():
    return data("has/sdr/L6_20211125_004000_12MHz_IQ.bin").read_bytes()


def test_the_real_recording_gives_its_eight_satellites():
    _, reception = receive([real_recording()], REAL)
    dopplers_hz = {each.prn: each.doppler_hz for each in reception.tracked}
    assert dopplers_hz == pytest.approx({prn: hz for prn, (hz, _) in REAL_SKY.items()}, abs=2)
    assert (reception.q_inverted, reception.warnings) == (True, ())
    assert "end before a whole page" in reception.problem


def test_the_real_code_phases_are_those_of_another_receiver():
    acquisition = Acquisition(next(BlockCutter(REAL).feed(real_recording() + bytes(48_000))), REAL)
    for prn, (hz, first) in REAL_SKY.items():
        candidate = acquisition.find(Query(prn, -1, hz, hz, 18))
        assert candidate.start % 12_000 == pytest.approx(first, abs=1.5)


def test_the_real_recording_shows_its_sign_of_q():
    _, reception = receive([real_recording()], replace(REAL, invert_q=False), prns=[2, 3, 8])
    assert [round(each.doppler_hz, -1) for each in reception.tracked] == [2340, -810, 840]
    assert "give --invert-q" in reception.warnings[0]


@pytest.mark.parametrize(
    "options",
    [
        IqOptions("cs16", 200e6 / 36),  # No whole number of samples in a period.
        IqOptions("cf32", 8e6, centre_hz=1277e6),
        IqOptions("cs8", 10.23e6, invert_q=True),  # Exactly two samples in a chip.
    ],
    ids=str,
)
def test_formats_rates_and_centres_cut_anywhere(options):
    signal = b"".join(generate([replace(ONE, cn0_dbhz=42)], options, 1.08))
    pages, reception = receive(cut(signal, [1, 65_537, 2, 999_999]), options, prns=[1])
    assert pages == {1: [0]}
    assert reception.tracked[0].doppler_hz == pytest.approx(2100, abs=2)
    assert (reception.problem, reception.warnings) == (None, ())


def test_no_page_is_lost_at_35_dbhz_behind_a_modest_front_end():
    options = IqOptions("cs8", 8e6)
    sky = [replace(each, cn0_dbhz=35, doppler_rate_hz_s=0.6) for each in (ONE, TWO)]
    front_end = FrontEnd(bandwidth_hz=7e6, allan_deviation=1e-10, two_bits=True)
    pages, reception = receive(generate(sky, options, 3.1, front_end), options, prns=[1, 2])
    assert pages == {1: [0, 1, 2], 2: [0, 1, 2]}
    # The filter costs 0.7 dB, and two bits 0.55 dB.
    assert [each.cn0_dbhz for each in reception.tracked] == pytest.approx([33.75] * 2, abs=0.8)


@pytest.mark.parametrize("ppm", [20, -20])
def test_an_oscillator_that_is_20_ppm_off(ppm):
    signal = generate([ONE, TWO], LOW_RATE, 1.1, FrontEnd(oscillator_ppm=ppm))
    pages, reception = receive(signal, prns=[1, 2])
    assert pages == {1: [0], 2: [0]}
    assert reception.tracked[0].doppler_hz == pytest.approx(2100 - 1278.75 * ppm, abs=3)


@pytest.mark.parametrize("wrong", [{"centre_hz": 1278.775e6}, {"rate_hz": 4.100_082e6}], ids=str)
def test_a_mixer_or_a_sampling_clock_that_is_20_ppm_off_alone(wrong):
    options = IqOptions("cs8", 4.1e6)
    pages, reception = receive(generate([ONE], replace(options, **wrong), 1.2), options, prns=[1])
    assert (pages, reception.warnings) == ({1: [0]}, ())


@pytest.mark.parametrize(
    ("doppler_hz", "centre_hz", "ppm"),
    [(150, 1278.75e6, 0), (700, 1278.75e6, 0), (2100, 1278.75e6, 20), (2100, 1278.4e6, 0)],
)
def test_the_other_sign_of_q_is_tried(doppler_hz, centre_hz, ppm):
    options = IqOptions("cs8", 5e6, centre_hz)
    sky = [replace(ONE, doppler_hz=doppler_hz, cn0_dbhz=38)]
    signal = generate(sky, options, 1.25, FrontEnd(oscillator_ppm=ppm))
    pages, reception = receive(signal, replace(options, invert_q=True), prns=[1])
    assert (pages, reception.q_inverted) == ({1: [0]}, False)
    assert reception.tracked[0].doppler_hz == pytest.approx(doppler_hz - 1278.75 * ppm, abs=3)
    assert "leave out --invert-q" in reception.warnings[0]


def test_a_false_lock_is_left():
    cutter, channel, pages = BlockCutter(LOW_RATE), None, []
    for chunk in generate([ONE], LOW_RATE, 3.2):
        for block in cutter.feed(chunk):
            if channel is None:
                tracker = acquire(Acquisition(block, LOW_RATE), Query(1, 1, 2000, 2000, 6), 1)
                channel = Channel(1, tracker, 0)
                channel.tracker.doppler_hz += 500
            pages += channel.receive(block, block.end / LOW_RATE.rate_hz)
    assert pages == [PAGES[2]]
    assert channel.tracker.doppler_hz == pytest.approx(2100, abs=2)


def test_a_satellite_whose_pages_all_fail_is_dropped(monkeypatch):
    monkeypatch.setattr("receivers.e6b._channel._GIVE_UP_S", 1.2)
    signal = generate([replace(ONE, pages=[PAGES[0] ^ 1])], LOW_RATE, 1.5)
    pages, reception = receive(signal, prns=[1])
    assert (pages, states(reception)) == ({}, {1: "lost"})
    assert "no page passes its CRC" in reception.problem


def test_satellites_rise_and_set():
    sky = [replace(ONE, sets_s=2.2), replace(TWO, rises_s=0.5)]
    pages, reception = receive(generate(sky, LOW_RATE, 3.1), prns=[1, 2], live=True)
    assert (pages, states(reception)) == ({1: [0, 1], 2: [2]}, {1: "lost", 2: "HAS"})
    assert reception.warnings == ()


def test_a_satellite_with_only_dummy_pages_makes_room(monkeypatch):
    monkeypatch.setattr("receivers.e6b._channel._DUMMIES_IN_A_ROW", 1)
    dummy = page_bits(DUMMY)
    monkeypatch.setattr("tests.receivers.e6b.signals.PAGES", [*PAGES, dummy])
    sky = [replace(ONE, pages=[dummy]), replace(TWO, delay_s=0.3)]
    pages, reception = receive(generate(sky, LOW_RATE, 2.4), prns=[1, 2], channels=1)
    assert (pages[2], states(reception)) == ([1], {1: "replaced", 2: "HAS"})
    assert reception.satellites[0].dummy_pages == 1


def test_lost_samples_cost_the_pages_that_they_fall_in():
    chunks = list(generate([ONE, TWO], LOW_RATE, 3.1))
    chunks[120] = chunks[120][:30_002]
    pages, reception = receive(chunks, prns=[1, 2], live=True)
    assert pages == {1: [0, 2], 2: [0, 2]}
    assert "samples were lost" in reception.warnings[0]


def test_a_dc_offset_and_a_spur_hide_nothing():
    options = IqOptions("cf32", 4e6)
    samples = np.frombuffer(b"".join(generate([ONE], options, 1.1)), np.complex64)
    spur = np.resize(0.02 * np.exp(2j * np.pi * np.arange(8) / 8), len(samples))
    spoilt = (samples + spur + 0.2).astype(np.complex64).tobytes()
    pages, reception = receive([spoilt], options, prns=[1, 2], live=True)
    assert (pages, states(reception)) == ({1: [0]}, {1: "HAS"})


def test_a_very_strong_satellite_is_not_taken_for_others():
    signal = generate([replace(ONE, cn0_dbhz=62)], LOW_RATE, 0.3)
    assert list(states(receive(signal, prns=[3, 1, 4], live=True)[1])) == [1]


@pytest.mark.parametrize(
    ("sample_format", "samples", "cause"),
    [
        ("cs8", b"", "too few samples"),
        ("cs8", bytes(900_000), "all the same"),
        ("cf32", np.random.default_rng(0).bytes(3_600_000), "not cf32"),
        ("cs8", np.random.default_rng(0).bytes(1_300_000), "either sign of Q.*cs8 at 4 .*antenna"),
    ],
    ids=["empty", "zeros", "no floats", "noise"],
)
@pytest.mark.filterwarnings("error")
def test_finding_nothing_names_the_likely_cause(sample_format, samples, cause):
    pages, reception = receive([samples], IqOptions(sample_format, 4e6), prns=[1], live=True)
    assert (pages, reception.satellites) == ({}, ())
    assert re.search(cause, reception.problem)


def test_nothing_is_blamed_before_the_search_has_had_time():
    assert "only just begun" in Receiver(LOW_RATE).reception.problem


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"iq": "cs16"}, "need a rate"),
        ({"rate": 12e6}, "name their format"),
        ({"invert_q": True}, "name their format"),
        ({"iq": "cu8", "rate": 12e6}, "cs8, cs16 or cf32"),
        ({"iq": "cs8", "rate": 12}, "from 4e6 to 100e6"),
        ({"iq": "cs8", "rate": float("nan")}, "from 4e6 to 100e6"),
        ({"iq": "cs8", "rate": 12e6, "centre": 1278.75}, "within 4e6 of 1278.75e6"),
        ({"iq": "cs8", "rate": 12e6, "centre": 1575.42e6}, "outside the band"),
    ],
)
def test_a_wrong_description_is_refused(keys, cause):
    with pytest.raises(IqError, match=cause):
        IqOptions.from_keys(**keys)
