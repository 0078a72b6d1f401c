"""What every kind of open stream has in common: events, retries and the watch for silence."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from receivers._reactor import Reactor
from receivers._timer import Timer
from receivers.streams._address import Address

CHUNK_BYTES = 65536
CLOSED_BY_PEER = "closed by the other side"
_LONGEST_RETRY = 12
"""In units of the first delay."""


class Listener(Protocol):
    """What a link tells its owner. No call comes from inside `open_stream`, or after `close`."""

    def connected(self) -> None:
        """The stream is open; over NTRIP, the caster has said yes."""

    def received(self, data: bytes) -> None:
        """Bytes of the stream itself. One datagram is one call."""

    def lost(self, reason: str) -> None:
        """The stream failed or could not be opened. The link tries again by itself."""

    def finished(self) -> None:
        """A file has ended, or the reader of an output pipe has left."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    output: bool
    retry_s: float
    idle_s: float | None = None
    ntrip_version: int = 2
    ca_file: str | os.PathLike[str] | bytes | None = None
    position: Callable[[], bytes | None] | None = None
    header: bytes = b""
    trailer: bytes = b""
    keep_bytes: int = 0


class Link(ABC):
    """An open stream, which reopens itself until it is closed."""

    def __init__(
        self, reactor: Reactor, address: Address, listener: Listener, settings: Settings
    ) -> None:
        self.address = address
        self.refused = False
        """Whether the last loss needs a person: a wrong login, mountpoint, certificate or path."""
        self._reactor = reactor
        self._listener = listener
        self._settings = settings
        self._up = self._paused = self._closed = False
        self._up_since_s = 0.0
        self._delay_s = settings.retry_s
        self._silence = Timer(reactor, self._on_silence)
        self._retry = Timer(reactor, self._open)
        self._retry.set(0)

    @property
    def writable(self) -> bool:
        """Whether the stream is open and its consumer keeps up, so that `write` loses nothing."""
        return False

    @property
    def unsent(self) -> bool:
        """Whether written bytes are still on their way out, which they may be after `close`."""
        return False

    def write(self, data: bytes) -> None:  # noqa: B027
        """Send all of `data` without blocking, or none of it if nobody can take it now."""

    def pause(self) -> None:
        """Stop reading until `resume`."""
        if not self._paused:
            self._paused = True
            self._silence.cancel()
            self._set_reading(False)

    def resume(self) -> None:
        if self._paused and not self._closed:
            self._paused = False
            self._watch()
            self._set_reading(True)

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._retry.cancel()
            self._silence.cancel()
            self._shut()

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _shut(self) -> None: ...

    @abstractmethod
    def _set_reading(self, reading: bool) -> None: ...

    def _on_silence(self) -> None:
        self._lost(f"no data for {self._settings.idle_s:g} s", retry=False)

    def _watch(self) -> None:
        if self._settings.idle_s and self._up and not (self._paused or self._closed):
            self._silence.set(self._settings.idle_s)

    def _connected(self) -> None:
        if not self._up and not self._closed:
            self._up, self.refused = True, False
            self._up_since_s = self._reactor.seconds()
            self._watch()
            self._listener.connected()

    def _received(self, data: bytes) -> None:
        self._connected()
        if not self._closed:
            # Only data proves a source: one that accepts and hangs up is asked ever more rarely.
            self._delay_s = self._settings.retry_s
            self._watch()
            self._listener.received(data)

    def _lost(self, reason: str, *, refused: bool = False, retry: bool = True) -> None:
        if self._closed:
            return
        longest_s = self._settings.retry_s * _LONGEST_RETRY
        lasted = self._up and self._reactor.seconds() - self._up_since_s > longest_s
        if lasted and self._settings.output:
            self._delay_s = self._settings.retry_s
        self._up, self.refused = False, refused
        self._silence.cancel()
        if retry:
            self._retry.set(self._delay_s)
            self._delay_s = min(2 * self._delay_s, longest_s)
        self._listener.lost(reason)

    def _finished(self) -> None:
        if not self._closed:
            self.close()
            self._listener.finished()


def describe(error: BaseException) -> str:
    """The cause of a failed system call, in a few words."""
    number = getattr(error, "errno", None)
    if isinstance(number, int) and number > 0:
        return os.strerror(number).lower()
    return str(getattr(error, "strerror", None) or error).lower()
