"""What every test package needs: reference data, outside programs and the command line."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests import forked

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("DATUMCAST_TEST_DATA", ROOT.parent / "shared" / "data"))
DATUMCAST = [sys.executable, "-m", "datumcast"]


def _lacking(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def data(relative):
    """The path of a reference file or folder. Without it the test skips, or fails in CI."""
    path = DATA / relative
    if not path.exists():
        _lacking(f"needs the reference data {relative} (set DATUMCAST_TEST_DATA)")
    return path


def program(name):
    """The path of an outside program. Without it the test skips, or fails in CI."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if path is None:
        _lacking(f"needs the program {name}")
    return path


def datumcast(*args, stdin=b"", timeout=60, **options):
    """Run a command to its end; standard output and error are bytes."""
    words = [str(word) for word in args]
    if options.keys() <= {"cwd"}:
        return forked.run(words, stdin, timeout, **options)
    command = [*DATUMCAST, *words]
    return subprocess.run(command, input=stdin, capture_output=True, timeout=timeout, **options)


def refusal(result):
    """The one line with which a command refused its input."""
    lines = result.stderr.decode().splitlines()
    assert result.returncode != 0
    assert len(lines) == 1, lines
    return lines[0]


@contextmanager
def running(command, **options):
    """A child process that is ended on leaving the block."""
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, timeout=30):
    """Wait for another process to make `condition()` true, and return its value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{condition} was still false after {timeout} s"
        time.sleep(0.02)
    return value
