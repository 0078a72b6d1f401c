"""Which of a mount's sources is on the air."""

import math
from collections.abc import Sequence

from caster._config import MountConfig
from caster._origin._health import Health, Judge
from caster._origin._source import Source

_MID_EPOCH_S = 5  # How long a source that still sends corrections may take to finish an epoch.


class Failover:
    """All sources stay connected, so a standby can take over at once."""

    def __init__(self, config: MountConfig, sources: Sequence[Source], judge: Judge) -> None:
        self._sources = sources
        self._judge = judge
        self._return_s = config.return_s
        self._outdone_s = math.inf  # Since when a better source has been waiting.
        self._good_since_s: dict[Source, float] = {}

    def replacement(self, active: Source, now_s: float, *, mid_epoch: bool) -> Source | None:
        """The best source, if it is in better health than the one on the air."""
        healths = {source: self._judge.health(source, now_s) for source in self._sources}
        for source, health in healths.items():
            if source.progress.has_corrected and health >= Health.LATE:
                self._good_since_s.setdefault(source, now_s)
            else:
                self._good_since_s.pop(source, None)
        best = max(self._sources, key=healths.__getitem__)
        has_sent = best.is_connected and bool(best.types)
        if not has_sent or healths[best] <= healths[active]:
            self._outdone_s = math.inf
            return None
        self._outdone_s = min(self._outdone_s, now_s)
        may_finish = healths[active] is Health.LATE and now_s < self._outdone_s + _MID_EPOCH_S
        return None if mid_epoch and may_finish else best

    def is_due_back(self, source: Source, active: Source, now_s: float, *, mid_epoch: bool) -> bool:
        """Whether this is a source of higher rank that has been steady for long enough."""
        if self._sources.index(source) >= self._sources.index(active):
            return False
        own, current = self._judge.health(source, now_s), self._judge.health(active, now_s)
        if own < current or own is Health.SILENT:
            return False
        since_s = source.connected_s
        if own is not Health.BACKGROUND:
            since_s = max(since_s, self._good_since_s.get(source, now_s))
        return now_s - since_s >= self._return_s + (_MID_EPOCH_S if mid_epoch else 0)
