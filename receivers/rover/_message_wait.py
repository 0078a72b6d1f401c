from receivers._timer import Timer
from receivers.rover._context import Context
from transforms import NoResult, OutsideArea

# A large area comes in tiles, so even "outside" is worth one short question.
_OUTSIDE_WAIT_S = 2.0
_MAX_TIME_OUTS = 3


class MessageWait:
    """How long a log waits for messages: not twice in vain for one thing, nor often in all."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._deadline = Timer(context.reactor, self._give_up)
        self._awaited = NoResult()
        self._in_vain: set[str] = set()
        self._outside_in_vain = False
        self._time_outs = 0

    def allows(self, reason: NoResult) -> bool:
        outside = isinstance(reason, OutsideArea)
        was_in_vain = self._outside_in_vain if outside else str(reason) in self._in_vain
        if was_in_vain:
            self._deadline.cancel()
            return False
        if self._time_outs >= _MAX_TIME_OUTS:
            return False
        if not self._deadline.is_set or outside != isinstance(self._awaited, OutsideArea):
            wait_s = self._context.options.wait_s
            self._deadline.set(min(wait_s, _OUTSIDE_WAIT_S) if outside else wait_s)
        self._awaited = reason
        return True

    def succeeded(self) -> None:
        self._deadline.cancel()
        self._in_vain.clear()

    def _give_up(self) -> None:
        if isinstance(self._awaited, OutsideArea):
            self._outside_in_vain = True
        else:
            self._in_vain.add(str(self._awaited))
            self._time_outs += 1
            wait_s = self._context.options.wait_s
            self._context.console.once(f"waited {wait_s:g} s for messages; --wait allows longer")
        self._context.wake()
