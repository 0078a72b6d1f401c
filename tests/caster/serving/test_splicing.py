"""What a rover gets where one connection to a source follows another."""

import pytest

from tests.caster.serving.frames import igs, msm, packed, position, ssr, week_s

CONFIG = """
[mounts.M]
source = ["tcpcli://127.0.0.1:1", "tcpcli://127.0.0.1:2"]
keepalive_s = 0
"""


@pytest.fixture
def rig(start):
    return start(CONFIG)


@pytest.fixture
def t(rig):
    return week_s(rig.now)


def test_the_new_bases_position_goes_ahead_of_its_observations(rig, t):
    rover = rig.settled_rover()
    for port in (1, 2):
        rig.streams[port].send(position(port), msm(t, port))
    rig.streams[2].send(msm(t + 1, 2))
    rig.streams[1].source.lost("reset")
    assert rover.frames == [position(1), msm(t, 1), position(2), msm(t + 1, 2)]


def test_a_failover_in_the_welcome_pause_keeps_each_base_with_its_position(rig, t):
    for port in (1, 2):
        rig.streams[port].send(position(port), msm(t, port))
    rover = rig.rover()
    rig.streams[1].send(msm(t + 1, 1))
    rig.streams[1].source.lost("reset")
    rig.streams[2].send(msm(t + 2, 2))
    rig.wait(0.4)
    assert rover.frames == [position(1), msm(t + 1, 1), position(2), msm(t + 2, 2)]


def test_the_next_uploader_is_not_heard_under_the_last_ones_position(start, t):
    rig = start('mounts.M = { upload_password = "pw", keepalive_s = 0 }')
    rover, first = rig.settled_rover(), rig.uploader()
    first.say(position(1) + msm(t, 1))
    first.hang_up()
    second, late = rig.uploader(), rig.rover()
    second.say(msm(t + 1, 2) + position(2) + msm(t + 2, 2))
    rig.wait(0.4)
    assert rover.frames == [position(1), msm(t, 1), position(2), msm(t + 2, 2)]
    assert late.frames == [msm(t + 1, 2), position(2), msm(t + 2, 2)]


@pytest.mark.parametrize(("told", "returns"), [(0, 5), (8, 8)])
def test_a_better_source_returns_when_steady_and_with_its_position(rig, t, told, returns):
    rover = rig.settled_rover()
    rig.streams[1].source.lost("reset")
    rig.streams[2].send(position(2))
    for n in range(10):
        rig.streams[1].send(*[position(1)] * (n == told), msm(t + n, 1))
        rig.streams[2].send(msm(t + n, 2))
        rig.reactor.advance(1)
    epochs = [msm(t + n, 2 if n < returns else 1) for n in range(10)]
    assert rover.frames == [position(2), *epochs[:returns], position(1), *epochs[returns:]]


def test_a_late_source_finishes_its_epoch_before_it_gives_way(rig, t):
    rover = rig.settled_rover()
    halves = msm(t - 100, 1, more=True), msm(t - 100, 1, 1094)
    rig.streams[1].send(halves[0])
    rig.streams[2].send(msm(t, 2))
    rig.streams[1].send(halves[1])
    rig.wait(0.2)
    assert rover.frames == [*halves, msm(t, 2)]


def test_slow_and_split_orbits_go_ahead_of_the_new_sources_clocks(rig, t):
    rover = rig.settled_rover()
    orbits = [ssr(1057, t, 2, more=True, interval=6), ssr(1057, t, 2, prns=[2], interval=6)]
    rig.streams[2].send(*orbits)
    for n in range(0, 70, 10):
        rig.streams[1].send(ssr(1060, t + n))
        rig.streams[2].send(ssr(1058, t + n, 2))
        rig.wait(10)
    rover.forget()
    rig.streams[1].source.lost("reset")
    rig.streams[2].send(ssr(1058, t + 70, 2))
    assert rover.frames == [*orbits, ssr(1058, t + 70, 2)]


def test_a_standby_of_any_system_takes_over(rig, t):
    rover = rig.settled_rover()
    rig.streams[1].send(ssr(1060, t))
    rig.streams[1].source.lost("reset")
    same, later = ssr(1259, t - 14, 2), ssr(1259, t - 9, 2)  # BeiDou's time is 14 s behind.
    rig.streams[2].send(same, later)
    assert rover.frames == [ssr(1060, t), later]


def test_a_relays_replay_reaches_only_the_rovers_that_joined_in_the_outage(rig, t):
    orbits, first, second, third = ssr(1057, t), *(ssr(1058, t + n) for n in (0, 10, 20))
    early = rig.settled_rover()
    rig.streams[1].send(orbits, first, second)
    for _ in range(2):
        rig.streams[1].source.lost("reset")
    late = rig.settled_rover()
    rig.streams[1].send(orbits, second)
    rig.streams[1].send(third)
    assert early.frames == [orbits, first, second, third]
    assert late.frames == [orbits, second, third]


@pytest.mark.parametrize(("provider", "passes"), [(1, True), (2, False)])
def test_after_a_reconnection_clocks_need_no_new_orbits_in_the_same_solution(
    rig, t, provider, passes
):
    rover = rig.settled_rover()
    rig.streams[1].send(ssr(1057, t), ssr(1058, t))
    rig.streams[1].source.lost("reset")
    rig.streams[1].send(clocks := ssr(1058, t + 5, provider))
    assert (clocks in rover.frames) == passes


def test_late_joiners_get_every_kind_of_ssr_and_clocks_last(rig, t):
    ionosphere = packed((1264, 12), (t, 20), (0, 80))
    glonass_phases = packed((1266, 12), (500, 17), (0, 80))
    others = [ionosphere, glonass_phases, igs(201, t), igs(25, t), ssr(1057, t + 5)]
    rig.streams[1].send(ssr(1058, t), *others)
    rover = rig.rover()
    rig.wait(0.4)
    assert rover.frames == [*others, ssr(1058, t)]


def test_a_position_that_is_sent_once_is_kept_while_the_base_sends(rig, t):
    rig.streams[1].send(position(1))
    for n in range(0, 400, 20):
        rig.streams[1].send(msm(t + n, 1))
        rig.reactor.advance(20)
    rover = rig.rover()
    rig.wait(0.4)
    assert rover.frames == [position(1)]


@pytest.mark.parametrize("make", [msm, lambda epoch_s: ssr(1060, epoch_s)])
def test_a_live_relays_backlog_is_left_out_however_long(rig, t, make):
    rover = rig.settled_rover()
    rig.streams[1].send(make(t))
    for backlog in (range(-600, -300, 10), range(-300, 1, 10)):
        rig.streams[1].source.lost("reset")
        for seconds in backlog:
            rig.streams[1].send(make(t + seconds))
    rig.streams[1].send(make(t + 1))
    assert rover.frames == [make(t), make(t + 1)]


def test_a_recording_that_is_sent_again_passes_again(rig, t):
    recording = [ssr(1060, t - 3000), ssr(1060, t - 2900)]
    rover = rig.settled_rover()
    for _ in range(2):
        rig.streams[1].send(*recording)
        rig.streams[1].source.lost("reset")
    assert rover.frames == 2 * recording
