from dataclasses import replace

import pytest

import rtcm
from tests.caster.harness import numbered, types
from tests.support import data

CONFIG = '[mounts.M]\nsource = "tcpcli://127.0.0.1:1"\ndatum = "dango"\n'
EDGE = CONFIG.replace("tcpcli://127.0.0.1:1", "ntrip://127.0.0.1:1/ORIGIN")


def real(name):
    return data(f"rtcm/{name}.rtcm").read_bytes()


def ours(rover):
    parameters = (rtcm.decode(frame) for frame in rover.frames if rtcm.message_type(frame) == 1021)
    return sum(message.source_name == "ITRF2020" for message in parameters)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("real/at_bev_1021", "carries its own transformation messages"),
        ("real/euref01_1300", 'names the plate-fixed frame "ETRF2000"'),
        ("real-malformed/euref01_1302_no_link_counters", 'plate-fixed frame "ETRF2000(2015)"'),
        ("real-streams/euref01_ssr_1300_1302", 'plate-fixed frame "ETRF2000'),
    ],
)
def test_our_datum_stops_at_once_and_log_and_status_say_why(start, caplog, name, reason):
    rig = start(CONFIG)
    rover = rig.rover(position=(55.7, 12.5))
    rig.wait(9.5)  # The next send would have carried the datum.
    assert ours(rover)
    rover.forget()
    rig.streams[1].send(real(name))
    rover.say(b"$GPGGA,120000.00,5006.0000,N,00840.0000,E,1,12,1.0,100.0,M,48.0,M,,*6F\r\n")
    late = rig.rover()
    rig.wait(25)
    assert rover.stream.startswith(real(name))
    assert ours(rover) == ours(late) == 0
    status = rig.mount_status()
    assert not status["mixing"]
    assert reason in status["warnings"][0]
    assert caplog.text.count(reason) == 1


def test_the_ssr_flag_alone_is_enough(start, has_epochs):
    rig = start(CONFIG)
    rig.streams[1].send(rtcm.encode(replace(rtcm.decode(has_epochs[0][1]), regional_datum=True)))
    assert "regional-datum flag" in rig.mount_status()["warnings"][0]


def test_a_global_frame_is_no_conflict(start, has_epochs):
    rig = start(CONFIG)
    anchored = rtcm.Message1302(name="IGS20", anchor=rtcm.Anchor.GLOBAL)
    rig.streams[1].send(real("real/igs20_1300"), rtcm.encode(anchored), *has_epochs[0])
    assert rig.mount_status()["mixing"]


@pytest.mark.parametrize(
    ("policy", "name", "added", "passed"),
    [
        ("replace", "real/at_bev_1021", True, False),
        ("replace", "real/euref01_1300", False, True),
        ("add", "real/at_bev_1021", True, True),
        ("add", "real/euref01_1300", True, True),
    ],
)
def test_the_configuration_decides(start, policy, name, added, passed):
    rig = start(CONFIG + f'on_conflict = "{policy}"')
    rover = rig.rover()
    rig.streams[1].send(real(name))
    rig.wait(0.4)
    assert (ours(rover) > 0, real(name) in rover.frames) == (added, passed)
    assert rig.mount_status()["warnings"]


def test_a_conflict_outlasts_an_outage_and_a_reload_but_not_a_changed_stream(start):
    rig = start(CONFIG)
    rover = rig.rover()
    rig.streams[1].send(real("real/euref01_1300"))
    rig.streams[1].source.lost("reset")
    rig.reactor.advance(3600)
    assert rig.reload(CONFIG + 'description = "new"')
    for _ in range(16):
        rig.streams[1].send(numbered(1))
        rig.reactor.advance(10)
    assert not ours(rover)
    for _ in range(3):
        rig.streams[1].send(numbered(1))
        rig.reactor.advance(10)
    assert ours(rover)


@pytest.mark.parametrize(
    ("changed", "withheld"),
    [
        (EDGE + "stale_s = 60", True),
        (EDGE.replace("://", "://me:new@"), True),
        (EDGE.replace("ORIGIN", "OTHER"), False),
    ],
)
def test_a_conflict_stays_with_a_stream_that_a_reload_reopens(start, changed, withheld):
    rig = start(EDGE)
    rover = rig.rover()
    rig.streams[1].send(real("real/euref01_1300"))
    assert rig.reload(changed)
    rig.streams[1].send(numbered(1))
    rig.wait(12)
    assert (not ours(rover)) == withheld


def test_an_edge_adds_nothing_before_it_has_heard_its_origin(start):
    rig = start(EDGE)
    rover = rig.rover()
    rig.wait(0.6)
    rig.streams[1].source.connected()
    rig.wait(0.6)
    rig.streams[1].send(real("real/at_bev_1021"), numbered(1))
    rig.wait(12)
    assert not ours(rover)
    assert types(rover.frames)[:2] == [1021, 4095]


@pytest.mark.parametrize("event", ["data", "refusal"])
def test_a_relay_without_a_transformation_gets_ours_as_soon_as_that_is_known(start, event):
    rig = start(EDGE)
    rover, stream = rig.settled_rover(), rig.streams[1]
    if event == "data":
        stream.send(numbered(1))
    else:
        stream.source.lost("refused")
    rig.wait(0.2)
    assert ours(rover)


@pytest.mark.parametrize("replies", [False, True])
def test_a_silent_relay_holds_the_datum_back_for_less_than_a_second(start, replies):
    rig = start(EDGE)
    rover = rig.rover()
    if replies:
        rig.streams[1].source.connected()
    rig.wait(0.9)
    assert ours(rover)


def test_a_relay_that_has_been_heard_does_not_hold_the_datum_back_again(start):
    rig = start(EDGE)
    rig.streams[1].send(numbered(1))
    rig.streams[1].source.lost("reset")
    rig.streams[1].source.connected()
    rover = rig.rover()
    rig.wait(0.4)
    assert ours(rover)


def test_a_recording_that_names_its_frame_late_never_gets_our_datum(start):
    """The real stream sets no flag in its SSR, and its first 1300 comes with the second epoch."""
    path = data("rtcm/real-streams/euref01_ssr_1300_1302.rtcm")
    rig = start(f"mounts.M = {{ source = '{path}', datum = 'dango' }}")
    rover = rig.rover()
    rig.wait(5)
    assert 1057 in types(rover.frames)
    assert 1300 not in types(rover.frames)
    assert not ours(rover)
    assert "ETRF2000" in rig.mount_status()["warnings"][0]
