import errno
import json
import stat

import pytest

from caster import ConfigError
from caster._origin import _usage
from tests.caster.harness import gga, numbered, request
from tests.support import eventually

CONFIG = """
mounts.M = {{ upload_password = "pw", users = "anna", keepalive_s = 0 }}
users.anna.password = "hunter2"
usage.file = "{path}"
"""
ANNA = {"login": "anna:hunter2"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "usage.jsonl"


def sessions(path, count):
    eventually(lambda: path.exists() and path.read_text().count("\n") >= count)
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_a_session_is_one_line_with_what_really_passed(start, path):
    rig = start(CONFIG.format(path=path))
    uploader, rover = rig.uploader(), rig.rover(position=(55.4321, 10.4321), **ANNA)
    rig.ask(request("M", login="anna:wrong"))
    rig.ask(request("M", method="HEAD", **ANNA))
    uploader.say(numbered(1, 100) + numbered(2, 50))
    rig.wait(4.4)
    rover.hang_up()
    [line] = sessions(path, 1)
    assert len(rover.stream) == 150
    assert line | {"session": ""} == {
        "format": 1,
        "session": "",
        "role": "rover",
        "user": "anna",
        "mount": "M",
        "address": "192.0.2.1",
        "agent": "NTRIP test/1",
        "start": "2026-12-20T12:00:00Z",
        "duration_s": 5.0,
        "sent_bytes": 150,
        "received_bytes": len(gga(55.4321, 10.4321)),
        "ended": "left",
        "reason": "the client left",
    }
    assert not stat.S_IMODE(path.stat().st_mode) & stat.S_IRWXO
    rig.caster.stop()
    upload = sessions(path, 2)[1]
    assert (upload["role"], upload["received_bytes"], upload["ended"]) == (
        "uploader",
        150,
        "shutdown",
    )
    assert upload["session"] != line["session"]


def test_each_ending_is_named_once(start, path):
    text = CONFIG.format(path=path)
    rig = start(text)
    uploader, slow, lost = rig.uploader(), rig.settled_rover(**ANNA), rig.rover(**ANNA)
    rig.rover(**ANNA)
    lost.hang_up(OSError(errno.EHOSTUNREACH, "No route to host"))
    slow.room = 0
    for number in range(13):
        uploader.say(numbered(number))
        rig.wait(1)
    rig.reload(text.replace("hunter2", "new"))
    rig.wait(31)
    rig.caster.stop()
    assert [line["ended"] for line in sessions(path, 4)] == [
        "lost",
        "slow",
        "reload",
        "silent_uploader",
    ]


def test_positions_are_there_only_when_asked_for(start, path):
    rig = start(CONFIG.format(path=path) + "usage.positions = true")
    rig.rover(position=(55.4321, -10.4321), **ANNA).hang_up()
    rig.rover(**ANNA).hang_up()
    assert [line["position"] for line in sessions(path, 2)] == [[55.4321, -10.4321], None]


def test_an_agent_cannot_break_a_line(start, path):
    rig = start(CONFIG.format(path=path))
    agent = b'"}\r{\x1b\xe5' + b"x" * 1000
    rig.connect(request("M", **ANNA).replace(b"NTRIP test/1", agent)).hang_up()
    [line] = sessions(path, 1)
    assert line["agent"] == agent[:200].decode("latin-1")


def test_the_record_survives_renaming_truncation_and_a_torn_line(start, path):
    rig, old = start(CONFIG.format(path=path)), path.with_suffix(".1")
    rig.rover(**ANNA).hang_up()
    sessions(path, 1)
    path.rename(old)
    rig.rover(**ANNA).hang_up()
    assert len(sessions(path, 1)) == len(sessions(old, 1)) == 1
    path.write_text('{"torn')
    rig.rover(**ANNA).hang_up()
    eventually(lambda: path.read_text().endswith("\n"))
    assert json.loads(path.read_text().splitlines()[1])["user"] == "anna"


def test_lines_wait_while_the_file_cannot_be_written(start, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(_usage, "_RETRY_S", 0.01)
    (folder := tmp_path / "logs").mkdir()
    rig = start(CONFIG.format(path=folder / "usage.jsonl"))
    folder.rmdir()
    for _ in range(3):
        rig.rover(**ANNA).hang_up()
    eventually(lambda: b"datumcast_usage_record_up 0.0" in rig.body("metrics"))
    assert caplog.text.count("the usage record waits") == 1
    folder.mkdir()
    assert len(sessions(folder / "usage.jsonl", 3)) == 3


def test_a_reload_starts_and_moves_the_record(start, path, tmp_path):
    rig = start(CONFIG.format(path=path).replace("usage.file", "# "))
    first, second = rig.rover(**ANNA), rig.rover(**ANNA)
    assert rig.reload(CONFIG.format(path=path))
    first.hang_up()
    sessions(path, 1)
    assert rig.reload(CONFIG.format(path=tmp_path / "new.jsonl"))
    second.hang_up()
    assert len(sessions(tmp_path / "new.jsonl", 1)) == len(sessions(path, 1)) == 1


def test_a_place_that_cannot_be_written_is_refused_at_the_start(start, tmp_path):
    with pytest.raises(ConfigError, match=r"usage\.file: there is no folder"):
        start(CONFIG.format(path=tmp_path / "none" / "usage.jsonl"))
