"""Mounts with the datum inside their orbits."""

import json
import math
from dataclasses import replace

import pytest

import rtcm
from caster import ConfigError, _datums, load_config
from tests.caster.harness import types
from tests.caster.serving.frames import msm, position
from tests.caster.serving.rig import NOON_S
from tests.receivers.baking.support import datum_table, orbit_messages
from tests.receivers.has.captures import X20, capture
from transforms import TransformError

PLAIN = """
[mounts.M]
source = ["tcpcli://127.0.0.1:1", "tcpcli://127.0.0.1:2"]
keepalive_s = 0
"""
BAKED = PLAIN + 'datum = "dango"\nbake = true\n'


@pytest.fixture(scope="module")
def ephemerides(has_frames):
    return [frame for frame in has_frames[:300] if rtcm.message_type(frame) in (1019, 1046)]


def regional(epoch):
    messages = map(rtcm.decode, epoch)
    return [
        rtcm.encode(replace(m, regional_datum=True)) for m in messages if m.type in (1060, 1243)
    ]


def assert_baked(frames, *epochs):
    """These epochs and no others, each satellite moved by the 1 to 6 m that Denmark's fit gives."""
    plain = orbit_messages(frame for epoch in epochs for frame in epoch)
    for ours, theirs in zip(orbit_messages(frames), plain, strict=True):
        assert (ours.regional_datum, ours.epoch_s) == (True, theirs.epoch_s)
        before = {satellite.prn: satellite for satellite in theirs.satellites}
        for satellite in ours.satellites:
            assert 0.3 < math.dist(satellite[2:5], before[satellite.prn][2:5]) < 6


def test_the_frame_is_named_first_and_all_is_baked_across_a_failover(
    start, ephemerides, has_epochs
):
    rig = start(BAKED)
    early = rig.rover(position=(55.7, 12.5))
    rig.wait(0.4)
    rig.streams[1].send(*ephemerides, *has_epochs[0])
    rig.streams[2].send(*has_epochs[0])  # The standby has no ephemerides of its own.
    rig.streams[1].source.lost("reset")
    rig.streams[2].send(*has_epochs[1])
    late = rig.rover()
    rig.wait(12)
    assert_baked(early.frames, *has_epochs[:2])
    assert_baked(late.frames, has_epochs[1])
    assert orbit_messages(late.frames) == orbit_messages(early.frames)[2:]
    for rover in (early, late):
        assert types(rover.frames)[:2] == [1300, 1302]
        assert not set(types(rover.frames)) & rtcm.TRANSFORMATION_TYPES
    (mount,) = rig.caster._origin.snapshot().mounts
    assert (mount.healthy, mount.mixing, mount.wants_position) == (True, False, False)
    assert 3 < mount.baked.horizontal_mm < 6
    assert 6 < mount.baked.vertical_mm < 10


def test_without_ephemerides_no_satellite_passes_and_the_mount_says_so(start, has_epochs):
    rig = start(BAKED)
    early = rig.settled_rover()
    rig.streams[1].send(*has_epochs[0])
    late = rig.rover()
    rig.wait(0.4)
    assert orbit_messages(early.frames + late.frames) == []
    status = rig.mount_status()
    assert not status["healthy"]
    assert "needs ephemerides" in status["warnings"][0]


def test_a_base_cannot_be_baked(start):
    rig = start(BAKED)
    rover = rig.settled_rover()
    rig.streams[1].send(position(1), msm(5))
    assert (rover.frames, rig.mount_status()["healthy"]) == ([], False)


def test_a_regional_source_is_not_baked_and_gives_way(start, ephemerides, has_epochs):
    rig = start(BAKED)
    rover = rig.settled_rover()
    rig.streams[1].send(*ephemerides, *regional(has_epochs[0]))
    status = rig.mount_status()
    assert not status["healthy"]
    assert "cannot be baked" in status["warnings"][0]
    rig.streams[2].send(*has_epochs[1])
    assert_baked(rover.frames, has_epochs[1])
    assert rig.source_states() == ["stale", "live"]


@pytest.mark.parametrize(
    ("before", "after", "stays"),
    [
        (PLAIN, BAKED, False),
        (BAKED, PLAIN, False),
        (BAKED, BAKED.replace("dango", "dango-2024"), False),
        (BAKED, BAKED + 'description = "new"', True),
    ],
    ids=["on", "off", "another datum", "the same"],
)
def test_no_connection_outlives_a_reload_that_changes_its_frame(
    start, ephemerides, has_epochs, before, after, stays
):
    rig = start(before)
    rig.streams[1].send(*ephemerides, *has_epochs[0])
    rover, joining = rig.settled_rover(), rig.rover()
    assert rig.reload(after)
    late = rig.rover()
    rig.streams[1].send(*has_epochs[1])
    rig.wait(0.4)
    for each in (rover, joining):
        assert each.is_open == bool(each.frames) == stays
    assert {message.regional_datum for message in orbit_messages(late.frames)} == {after != PLAIN}


def test_a_datum_that_is_defined_anew_is_another_frame(start):
    config = BAKED.replace("dango", "nad83-tokyo") + datum_table("nad83-tokyo")
    rig = start(config)
    rover = rig.settled_rover()
    assert rig.reload(config)
    assert rover.is_open
    assert rig.reload(config.replace("1.0169", "1.5"))
    assert not rover.is_open


@pytest.mark.parametrize("sign", ["flag", "name", "flag after a reconnection"])
def test_no_connection_goes_from_plain_orbits_to_a_relayed_regional_source(start, has_epochs, sign):
    rig = start(PLAIN)
    rover = rig.settled_rover()
    rig.streams[1].send(*has_epochs[0])
    rig.streams[1].source.lost("reset")
    named = [rtcm.encode(rtcm.Message1300(name="ETRF2000")), *has_epochs[1]]
    frames = named if sign == "name" else regional(has_epochs[1])
    rig.streams[1 if "reconnection" in sign else 2].send(*frames)
    again = rig.rover()
    rig.wait(0.4)
    assert (rover.is_open, rover.frames) == (False, list(has_epochs[0]))
    assert (again.is_open, again.frames) == (True, frames)


@pytest.mark.parametrize("fails", [False, True])
def test_the_fit_is_renewed_at_midnight_or_nothing_is_sent(
    start, ephemerides, has_epochs, monkeypatch, fails
):
    rig = start(BAKED, start_s=NOON_S + 12 * 3600 - 1)
    rover, days, really_fit = rig.settled_rover(), [], _datums.fit_rigid

    def fit(datum, day):
        days.append(str(day))
        if fails:
            raise TransformError("cannot be baked")
        return really_fit(datum, day)

    monkeypatch.setattr(_datums, "fit_rigid", fit)
    rig.streams[1].send(*ephemerides, *has_epochs[0])
    rig.wait(1)
    rig.streams[1].send(*has_epochs[1])
    assert days == ["2026-12-21"]
    assert_baked(rover.frames, *has_epochs[: 1 if fails else 2])
    assert (rover.is_open, rig.mount_status()["healthy"]) == (True, not fails)


@pytest.mark.parametrize(
    ("config", "reason"),
    [
        (PLAIN + "bake = true", "bake needs a datum"),
        ('mounts.M = { datum = "dango", bake = true }', "give it a source"),
        (BAKED + "send_1301 = true", "send_1301 does not go with bake"),
        (
            BAKED.replace("dango", "far") + datum_table("far", ((90, 0, 0), (0, 0, 0), 0)),
            "mounts.M.bake: .*cannot be baked",
        ),
    ],
    ids=["no datum", "no source", "1301", "too far"],
)
def test_what_cannot_be_baked_is_refused_before_the_start(start, config, reason):
    with pytest.raises(ConfigError, match=reason):
        start(config)


@pytest.mark.parametrize("other", [False, True])
def test_a_logs_ephemerides_are_sent_unless_the_mount_has_others(start, other):
    keys = 'ephemerides = "tcpcli://127.0.0.1:3"\n' * other
    rig = start(PLAIN + keys + BAKED.replace("mounts.M", "mounts.B") + keys)
    early, baked = rig.settled_rover(), rig.settled_rover("B")
    rig.streams[1].send(capture(X20))
    late = rig.rover()
    rig.wait(0.4)
    for rover in (early, late, baked):
        assert {1060, 1243} <= set(types(rover.frames))
        assert ({1019, 1046} <= set(types(rover.frames))) == (not other)
    assert all(message.regional_datum for message in orbit_messages(baked.frames))


def default_mounts():
    return load_config(None, has="tcpcli://127.0.0.1:1", listen=["127.0.0.1:0"])


def test_the_default_baked_mount_is_monitored_only_once_it_has_ephemerides(
    start, ephemerides, has_epochs
):
    rig, up = start(default_mounts()), b'mount_up{mount="HAS_DK_BAKED"}'
    rig.streams[1].send(*has_epochs[0])
    assert json.loads(rig.body("health"))["status"] == "ok"
    assert json.loads(rig.body("health/HAS_DK_BAKED"))["status"] == "failing"
    assert up not in rig.body("metrics")
    rig.streams[1].send(*ephemerides, *has_epochs[1])
    rig.wait(1)
    assert up + b" 1" in rig.body("metrics")
    rig.streams[1].source.lost("reset")
    rig.wait(1)
    assert "HAS_DK_BAKED" in json.loads(rig.body("health"))["failing"]


def test_the_default_mounts_start_in_a_year_whose_datum_cannot_be_baked(
    start, caplog, ephemerides, has_epochs
):
    rig = start(default_mounts(), start_s=NOON_S + 20 * 365 * 86_400)
    rover = rig.settled_rover("HAS_DK_BAKED")
    rig.streams[1].send(*ephemerides, *has_epochs[0])
    assert orbit_messages(rover.frames) == []
    assert "cannot be baked: " in caplog.text
    assert json.loads(rig.body("health"))["status"] == "ok"
