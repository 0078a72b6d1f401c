from dataclasses import replace

import pytest

import rtcm
from receivers.has import Simulator
from tests.caster.harness import STATION, numbered, types, upstream

CONFIG = 'mounts.M = { source = "tcpcli://127.0.0.1:1", keepalive_s = 0 }'


def welcome(rig, mount="M"):
    rover = rig.rover(mount)
    rig.wait(0.4)
    return rover.frames


def test_the_latest_corrections_and_ephemerides_come_in_the_streams_order(start, has_frames):
    rig, past = start(CONFIG), has_frames[:500]
    for frame in past:
        rig.streams[1].send(frame)
    latest = {}
    for index, frame in enumerate(past):
        number = rtcm.message_type(frame)
        satellite = int.from_bytes(frame[4:6]) >> 6 & 63 if number in (1019, 1046) else None
        latest[number, satellite] = index
    assert len(latest) > 40
    assert welcome(rig) == [past[index] for index in sorted(latest.values())]


def test_what_has_expired_is_not_given(start, has_frames):
    rig = start(CONFIG)
    rig.streams[1].send(STATION, numbered(1), *has_frames[:200])
    rig.wait(61)
    assert set(types(welcome(rig))) == {1005, 1019, 1046}
    rig.reactor.advance(7200)
    assert welcome(rig) == []


@pytest.mark.parametrize("joins_after", range(1, 9))
def test_no_frame_is_lost_or_doubled_around_the_welcome(start, has_epochs, joins_after):
    rig, frames = start(CONFIG), [frame for epoch in has_epochs[:5] for frame in epoch]
    # Biases repeat byte for byte, so only orbits and clocks can be told apart.
    frames = [frame for frame in frames if rtcm.message_type(frame) in (1060, 1243)]
    for index, frame in enumerate(frames):
        if index == joins_after:
            rover = rig.rover()
        rig.streams[1].send(frame)
        rig.wait(0.2)
    rig.wait(0.4)
    first = frames.index(rover.frames[0])
    assert joins_after - 2 <= first <= joins_after
    assert rover.frames == frames[first:]


def test_rovers_that_join_within_one_pause_each_start_where_they_came(start):
    rig, rovers = start(CONFIG), []
    for number in range(12):
        rovers.append(rig.rover())
        rig.streams[1].send(numbered(number))
        rig.wait(0.05)
    rig.wait(0.4)
    for number, rover in enumerate(rovers):
        assert rover.frames == [numbered(n) for n in range(number, 12)]


def test_all_parts_of_a_split_message_are_kept(start, has_epochs):
    def halves(frame):
        whole = rtcm.decode(frame)
        first = replace(whole, multiple_message=True, satellites=whole.satellites[:9])
        return [rtcm.encode(first), rtcm.encode(replace(whole, satellites=whole.satellites[9:]))]

    rig = start(CONFIG)
    rig.streams[1].send(*halves(has_epochs[0][1]), *halves(has_epochs[1][1]))
    assert welcome(rig) == halves(has_epochs[1][1])


def test_do_not_use_withdraws_what_late_joiners_would_get(start):
    rig = start(CONFIG)
    pages = Simulator(rig.now)
    for _ in range(25):
        rig.streams[1].send(pages.next_second())
        rig.wait(1)
    assert sorted(types(welcome(rig))) == [1059, 1060, 1242, 1243]
    in_the_pause = rig.rover()
    rig.streams[1].send(pages.next_second(do_not_use=True))
    assert welcome(rig) == in_the_pause.frames == []


def test_a_second_source_gives_ephemerides_and_nothing_else(start, has_frames, has_epochs):
    rig = start("""
        [mounts.M]
        source = "tcpcli://127.0.0.1:1"
        ephemerides = "tcpcli://127.0.0.1:2"
        """)
    early = rig.settled_rover()
    rig.streams[2].send(STATION, *has_frames[:200])
    rig.streams[1].send(*has_epochs[20])
    ephemerides = [frame for frame in has_frames[:200] if rtcm.message_type(frame) in (1019, 1046)]
    assert early.frames == [*ephemerides, *has_epochs[20]]
    late = welcome(rig)
    assert set(types(late)) == {1019, 1046, 1059, 1060, 1242, 1243}
    assert [frame for frame in late if rtcm.ssr_header(frame)] == list(has_epochs[20])


def test_a_relayed_datum_reaches_late_joiners_whole_and_never_with_old_patches(start):
    rig = start(CONFIG + '\nmounts.DK.datum = "dango"')
    parameters, *patches = welcome(rig, "DK")
    rig.streams[1].send(parameters, *patches)
    rig.streams[1].send(parameters)
    assert welcome(rig) == [parameters, *patches]
    changed = rtcm.encode(replace(rtcm.decode(parameters), dx_m=1.0))
    rig.streams[1].send(changed, patches[0])
    assert welcome(rig) == [changed, patches[0]]
    assert upstream(welcome(rig)) == []
