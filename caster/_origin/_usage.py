"""The usage record: one JSON line for each session that has ended."""

import json
import os
import threading
from pathlib import Path
from typing import Any

from caster._log import log
from caster._writer import BackgroundWriter

_FORMAT = 1
_WAITING_BYTES = 64 << 20  # About 200,000 sessions.
_RETRY_S = 1
_CLOSE_S = 3
_MODE = 0o640  # It names people and their addresses.


def check_usage_file(path: Path) -> None:
    """Raise ValueError if it cannot be written. It is not made, since root may be checking."""
    if not path.parent.is_dir():
        raise ValueError(f"there is no folder {path.parent}")
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name a file in it")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"{path} may not be written")


class UsageRecord:
    """Lines wait in memory while the file cannot be written, and go to `path` as it is by then."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.writable = True
        self._given_up = threading.Event()
        self._writer = BackgroundWriter(self._write, limit_bytes=_WAITING_BYTES)

    @property
    def dropped(self) -> int:
        return self._writer.dropped

    def add(self, session: dict[str, Any]) -> None:
        self._writer.put(json.dumps({"format": _FORMAT, **session}).encode() + b"\n")

    def close(self) -> None:
        if not self._writer.close(_CLOSE_S):
            log.error("the usage record %s lacks its last sessions", self.path)
        self._given_up.set()

    def _write(self, lines: bytes) -> None:
        while True:
            try:
                _append(self.path, lines)
                break
            except OSError as error:
                if self.writable:
                    cause = f"{self.path}: {error.strerror}"
                    log.error("the usage record waits, since it cannot be written: %s", cause)
                self.writable = False
                if self._given_up.wait(_RETRY_S):
                    raise
        if not self.writable:
            log.info("the usage record is written again")
        self.writable = True


def _append(path: Path, lines: bytes) -> None:
    """All of them or none. The file is opened each time, so rotation needs no signal."""
    with open(path, "ab", buffering=0, opener=_open) as file:
        size = os.fstat(file.fileno()).st_size
        if size and not _ends_a_line(path):  # As a power cut leaves it.
            lines = b"\n" + lines
        try:
            while lines:
                lines = lines[file.write(lines) :]
        except OSError:
            if os.fstat(file.fileno()).st_size > size:
                file.truncate(size)
            raise


def _open(path: str, flags: int) -> int:
    return os.open(path, flags, _MODE)


def _ends_a_line(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            file.seek(-1, os.SEEK_END)
            return file.read(1) == b"\n"
    except OSError:  # It has just been rotated, or is only ours to write.
        return True
