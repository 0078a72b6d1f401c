"""Blocking reads and writes in threads, for what a reactor cannot watch.

The methods are called, and the callbacks run, in the reactor's thread.
"""

import queue
import threading
from collections.abc import Callable

from receivers._reactor import Reactor

_BACKLOG_BYTES = 1 << 18


class ReadThread:
    """Stays at most one read ahead of its consumer. `read` gives None when it has timed out."""

    def __init__(
        self,
        reactor: Reactor,
        read: Callable[[], bytes | None],
        received: Callable[[bytes], None],
        failed: Callable[[OSError], None],
    ) -> None:
        self._reactor, self._read = reactor, read
        self._received, self._failed = received, failed
        self._reading = self._stopped = False
        self._held: bytes | OSError | None = None
        self._may_read = threading.Semaphore()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def set_reading(self, reading: bool) -> None:
        self._reading = reading
        if reading and self._held is not None:
            self._reactor.callLater(0, self._deliver)

    def stop(self) -> None:
        self._stopped = True
        self._may_read.release()

    def join(self) -> None:
        """For another thread: wait until the last read has returned."""
        self._thread.join()

    def _run(self) -> None:
        while self._may_read.acquire() and not self._stopped:
            result: bytes | OSError | None
            try:
                result = self._read()
            except OSError as error:
                result = error
            if result is None:
                self._may_read.release()
            else:
                self._reactor.callFromThread(self._hold, result)

    def _hold(self, result: bytes | OSError) -> None:
        self._held = result
        self._deliver()

    def _deliver(self) -> None:
        if self._stopped or not self._reading or self._held is None:
            return
        result, self._held = self._held, None
        if isinstance(result, OSError):
            self._failed(result)
        else:
            self._received(result)
            self._may_read.release()


class WriteThread:
    """Writes in order to a consumer that may stall. `close` runs in the thread, after `stop`."""

    def __init__(
        self,
        reactor: Reactor,
        write: Callable[[bytes], object],
        failed: Callable[[OSError], None],
        close: Callable[[], None],
        backlog_bytes: int = _BACKLOG_BYTES,
    ) -> None:
        self._reactor, self._write = reactor, write
        self._failed, self._close = failed, close
        self._backlog_bytes = backlog_bytes
        self._chunks: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        # Each counter has one thread that writes it.
        self._queued_bytes = self._sent_bytes = 0
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def keeps_up(self) -> bool:
        return self._queued_bytes - self._sent_bytes < self._backlog_bytes

    @property
    def unsent(self) -> bool:
        return self._queued_bytes > self._sent_bytes

    def write(self, data: bytes) -> None:
        if data:
            self._queued_bytes += len(data)
            self._chunks.put(data)

    def stop(self) -> None:
        self._chunks.put(None)

    def join(self, timeout_s: float) -> None:
        self._thread.join(timeout_s)

    def _run(self) -> None:
        try:
            while (data := self._chunks.get()) is not None:
                self._write(data)
                self._sent_bytes += len(data)
        except OSError as error:
            self._reactor.callFromThread(self._failed, error)
            while self._chunks.get() is not None:
                pass
        self._close()
