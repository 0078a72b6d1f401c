"""examples/caster. Nothing here connects to a host other than this one."""

import os
import pty
import re
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from receivers.has import Simulator
from tests.caster.harness import FILLER, Client, caster, gga, numbered, request, types
from tests.support import ROOT, datumcast, eventually, free_port, program, running

EXAMPLES = ROOT / "examples" / "caster"


@pytest.fixture(autouse=True)
def password_files(tmp_path):
    for who in ("has", "rover", "edge", "upload"):
        (tmp_path / f"{who}.secret").write_text(f"{who}-pw\n")


def example(name, changes):
    text = (EXAMPLES / name).read_text()
    assert all(old in text for old in changes)
    return re.sub("|".join(map(re.escape, changes)), lambda old: str(changes[old[0]]), text)


def test_the_internet_stream_passes_the_check_and_warns_of_its_terms(tmp_path):
    path = Path(shutil.copy(EXAMPLES / "has-internet.toml", tmp_path))
    result = datumcast("serve", "--check", path)
    assert result.returncode == 0, result.stderr
    assert all(word in path.read_text() for word in ("needs an account", "redistribution"))


def test_the_serial_receiver_feeds_both_mounts(tmp_path):
    receiver, port = pty.openpty()
    device = os.ttyname(port).removeprefix("/dev/")
    config = example("serial-receiver.toml", {"ttyACM0": device, ":2101": ":0"})
    with caster(tmp_path, config) as server, os.fdopen(receiver, "wb") as cable, os.fdopen(port):
        mixed, plain = server.rover("HAS_DK"), server.rover("HAS")
        simulator = Simulator(int(time.time()) - 25)
        cable.write(b"".join(simulator.next_second() for _ in range(25)))
        cable.flush()
        mixed.until(lambda frames: {1021, 1023, 1060, 1243} <= set(types(frames)))
        assert 1021 not in types(plain.until(lambda frames: 1243 in types(frames)))


def test_the_systemd_unit(tmp_path):
    unit = tmp_path / "datumcast.service"
    installed = {"/opt/datumcast/bin": Path(sys.executable).parent, "/bin/kill": "/bin/true"}
    unit.write_text(example(unit.name, installed))
    verify = [program("systemd-analyze"), "verify", "--man=no", unit]
    result = subprocess.run(verify, capture_output=True, text=True)
    # A misspelt key is only a warning.
    assert (result.returncode, unit.name in result.stderr) == (0, False), result.stderr


def test_the_rovers_of_a_killed_edge_come_back_on_the_other(tmp_path):
    with ExitStack() as stack:

        def start(name, config):
            return stack.enter_context(caster(tmp_path, config, name=name))

        origin = start("origin", example("origin.toml", {":2111": ":0"}))
        config = example("edge.toml", {":2121": ":0", ":2111": f":{origin.port}"})
        edges, port = [start("edge1", config), start("edge2", config)], free_port()
        ports = {"2101": port, "2121": edges[0].port, "2122": edges[1].port}
        (balancer := tmp_path / "haproxy.cfg").write_text(example("haproxy.cfg", ports))
        stack.enter_context(running([program("haproxy"), "-db", "-q", "-f", balancer]))
        origin.wait_for_log("joined HAS", 2)
        source = origin.uploader("HAS", "upload-pw")

        def join():
            with suppress(ConnectionRefusedError):  # HAProxy is still starting.
                rover = stack.enter_context(Client(port, request("HAS_DK") + gga(55.7, 12.5)))
                assert rover.head() == b"ICY 200 OK\r\n\r\n"
                return rover

        def all_get(frame):
            source.send(frame)
            for rover in rovers:
                rover.until(lambda frames: frame in frames and 1023 in types(frames))

        rovers = [eventually(join) for _ in range(10)]
        all_get(numbered(1))
        # The datum comes once: one system, and the one patch for this position.
        assert len(set(rovers[0].frames) - {numbered(1), FILLER}) == 2
        assert [edge.log.count("joined HAS_DK") for edge in edges] == [5, 5]
        assert not any("refused" in edge.log for edge in edges)  # Such as HAProxy's checks.

        edges[0].process.kill()
        edges[0].process.wait()
        source.send(numbered(2))
        lost = [rover for rover in rovers if not _gets(rover, numbered(2))]
        assert len(lost) == 5
        # One attempt each: no rover has to wait for HAProxy's checks to notice.
        rovers = [join() if rover in lost else rover for rover in rovers]
        all_get(numbered(3))
        assert edges[1].log.count("joined HAS_DK") == 10


def _gets(rover, frame):
    """False if the connection ends first."""
    with suppress(ConnectionResetError):
        while frame not in rover.frames and (data := rover.socket.recv(65536)):
            rover.frames += rover.framer.feed(data)
    return frame in rover.frames
