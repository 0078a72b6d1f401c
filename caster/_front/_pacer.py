"""Reading a large fleet's positions in batches."""

import time
from typing import Any

from caster._front._bucket import Bucket

_PERIOD_S = 0.01
_READS_AT_ONCE = 1000  # More than one rover is allowed.


class Pacer:
    """Waking the process for one GGA costs several times as much as the GGA itself.

    So while rovers speak more often than once a period, the reactor rests for what is left of each
    period, and then reads all that has gathered. A busy reactor has none left.
    """

    def __init__(self, reactor: Any) -> None:
        self._reactor = reactor
        self._reads = Bucket(_READS_AT_ONCE, 1 / _PERIOD_S)
        self._rest_is_due = False
        self._woke_s = 0.0

    def count_read(self, now_s: float) -> None:
        if self._reads.ready(now_s):
            self._reads.spend(now_s)
        elif not self._rest_is_due:
            self._rest_is_due = True
            self._reactor.callLater(0, self._rest)

    def _rest(self) -> None:
        if 0 <= (awake_s := self._reactor.seconds() - self._woke_s) < _PERIOD_S:
            time.sleep(_PERIOD_S - awake_s)
        self._rest_is_due, self._woke_s = False, self._reactor.seconds()
