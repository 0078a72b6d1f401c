"""The line of slow password checks."""

from collections import deque
from collections.abc import Callable

from twisted.internet.defer import Deferred

MAX_WAITING = 256
MAX_WAITING_PER_ADDRESS = 64

Check = Callable[[], bool]


class CheckQueue:
    """Runs one check at a time, taking addresses in turn so that none can starve the others."""

    def __init__(self, run: Callable[[Check], Deferred[bool]]) -> None:
        self._run = run
        self._lines: dict[str, deque[tuple[Check, Deferred[bool]]]] = {}
        self._waiting = 0
        self._running = False

    def has_room(self, address: str) -> bool:
        line = self._lines.get(address, ())
        return self._waiting < MAX_WAITING and len(line) < MAX_WAITING_PER_ADDRESS

    def submit(self, address: str, check: Check) -> Deferred[bool]:
        result: Deferred[bool] = Deferred()
        self._lines.setdefault(address, deque()).append((check, result))
        self._waiting += 1
        if not self._running:
            self._start_next()
        return result

    def _start_next(self, _: object = None) -> None:
        self._running = bool(self._lines)
        if not self._running:
            return
        address = next(iter(self._lines))
        line = self._lines.pop(address)
        check, result = line.popleft()
        self._waiting -= 1
        if line:
            self._lines[address] = line
        self._run(check).chainDeferred(result).addBoth(self._start_next)
