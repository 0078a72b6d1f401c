"""The child process that `process_command` starts."""

import json
import os
import signal
import sys
import time
from dataclasses import asdict
from typing import Any

from receivers.e6b import IqError, IqOptions
from receivers.e6b.reading import SampleReader
from receivers.streams import StreamError

_REPORT_EVERY_S = 0.5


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


if __name__ == "__main__":
    main()
