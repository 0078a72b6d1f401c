"""The receiver as a child process, so that a server's event loop never waits for it.

Its standard output has a page or a report on each line. A report is JSON.
"""

import json
import sys
from dataclasses import asdict

from receivers.e6b._options import IqOptions
from receivers.e6b._reception import Reception, Satellite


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
