import socket

import pytest

from tests.caster.harness import numbered, request, types, upstream
from tests.caster.serving.rig import NOON_S

CONFIG = """
mounts.M = { source = "tcpcli://127.0.0.1:1", datum = "dango", keepalive_s = 0 }
mounts.UP = { upload_password = "pw" }
mounts.PAID = { source = "tcpcli://127.0.0.1:1", users = ["anna", "bo"] }
users = { anna.password = "a", bo.password = "b" }
"""


def clients(rig):
    return {
        "open": rig.settled_rover(position=(55.7, 12.5)),
        "anna": rig.rover("PAID", login="anna:a"),
        "bo": rig.rover("PAID", login="bo:b"),
        "uploader": rig.uploader("UP"),
        "base": rig.rover("UP"),
    }


@pytest.mark.parametrize(
    ("old", "new", "dropped"),
    [
        ("users = {", 'mounts.NEW.datum = "dango"\nusers = {', set()),
        ('anna.password = "a"', 'anna.password = "new"', {"anna"}),
        ('["anna", "bo"]', '["anna"]', {"bo"}),
        (', users = ["anna", "bo"]', "", set()),
        ("keepalive_s = 0", 'users = ["anna"]', {"open"}),
        ('"pw"', '"new"', {"uploader"}),
        ("mounts.UP", "mounts.OTHER", {"uploader", "base"}),
    ],
)
def test_only_those_whom_the_change_concerns_are_dropped(start, old, new, dropped):
    rig = start(CONFIG)
    peers, stream = clients(rig), rig.streams[1]
    assert rig.reload(CONFIG.replace(old, new))
    assert {name for name, peer in peers.items() if not peer.is_open} == dropped
    assert rig.streams[1] is stream
    assert not stream.closed


def test_a_rover_notices_nothing_of_a_reload_even_inside_a_frame(start):
    rig = start(CONFIG)
    rover = rig.settled_rover(position=(55.7, 12.5))
    rig.streams[1].send(numbered(1)[:9])
    assert rig.reload(CONFIG)
    rig.streams[1].send(numbered(1)[9:])
    assert upstream(rover.frames) == [numbered(1)]
    assert len(rover.writes) == 2


def test_rovers_follow_a_new_source_and_a_new_datum(start):
    rig = start(CONFIG)
    rover = rig.settled_rover(position=(55.7, 12.5))
    assert rig.reload(CONFIG.replace(":1", ":2").replace('"dango"', '"dango-2024"'))
    rig.streams[2].send(numbered(2))
    assert rig.streams[1].closed
    assert types(rover.frames) == [1021, 4095]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ('mounts.X.datun = "dango"', "did you mean datum?"),
        ('mounts.X.datum = "dangoo"', "mounts.X.datum: "),
        ('listen = ["127.0.0.1:0", "127.0.0.1:TAKEN"]', "Address already in use"),
        ("workers = 2", "needs a restart"),
    ],
)
def test_a_bad_configuration_changes_nothing(start, caplog, change, cause):
    rig = start(CONFIG)
    peers, ports = clients(rig), rig.caster.ports
    with socket.create_server(("127.0.0.1", 0)) as taken:
        change = change.replace("TAKEN", str(taken.getsockname()[1]))
        assert not rig.reload(CONFIG.replace('"a"', '"new"') + change)
    assert cause in caplog.messages[-1]
    assert all(peer.is_open for peer in peers.values())
    assert rig.caster.ports == ports
    assert rig.ask(request("PAID", login="anna:a")).startswith(b"ICY 200")


def test_stopping_closes_every_client_and_source_and_leaves_no_timer(start):
    rig = start(CONFIG)
    peers = [*clients(rig).values(), rig.connect(b"GET")]
    stopped = rig.caster.stop()
    rig.wait(0.05)
    assert stopped.called
    assert not any(peer.is_open for peer in peers)
    assert rig.streams[1].closed
    assert rig.reactor.getDelayedCalls() == []


@pytest.mark.parametrize("hung_step", [0, 1])
def test_the_day_changes_while_a_reload_hangs_on_a_file(start, monkeypatch, caplog, hung_step):
    rig = start(CONFIG, start_s=NOON_S + 43200 - 6)
    rover, calls = rig.rover(position=(55.7, 12.5)), []
    with monkeypatch.context() as patch:
        patch.setattr(rig.reactor, "callInThreadWithCallback", lambda *call: calls.append(call))
        reloaded = rig.caster.reload(lambda: rig.caster._config)
        for _ in range(hung_step):
            done, call = calls.pop()
            done(True, call())
    rig.wait(31)
    assert "the reload has not finished after 30 s" in caplog.text
    assert b"2026-12-21" in rig.body("datums/dango.json")
    todays = rover.frames[-2:]
    assert todays != rover.frames[:2]
    rover.forget()
    rig.reactor.callInThreadWithCallback(*calls.pop())
    rig.wait(3)
    assert reloaded.result
    assert set(rover.frames) == set(todays)
