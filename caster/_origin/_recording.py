"""Reading a recording from a thread, since a disk or a network share may stall."""

from pathlib import Path
from typing import Any, BinaryIO

from twisted.python.failure import Failure

from caster._reactor import Reactor, in_thread
from receivers.streams import Address, Link, Listener
from receivers.streams._link import CHUNK_BYTES, Settings, describe

_RETRY_S = 1.0


class RecordingLink(Link):
    def __init__(self, reactor: Any, address: Address, listener: Listener) -> None:
        super().__init__(reactor, address, listener, Settings(output=False, retry_s=_RETRY_S))
        self._threads: Reactor = reactor
        self._file: BinaryIO | None = None
        self._offset = 0
        self._busy = False

    def _open(self) -> None:
        if not (self._busy or self._paused or self._closed):
            self._busy = True
            in_thread(self._threads, self._read).addBoth(self._done)

    def _set_reading(self, reading: bool) -> None:
        if reading:
            self._retry.set(0)

    def _shut(self) -> None:
        if self._file and not self._busy:
            in_thread(self._threads, self._file.close)

    def _read(self) -> bytes:
        if self._file is None:
            self._file = Path(self.address.path).open("rb")  # noqa: SIM115
        self._file.seek(self._offset)  # After an error, it goes on where it was.
        return self._file.read(CHUNK_BYTES)

    def _done(self, result: bytes | Failure) -> None:
        self._busy = False
        if self._closed:
            self._shut()
        elif isinstance(result, Failure):
            self._lost(describe(result.value or OSError()), refused=True)
        elif result:
            self._offset += len(result)
            self._retry.set(0)
            self._received(result)
        else:
            self._connected()
            self._finished()
