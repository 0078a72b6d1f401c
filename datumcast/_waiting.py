"""Telling the user why nothing comes of a live stream, also while reading it blocks."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import click

_LOOK_EVERY_S = 5
# GNSS-SDR may have nothing to send for the ten seconds between two clock messages.
_SILENT_S = 20


@contextmanager
def explained(
    chunks: Iterable[bytes], name: str, problem: Callable[[], str | None]
) -> Iterator[Iterator[bytes]]:
    """Gives the same chunks. Meanwhile a thread prints each new problem, or that none come."""
    heard_s: float | None = None
    ended = threading.Event()

    def noted() -> Iterator[bytes]:
        nonlocal heard_s
        for chunk in chunks:
            heard_s = time.monotonic()
            yield chunk

    def reason() -> str | None:
        if heard_s is None:
            return (
                f"no data has come from {name}: check the port, and that the receiver sends on it"
            )
        if time.monotonic() - heard_s > _SILENT_S:
            return f"{name} has been silent for {_SILENT_S} s"
        return problem()

    def watch() -> None:
        said = None
        while not ended.wait(_LOOK_EVERY_S):
            if (now := reason()) and now != said:
                # Not err=True, which would go round a live display and garble it.
                click.echo(f"Waiting: {now}", file=sys.stderr)
            said = now

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield noted()
    finally:
        ended.set()
        watcher.join()
