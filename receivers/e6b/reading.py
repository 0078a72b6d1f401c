"""Reads samples from a stream into the receiver, and watches that it keeps up."""

import contextlib
import os
import queue
import stat
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from io import FileIO
from pathlib import Path

from receivers.e6b._blocks import BLOCK_S
from receivers.e6b._options import IqError, IqOptions
from receivers.e6b._pace import Pace
from receivers.e6b._receiver import ReceivedPage, Receiver
from receivers.e6b._reception import Reception
from receivers.streams import StreamError, parse_stream, read_chunks

__all__ = ["SampleReader"]

_PIPE_BYTES = 1 << 20
_FILE_PIECE_BYTES = 1 << 18  # Small enough to be converted while it is still in the cache.
_QUIET_S = 0.5
_STALLED_S = 5

_Pieces = queue.Queue[bytearray | Exception | None]


class SampleReader:
    """The receiver on a file, a pipe or a socket."""

    def __init__(self, stream: str, options: IqOptions) -> None:
        self._address = parse_stream(stream)
        if self._address.is_ntrip:
            raise IqError("I/Q samples cannot come over NTRIP: use a file, a pipe, TCP or UDP")
        self._stream = stream
        self._options = options
        self.length_s = self._recording_s()
        """How long the recording lasts. None for a live stream."""
        self._receiver = Receiver(options, live=self.length_s is None)
        self._pace = Pace(options)
        self._quiet_s = 0.0

    @property
    def reception(self) -> Reception:
        reception = self._receiver.reception
        if self._quiet_s >= _STALLED_S:
            lost = tuple(replace(each, state="lost") for each in reception.satellites)
            return replace(
                reception, satellites=lost, problem="no samples come: check the recorder"
            )
        warnings = self._pace.warnings(has_satellites=bool(reception.satellites))
        return replace(reception, warnings=reception.warnings + warnings)

    def lines(self, seconds: float | None = None) -> Iterator[bytes]:
        """Pages for `HasDecoder`, until the stream ends or `seconds` have passed.

        Even while there are none, it gives b"" often. Raises StreamError.
        """
        deadline_s = time.monotonic() + (float("inf") if seconds is None else seconds)
        for pages in self._follow() if self.length_s is None else self._replay():
            yield b"".join(page.line() for page in pages)
            if time.monotonic() > deadline_s:
                break
        yield b"".join(page.line() for page in self._receiver.finish())

    def _recording_s(self) -> float | None:
        if not self._address.is_file:
            return None
        path = self._address.path
        with self._naming_the_stream():
            status = os.fstat(0) if path == "-" else Path(path).stat()
        return status.st_size / self._options.bytes_per_s if stat.S_ISREG(status.st_mode) else None

    def _replay(self) -> Iterator[list[ReceivedPage]]:
        piece = memoryview(bytearray(_FILE_PIECE_BYTES))
        per_block = self._options.bytes_per_s * BLOCK_S // len(piece) + 1
        with self._naming_the_stream(), self._open() as file:
            for index, count in enumerate(iter(lambda: file.readinto(piece), 0)):
                pages = self._receiver.feed(piece[:count])
                if pages or index % per_block == 0:
                    yield pages

    def _follow(self) -> Iterator[list[ReceivedPage]]:
        """A thread does the reading, so that the recorder need not wait while we search."""
        pieces: _Pieces = queue.Queue(round(self._pace.buffer_s / BLOCK_S))
        threading.Thread(target=self._fill, args=(pieces,), daemon=True).start()
        while True:
            try:
                piece = pieces.get(timeout=_QUIET_S)
            except queue.Empty:
                self._quiet_s += _QUIET_S
                yield []
                continue
            self._quiet_s = 0
            if piece is None:
                return
            if isinstance(piece, Exception):
                raise piece
            began_s = time.monotonic()
            pages = self._receiver.feed(piece)
            self._pace.add(len(piece), began_s, time.monotonic())
            self._receiver.search.effort = self._pace.search_effort
            yield pages

    def _fill(self, pieces: _Pieces) -> None:
        size = round(self._options.bytes_per_s * BLOCK_S) // 8 * 8
        try:
            for piece in self._from_pipe(size) if self._address.is_file else self._from_link(size):
                pieces.put(piece)
        except Exception as error:  # The thread that waits for pieces raises it.
            pieces.put(error)
        else:
            pieces.put(None)

    def _from_pipe(self, size: int) -> Iterator[bytearray]:
        with self._naming_the_stream(), self._open() as pipe:
            _enlarge(pipe)
            while True:
                piece, filled = bytearray(size), 0
                while filled < size:
                    count = pipe.readinto(memoryview(piece)[filled:])
                    if count is None:  # Whoever shares the pipe has made it non-blocking.
                        time.sleep(0.002)
                    elif count == 0:
                        yield piece[:filled]
                        return
                    else:
                        filled += count
                yield piece

    def _from_link(self, size: int) -> Iterator[bytearray]:
        piece = bytearray()
        for chunk in read_chunks(self._stream):
            piece += chunk
            if len(piece) >= size:
                yield piece
                piece = bytearray()
        yield piece

    def _open(self) -> FileIO:
        path = self._address.path
        return FileIO(0, closefd=False) if path == "-" else FileIO(path)

    @contextlib.contextmanager
    def _naming_the_stream(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StreamError(f"{self._address}: {error.strerror or error}") from error


def _enlarge(pipe: FileIO) -> None:
    """As it comes, a pipe holds about a millisecond of samples."""
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
