"""The caster's log: one line for each event."""

import logging
import os
import select
import time
from functools import lru_cache
from typing import Any

from twisted.logger import LogLevel, formatEvent, globalLogBeginner

from caster._writer import BackgroundWriter
from transforms.files import printable

log = logging.getLogger("caster")

_MAX_QUOTED = 100
_STANDARD_ERROR = 2
_FLUSH_S = 0.5
_ATOMIC_BYTES = 4096  # Workers share the log, and a pipe keeps a write of this size in one piece.


@lru_cache(64)  # A fleet has few agents.
def quoted(text: str | bytes) -> str:
    """A client's text, made unable to forge a log line or to steer a terminal."""
    if isinstance(text, bytes):
        text = text.decode("latin-1")
    text = text.replace("\\", "\\\\").replace('"', '\\"')
    plain = len(text) <= _MAX_QUOTED and text.isprintable()
    return f'"{text if plain else printable(text, limit=_MAX_QUOTED)}"'


class _QueuedHandler(logging.Handler):
    """Writes to standard error from a thread, so that a stalled reader stalls nothing else."""

    def __init__(self) -> None:
        super().__init__()
        self.writer = BackgroundWriter(self._write)
        self._reported = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.writer.put(_line(record.created, record.levelname, record.getMessage()))

    def flush(self) -> None:
        self.writer.flush(_FLUSH_S)

    def _write(self, lines: bytes) -> None:
        _write_lines(lines)
        if dropped := self.writer.dropped - self._reported:
            text = f"{dropped} lines of this log were dropped, since it could not be written"
            _write_lines(_line(time.time(), "WARNING", text))
            self._reported += dropped


def _write_lines(lines: bytes) -> None:
    """Not through `sys.stderr`, whose lock a stalled write would hold against the exit."""
    start = 0
    while start < len(lines):
        end = lines.rfind(b"\n", start, start + _ATOMIC_BYTES) + 1 or start + _ATOMIC_BYTES
        try:
            start += os.write(_STANDARD_ERROR, lines[start:end])
        except BlockingIOError:  # A terminal that is also a source has been set not to block.
            select.select([], [_STANDARD_ERROR], [])


def _line(time_s: float, level: str, text: str) -> bytes:
    """Quicker than a `Formatter`, which counts when 10,000 rovers connect at once."""
    return f"{_stamp(int(time_s))} {level} {text}\n".encode("utf-8", "backslashreplace")


@lru_cache(1)
def _stamp(time_s: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time_s))


def log_to_stderr() -> None:
    """Set up logging for a process that does nothing but serve."""
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    logging._srcfile = None  # The documented way to spare each line a walk of the stack.
    log.addHandler(_QueuedHandler())
    log.setLevel(logging.INFO)
    observers: list[Any] = [_from_twisted]
    globalLogBeginner.beginLoggingTo(observers, discardBuffer=True, redirectStandardIO=False)


def log_event(text: str) -> None:
    """As `log.info`, at a fraction of its cost when the process's own log is the only one."""
    if len(log.handlers) == 1 and isinstance(handler := log.handlers[0], _QueuedHandler):
        handler.writer.put(_line(time.time(), "INFO", text))
    else:
        log.info("%s", text)


def flush_log() -> None:
    """Before the process ends. It waits only a moment for a stalled reader."""
    for handler in log.handlers:
        handler.flush()


def dropped_log_lines() -> int:
    return sum(each.writer.dropped for each in log.handlers if isinstance(each, _QueuedHandler))


def _from_twisted(event: dict[str, Any]) -> None:
    if failure := event.get("log_failure"):
        log.error("internal error\n%s", failure.getTraceback().rstrip())
    elif event["log_level"] >= LogLevel.warn and (text := formatEvent(event)):
        log.warning("%s", printable(text, limit=500))
