"""The receiver as a child process, so that a server's event loop never waits for it.

Its standard output has a page or a report on each line. A report is JSON.
"""

import json
import os
import signal
import sys
import time
from dataclasses import asdict
from typing import Any

from receivers.e6b._options import IqError, IqOptions
from receivers.e6b._reading import SampleReader
from receivers.e6b._reception import Reception, Satellite
from receivers.streams import StreamError

_REPORT_EVERY_S = 0.5


def process_command(stream: str, options: IqOptions) -> list[str]:
    """It ends with the stream, or when nobody reads its output any more."""
    return [sys.executable, "-P", "-m", "receivers.e6b", json.dumps([stream, asdict(options)])]


def read_report(line: bytes) -> Reception | str | None:
    """The state of reception, or why the stream failed. None for a line that is a page."""
    if not line.startswith(b"{"):
        return None
    report = json.loads(line)
    if "error" in report:
        return str(report["error"])
    report["satellites"] = tuple(Satellite(**each) for each in report["satellites"])
    report["warnings"] = tuple(report["warnings"])
    return Reception(**report)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on.
    stream, options = json.loads(sys.argv[1])
    try:
        _receive(stream, IqOptions(**options))
    except BrokenPipeError:
        os._exit(0)


def _receive(stream: str, options: IqOptions) -> None:
    due_s = 0.0
    try:
        reader = SampleReader(stream, options)
        for lines in reader.lines():
            if time.monotonic() > due_s:
                due_s = time.monotonic() + _REPORT_EVERY_S
                _report(asdict(reader.reception))
            _write(lines)
        _report(asdict(reader.reception))
    except (IqError, StreamError) as error:
        # The parent names the stream itself, and only where that is not public.
        _report({"error": str(error).removeprefix(f"{stream}: ")})


def _report(report: dict[str, Any]) -> None:
    _write(json.dumps(report).encode() + b"\n")


def _write(lines: bytes) -> None:
    sys.stdout.buffer.write(lines)
    sys.stdout.buffer.flush()
