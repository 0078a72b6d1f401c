"""The whole way, as a user goes it: samples into a command, and corrections out."""

import os
import pty
import re
import signal
import socket
import subprocess
import threading
from pathlib import Path

import pytest

from receivers.e6b import IqOptions
from receivers.e6b.reading import SampleReader
from tests.caster.harness import RunningCaster, caster, upstream
from tests.receivers.e6b.signals import G5_DOPPLERS_HZ, G5_START, g5_signal
from tests.receivers.has.captures import G5, convert, excerpt
from tests.support import DATUMCAST, datumcast, eventually, refusal, running

SAMPLES = ["--iq", "cs16", "--rate", "4e6", "--start", G5_START]
TABLE = f'has = {{ iq = "cs16", rate = 4e6, start = {G5_START} }}'


@pytest.fixture(scope="module")
def epoch():
    """The frames that the capture itself gives for these seconds."""
    return convert(excerpt(G5))[:4]


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("e6b") / "g5.cs16"
    path.write_bytes(g5_signal())
    yield path
    path.unlink()


def shown(server, key):
    (source,) = server.status()["mounts"]["HAS"]["sources"]
    return {each["name"]: each[key] for each in source["satellites"]}


def receivers_of(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def test_a_recorder_on_a_pipe_gives_a_client_the_captures_frames(tmp_path, epoch):
    command = [*DATUMCAST, "serve", "--listen", "127.0.0.1:0", "--has", "-", *SAMPLES]
    log_path = tmp_path / "caster.log"
    dopplers_hz = {f"E{prn}": hz for prn, hz in G5_DOPPLERS_HZ.items()}
    with log_path.open("wb") as log, running(command, stdin=subprocess.PIPE, stderr=log) as process:
        server = RunningCaster(process, None, log_path)
        with server.rover("HAS") as rover:
            process.stdin.write(g5_signal())
            process.stdin.flush()
            assert upstream(rover.until(lambda got: epoch[-1] in got)) == epoch
        # The first estimates are rough. The narrow band and the other satellites cost 1 dB of 47.
        settled = dict.fromkeys(dopplers_hz, pytest.approx(46, abs=0.5))
        eventually(lambda: shown(server, "cn0_dbhz") == settled)
        assert shown(server, "doppler_hz") == pytest.approx(dopplers_hz, abs=3)
        page = server.get("status")[1].decode()
        (receiver,) = receivers_of(process)
        process.kill()
        eventually(lambda: has_ended(receiver))  # Though its recorder is still there.
    assert all(name in page for name in dopplers_hz)
    assert re.search(r"has found E\d\d: Doppler [-+]\d+ Hz, C/N0 4\d dB-Hz", server.log)
    assert "Traceback" not in server.log


def test_a_source_table_replays_a_recording_and_restarts_a_receiver(tmp_path, recording, epoch):
    os.mkfifo(tmp_path / "pipe")
    config = f"""
        [mounts.HAS]
        source = {{ stream = "{recording}", wait_for_rover = true, speed = 100, {TABLE} }}
        [mounts.LIVE]
        source = {{ stream = "pipe", {TABLE} }}
    """
    with caster(tmp_path, config) as server:
        (first,) = eventually(lambda: receivers_of(server.process))
        os.kill(int(first), signal.SIGKILL)
        server.wait_for_log("the receiver has ended with signal 9")
        (second,) = eventually(lambda: receivers_of(server.process))
        assert upstream(server.rover("HAS").until(lambda got: epoch[-1] in got)) == epoch
        server.reload('[mounts.DK]\ndatum = "dango-2024"')
        eventually(lambda: has_ended(second))


def test_has_converts_a_recording_and_shows_the_satellites_on_a_terminal(recording, epoch):
    screen, terminal = pty.openpty()
    command = [*DATUMCAST, "has", recording, *SAMPLES]
    environment = os.environ | {"TERM": "xterm"}
    with running(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        text = b""
        while b"messages" not in text:
            text += os.read(screen, 65536)
        assert process.stdout.read() == b"".join(epoch)
        assert process.wait() == 0
    os.close(screen)
    assert len(re.findall(rb"E16 +-12[12]\d Hz +4\d\.\d dB-Hz", text)) > 1
    assert re.search(rb"E11 +\+23[01]\d Hz .* 4 pages  HAS\r\n(?s:.*)from I/Q samples", text)


def test_samples_over_tcp():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)

        def send():
            with server.accept()[0] as connection:
                connection.sendall(g5_signal()[:19_000_001])

        sender = threading.Thread(target=send)
        sender.start()
        reader = SampleReader(
            f"tcpcli://127.0.0.1:{server.getsockname()[1]}", IqOptions("cs16", 4e6)
        )
        lines = b"".join(reader.lines(60))
        sender.join()
    assert lines.startswith(b"$E6B,1.1,")
    assert reader.reception.seconds == pytest.approx(1.1875, abs=0.001)


def test_a_silent_recorder_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("receivers.e6b.reading._QUIET_S", 0.01)
    monkeypatch.setattr("receivers.e6b.reading._STALLED_S", 0.01)
    os.mkfifo(tmp_path / "pipe")
    reader = SampleReader(str(tmp_path / "pipe"), IqOptions("cs16", 4e6))
    lines = reader.lines()
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDWR), "wb"):
        assert next(lines) == b""
        assert reader.reception.problem == "no samples come: check the recorder"


def test_a_missing_rate_is_refused_in_one_line():
    assert "--rate 12e6" in refusal(datumcast("has", "-", "--iq", "cs16"))
