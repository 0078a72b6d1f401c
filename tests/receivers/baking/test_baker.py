"""The baker, against a worked example and the real internet stream."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import rtcm
from receivers.baking import BakedStream, Baker
from receivers.baking._orbit import position
from tests.receivers.baking.support import orbit_messages
from tests.rtcm.common import FRAME_1005, frames_in, helmert
from tests.rtcm.test_ephemerides import E25, G03
from tests.support import data
from transforms import Convention, Helmert, fit_rigid, load_datum

EXAMPLE = Helmert(
    convention=Convention.POSITION_VECTOR,
    dx_m=0.867894694,
    dy_m=-0.069162263,
    dz_m=-0.618103027,
    rx_arcsec=0.002878,
    ry_arcsec=-0.014102,
    rz_arcsec=-0.020630,
)
HEADER = {
    "epoch_s": 345_677,
    "update_interval_index": 3,
    "iod_ssr": 0,
    "provider_id": 270,
    "solution_id": 1,
}
G03_PLAIN = (3, 187, -0.2050, 1.416, -0.76, 0, 0, 0, 1.5975, 0, 0)
E25_PLAIN = (25, 66, 0.2050, -0.096, -0.112, 0, 0, 0, -0.035, 0, 0)
G03_BAKED = [3, 187, 8424, 8771, -4874, 10, -3, 116, 15975, 0, 0]
E25_BAKED = [25, 66, 4354, 3060, -2371, 60, 27, 115, -350, 0, 0]


@cache
def danish_fit():
    return fit_rigid(load_datum("dango"), 2026.97)


@pytest.fixture
def baker():
    baker = Baker(replace(danish_fit(), helmert=EXAMPLE))
    baker.add_ephemerides([G03, E25])
    return baker


def ssr(model=rtcm.Message1060, *records, **header):
    return rtcm.encode(model(satellites=records or [G03_PLAIN], **HEADER | header))


def edited(frame, **changes):
    return rtcm.encode(replace(rtcm.decode(frame, ephemerides=True), **changes))


def test_the_positions_of_the_worked_example():
    g03, e25 = (rtcm.decode(frame, ephemerides=True) for frame in (G03, E25))
    expected = (-20100689.782, 7685853.517, 15284304.091, 10488712.925, 13310466.25, 24276890.014)
    assert (*position(g03, 345_682), *position(e25, 345_682)) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "plain", "expected"),
    [
        (rtcm.Message1060, G03_PLAIN, G03_BAKED),
        (rtcm.Message1243, E25_PLAIN, E25_BAKED),
        (rtcm.Message4076Sub23, G03_PLAIN, G03_BAKED),
        (rtcm.Message4076Sub63, E25_PLAIN, E25_BAKED),
        (rtcm.Message1057, G03_PLAIN[:8], G03_BAKED[:8]),
        (rtcm.Message1240, E25_PLAIN[:8], E25_BAKED[:8]),
        (rtcm.Message4076Sub21, G03_PLAIN[:8], G03_BAKED[:8]),
        (rtcm.Message4076Sub61, E25_PLAIN[:8], E25_BAKED[:8]),
    ],
)
def test_the_integers_of_the_worked_example(baker, model, plain, expected):
    (frame,) = baker.bake([ssr(model, plain)])
    raws = [field.raw for field in rtcm.raw_fields(rtcm.decode(frame))]
    assert raws[-len(expected) :] == expected
    assert rtcm.ssr_header(frame) == (345_677, False, 0, 270, 5, True)
    assert baker.bake_cached([ssr(model, plain)]) == [frame]


def test_at_index_0_the_values_hold_for_the_epoch_and_the_source_s_rates_are_kept(baker):
    moving = (*G03_PLAIN[:5], 0.001, 0.002, -0.004, *G03_PLAIN[8:])
    (frame,) = baker.bake([ssr(rtcm.Message1060, moving, epoch_s=345_682, update_interval_index=0)])
    raws = [field.raw for field in rtcm.raw_fields(rtcm.decode(frame))]
    assert raws[-9:-3] == [8424, 8771, -4874, 1010, 497, -884]


def test_a_satellite_without_an_ephemeris_is_left_out_and_any_issue_will_do(baker):
    other_issue, unknown = (3, 5, *G03_PLAIN[2:]), (4, *G03_PLAIN[1:])
    frames = [
        ssr(rtcm.Message1060, unknown),
        ssr(rtcm.Message1060, unknown, other_issue),
        ssr(rtcm.Message1058, (4, 1.0, 0, 0), (3, 1.0, 0, 0)),
    ]
    orbits, clocks = map(rtcm.decode, baker.bake(frames))
    assert [record[:3] for record in orbits.satellites] == [(3, 5, 0.8424)]
    assert clocks.satellites == ((3, 1.0, 0, 0),)
    assert (baker.left_out, baker.problem) == ({"G04"}, None)


def test_it_says_when_no_ephemerides_come_and_learns_those_in_the_stream():
    baker = Baker(danish_fit())
    assert baker.bake([ssr()]) == []
    assert "baking needs ephemerides" in baker.problem
    assert list(map(rtcm.message_type, baker.bake([ssr(), G03]))) == [1060, 1019]
    assert baker.problem is None


@pytest.mark.parametrize(("hours", "count"), [(23, 1), (25, 0), (-25, 0)])
def test_an_ephemeris_serves_for_a_day(baker, hours, count):
    assert len(baker.bake([ssr(epoch_s=345_600 + 3600 * hours)])) == count
    assert (baker.problem is None) if count else ("within a day" in baker.problem)


def test_last_week_s_ephemeris_does_not_pass_for_a_new_one(baker):
    assert baker.bake([ssr()])
    baker.add_ephemerides([edited(E25, week=1399)])
    assert baker.bake([ssr()]) == baker.bake_cached([ssr()]) == []


def test_the_turn_of_the_week_and_of_the_week_count():
    baker = Baker(danish_fit())
    baker.add_ephemerides([edited(E25, week=2047, toe_s=588_000), edited(G03, week=1023, toe_s=0)])
    both = [ssr(epoch_s=100), ssr(rtcm.Message1243, E25_PLAIN, epoch_s=100)]
    assert len(baker.bake(both)) == 2
    baker.add_ephemerides([edited(E25, prn=1, week=2048, toe_s=15_000)])
    assert len(baker.bake(both)) == 2


@pytest.mark.parametrize("frame", [edited(G03, sqrt_a_sqrt_m=0), rtcm.wrap(G03[3:30])])
def test_what_is_no_orbit_is_no_ephemeris(frame):
    baker = Baker(danish_fit())
    baker.add_ephemerides([frame])
    assert baker.bake([ssr()]) == []


def test_a_value_that_would_overflow_or_a_malformed_message_is_left_out(baker):
    huge = (3, 187, 209.5, *G03_PLAIN[3:])
    assert baker.bake([ssr(rtcm.Message1060, huge), rtcm.wrap(ssr()[3:20])]) == []


def renumbered(frame, number):
    return rtcm.wrap((number << 4 | frame[4] & 15).to_bytes(2) + frame[5:-3])


def test_nothing_passes_that_would_stay_in_the_global_frame(baker):
    others = [renumbered(ssr(), number) for number in (1066, 1261, 1249, 1077, 4073, 25)]
    own = [rtcm.encode(helmert()), rtcm.encode(rtcm.Message1300(name="ITRF2020")), FRAME_1005]
    assert baker.bake(others + own) == baker.bake_cached(others + own) == []


def test_biases_change_only_in_their_solution_id(baker):
    biases = ssr(rtcm.Message1059, (3, [(0, 1.5)]), (4, [(0, -2.0)]))
    assert baker.bake([biases]) == [rtcm.relabel_ssr(biases, solution_id=5)]


def test_an_epoch_ends_though_its_last_message_is_left_out(baker):
    frames = baker.bake([ssr(multiple_message=True)]) + baker.bake([renumbered(ssr(), 1261)])
    parts = [(len(m.satellites), m.multiple_message) for m in orbit_messages(frames)]
    assert parts == [(1, True), (0, False)]


@pytest.mark.parametrize(
    "sign", [ssr(regional_datum=True), rtcm.encode(rtcm.Message1300(name="ETRF2000"))]
)
def test_a_regional_source_is_not_baked_twice(baker, sign):
    assert baker.bake([sign, ssr()]) == baker.bake_cached([ssr()]) == []
    assert "already" in baker.problem
    baker.new_source()
    assert baker.bake([ssr()])
    assert baker.problem is None


def test_a_new_fit_holds_at_once_and_none_stops_the_corrections(baker):
    before = baker.bake([ssr()])
    baker.fit = danish_fit()
    assert [] != baker.bake_cached([ssr()]) != before
    baker.fit = None
    assert baker.bake([ssr(), G03]) == [G03]


def corrected(ephemeris, record, week_s, age_s):
    """Where a client puts the satellite."""
    at = np.array(position(ephemeris, week_s + age_s))
    velocity = np.array(position(ephemeris, week_s + age_s + 0.001)) - at
    along, cross = (v / np.linalg.norm(v) for v in (velocity, np.cross(at, velocity)))
    values = np.array(record[2:5]) + age_s * np.array(record[5:8])
    return at - values @ [np.cross(along, cross), along, cross]


def test_the_internet_stream_is_moved_by_the_fit_of_its_own_day():
    plain = frames_in(data("has/idd/idd_20230817_1h.rtcm3").read_bytes()[:60_000])
    stream = BakedStream(load_datum("dango"))
    baked = [out for frame in plain for out in stream.bake([frame])]
    assert str(stream.fit.day) == "2023-08-17"
    named = [n for n, frame in enumerate(baked) if rtcm.message_type(frame) == 1300]
    assert named[0] < next(n for n, frame in enumerate(baked) if rtcm.ssr_header(frame))
    assert len(named) >= 3
    ephemerides = [rtcm.decode(f, ephemerides=True) for f in plain if not rtcm.ssr_header(f)]
    by_issue = {(e.type, e.prn, e.iod): e for e in ephemerides}
    checked = 0
    for before, after in zip(orbit_messages(plain)[-2:], orbit_messages(baked)[-2:], strict=True):
        for old, new in zip(before.satellites, after.satellites, strict=True):
            if e := by_issue.get((1019 if before.type == 1060 else 1046, old.prn, old.iod)):
                start, end = (corrected(e, record, before.epoch_s, 30) for record in (old, new))
                assert np.linalg.norm(end - stream.fit.helmert.apply(*start)) < 0.0005
                checked += 1
    assert checked > 40


def test_damaged_messages_with_a_good_crc_never_pass_unflagged_or_raise():
    draw, baker = random.Random(1), Baker(danish_fit())
    frames = frames_in(data("has/idd/idd_20230817_1h.rtcm3").read_bytes()[:20_000])
    orbits = 0
    for frame in frames * 3:
        payload = bytearray(frame[3:-3])
        for _ in range(3):
            payload[draw.randrange(min(len(payload), 70))] ^= 1 << draw.randrange(8)
        damaged = rtcm.wrap(bytes(payload[: draw.choice([1, 9, *[1023] * 8])]))
        for message in orbit_messages(baker.bake([damaged, frame])):
            assert message.regional_datum
            orbits += 1
    assert orbits > 10
