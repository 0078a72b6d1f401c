"""The caster's log: one line for each event."""

import logging
import sys
import time
from functools import lru_cache
from typing import Any

from twisted.logger import LogLevel, formatEvent, globalLogBeginner

from transforms.files import printable

log = logging.getLogger("caster")

_MAX_QUOTED = 100


def quoted(text: str | bytes) -> str:
    """A client's text, made unable to forge a log line or to steer a terminal."""
    if isinstance(text, bytes):
        text = text.decode("latin-1")
    text = text.replace("\\", "\\\\").replace('"', '\\"')
    plain = len(text) <= _MAX_QUOTED and text.isprintable()
    return f'"{text if plain else printable(text, limit=_MAX_QUOTED)}"'


class _LineFormatter(logging.Formatter):
    """Quicker than a format string, which counts when 10,000 rovers connect at once."""

    def format(self, record: logging.LogRecord) -> str:
        return f"{_stamp(int(record.created))} {record.levelname} {record.getMessage()}"


@lru_cache(1)
def _stamp(time_s: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time_s))


def log_to_stderr() -> None:
    """Set up logging for a process that does nothing but serve."""
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    logging._srcfile = None  # The documented way to spare each line a walk of the stack.
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_LineFormatter())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    observers: list[Any] = [_from_twisted]
    globalLogBeginner.beginLoggingTo(observers, discardBuffer=True, redirectStandardIO=False)


def _from_twisted(event: dict[str, Any]) -> None:
    if failure := event.get("log_failure"):
        log.error("internal error\n%s", failure.getTraceback().rstrip())
    elif "Closed socket from" in str(event.get("log_format")):
        log.warning("%s refused: out of file descriptors", event["address"][0])
    elif event["log_level"] >= LogLevel.warn and (text := formatEvent(event)):
        log.warning("%s", printable(text, limit=500))
