"""Reading what many rovers send in one go.

Waking the process for one GGA costs several times as much as using it. So the rovers' sockets have
a poll of their own, which rests between turns for longer as the rovers grow in number.
"""

import select
import sys
from typing import Protocol

from caster._reactor import DelayedCall, Reactor, cancel

_REST_PER_ROVER_S = 10e-6
_SHORTEST_REST_S = 0.001
_LONGEST_REST_S = 0.1
_READS_AT_ONCE = 2048


class Reader(Protocol):
    def fileno(self) -> int: ...

    def doRead(self) -> None: ...


class Readers(Protocol):
    def addReader(self, reader: Reader, /) -> None: ...

    def removeReader(self, reader: Reader, /) -> None: ...


if sys.platform == "linux":

    class _BatchedReads:
        """It is in the reactor only while it has a reader, so there is nothing to stop."""

        def __init__(self, reactor: Reactor) -> None:
            self._reactor = reactor
            self._poll = select.epoll()
            self._readers: dict[int, Reader] = {}
            self._rest: DelayedCall | None = None

        def addReader(self, reader: Reader) -> None:
            if not self._readers:
                self._reactor.addReader(self)
            descriptor = reader.fileno()
            self._poll.register(descriptor, select.EPOLLIN)
            self._readers[descriptor] = reader

        def removeReader(self, reader: Reader) -> None:
            descriptor = reader.fileno()
            del self._readers[descriptor]
            self._poll.unregister(descriptor)
            if not self._readers:
                if self._rest:
                    cancel(self._rest)
                self._reactor.removeReader(self)

        # What the reactor calls.

        def fileno(self) -> int:
            return self._poll.fileno()

        def doRead(self) -> None:
            readers, events = self._readers, self._poll.poll(0, _READS_AT_ONCE)
            for descriptor, _ in events:
                if reader := readers.get(descriptor):
                    reader.doRead()
            rest_s = min(len(readers) * _REST_PER_ROVER_S, _LONGEST_REST_S)
            if rest_s >= _SHORTEST_REST_S and len(events) < _READS_AT_ONCE:
                self._reactor.removeReader(self)
                self._rest = self._reactor.callLater(rest_s, self._reactor.addReader, self)

        def connectionLost(self, _reason: object) -> None:
            pass

        def logPrefix(self) -> str:
            return "rovers"


def rover_reads(reactor: Reactor) -> Readers:
    """Whatever should watch the rovers' sockets on this system."""
    if sys.platform == "linux":
        return _BatchedReads(reactor)
    return reactor
