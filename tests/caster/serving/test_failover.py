from dataclasses import replace

import pytest

import rtcm
from receivers.has import Simulator
from tests.caster.harness import FILLER, numbered, upstream
from tests.caster.serving.frames import week_s

CONFIG = """
[mounts.M]
source = ["tcpcli://127.0.0.1:1", "tcpcli://127.0.0.1:2", "tcpcli://127.0.0.1:3"]
stale_s = 10
return_s = 4.5
keepalive_s = 0
"""


def run(rig, rover, seconds, *ports):
    """These sources send once a second. Gives the source of each frame that the rover gets."""
    rover.forget()
    for _ in range(seconds):
        for port in ports:
            rig.streams[port].send(numbered(port))
        rig.wait(1)
    return [int.from_bytes(frame[5:9]) for frame in rover.frames]


def restamped(frames, epoch_s, **changes):
    """Real SSR for another epoch. The biases keep their frozen one."""
    return [
        rtcm.encode(replace(message, epoch_s=epoch_s if index % 2 else message.epoch_s, **changes))
        for index, message in enumerate(map(rtcm.decode, frames))
    ]


def test_sources_take_over_in_order_and_hand_back_once_steady(start):
    rig = start(CONFIG)
    rover = rig.settled_rover()
    assert run(rig, rover, 3, 3, 2, 1) == [1, 1, 1]
    assert rig.source_states() == ["live", "standby", "standby"]
    rig.streams[1].source.lost("reset")
    assert run(rig, rover, 2, 3, 2) == [2, 2]
    assert run(rig, rover, 9, 3) == []
    rig.wait(0.5)
    assert run(rig, rover, 2, 3) == [3, 3]
    assert rig.source_states() == ["down", "stale", "live"]
    assert run(rig, rover, 8, 1, 3) == [3] * 5 + [1] * 3
    assert rover.is_open


def test_a_flapping_source_does_not_get_its_mount_back(start):
    rig = start(CONFIG)
    rover = rig.settled_rover()
    for _ in range(5):
        rig.streams[1].source.lost("reset")
        assert run(rig, rover, 3, 2, 1) == [2, 2, 2]


def test_a_source_that_sends_only_fillers_and_ephemerides_is_stale(start, has_frames, caplog):
    rig = start(CONFIG)
    rover = rig.settled_rover()
    run(rig, rover, 1, 1, 2)
    ephemeris = next(frame for frame in has_frames if rtcm.message_type(frame) == 1019)
    for _ in range(11):
        rig.streams[1].send(FILLER, ephemeris)
        rig.wait(1)
    assert run(rig, rover, 1, 2) == [2]
    assert caplog.text.count("M: tcpcli://127.0.0.1:1 is stale") == 1


def test_an_upload_comes_before_the_listed_sources(start):
    rig = start(CONFIG.replace("4.5", "0") + 'upload_password = "pw"')
    rover = rig.settled_rover()
    assert run(rig, rover, 1, 1) == [1]
    rig.uploader().say(numbered(9))
    assert rover.frames[-1] == numbered(9)
    assert run(rig, rover, 1, 1) == []


def test_no_epoch_comes_from_two_sources_even_across_the_weeks_end(start, has_epochs):
    rig = start(CONFIG)
    rover = rig.settled_rover()
    first = restamped(has_epochs[0], 604795)
    rig.streams[1].send(*first[:2])
    rig.streams[1].source.lost("reset")
    for epoch_s in (604785, 604795, 5):
        second = restamped(has_epochs[0], epoch_s, solution_id=7)
        for frame in second:
            rig.streams[2].send(frame)
    assert rover.frames[:2] == first[:2]
    assert sorted(rover.frames[2:]) == sorted(second)


def test_a_change_between_pages_and_the_internet_stream_shows_in_every_header(start, has_epochs):
    rig = start(CONFIG)
    pages, rover = Simulator(rig.now), rig.settled_rover()

    def labels(frames):
        return {(h.iod_ssr, h.solution_id) for h in map(rtcm.ssr_header, frames) if h}

    epochs = [restamped(has_epochs[n], week_s(rig.now) + n) for n in range(25)]
    for second in range(45):
        if second < 25:
            rig.streams[1].send(*epochs[second])
        if second == 25:
            assert upstream(rover.frames) == [f for epoch in epochs for f in epoch]
            assert labels(rover.frames) == {(0, 1)}
            rover.forget()
            rig.streams[1].source.lost("reset")
        rig.streams[2].send(pages.next_second())
        rig.wait(1)
    late = rig.rover()
    rig.wait(0.4)
    assert labels(rover.frames) == labels(late.frames) == {(2, 9)}


def test_a_relay_that_pauses_shows_as_stale_and_repeated_failures_are_logged_once(start, caplog):
    rig = start('mounts.M.source = "ntrip://me:hunter2@127.0.0.1:1/UP"')
    rover, stream = rig.settled_rover(), rig.streams[1]
    stream.send(numbered(1))
    rig.wait(30.1)
    stream.source.lost("silent for 30 s")
    assert rig.source_states() == ["stale"]
    for _ in range(5):
        stream.source.lost("connection refused")
    expected = {"kind": "ntrip", "state": "down", "detail": "connection refused", "failures": 6}
    assert expected.items() <= rig.mount_status()["sources"][0].items()
    assert caplog.text.count("ntrip://127.0.0.1:1/UP is down: connection refused") == 1
    assert "hunter2" not in caplog.text
    stream.send(numbered(2))
    assert upstream(rover.frames) == [numbered(1), numbered(2)]


@pytest.mark.parametrize(("pages_port", "internet_port"), [(1, 2), (2, 1)])
@pytest.mark.parametrize("ending", ["the service returns", "the receiver falls silent"])
def test_do_not_use_stops_the_ssr_of_every_source(
    start, has_epochs, caplog, pages_port, internet_port, ending
):
    rig = start(CONFIG)
    pages, rover = Simulator(rig.now), rig.settled_rover()

    def ssr_during(seconds, *, do_not_use=False, silent=False):
        """What the rover gets, and what one gets that joins at the end."""
        rover.forget()
        for _ in range(seconds):
            if not silent:
                rig.streams[pages_port].send(pages.next_second(do_not_use=do_not_use))
            epoch_s = int(rig.now) % 86400  # The rig starts on a Sunday.
            rig.streams[internet_port].send(*restamped(has_epochs[0][:2], epoch_s))
            rig.wait(0.5)
            late = rig.rover()
            rig.wait(0.5)
            late.hang_up()
        return [any(map(rtcm.ssr_header, each.frames)) for each in (rover, late)]

    assert ssr_during(25) == [True, True]
    for seconds in (1, 25):  # At once, and long after the pages have gone stale.
        assert ssr_during(seconds, do_not_use=True) == [False, False]
        status = rig.mount_status()
        assert not status["healthy"]
        assert "do not use" in status["warnings"][0]
    assert caplog.text.count("no SSR is sent") == 1
    assert ssr_during(70, silent=ending == "the receiver falls silent") == [True, True]
    assert rig.mount_status()["healthy"]
    assert rig.mount_status()["warnings"] == []
