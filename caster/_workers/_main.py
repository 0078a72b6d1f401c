"""A worker: a frontend whose origin is at the other end of standard input and output."""

import contextlib
import gc
import os
import signal
import socket
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any, Protocol, cast

from twisted.internet import protocol
from twisted.internet.defer import Deferred
from twisted.internet.error import ReactorNotRunning
from twisted.internet.stdio import StandardIO
from twisted.python.failure import Failure

from caster._config import Config
from caster._datums import Today
from caster._front import Endpoint, Frontend, bind
from caster._origin_api import OriginApi
from caster._process import exit_now, prepare_process, run
from caster._reactor import Reactor
from caster._ticker import TICK_S, Ticker
from caster._workers._rpc import RpcChannel

_ASKED = ("admit", "check_operator", "list_sessions", "disconnect", "snapshot")
_REPORT_TICKS = round(1 / TICK_S)


class _RemoteOrigin:
    def __init__(self, channel: RpcChannel) -> None:
        self._channel = channel

    def __getattr__(self, method: str) -> Any:
        return partial(self._channel.ask if method in _ASKED else self._channel.tell, method)


class _Pipe(Protocol):
    def write(self, data: bytes, /) -> None: ...


class _Worker(protocol.Protocol):
    transport: _Pipe  # type: ignore[assignment]

    def __init__(self, reactor: Reactor) -> None:
        self._channel = RpcChannel(lambda data: self.transport.write(data), self._find_method)
        self._reactor = reactor
        self._frontend = Frontend(
            reactor, cast(OriginApi, _RemoteOrigin(self._channel)), _shared_socket
        )
        self._ticker: Ticker | None = None
        self._ticks = 0
        reactor.addSystemEventTrigger("before", "shutdown", self._stop)

    def _stop(self) -> Deferred[None]:
        return self._frontend.stop(exiting=True).addCallback(lambda _: exit_now())

    def _find_method(self, method: str) -> Any:
        return self._configure if method == "configure" else getattr(self._frontend, method)

    def _configure(self, config: Config, today: Today, endpoints: Sequence[Endpoint]) -> None:
        self._frontend.configure(config, today, endpoints)
        if self._ticker is None:
            self._ticker = Ticker(self._reactor, self._tick)
            gc.freeze()
        self._channel.tell("configured")

    def _tick(self) -> None:
        self._ticks += 1
        if self._ticks % _REPORT_TICKS == 0:
            self._channel.tell("report", self._frontend.counts())
        self._frontend.tick()

    def dataReceived(self, data: bytes) -> None:
        self._channel.feed(data)

    def connectionLost(self, reason: Failure = protocol.connectionDone) -> None:
        with contextlib.suppress(ReactorNotRunning):
            self._reactor.stop()


def _shared_socket(endpoint: Endpoint) -> socket.socket:
    return bind(endpoint.config.host, endpoint.port, listen=True, shared=True)


def _ignore_signals() -> None:
    """A terminal or a service manager signals the whole group. The origin decides what follows."""
    if sys.platform != "win32":
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)


def main() -> None:
    _ignore_signals()
    pipe = os.dup(1)
    os.dup2(2, 1)  # A library's stray print must not break the channel.
    reactor = prepare_process()
    cast(Any, StandardIO)(_Worker(reactor), stdout=pipe, reactor=reactor)
    reactor.callWhenRunning(_ignore_signals)  # Twisted installs its own handlers as it starts.
    run(reactor)


if __name__ == "__main__":
    main()
