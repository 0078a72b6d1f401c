"""Reading what many rovers send in one go.

Waking the process for one GGA costs several times as much as using it. So the rovers' sockets have
a poll of their own. While they are few, the reactor watches it; once they are many, a timer does.
It is not put in and out of the reactor at each turn, since Linux then walks all of its sockets.
"""

import select
import sys
from typing import Protocol

from caster._reactor import DelayedCall, Reactor, cancel

_MANY_ROVERS = 100
_PERIOD_S = 0.1
_READS_AT_ONCE = 2048


class Reader(Protocol):
    def fileno(self) -> int: ...

    def doRead(self) -> None: ...


class Readers(Protocol):
    def addReader(self, reader: Reader, /) -> None: ...

    def removeReader(self, reader: Reader, /) -> None: ...


if sys.platform == "linux":

    class _BatchedReads:
        """It is watched only while it has a reader, so there is nothing to stop."""

        def __init__(self, reactor: Reactor) -> None:
            self._reactor = reactor
            self._poll = select.epoll()
            self._readers: dict[int, Reader] = {}
            self._timer: DelayedCall | None = None

        def addReader(self, reader: Reader) -> None:
            if not self._readers:
                self._reactor.addReader(self)
            descriptor = reader.fileno()
            self._poll.register(descriptor, select.EPOLLIN)
            self._readers[descriptor] = reader
            if self._timer is None and len(self._readers) >= _MANY_ROVERS:
                self._reactor.removeReader(self)
                self._timer = self._reactor.callLater(_PERIOD_S, self._take_turn)

        def removeReader(self, reader: Reader) -> None:
            descriptor = reader.fileno()
            del self._readers[descriptor]
            self._poll.unregister(descriptor)
            if not self._readers:
                if self._timer:
                    cancel(self._timer)
                self._timer = None
                self._reactor.removeReader(self)

        def _take_turn(self) -> None:
            has_more = self._read()
            if len(self._readers) >= _MANY_ROVERS:
                self._timer = self._reactor.callLater(0 if has_more else _PERIOD_S, self._take_turn)
            elif self._readers:
                self._timer = None
                self._reactor.addReader(self)

        def _read(self) -> bool:
            """Whether some had to be left for another turn."""
            readers, events = self._readers, self._poll.poll(0, _READS_AT_ONCE)
            for descriptor, _ in events:
                if reader := readers.get(descriptor):
                    reader.doRead()
            return len(events) == _READS_AT_ONCE

        # What the reactor calls.

        def fileno(self) -> int:
            return self._poll.fileno()

        def doRead(self) -> None:
            self._read()

        def connectionLost(self, _reason: object) -> None:
            pass

        def logPrefix(self) -> str:
            return "rovers"


def rover_reads(reactor: Reactor) -> Readers:
    """Whatever should watch the rovers' sockets on this system."""
    if sys.platform == "linux":
        return _BatchedReads(reactor)
    return reactor
