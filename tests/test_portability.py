"""The commands need nothing that is POSIX-only. This stands in for Windows, which is not run."""

import socket
import subprocess
import sys

import pytest

from tests.datumcast.in_process import run
from tests.support import ROOT, data, running

COMMAND = [sys.executable, "-P", ROOT / "tests/without_posix.py"]
STORED = ROOT / "tests/stored/version-1"
DAY = ("--epoch", "2026-12-20")
FIRST_FIX = b"55.7860955"


def without_posix(*args, stdin=b""):
    command = [str(word) for word in (*COMMAND, *args)]
    result = subprocess.run(command, input=stdin, capture_output=True, timeout=120, cwd=STORED)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout


@pytest.mark.parametrize(
    "args",
    [
        ("decode", "messages.hex"),
        ("check", "messages.hex"),
        ("encode", "messages.jsonl"),
        ("transform", "point.csv", *DAY),
        ("assess", "track.nmea"),
    ],
    ids=lambda args: args[0],
)
def test_a_command_on_a_file_gives_the_same(args, monkeypatch):
    monkeypatch.chdir(STORED)
    assert without_posix(*args) == run(*args).stdout_bytes != b""


def test_a_pipe_is_read_with_a_time_limit():
    lines = without_posix("decode", "--seconds", 60, stdin=(STORED / "messages.hex").read_bytes())
    assert lines == (STORED / "messages.jsonl").read_bytes()


def test_pages_from_a_pipe():
    log = data("has/sis/oem7_20230819_44s.nov").read_bytes()
    assert without_posix("has", "-", stdin=log).startswith(b"\xd3")


def test_a_password_is_hashed():
    assert b"$scrypt$" in without_posix("passwd", stdin=b"secret\n")


def test_the_demo_runs():
    assert b"Copenhagen" in without_posix("demo", "--once")


def test_a_rover_reads_a_pipe_and_writes_a_file(tmp_path):
    log = (STORED / "receiver.nmea").read_bytes()
    without_posix(
        "rover", "--nmea", "-", "--datum", "dango", "--out", tmp_path / "t.csv", stdin=log
    )
    assert FIRST_FIX in (tmp_path / "t.csv").read_bytes()


def test_a_live_rover_reads_tcp():
    with socket.create_server(("127.0.0.1", 0)) as receiver:
        receiver.settimeout(60)
        stream = f"tcpcli://127.0.0.1:{receiver.getsockname()[1]}"
        command = [*COMMAND, "rover", "--nmea", stream, "--datum", "dango", *DAY, "--out", "-#csv"]
        with running(command, stdout=subprocess.PIPE) as rover, receiver.accept()[0] as line:
            line.sendall((STORED / "receiver.nmea").read_bytes())
            _header, row = rover.stdout.readline(), rover.stdout.readline()
    assert FIRST_FIX in row
