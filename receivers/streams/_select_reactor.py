"""The reactor of the commands that hold only a few streams. It is the same on every system."""

import contextlib
import socket
from typing import Any

from twisted.internet.selectreactor import SelectReactor


class _Waker:
    """Lets a thread end the reactor's wait. Twisted's own is a pipe wherever it sees POSIX."""

    def __init__(self) -> None:
        self._reader, self._writer = socket.socketpair()
        self._reader.setblocking(False)
        self._writer.setblocking(False)

    def fileno(self) -> int:
        return self._reader.fileno()

    def logPrefix(self) -> str:
        return "waker"

    def wakeUp(self) -> None:
        with contextlib.suppress(OSError):  # It is awake already, or has stopped.
            self._writer.send(b"x")

    def doRead(self) -> None:
        with contextlib.suppress(OSError):
            self._reader.recv(8192)

    def connectionLost(self, reason: object) -> None:
        self._reader.close()
        self._writer.close()


class PortableReactor(SelectReactor):
    def _wakerFactory(self) -> Any:
        return _Waker()
