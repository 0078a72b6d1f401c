"""Listening sockets."""

import errno
import socket
from collections.abc import Callable
from typing import Any, NamedTuple

from twisted.internet import protocol

from caster._config import ConfigError, ListenerConfig
from caster._front._wire import Wire

# A whole fleet connects at once after a restart. The system lowers this to what it allows.
_BACKLOG = 65535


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
    tls: Any

    def __init__(
        self, reactor: Any, handle: socket.socket, accept: Callable[["Listener", str], Wire]
    ) -> None:
        self._accept = accept
        with handle:
            handle.setblocking(False)
            self.port = reactor.adoptStreamPort(handle.fileno(), handle.family, self)

    def buildProtocol(self, addr: Any) -> Wire:
        return self._accept(self, addr.host)
