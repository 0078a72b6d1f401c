import json
import os
import select
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress

import pytest

import rtcm
from tests.caster.harness import caster, numbered
from tests.receivers.rover.support import DANISH, is_near
from tests.receivers.sentences import gga, parsed, position, rmc
from tests.support import (
    DATUMCAST,
    ROOT,
    datumcast,
    eventually,
    free_port,
    program,
    refusal,
    running,
)

DRIVE = ROOT / "examples" / "rover" / "drive.nmea"
CONFIG = """
listen = ["127.0.0.1:{port}"]
[mounts.DK]
datum = "dango"
upload_password = "up"
users = ["anna"]
[users.anna]
password = "secret"
"""


class Terminal:
    """The far end of a pseudo-terminal."""

    def __init__(self):
        self.master, self.slave = os.openpty()
        self.path, self._data, self._second = os.ttyname(self.slave), b"", 0

    def read(self):
        while select.select([self.master], [], [], 0)[0]:
            self._data += os.read(self.master, 65536)
        return self._data

    def send_epoch(self):
        self._second += 1
        time = f"12{self._second // 60 % 60:02}{self._second % 60:02}.00"
        self.read()
        os.write(self.master, rmc(time=time) + gga(time=time))


@contextmanager
def terminal():
    opened = Terminal()
    try:
        yield opened
    finally:
        os.close(opened.master)
        os.close(opened.slave)


def rover(*arguments, **options):
    return running([*DATUMCAST, "rover", *arguments], stdin=subprocess.DEVNULL, **options)


def test_a_log_on_standard_input_loses_nothing_and_a_wrong_password_is_one_line(tmp_path):
    with caster(tmp_path, CONFIG.format(port=0), "--epoch", "2026-12-20") as server:
        arguments = ["rover", "--nmea", "-", "--caster", f"ntrip://anna@127.0.0.1:{server.port}/DK"]
        log = gga() + rmc() + DRIVE.read_bytes() * 20
        result = datumcast(*arguments, stdin=log, env=os.environ | {"DATUMCAST_PASSWORD": "secret"})
        assert "wrong or missing user name" in refusal(datumcast(*arguments, stdin=log))
    assert (result.returncode, result.stderr) == (0, b"1201 of 1201 epochs transformed\n")
    fixes = parsed(result.stdout, "GGA")
    assert len(fixes) == 1201
    assert is_near(position(fixes[0]), DANISH)


def test_a_redirected_input_is_not_overwritten(tmp_path):
    log = tmp_path / "log"
    log.write_bytes(gga())
    command = [*DATUMCAST, "rover", "--nmea", "-", "--datum", "dango", "--out", log]
    with log.open("rb") as source:
        assert "same as an input" in refusal(
            subprocess.run(command, stdin=source, capture_output=True)
        )
    assert log.read_bytes() == gga()


def test_a_serial_rover_feeds_gpsd_and_outlives_its_caster(tmp_path):
    gpsd, port, out_port, gpsd_port = program("gpsd"), free_port(), free_port(), free_port()
    config, out, errors = CONFIG.format(port=port), tmp_path / "out.nmea", tmp_path / "errors"

    def next_fix():
        size = out.stat().st_size if out.exists() else 0
        serial.send_epoch()
        return (
            out.exists() and size and [f for f in parsed(out.read_bytes(), "GGA")[-1:] if f.quality]
        )

    def forwards(server, frame):
        uploader = server.uploader("DK", "up")
        eventually(
            lambda: uploader.send(frame) or serial.send_epoch() or frame in serial.read(), 60
        )

    with terminal() as serial, errors.open("wb") as stderr:
        stream = f"serial://{serial.path}:115200"
        streams = ["--nmea", stream, "--corrections-to", stream, "--out", out]
        streams += ["--out", f"tcpsvr://:{out_port}"]
        streams += ["--caster", f"ntrip://anna:secret@127.0.0.1:{port}/DK"]
        with rover(*streams, stderr=stderr) as process:
            with caster(tmp_path, config, "--epoch", "2026-12-20") as server:
                eventually(next_fix, 60)
                forwards(server, numbered(1))
                server.process.kill()
            eventually(lambda: "trying again" in errors.read_text().rpartition("connected")[2])

            source = f"tcp://127.0.0.1:{out_port}"
            with running([gpsd, "-N", "-n", "-S", gpsd_port, source], stderr=subprocess.DEVNULL):
                report = gpsd_report(gpsd_port, serial.send_epoch)
            assert is_near((report["lat"], report["lon"], report["altHAE"]), DANISH)

            with caster(tmp_path, config, "--epoch", "2026-12-20") as server:
                forwards(server, numbered(2))
        assert process.returncode == 0
        assert set(rtcm.Framer().feed(serial.read())) == {numbered(1), numbered(2)}
    fixes = parsed(out.read_bytes(), "GGA")
    since_first = fixes[next(n for n, fix in enumerate(fixes) if fix.quality) :]
    assert all(fix.quality and is_near(position(fix), DANISH) for fix in since_first)
    assert "secret" not in errors.read_text()


def gpsd_report(port, send_epoch):
    def connect():
        with suppress(ConnectionRefusedError):
            return socket.create_connection(("127.0.0.1", port), 30)

    def report():
        send_epoch()
        if select.select([client], [], [], 0)[0]:
            received.extend(client.recv(65536))
        reports = map(json.loads, received.split(b"\n")[:-1])
        return next((report for report in reports if "altHAE" in report), None)

    received = bytearray()
    with eventually(connect) as client:
        client.sendall(b'?WATCH={"enable":true,"json":true}\n')
        return eventually(report)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_status_line_shows_and_geojson_is_whole_after_a_signal(tmp_path, number):
    out = tmp_path / "track.geojson"
    status = b"float (18) | no caster | age 4.0 s | ETRS89-DK | E-0.669 N-0.642 U-0.03"
    with terminal() as serial, terminal() as screen, (tmp_path / "stdout").open("wb") as stdout:
        arguments = ["--nmea", serial.path, "--datum", "dango", "--out", out, "--out", "-#geojson"]
        environment = os.environ | {"TERM": "xterm"}
        with rover(*arguments, stdout=stdout, stderr=screen.slave, env=environment) as process:
            eventually(lambda: serial.send_epoch() or status in screen.read(), 60)
            process.send_signal(number)
            assert process.wait(30) == 0
        assert screen.read().endswith(b"epochs transformed\r\n")
    features = json.loads(out.read_text())["features"]
    assert features == json.loads((tmp_path / "stdout").read_text())["features"]
    lon, lat, h = features[-1]["geometry"]["coordinates"]
    assert is_near((lat, lon, h), DANISH)


def test_it_runs_with_standard_error_closed():
    command = [
        "sh",
        "-c",
        '"$@" 2>&-',
        "sh",
        *DATUMCAST,
        "rover",
        "--nmea",
        "-",
        "--datum",
        "dango",
    ]
    result = subprocess.run(command, input=rmc() + gga(), capture_output=True, check=True)
    assert is_near(position(parsed(result.stdout, "GGA")[0]), DANISH)
