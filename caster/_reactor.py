"""What the caster uses of Twisted's reactor.

Twisted's own interfaces are Zope's, which a type checker cannot follow without a plugin.
"""

import sys
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Protocol, TypeVar, TypeVarTuple, cast

from twisted.internet.defer import Deferred
from twisted.internet.interfaces import IReactorFromThreads, IReactorTime
from twisted.internet.protocol import ProcessProtocol
from twisted.internet.task import deferLater
from twisted.internet.threads import deferToThreadPool
from twisted.python.threadpool import ThreadPool

_Arguments = TypeVarTuple("_Arguments")
_Result = TypeVar("_Result")


class DelayedCall(Protocol):
    def active(self) -> bool: ...

    def cancel(self) -> None: ...


class Reactor(Protocol):
    def seconds(self) -> float: ...

    def callLater(
        self, delay_s: float, call: Callable[[*_Arguments], object], /, *arguments: *_Arguments
    ) -> DelayedCall: ...

    def callWhenRunning(self, call: Callable[[], object], /) -> object: ...

    def callFromThread(self, call: Callable[[], object], /) -> None: ...

    def addReader(self, descriptor: object, /) -> None: ...

    def removeReader(self, descriptor: object, /) -> None: ...

    def addWriter(self, descriptor: object, /) -> None: ...

    def removeWriter(self, descriptor: object, /) -> None: ...

    def getThreadPool(self) -> ThreadPool: ...

    def addSystemEventTrigger(
        self, phase: str, event: str, call: Callable[[], object], /
    ) -> object: ...

    def spawnProcess(
        self,
        protocol: ProcessProtocol,
        executable: str,
        arguments: Sequence[str],
        /,
        *,
        env: Mapping[str, str],
        childFDs: Mapping[int, int | str],
    ) -> object: ...

    def run(self) -> None: ...

    def stop(self) -> None: ...


def use_steady_clock(reactor: Any) -> None:
    """Make `seconds`, and so every timer, immune to a step of the wall clock.

    Call it before any timer is set. All processes of a machine then tell the same time.
    """
    if sys.platform == "linux":  # This one counts a suspend too, in which corrections age.
        reactor.seconds = partial(time.clock_gettime, time.CLOCK_BOOTTIME)
    else:
        reactor.seconds = time.monotonic
    reactor.unix_time = time.time


def unix_time(reactor: Reactor) -> float:
    """The wall clock, for dates. It may jump either way, so no interval is measured with it."""
    clock: Callable[[], float] = getattr(reactor, "unix_time", reactor.seconds)
    return clock()


def cancel(call: DelayedCall) -> None:
    """Twisted's own `cancel` raises for a call that has been made or cancelled."""
    if call.active():
        call.cancel()


def sleep(reactor: Reactor, delay_s: float) -> Deferred[None]:
    return deferLater(cast(IReactorTime, reactor), delay_s)


def in_thread(
    reactor: Reactor, call: Callable[[*_Arguments], _Result], *arguments: *_Arguments
) -> Deferred[_Result]:
    """Make a slow call in the reactor's thread pool, so that rovers do not wait for it."""
    pool = reactor.getThreadPool()
    return deferToThreadPool(cast(IReactorFromThreads, reactor), pool, lambda: call(*arguments))
