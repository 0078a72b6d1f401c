"""Files, pipes and the standard streams.

Standard input and output stay in blocking mode, because other programs share them.
"""

import contextlib
import errno
import os
import stat
import sys
from functools import partial
from pathlib import Path

from receivers._reactor import Reactor
from receivers._timer import Timer
from receivers.streams._address import Address
from receivers.streams._link import CHUNK_BYTES, Link, Listener, Settings, describe
from receivers.streams._threads import ReadThread, WriteThread

# Windows can neither watch a pipe nor open one without waiting, and it would translate line ends.
_NONBLOCK: int = getattr(os, "O_NONBLOCK", 0)
_BINARY: int = getattr(os, "O_BINARY", 0)
CAN_WATCH_PIPES = bool(_NONBLOCK)


def open_for_reading(path: str) -> int:
    return os.dup(0) if path == "-" else os.open(path, os.O_RDONLY | _NONBLOCK | _BINARY)


class FileReader(Link):
    """Reads a file as fast as its listener allows, and a pipe as its data comes."""

    def __init__(
        self, reactor: Reactor, address: Address, listener: Listener, settings: Settings
    ) -> None:
        super().__init__(reactor, address, listener, settings)
        self._fd = -1
        self._is_pipe = False
        self._thread: ReadThread | None = None
        self._next = Timer(reactor, self.doRead)

    def _open(self) -> None:
        try:
            self._fd = open_for_reading(self.address.path)
        except OSError as error:
            self._lost(describe(error), refused=True)
            return
        mode = os.fstat(self._fd).st_mode
        self._is_pipe = stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode) or os.isatty(self._fd)
        if self._is_pipe and not CAN_WATCH_PIPES:
            read = partial(os.read, self._fd, CHUNK_BYTES)
            self._thread = ReadThread(self._reactor, read, self._on_data, self._on_error)
        self._set_reading(not self._paused)
        self._connected()

    def _set_reading(self, reading: bool) -> None:
        if self._fd < 0:
            return
        if self._thread:
            self._thread.set_reading(reading)
        elif self._is_pipe and reading:
            self._reactor.addReader(self)
        elif self._is_pipe:
            self._reactor.removeReader(self)
        elif reading:
            self._next.set(0)
        else:
            self._next.cancel()

    def _shut(self) -> None:
        self._set_reading(False)
        if self._thread:
            self._thread.stop()  # The descriptor stays open: closing it would wait for the read.
        elif self._fd >= 0:
            os.close(self._fd)
        self._fd, self._thread = -1, None

    def _on_data(self, data: bytes) -> None:
        if not data:
            self._finished()
            return
        if not self._is_pipe:
            self._next.set(0)
        self._received(data)

    def _on_error(self, error: OSError) -> None:
        self._shut()
        self._lost(describe(error), refused=True)

    # What follows is the reactor's interface to a descriptor.

    def fileno(self) -> int:
        return self._fd

    def logPrefix(self) -> str:
        return str(self.address)

    def doRead(self) -> None:
        try:
            data = os.read(self._fd, CHUNK_BYTES)
        except BlockingIOError:  # A device that makes us wait can be watched as a pipe is.
            self._is_pipe = True
            self._set_reading(True)
        except OSError as error:
            self._on_error(error)
        else:
            self._on_data(data)

    def connectionLost(self, reason: object) -> None:
        self._finished()


class FileWriter(Link):
    """Writes a file directly, and a pipe or terminal from a thread, so that it may stall."""

    def __init__(
        self, reactor: Reactor, address: Address, listener: Listener, settings: Settings
    ) -> None:
        super().__init__(reactor, address, listener, settings)
        self._fd = -1
        self._created = self._begun = False
        self._thread: WriteThread | None = None

    @property
    def writable(self) -> bool:
        return self._up and not self._closed and (self._thread is None or self._thread.keeps_up)

    @property
    def unsent(self) -> bool:
        return self._up and self._thread is not None and self._thread.unsent

    def write(self, data: bytes) -> None:
        if not self.writable:
            return
        first, self._begun = not self._begun, True
        if first:
            data = self._settings.header + data
        if self._thread:
            self._thread.write(data)
            return
        try:
            if first:
                os.ftruncate(self._fd, self._settings.keep_bytes)
                os.lseek(self._fd, 0, os.SEEK_END)
            _write_all(self._fd, data + self._settings.trailer)
            os.lseek(self._fd, -len(self._settings.trailer), os.SEEK_CUR)
        except OSError as error:
            self._failed(error)

    def _open(self) -> None:
        path = self.address.path
        standard = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}.get(path)
        self._created = not standard and not os.path.lexists(path)
        flags = os.O_WRONLY | os.O_CREAT | _NONBLOCK | _BINARY
        try:
            self._fd = os.dup(standard) if standard else os.open(path, flags, 0o666)
        except OSError as error:
            if error.errno == errno.ENXIO:
                self._lost("nothing reads the pipe")
            else:
                self._failed(error)
            return
        if sys.platform != "win32" and _NONBLOCK and not standard:
            os.set_blocking(self._fd, True)
        if standard or not stat.S_ISREG(os.fstat(self._fd).st_mode):
            write, close = partial(_write_all, self._fd), partial(os.close, self._fd)
            self._thread = WriteThread(self._reactor, write, self._failed, close)
        self._connected()

    def _failed(self, error: OSError) -> None:
        self._up = False
        if isinstance(error, BrokenPipeError):
            self._finished()
        else:
            self._lost(describe(error), refused=True, retry=False)

    def _set_reading(self, reading: bool) -> None:
        """There is nothing to read."""

    def _shut(self) -> None:
        if self._thread:
            if self._begun:
                self._thread.write(self._settings.trailer)
            self._thread.stop()
        elif self._fd >= 0:
            os.close(self._fd)
            if self._created and not self._begun:
                with contextlib.suppress(OSError):
                    Path(self.address.path).unlink()


def _write_all(fd: int, data: bytes) -> None:
    view = memoryview(data)
    while view:
        view = view[os.write(fd, view) :]
