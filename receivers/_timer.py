from collections.abc import Callable

from receivers._reactor import DelayedCall, Reactor


class Timer:
    """A one-shot timer that is safe to set again or to cancel at any time."""

    def __init__(self, reactor: Reactor, action: Callable[[], object]) -> None:
        self._reactor = reactor
        self._action = action
        self._call: DelayedCall | None = None

    @property
    def is_set(self) -> bool:
        return self._call is not None and self._call.active()

    def set(self, delay_s: float) -> None:
        if self._call and self._call.active():
            self._call.reset(delay_s)
        else:
            self._call = self._reactor.callLater(delay_s, self._action)

    def cancel(self) -> None:
        if self._call and self._call.active():
            self._call.cancel()
