"""A source is judged by what its frames hold."""

import pytest

import rtcm
from receivers.has import Simulator
from tests.caster.harness import numbered
from tests.caster.serving.frames import WEEK_S, igs, msm, position, ssr, week_s
from tests.support import data

ALONE = '[mounts.M]\nstale_s = 3\nkeepalive_s = 0\nsource = "tcpcli://127.0.0.1:1"\n'
PAIR = ALONE.replace('"tcpcli://127.0.0.1:1"', '["tcpcli://127.0.0.1:1", "tcpcli://127.0.0.1:2"]')
EPHEMERIS = rtcm.wrap((1019 << 4).to_bytes(2) + bytes(59))
DEAD = {
    "a position alone": lambda _: [position(1)],
    "a position and a maker's own message": lambda n: [position(1), numbered(n)],
    "observations without satellites": lambda n: [msm(n, satellites=0)],
    "clocks without satellites": lambda n: [ssr(1060, n, prns=[])],
    "one epoch again and again": lambda _: [ssr(1060, 500)],
    "two epochs in turn": lambda n: [ssr(1060, 500 + n % 2)],
    "frozen clocks and fresh biases": lambda n: [ssr(1060, 500), ssr(1059, n)],
    "ephemerides alone": lambda _: [EPHEMERIS],
}


def run(rig, seconds, *makers):
    """Each source sends what its maker gives for the second of the week."""
    for _ in range(seconds):
        for port, make in enumerate(makers, start=1):
            rig.streams[port].send(*make(week_s(rig.now)))
        rig.wait(1)


def current(provider, lag_s=0):
    return lambda n: [ssr(1060, (n - lag_s) % WEEK_S, provider)]


def providers(rover):
    return {rtcm.ssr_header(frame).provider_id for frame in rover.frames}


@pytest.mark.parametrize("fault", DEAD)
def test_a_dead_source_is_not_live_and_gives_way(start, fault):
    rig = start(PAIR)
    run(rig, 6, DEAD[fault])
    assert rig.source_states()[0] == "stale"
    assert not rig.mount_status()["healthy"]
    assert b'datumcast_mount_up{mount="M"} 0.0' in rig.body("metrics")
    rover = rig.settled_rover()
    run(rig, 1, lambda _: [], current(2))
    run(rig, 8, DEAD[fault], current(2))
    assert rig.source_states() == ["stale", "live"]
    assert providers(rover) == {2}


@pytest.mark.parametrize("lag_s", [20, 3600, -3600, 4 * 86400])
def test_a_current_standby_beats_a_source_of_another_time(start, lag_s):
    rig = start(PAIR)
    run(rig, 1, current(1, lag_s), current(2))
    rover = rig.settled_rover()
    run(rig, 9, current(1, lag_s), current(2))
    assert (rig.source_states(), providers(rover)) == (["stale", "live"], {2})
    assert "lag" in rig.mount_status()["sources"][0]["detail"]


@pytest.mark.parametrize("lag_s", [3600, 4 * 86400])
def test_a_late_source_alone_passes_with_its_own_age_and_a_warning(start, caplog, lag_s):
    rig = start(ALONE)
    rover = rig.settled_rover()
    run(rig, 9, current(1, lag_s))
    status = rig.mount_status()
    assert (status["healthy"], len(rover.frames)) == (True, 9)
    assert status["correction_age_s"] == pytest.approx(lag_s + 1, abs=1)
    assert "not current" in status["warnings"][0]
    assert caplog.text.count("not current") == 1


def test_a_frozen_epoch_ages(start):
    rig = start(ALONE)
    frame = ssr(1060, week_s(rig.now))
    run(rig, 20, lambda _: [frame])
    assert rig.mount_status()["correction_age_s"] == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize("step_s", [-3600, 60, 86400])
def test_a_step_of_the_wall_clock_changes_no_judgement(start, step_s):
    rig = start(PAIR)
    run(rig, 2, current(1), current(2, 3600))
    rig.reactor.unix_time = lambda: rig.now + step_s
    rover = rig.rover()
    run(rig, 9, current(1), current(2, 3600))
    status = rig.mount_status()
    assert (rig.source_states(), providers(rover)) == (["live", "stale"], {1})
    assert (status["correction_age_s"], status["warnings"]) == (pytest.approx(1, abs=0.1), [])


def test_a_receivers_observations_do_not_stand_in_for_its_pages(start):
    rig = start(ALONE.replace("stale_s = 3", "stale_s = 12"))
    pages = Simulator(rig.now)
    run(rig, 25, lambda n: [pages.next_second(), msm(n)])
    assert rig.source_states() == ["live"]
    run(rig, 13, lambda n: [msm(n)])
    assert rig.source_states() == ["stale"]


def test_a_recording_that_is_sent_again_stays_live(start):
    rig = start(ALONE)
    for first_s in (9000, 1000):
        for epoch_s in range(first_s, first_s + 6):
            run(rig, 1, lambda _, epoch_s=epoch_s: [ssr(1060, epoch_s)])
            assert rig.source_states() == ["live"]


@pytest.mark.parametrize(
    ("keys", "make"),
    [
        ("", lambda _: [data("rtcm/real/at_bev_1021.rtcm").read_bytes()]),
        ("", lambda n: [igs(201, n)]),
        ("only_types = [1019]", lambda _: [EPHEMERIS]),
    ],
    ids=["a relayed datum", "the ionosphere", "a mount for ephemerides"],
)
def test_streams_that_have_no_clocks_by_nature_are_live(start, keys, make):
    rig = start(ALONE + keys)
    run(rig, 9, make)
    assert rig.mount_status()["healthy"]


def test_a_filter_that_passes_nothing_is_unhealthy_and_the_bytes_still_count(start):
    rig = start(ALONE + "only_types = [1243]")
    run(rig, 2, current(1))
    status = rig.mount_status()
    assert not status["healthy"]
    assert "only_types" in status["warnings"][0]
    counted = b'received_bytes_total{mount="M"} %d.0' % (2 * len(ssr(1060, 0)))
    assert counted in rig.body("metrics")
    assert rig.reload(ALONE.replace(":1", ":2"))
    assert counted in rig.body("metrics")


@pytest.mark.parametrize(
    "stream",
    [b"\x02\x00\x00\x04abcd\x8e\x03" * 9, b"\xb5\x62\x01\x07\x00\x00\x08\x19" * 9],
    ids=["CMR", "UBX"],
)
def test_an_upload_that_is_not_rtcm_is_called_that(start, caplog, stream):
    rig = start('mounts.M.upload_password = "pw"')
    uploader = rig.uploader()
    uploader.say(stream)
    rig.wait(5.2)
    (source,) = rig.mount_status()["sources"]
    assert (source["state"], source["detail"][:10]) == ("down", "not RTCM 3")
    assert "not RTCM 3" in caplog.text
    assert "E6" not in caplog.text
    uploader.say(msm(week_s(rig.now)))
    rig.wait(0.2)
    (source,) = rig.mount_status()["sources"]
    assert (source["state"], source["detail"]) == ("live", "")


def test_a_datum_on_top_of_a_base_is_mixed_in_with_a_warning(start):
    rig = start(ALONE + 'datum = "dango"')
    run(rig, 1, lambda n: [position(1), msm(n)])
    status = rig.mount_status()
    assert status["mixing"]
    assert "RTK base" in status["warnings"][0]


@pytest.mark.parametrize(
    ("frames", "facts"),
    [
        ([igs(23, 5), igs(63, 5), igs(201, 5)], (("GPS", "GAL"), 0, None)),
        ([position(0), msm(5, signals=[2, 31])], (("GPS",), 1, (55.74, 12.5))),
        ([position(0, 0, 0, 0), msm(5, 0, 1127, signals=[2, 14])], (("BDS",), 2, None)),
        (
            [position(0, -4052052, 4212836, -2545105), msm(5, 0, 1081)],
            (("GLO",), 0, (-23.67, 133.89)),
        ),
    ],
)
def test_the_sourcetable_gets_its_facts_from_the_stream(start, frames, facts):
    rig = start(ALONE)
    rig.streams[1].send(*frames)
    (mount,) = rig.caster._origin.snapshot().mounts
    assert (mount.systems, mount.carriers, mount.position) == facts
