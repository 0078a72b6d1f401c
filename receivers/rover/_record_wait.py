from collections.abc import Callable

from receivers._positions import Reader
from receivers._reactor import Reactor
from receivers._timer import Timer

# With the time that the timer and the transformation take, it stays within 100 ms.
_WAIT_S = 0.09


class RecordWait:
    """Calls `give_up` if an epoch has lacked a record for too long since its first."""

    def __init__(self, reactor: Reactor, reader: Reader, give_up: Callable[[], None]) -> None:
        self._reader, self._give_up = reader, give_up
        self._timer = Timer(reactor, self._on_time_out)
        self._epoch: int | None = None

    def watch(self) -> None:
        """Call whenever the reader has had data."""
        epoch = self._reader.awaited_epoch
        if epoch is None:
            self._timer.cancel()
        elif epoch != self._epoch or not self._timer.is_set:
            self._timer.set(_WAIT_S)
        self._epoch = epoch

    def cancel(self) -> None:
        self._timer.cancel()

    def _on_time_out(self) -> None:
        if self._reader.awaited_epoch == self._epoch:
            self._give_up()
