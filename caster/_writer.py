"""Writing lines to something that may stall, without ever waiting for it."""

import threading
import time
from collections.abc import Callable

_LIMIT_BYTES = 4 << 20  # 10,000 rovers that connect at once make a quarter of this.
# Lines gather for this long, since waking the thread for each would slow the event loop.
_GATHER_S = 0.02


class BackgroundWriter:
    """A bounded queue of lines, and a thread that hands them to `write`, many at a time.

    A line that finds the queue full, or whose `write` raises OSError, is counted in `dropped`.
    """

    def __init__(self, write: Callable[[bytes], object], *, limit_bytes: int = _LIMIT_BYTES):
        self.dropped = 0
        self._write = write
        self._limit_bytes = limit_bytes
        self._lines: list[bytes] = []
        self._unwritten_bytes = 0
        self._closed = False
        self._lock = threading.Lock()
        self._changed = threading.Condition(self._lock)
        threading.Thread(target=self._run, name="writer", daemon=True).start()

    def put(self, line: bytes) -> None:
        with self._lock:
            if self._closed or self._unwritten_bytes + len(line) > self._limit_bytes:
                self.dropped += 1
                return
            if not self._lines:
                self._changed.notify_all()
            self._lines.append(line)
            self._unwritten_bytes += len(line)

    def flush(self, timeout_s: float) -> bool:
        """Wait until all is written. False if that takes too long."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._unwritten_bytes, timeout_s)

    def close(self, timeout_s: float) -> bool:
        """Flush, and let the thread end."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        return self.flush(timeout_s)

    def _run(self) -> None:
        while self._wait_for_lines():
            time.sleep(_GATHER_S)
            with self._changed:
                lines, self._lines = self._lines, []
            data, lost = b"".join(lines), 0
            try:
                self._write(data)
            except OSError:
                lost = len(lines)
            with self._changed:
                self.dropped += lost
                self._unwritten_bytes -= len(data)
                self._changed.notify_all()

    def _wait_for_lines(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._lines or self._closed)
            return bool(self._lines)
