"""One TCP connection, and how its failures are worded."""

import contextlib
import socket
from collections.abc import Callable
from typing import Any

from twisted.internet import error
from twisted.internet.protocol import Protocol
from twisted.python.failure import Failure

from receivers.streams._link import CLOSED_BY_PEER, describe

# Left alone, the kernel would queue many minutes of old positions for a stalled consumer.
_SEND_BUFFER_BYTES = 16384
_WORDING: dict[type, str] = {
    error.ConnectionDone: CLOSED_BY_PEER,
    error.ConnectionLost: "the connection broke",
    error.ConnectionRefusedError: "connection refused",
    error.DNSLookupError: "host not found",
    error.NoRouteError: "no route to the host",
    error.TimeoutError: "no answer",
}


class Peer(Protocol):
    """Hands a connection's events to its link, and knows whether the other end keeps up."""

    transport: Any

    def __init__(
        self,
        on_made: Callable[["Peer"], None],
        on_data: Callable[["Peer", bytes], None],
        on_lost: Callable[["Peer", Failure], None],
    ) -> None:
        self.keeps_up = True
        self.is_open = False
        self._on_made, self._on_data, self._on_lost = on_made, on_data, on_lost

    def connectionMade(self) -> None:
        self.is_open = True
        self.transport.registerProducer(self, True)
        with contextlib.suppress(AttributeError, OSError):  # Not every transport is a socket.
            self.transport.setTcpNoDelay(True)
            self.transport.setTcpKeepAlive(True)
            handle = self.transport.getHandle()
            handle.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        self._on_made(self)

    def dataReceived(self, data: bytes) -> None:
        self._on_data(self, data)

    def connectionLost(self, reason: Failure | None = None) -> None:
        self.is_open = False
        self._on_lost(self, reason or Failure(error.ConnectionDone()))  # type: ignore[no-untyped-call]

    def set_reading(self, reading: bool) -> None:
        if reading:
            self.transport.resumeProducing()
        else:
            self.transport.pauseProducing()

    def hang_up(self, *, flush: bool) -> None:
        if self.is_open:
            self.transport.unregisterProducer()
            if flush:
                self.transport.loseConnection()
            else:
                self.transport.abortConnection()

    def pauseProducing(self) -> None:
        self.keeps_up = False

    def resumeProducing(self) -> None:
        self.keeps_up = True

    def stopProducing(self) -> None:
        self.keeps_up = False


def explain(cause: BaseException | None) -> str:
    """Why a connection failed, in a few words."""
    if isinstance(cause, error.CannotListenError):
        return describe(cause.socketError)
    return _WORDING.get(type(cause)) or describe(cause or OSError("the connection broke"))
