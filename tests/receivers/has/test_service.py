"""Pairing, validity, "do not use" and what is written, on made-up messages."""

from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtcm
from receivers.has import HasError, HasOptions
from receivers.has._formats.septentrio import write_block
from receivers.has._page import Header
from tests.receivers.has import synthetic as s
from tests.receivers.has.captures import frames_of
from tests.receivers.has.synthetic import DO_NOT_USE, NOT_AVAILABLE, Sky, by_type, fast, prns, slow


def primed(**options):
    sky = Sky(**options)
    assert sky.ssr(slow(0), at=2) == {}
    return sky


def test_a_clock_brings_out_the_whole_epoch():
    sky = primed(provider_id=9, solution_id=3, iod_ssr=5)
    (update,) = sky.send(fast(7, clocks=s.clocks(multipliers=(1, 4))), at=8)
    ssr = by_type(update.frames)
    assert list(ssr) == [1059, 1242, 1060, 1243]
    assert {rtcm.ssr_header(f) for f in update.frames} == {(360_007, False, 5, 9, 3, False)}
    assert {message.update_interval_index for message in ssr.values()} == {3}
    assert ssr[1060].satellites[1] == (2, 7, -0.025, -0.16, -0.24, 0, 0, 0, 0.005, 0, 0)
    assert ssr[1243].satellites[1].c0_m == 0.05
    assert ssr[1059].satellites[0].biases == ((0, 0.02), (8, 0.04))
    assert (update.late_frames, update.valid_for_s) == (update.frames, 59)


@pytest.mark.parametrize("igs", [False, True])
def test_repeated_biases_differ_only_in_their_epoch(igs):
    repeating, fresh = primed(igs=igs), primed(igs=igs)
    repeating.send(fast(7), at=8)
    frames = frames_of(repeating.send(fast(17), at=18))
    assert frames == frames_of(fresh.send(fast(17), at=18))
    assert [rtcm.decode(frame).epoch_s for frame in frames] == [360_017] * 4


def test_the_largest_values_fit():
    extremes = {1: (4095, 2047, -2047), 2: (-4095, -2047, 2047)}
    sky = Sky()
    sky.send(slow(0, orbits=s.orbits(values=extremes), code=s.code_biases([1023, -1023] * 5)), 2)
    ssr = sky.ssr(fast(7, clocks=s.clocks((4094, -4095, 0, 0, 0), multipliers=(4, 4))), at=8)
    first, second, _ = ssr[1060].satellites
    assert (first.radial_m, first.along_m, first.c0_m) == (-10.2375, -16.376, 40.94)
    assert (second.radial_m, second.cross_m, second.c0_m) == (10.2375, -16.376, -40.95)
    assert [bias.bias_m for bias in ssr[1059].satellites[0].biases] == [20.46, -20.46]


def test_a_clock_waits_for_its_mask():
    sky = Sky()
    assert sky.send(fast(7), at=8) == []
    assert sky.ssr(slow(0), at=12)[1060].epoch_s == 360_007


def test_a_clock_waits_for_the_orbits_of_its_own_iod_set():
    sky = primed()
    assert sky.ssr(fast(57, iod_set=1), at=58) == {}
    assert sky.ssr(slow(50, mask_id=2, iod_set=1, orbits=s.orbits(iod=8)), at=59) == {}
    ssr = sky.ssr(s.message(50, iod_set=1, orbits=s.orbits(iod=9)), at=60)
    assert (ssr[1060].epoch_s, ssr[1060].satellites[0].iod) == (360_057, 9)


def test_a_late_clock_gets_the_orbits_that_were_superseded():
    sky = primed()
    sky.send(slow(50, iod_set=1, orbits=s.orbits(iod=8)), at=52)
    assert sky.ssr(fast(47), at=53)[1060].satellites[0].iod == 7


def test_new_orbits_wait_for_the_next_clock():
    sky = primed()
    sky.send(fast(47), at=48)
    assert sky.ssr(slow(50, orbits=s.orbits(values={1: (40, 0, 0)})), at=52) == {}
    assert sky.ssr(fast(57), at=58)[1060].satellites[0].radial_m == -0.1


def test_a_reused_mask_id_drops_what_belonged_to_the_old_mask():
    sky = primed()
    sky.send(s.message(5, mask=s.mask({0: (4, 5, 6), 2: (1, 2)})), at=6)
    assert sky.ssr(fast(7), at=8) == {}


def test_a_mask_is_forgotten_after_half_an_hour():
    sky = Sky()
    sky.send(slow(0, orbits=s.orbits(valid_s=3600)), at=2)
    assert 1060 in sky.ssr(fast(1797), at=1798)
    assert sky.send(fast(1807), at=1808) == []


def test_expired_corrections_are_never_stamped_anew():
    sky = Sky()
    sky.send(slow(0, code=s.code_biases(valid_s=60)), at=2)
    assert list(sky.ssr(fast(57), at=58)) == [1059, 1242, 1060, 1243]
    assert list(sky.ssr(fast(67), at=68)) == [1060, 1243]
    (update,) = sky.send(fast(297), at=298)
    assert update.valid_for_s == 2
    assert sky.ssr(fast(307), at=300) == {}


@pytest.mark.parametrize("awaited", [{"mask_id": 2}, {"iod_set": 1}])
@pytest.mark.parametrize(("at", "used"), [(67, True), (68, False)])
def test_a_clock_expires_while_it_waits(awaited, at, used):
    sky = primed()
    sky.send(fast(7, **awaited), at=8)
    assert bool(sky.ssr(slow(50, **awaited), at=at)) == used


@pytest.mark.parametrize(("at", "used"), [(66, False), (67, True), (157, True), (158, False)])
def test_a_message_must_fit_the_time_of_reception(at, used):
    sky = primed()
    assert bool(sky.ssr(fast(97), at=at)) == used
    assert sky.decoder.summary.mistimed_messages == (not used)
    assert used or "expired" in sky.decoder.problem


def test_the_reserved_validity_is_never_valid():
    assert primed().ssr(fast(7, clocks=s.clocks(valid_s=None)), at=7) == {}


def test_epochs_never_run_backwards():
    sky = primed()
    assert sky.ssr(fast(17), at=18)
    assert sky.ssr(fast(7), at=19) == {}
    sky.send(slow(0, iod_set=1), at=20)
    assert sky.ssr(fast(7, iod_set=1), at=21) == {}
    assert sky.decoder.summary.late_clocks == 2


@pytest.mark.parametrize(
    ("origin", "before", "after"), [(s.HOUR, 359_997, 360_007), (2423 * s.WEEK_S, 604_797, 7)]
)
def test_the_hour_and_the_week_roll_over(origin, before, after):
    sky = Sky(origin)
    sky.send(slow(-50), at=-10)
    assert sky.ssr(fast(-3), at=1)[1060].epoch_s == before
    assert sky.ssr(fast(7), at=-1)[1060].epoch_s == after


def test_what_is_not_available_is_left_out():
    sky = Sky()
    orbits = s.orbits(values={1: (0, -2048, 0)})
    sky.send(slow(0, orbits=orbits, code=s.code_biases([-1024] * 3 + [5] * 7)), at=2)
    ssr = sky.ssr(fast(7, (1, 2, 3, NOT_AVAILABLE, NOT_AVAILABLE)), at=8)
    assert list(ssr) == [1059, 1242, 1060]
    assert prns(ssr[1060]) == prns(ssr[1059]) == [2, 3]
    assert ssr[1059].satellites[0].biases == ((8, 0.1),)


def test_reserved_signals_and_navigation_messages_are_read_but_not_written():
    sky = Sky()
    sky.send(slow(0, mask=s.mask(signals=(1, 9), navigation={2: 1})), at=2)
    ssr = sky.ssr(fast(7), at=8)
    assert list(ssr) == [1059, 1060]
    assert ssr[1059].satellites[1].biases == ((10, 0.08),)


def test_a_subset_replaces_only_its_own_clocks_and_the_others_still_expire():
    sky = primed()
    sky.send(fast(7), at=8)
    ssr = sky.ssr(s.message(12, subset=s.gps_subset(0b010, [400])), at=13)
    assert [satellite.c0_m for satellite in ssr[1060].satellites] == [0.0025, 1.0, 0.0075]
    ssr = sky.ssr(s.message(70, subset=s.gps_subset(0b100, [4])), at=70)
    assert prns(ssr[1060]) == [1, 2]
    assert 1243 not in ssr


def test_a_satellite_not_to_be_used_is_left_out_of_every_message_until_it_has_a_clock():
    sky = primed()
    ssr = sky.ssr(fast(7, (1, DO_NOT_USE, 3, 4, 5)), at=8)
    assert prns(ssr[1059]) == prns(ssr[1060]) == [1, 3]
    assert prns(sky.ssr(fast(17, (1, NOT_AVAILABLE, 3, 4, 5)), at=18)[1059]) == [1, 3]
    assert prns(sky.ssr(fast(27), at=28)[1060]) == [1, 2, 3]


def test_a_satellite_is_withdrawn_at_once_by_a_clock_that_has_no_orbits_yet():
    sky = primed()
    sky.send(fast(7), at=8)
    (update,) = sky.send(fast(17, (1, DO_NOT_USE, 3, 4, 5), iod_set=1), at=18)
    late = by_type(update.late_frames)
    assert prns(late[1059]) == prns(late[1060]) == [1, 3]
    assert (update.frames, late[1060].epoch_s, update.valid_for_s) == ((), 360_007, 49)


def test_do_not_use_forgets_everything_until_the_next_mask():
    sky = primed()
    sky.send(fast(7), at=8)
    (update,) = sky.send(slow(0), at=9, status=3)
    assert (update.frames, update.late_frames) == ((), ())
    assert update.to_json()["do_not_use"]
    assert sky.send(fast(17), at=18) == []
    assert "do not use" in sky.decoder.problem
    assert sky.ssr(slow(0), at=22)[1060].epoch_s == 360_017
    assert sky.decoder.problem is None
    assert sky.send(fast(27), at=28, status=3)[0].late_frames == ()


def test_do_not_use_drops_half_collected_messages():
    sky = Sky()
    log = sky.log(slow(0, clocks=s.clocks()), at=2)
    sky.decoder.feed(log[:-84])
    sky.send(fast(7), at=3, status=3)
    assert sky.decoder.feed(log[-84:]) == []


def test_reserved_statuses_and_message_types_are_dropped():
    sky = primed(test_mode=True)
    assert sky.send(fast(7), at=8, status=2) == []
    assert sky.decoder.feed(write_block(1, Header(1, 2, 9, 1, 1).pack() + fast(7), s.HOUR)) == []
    assert sky.decoder.summary.reserved_pages == 2


@pytest.mark.parametrize(
    "data",
    [
        b"\xe1\x02" + fast(7)[2:],
        s.message(0, mask=s.mask({1: (1,)})),
        s.message(0, mask=[(2, 4), *s.mask({0: (1,)})[1:-1] * 2]),
        s.message(0, mask=s.mask({0: range(1, 41)}), orbits=[]),
        s.message(0, mask=s.mask({2: (1, 2, 3)}), subset=s.gps_subset(1, [1])),
    ],
    ids=["second 3600", "reserved system", "a system twice", "too short", "subset outside mask"],
)
def test_a_malformed_message_is_counted_and_does_no_harm(data):
    sky = primed()
    assert sky.send(data, at=3) == []
    assert sky.decoder.summary.malformed_messages == 1
    assert prns(sky.ssr(fast(7), at=8)[1060]) == [1, 2, 3]


@given(st.integers(0, 63), st.randoms(use_true_random=True))
def test_any_message_gives_good_frames_or_none(blocks, random):
    sky = primed(phase_biases=True, l2w_biases=True)
    head = (7 << 20 | blocks << 14 | 1 << 5).to_bytes(4)
    for frame in frames_of(sky.send(head + random.randbytes(53 * 3 - 4), at=8)):
        assert rtcm.decode(frame).satellites


@pytest.mark.parametrize("igs", [False, True])
def test_long_messages_are_split_between_satellites(igs):
    everything = {2: range(1, 41)}
    sky = Sky(igs=igs, phase_biases=True)
    mask = s.mask(everything, signals=range(15))
    sky.send(slow(0, mask=mask, orbits=s.orbits(everything), code=s.code_biases([1] * 600)), at=2)
    sky.send(s.message(1, phase=s.phase_biases(0, [1] * 600)), at=3)
    updates = sky.send(fast(7, clocks=s.clocks([1] * 40, multipliers=[1])), at=8)
    messages = [rtcm.decode(frame) for frame in frames_of(updates)]
    assert [prn for message in messages for prn in prns(message)] == [*range(1, 41)] * 3
    assert [m.multiple_message for m in messages] == [prns(m)[-1] != 40 for m in messages]
    assert [len(m.satellites) for m in messages[-2:]] == [39, 1]


def test_igs_ssr_has_its_own_signal_ids():
    """RTKLIB pull 834: the two tables differ."""
    for igs, ids in [(False, [17, 19]), (True, [3])]:
        sky = Sky(igs=igs)
        sky.send(slow(0, mask=s.mask(signals=(3, 5))), at=2)
        biases = rtcm.decode(frames_of(sky.send(fast(7), at=8))[0]).satellites[0].biases
        assert [bias.signal_id for bias in biases] == ids


def test_l2p_biases_can_be_repeated_as_l2w():
    sky = Sky(l2w_biases=True)
    sky.send(slow(0, mask=s.mask(signals=(0, 9))), at=2)
    ssr = sky.ssr(fast(7), at=8)
    assert ssr[1059].satellites[0].biases == ((0, 0.02), (10, 0.04), (11, 0.04))
    assert [bias.signal_id for bias in ssr[1242].satellites[0].biases] == [1, 11]


def test_the_discontinuity_counter_runs_to_sixteen():
    sky = Sky(phase_biases=True)
    counters = []
    for step, change in enumerate([0, *range(18)]):
        data = slow(10 * step, clocks=s.clocks(), phase=s.phase_biases(change % 4))
        counters.append(sky.ssr(data, at=10 * step)[1265].satellites[0].biases[0].discontinuity)
    assert counters == [0, *range(16), 0, 1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"provider_id": 65536}, "provider_id must be from 0 to 65535"),
        ({"solution_id": -1}, "solution_id must be from 0 to 15"),
        ({"iod_ssr": 16}, "iod_ssr must be from 0 to 15"),
        ({"start": datetime(1970, 1, 1)}, "outside the years 2020"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(HasError, match=cause):
        HasOptions(**options)
