"""Listening sockets."""

import errno
import socket
from collections.abc import Callable
from typing import NamedTuple

from twisted.internet import protocol
from twisted.internet.address import IPv4Address, IPv6Address
from twisted.protocols.tls import TLSMemoryBIOFactory

from caster._config import ConfigError, ListenerConfig
from caster._front._connection import Connection
from caster._reactor import Reactor

# A whole fleet connects at once after a restart. The system lowers this to what it allows.
_BACKLOG = 65535
_ACCEPTS_AT_ONCE = 8192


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
        handle.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if shared:
            handle.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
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


class Listener(protocol.Factory):
    noisy = False
    config: ListenerConfig
    tls: TLSMemoryBIOFactory | None
    _eager: bool

    def __init__(
        self,
        reactor: Reactor,
        handle: socket.socket,
        accept: Callable[["Listener", str], Connection],
    ) -> None:
        self._accept, self._reactor = accept, reactor
        with handle:
            handle.setblocking(False)
            self.port = reactor.adoptStreamPort(handle.fileno(), handle.family, self)
        self._accept_eagerly()

    def buildProtocol(self, addr: IPv4Address | IPv6Address) -> Connection:  # type: ignore[override]
        if self._eager:
            self._eager = False
            self._reactor.callLater(0, self._accept_eagerly)
        return self._accept(self, addr.host)

    def _accept_eagerly(self) -> None:
        """Twisted shrinks its batch after each turn. A client that meets a full queue loses 1 s."""
        self.port.numberAccepts, self._eager = _ACCEPTS_AT_ONCE, True
