"""Servers that a benchmark starts on loopback, and ends."""

import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tests.support import DATUMCAST, eventually, running


@contextmanager
def caster(config: Path, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """`datumcast serve`, ready for clients. Its log lies beside its configuration."""
    log = config.with_suffix(".log")
    command = [*DATUMCAST, "serve", config]
    with log.open("wb") as stderr, running(command, stderr=stderr, **options) as process:
        eventually(lambda: process.poll() is not None or b" ready" in log.read_bytes(), 60)
        if process.poll() is not None:
            raise RuntimeError(f"the caster did not start:\n{log.read_text()}")
        yield process


def await_port(port: int) -> None:
    with socket.socket() as probe:
        eventually(lambda: probe.connect_ex(("127.0.0.1", port)) == 0)
