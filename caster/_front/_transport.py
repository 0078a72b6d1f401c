"""A client's socket in the reactor.

Twisted's own TCP transport costs more to make, and to read a GGA from, than all that the caster
does with either. This one keeps its names and meanings, which its TLS layer relies on.
"""

import contextlib
import os
import socket
import struct
import sys
import traceback
from typing import Protocol

from caster._front._batched_reads import Readers
from caster._log import log
from caster._reactor import Reactor

READ_BYTES = 8192  # With the limit on a rover's reads, this bounds what a flood can cost.
# Linux would otherwise hide megabytes, which is most of an hour of corrections, from our limits.
_SEND_BUFFER_BYTES = 16384
_DOCUMENT_BUFFER_BYTES = 1 << 18
_RESET_ON_CLOSE = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)


def limit_backlog(handle: socket.SocketType, backlog_s: float) -> None:
    """Keep little unsent in the kernel, and not for long. A listener's clients inherit this."""
    handle.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
    if sys.platform == "linux":
        handle.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, int(1000 * backlog_s))


def log_internal_error() -> None:
    """If one reached the reactor, it would stop watching the listener, or all the rovers."""
    log.error("internal error\n%s", traceback.format_exc().rstrip())


class Receiver(Protocol):
    """Whom a transport tells what has happened."""

    def connectionMade(self, transport: "Transport") -> None: ...

    def dataReceived(self, data: bytes) -> None: ...

    def drained(self) -> None: ...

    def readConnectionLost(self) -> None: ...

    def connectionLost(self, error: OSError | None) -> None: ...


class Transport:
    """No method closes the socket before it returns, so all are safe in a loop over clients."""

    def __init__(
        self, handle: socket.SocketType, receiver: Receiver, reactor: Reactor, rover_reads: Readers
    ) -> None:
        self.send = handle.send  # For the receiver's own use while nothing is unsent.
        self._handle = handle
        self._receiver = receiver
        self._reactor = reactor
        self._readers: Readers = reactor
        self._rover_reads = rover_reads
        self.disconnecting = self._closed = self._half_closing = False
        self._paused = self._started = self._watched = False
        self._unsent = b""

    def prepare(self, first: bytes) -> None:
        """Hand over what came with the connection. Any answer waits for `start`."""
        self._receiver.connectionMade(self)
        if first:
            self._receive(first)

    def start(self) -> None:
        self._started = True
        self._watch()
        if self._half_closing or self.disconnecting:
            return  # The reactor has been asked for a turn.
        if self._flush():
            self._receiver.drained()
        elif not self._closed:
            self._reactor.addWriter(self)

    def read_as_rover(self) -> None:
        if self._watched:
            self._unwatch()
            self._readers = self._rover_reads
            self._watch()
        else:
            self._readers = self._rover_reads

    def limit_backlog(self, backlog_s: float) -> None:
        with contextlib.suppress(OSError):  # The peer may be gone already.
            limit_backlog(self._handle, backlog_s)

    def widen(self) -> None:
        """Make room for a document, which a rover's small buffer would slow down."""
        with contextlib.suppress(OSError):
            self._handle.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _DOCUMENT_BUFFER_BYTES)

    def write(self, data: bytes) -> None:
        if data and not self._closed:
            self._unsent += data
            if self._started:
                self._reactor.addWriter(self)

    def pauseProducing(self) -> None:
        self._paused = True
        self._unwatch()

    def resumeProducing(self) -> None:
        self._paused = False
        self._watch()

    def loseWriteConnection(self) -> None:
        if not self._closed:
            self._half_closing = True
            self._reactor.addWriter(self)

    def loseConnection(self) -> None:
        if not self._closed:
            self.disconnecting = True
            self._unwatch()
            self._reactor.addWriter(self)

    def abortConnection(self) -> None:
        if not self._closed:
            with contextlib.suppress(OSError):
                self._handle.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
            self._leave_reactor()
            self._reactor.callLater(0, self._close, None)

    def _watch(self) -> None:
        if not (self._watched or self._paused or self.disconnecting):
            self._watched = True
            self._readers.addReader(self)

    def _unwatch(self) -> None:
        if self._watched:
            self._watched = False
            self._readers.removeReader(self)

    def _receive(self, data: bytes) -> None:
        try:
            if data:
                self._receiver.dataReceived(data)
            else:
                self.pauseProducing()
                self._receiver.readConnectionLost()
        except Exception:
            log_internal_error()
            self.abortConnection()

    def _flush(self) -> bool:
        """Whether all has been sent."""
        try:
            if self._unsent:
                self._unsent = self._unsent[self.send(self._unsent) :]
        except BlockingIOError:
            pass
        except OSError as error:
            self._lose(error)
        return not self._unsent

    def _leave_reactor(self) -> None:
        self._closed = self.disconnecting = True
        self._unwatch()
        self._reactor.removeWriter(self)

    def _lose(self, error: OSError | None) -> None:
        if not self._closed:
            self._leave_reactor()
            self._close(error)

    def _close(self, error: OSError | None) -> None:
        with contextlib.suppress(OSError):
            self._handle.close()
        receiver = self._receiver
        del self._receiver  # Without a cycle, the memory is free at once.
        try:
            receiver.connectionLost(error)
        except Exception:
            log_internal_error()

    # What the reactor calls.

    def fileno(self) -> int:
        return self._handle.fileno()

    def doRead(self) -> None:
        if self.disconnecting:
            return
        try:
            data = self._handle.recv(READ_BYTES)
        except BlockingIOError:
            pass
        except OSError as error:
            self._lose(error)
        else:
            self._receive(data)

    def doWrite(self) -> None:
        if self._closed or not self._flush():
            return
        self._reactor.removeWriter(self)
        if self.disconnecting:
            self._lose(None)
        elif self._half_closing:
            with contextlib.suppress(OSError):  # The next read meets it too.
                self._handle.shutdown(socket.SHUT_WR)
        else:
            self._receiver.drained()

    def connectionLost(self, _reason: object) -> None:
        if not self._closed:  # The reactor does not say which error it has seen.
            number = self._handle.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
            self._lose(OSError(number, os.strerror(number)) if number else None)

    def logPrefix(self) -> str:
        return "client"
