"""Which of a mount's sources is on the air."""

from collections.abc import Sequence

from caster._config import MountConfig
from caster._origin._health import Health, Judge
from caster._origin._source import Source


class Failover:
    """All sources stay connected, so a standby can take over at once."""

    def __init__(self, config: MountConfig, sources: Sequence[Source], judge: Judge) -> None:
        self._sources = sources
        self._judge = judge
        self._return_s = config.return_s
        self._good_since_s: dict[Source, float] = {}

    def replacement(self, active: Source, now_s: float) -> Source | None:
        """The best source, if it is in better health than the one on the air."""
        healths = {source: self._judge.health(source, now_s) for source in self._sources}
        for source, health in healths.items():
            if source.progress.has_corrected and health >= Health.LATE:
                self._good_since_s.setdefault(source, now_s)
            else:
                self._good_since_s.pop(source, None)
        best = max(self._sources, key=healths.__getitem__)
        has_sent = best.is_connected and bool(best.types)
        return best if has_sent and healths[best] > healths[active] else None

    def overdue_s(self, source: Source, active: Source, now_s: float) -> float | None:
        """For how long a source of higher rank has been steady enough to return, if it has."""
        if self._sources.index(source) >= self._sources.index(active):
            return None
        own, current = self._judge.health(source, now_s), self._judge.health(active, now_s)
        if own < current or own is Health.SILENT:
            return None
        since_s = source.connected_s
        if own is not Health.BACKGROUND:
            since_s = max(since_s, self._good_since_s.get(source, now_s))
        overdue_s = now_s - since_s - self._return_s
        return overdue_s if overdue_s >= 0 else None
