"""A worker: a front whose origin is at the other end of standard input and output."""

import contextlib
import gc
import os
import signal
import socket
from functools import partial
from typing import Any, cast

from twisted.internet.defer import Deferred
from twisted.internet.error import ReactorNotRunning
from twisted.internet.protocol import Protocol, connectionDone
from twisted.internet.stdio import StandardIO
from twisted.python.failure import Failure

from caster._front import Endpoint, Front, bind
from caster._hub import Hub
from caster._process import exit_now, prepare_process, run
from caster._ticker import TICK_S, Ticker
from caster._workers._channel import Channel

_ASKED = ("claim", "open_upload", "snapshot")
_REPORT_TICKS = round(1 / TICK_S)


class _RemoteHub:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def __getattr__(self, method: str) -> Any:
        return partial(self._channel.ask if method in _ASKED else self._channel.tell, method)


class _Worker(Protocol):
    transport: Any

    def __init__(self, reactor: Any) -> None:
        self._channel = Channel(lambda data: self.transport.write(data), self._find_method)
        self._reactor = reactor
        self._front = Front(reactor, cast(Hub, _RemoteHub(self._channel)), _shared_socket)
        self._ticker: Ticker | None = None
        self._ticks = 0
        reactor.addSystemEventTrigger("before", "shutdown", self._stop)

    def _stop(self) -> Deferred[None]:
        return self._front.stop(exiting=True).addCallback(lambda _: exit_now())

    def _find_method(self, method: str) -> Any:
        return self._configure if method == "configure" else getattr(self._front, method)

    def _configure(self, *settings: Any) -> None:
        self._front.configure(*settings)
        if self._ticker is None:
            self._ticker = Ticker(self._reactor, self._tick)
            gc.freeze()
        self._channel.tell("configured")

    def _tick(self) -> None:
        self._ticks += 1
        if self._ticks % _REPORT_TICKS == 0:
            self._channel.tell("report", self._front.counts())
        self._front.tick()

    def dataReceived(self, data: bytes) -> None:
        self._channel.feed(data)

    def connectionLost(self, reason: Failure = connectionDone) -> None:
        with contextlib.suppress(ReactorNotRunning):
            self._reactor.stop()


def _shared_socket(endpoint: Endpoint) -> socket.socket:
    return bind(endpoint.config.host, endpoint.port, listen=True, shared=True)


def main() -> None:
    # A terminal signals the whole group. The origin alone decides what follows.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    pipe = os.dup(1)
    os.dup2(2, 1)  # A library's stray print must not break the channel.
    reactor = prepare_process()
    cast(Any, StandardIO)(_Worker(reactor), stdout=pipe, reactor=reactor)
    run(reactor)


if __name__ == "__main__":
    main()
