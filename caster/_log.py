"""The caster's log: one line for each event."""

import logging
import sys
import time
from typing import Any

from twisted.logger import LogLevel, formatEvent, globalLogBeginner

from transforms.files import printable

log = logging.getLogger("caster")


def quoted(text: str | bytes) -> str:
    """A client's text, made unable to forge a log line or to steer a terminal."""
    if isinstance(text, bytes):
        text = text.decode("latin-1")
    return '"' + printable(text.replace("\\", "\\\\").replace('"', '\\"'), limit=100) + '"'


def log_to_stderr() -> None:
    """Set up logging for a process that does nothing but serve."""
    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(formatter)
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
