"""Servers that a benchmark starts on loopback, and ends."""

import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def child(*command: object, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()


@contextmanager
def caster(config: Path, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """`datumcast serve`, ready for clients. Its log lies beside its configuration."""
    log = config.with_suffix(".log")
    command = (sys.executable, "-m", "datumcast", "serve", config)
    with log.open("wb") as stderr, child(*command, stderr=stderr, **options) as process:
        deadline = time.monotonic() + 60
        while b" ready" not in log.read_bytes():
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"the caster did not start:\n{log.read_text()}")
            time.sleep(0.05)
        yield process


def await_port(port: int) -> None:
    for _ in range(500):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.02)
    raise RuntimeError(f"nothing listens on port {port}")
