from collections.abc import Callable
from typing import Any


class Alarm:
    """A timer that is safe to set again or to cancel at any time."""

    def __init__(self, reactor: Any, action: Callable[[], object]) -> None:
        self._reactor = reactor
        self._action = action
        self._call: Any = None

    @property
    def is_set(self) -> bool:
        return self._call is not None and self._call.active()

    def set(self, delay_s: float) -> None:
        if self.is_set:
            self._call.reset(delay_s)
        else:
            self._call = self._reactor.callLater(delay_s, self._action)

    def cancel(self) -> None:
        if self.is_set:
            self._call.cancel()
