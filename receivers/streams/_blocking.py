"""Reading a stream from ordinary, blocking code."""

import os
import select
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from receivers.streams._address import Address, Kind, StreamError, parse_stream
from receivers.streams._files import CAN_WATCH_PIPES, open_for_reading
from receivers.streams._link import CHUNK_BYTES, CLOSED_BY_PEER, describe
from receivers.streams._open import Point, open_stream

_TURN_S = 0.1


def read_chunks(
    text: str | os.PathLike[str],
    *,
    seconds: float | None = None,
    position: Point | None = None,
    ntrip_version: int = 2,
    ca_file: str | os.PathLike[str] | None = None,
) -> Iterator[bytes]:
    """The bytes of any stream as they come, until it ends or `seconds` have passed.

    Raises StreamError if the stream cannot be opened or breaks. It is not opened again.
    """
    address = parse_stream(text)
    deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
    if address.is_file and (CAN_WATCH_PIPES or seconds is None):
        return _read_file(address.path, deadline)
    return _read_link(
        address, deadline, position=position, ntrip_version=ntrip_version, ca_file=ca_file
    )


def _read_file(path: str, deadline: float) -> Iterator[bytes]:
    try:
        source = open_for_reading(path)
        try:
            while (left_s := deadline - time.monotonic()) > 0:
                if not CAN_WATCH_PIPES or select.select([source], [], [], min(left_s, 60))[0]:
                    if not (data := os.read(source, CHUNK_BYTES)):
                        return
                    yield data
        finally:
            os.close(source)
    except OSError as error:
        raise StreamError(f"{path}: {error.strerror or describe(error)}") from error


class _BufferingListener:
    def __init__(self) -> None:
        self.chunks: deque[bytes] = deque()
        self.was_connected = False
        self.end: str | None = None

    def connected(self) -> None:
        self.was_connected = True

    def received(self, data: bytes) -> None:
        self.chunks.append(data)

    def lost(self, reason: str) -> None:
        self.end = self.end or reason

    def finished(self) -> None:
        self.lost(CLOSED_BY_PEER)


def _read_link(address: Address, deadline: float, **options: Any) -> Iterator[bytes]:
    listener = _BufferingListener()
    with private_reactor() as reactor:
        link = open_stream(reactor, address, listener, idle_s=None, **options)
        try:
            while listener.end is None and time.monotonic() < deadline:
                turn(reactor)
                while listener.chunks:
                    yield listener.chunks.popleft()
        finally:
            link.close()
    if listener.was_connected and listener.end in (None, CLOSED_BY_PEER):
        return
    if listener.end or address.kind not in (Kind.TCP_SERVER, Kind.UDP_SERVER):
        raise StreamError(f"{address}: {listener.end or 'no answer'}")


@contextmanager
def private_reactor() -> Iterator[Any]:
    """A reactor that the caller turns by hand, leaving the process's own alone."""
    from receivers.streams._select_reactor import PortableReactor

    reactor: Any = PortableReactor()
    reactor.startRunning(installSignalHandlers=False)
    try:
        yield reactor
    finally:
        reactor.stop()
        while reactor.running:
            reactor.iterate(0)
        reactor.waker.connectionLost(None)


def turn(reactor: Any) -> None:
    """Handle what is due, waiting a moment if nothing is."""
    due_s = reactor.timeout()
    reactor.iterate(_TURN_S if due_s is None else min(due_s, _TURN_S))
