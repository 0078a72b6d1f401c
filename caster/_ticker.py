"""The one timer of a process."""

from collections.abc import Callable

from caster._reactor import Reactor, cancel

TICK_S = 0.1


class Ticker:
    """Unlike `LoopingCall`, it goes on after a call that has raised."""

    def __init__(self, reactor: Reactor, call: Callable[[], None]) -> None:
        self._reactor = reactor
        self._call = call
        self._timer = reactor.callLater(TICK_S, self._fire)

    def stop(self) -> None:
        cancel(self._timer)

    def _fire(self) -> None:
        self._timer = self._reactor.callLater(TICK_S, self._fire)
        self._call()
