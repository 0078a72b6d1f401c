"""Listening sockets."""

import errno
import socket
import sys
from collections.abc import Callable
from typing import NamedTuple

from twisted.protocols.tls import TLSMemoryBIOFactory

from caster._config import ConfigError, ListenerConfig
from caster._front._batched_reads import Readers
from caster._front._connection import Connection
from caster._front._transport import READ_BYTES, Transport, limit_backlog, log_internal_error
from caster._log import log
from caster._reactor import DelayedCall, Reactor, cancel

# A whole fleet connects at once after a restart. The system lowers this to what it allows.
_BACKLOG = 65535
_ACCEPTS_AT_ONCE = 256
_FIRST_BYTES_S = 1
_REST_S = 0.1
_EXHAUSTED = (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM)


class Endpoint(NamedTuple):
    """A listener, and the port that it got if it asked for any."""

    config: ListenerConfig
    port: int

    def __str__(self) -> str:
        host = self.config.host
        return f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"


def bind(host: str, port: int, *, listen: bool, shared: bool = False) -> socket.socket:
    """Without `listen`, the socket only keeps the address for workers that will share it."""
    handle = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        if sys.platform != "win32":  # There it would let two programs have the port.
            handle.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            if shared:
                handle.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        handle.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Clients inherit it.
        if handle.family == socket.AF_INET6:  # So that 0.0.0.0 can be listed beside [::].
            handle.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        handle.bind((host, port))
        if listen:
            handle.listen(_BACKLOG)
    except OSError as error:
        handle.close()
        hint = "; stop the program that has it, or choose another port"
        cause = f"{error.strerror}{hint if error.errno == errno.EADDRINUSE else ''}"
        raise ConfigError(f"cannot listen on {host}:{port}: {cause}") from None
    return handle


class Listener:
    """Accepts clients. `connect` makes the connection of one, given its address."""

    config: ListenerConfig
    tls: TLSMemoryBIOFactory | None

    def __init__(
        self,
        reactor: Reactor,
        handle: socket.socket,
        connect: Callable[["Listener", str], Connection],
        rover_reads: Readers,
    ) -> None:
        self.connect = connect
        self.fileno = handle.fileno
        self._reactor = reactor
        self._handle = handle
        self._rover_reads = rover_reads
        self._rest: DelayedCall | None = None
        self._exhausted = False
        handle.setblocking(False)
        reactor.addReader(self)

    def configure(
        self, config: ListenerConfig, tls: TLSMemoryBIOFactory | None, backlog_s: float
    ) -> None:
        self.config, self.tls = config, tls
        limit_backlog(self._handle, backlog_s)
        if sys.platform == "linux":  # Being woken only when the request is here saves a turn.
            wait_s = 0 if config.parameters else _FIRST_BYTES_S
            self._handle.setsockopt(socket.IPPROTO_TCP, socket.TCP_DEFER_ACCEPT, wait_s)

    def close(self) -> None:
        if self._rest:
            cancel(self._rest)
        self._reactor.removeReader(self)
        self._handle.close()

    def _accept(self) -> list[tuple[socket.SocketType, str, bytes]]:
        accepted: list[tuple[socket.SocketType, str, bytes]] = []
        family = self._handle.family
        try:
            while len(accepted) < _ACCEPTS_AT_ONCE:
                # `accept` without its wrapping, which costs as much as the call to the system.
                descriptor, peer = self._handle._accept()  # type: ignore[attr-defined]
                handle = socket.SocketType(family, socket.SOCK_STREAM, 0, descriptor)
                handle.setblocking(False)
                accepted.append((handle, peer[0], _first_bytes(handle)))
        except OSError as error:  # The queue is empty, or one client has gone.
            if error.errno in _EXHAUSTED:
                self._wait_for_descriptors(error)
            else:
                self._exhausted = False
        return accepted

    def _wait_for_descriptors(self, error: OSError) -> None:
        """The clients wait in the kernel's queue meanwhile."""
        if not self._exhausted:
            log.warning("clients must wait, since none can be accepted: %s", error.strerror)
        self._exhausted = True
        self._reactor.removeReader(self)
        self._rest = self._reactor.callLater(_REST_S, self._reactor.addReader, self)

    # What the reactor calls.

    def doRead(self) -> None:
        # In three loops: a call to the system leaves the processor's caches cold for Python.
        transports = []
        for handle, address, first in self._accept():
            try:
                connection = self.connect(self, address)
                transport = Transport(handle, connection, self._reactor, self._rover_reads)
                transport.prepare(first)
            except Exception:
                log_internal_error()
                handle.close()
            else:
                transports.append(transport)
        for transport in transports:
            transport.start()

    def connectionLost(self, _reason: object) -> None:
        pass

    def logPrefix(self) -> str:
        return "listener"


def _first_bytes(handle: socket.SocketType) -> bytes:
    """The request is usually here, and then the reactor never has to watch a rover."""
    try:
        return handle.recv(READ_BYTES)
    except OSError:  # If it is more than "not yet", the next read finds the connection ended.
        return b""
