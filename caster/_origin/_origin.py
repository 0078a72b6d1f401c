"""Whatever the frontends share: the feeds, the limits on connections, and the snapshot."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from twisted.internet.defer import Deferred, succeed

from caster._access import ConnectionCounts
from caster._config import Config
from caster._datums import Today
from caster._log import dropped_log_lines
from caster._origin._feeds import Feeds
from caster._origin._source import Source
from caster._origin_api import Claim, Delivery
from caster._reactor import Reactor, unix_time
from caster._status import ListenerStatus, Snapshot, merge, process_usage


class Origin:
    today: Today

    def __init__(self, reactor: Reactor, *, own_process: bool) -> None:
        self._own_process = own_process
        self.connection_counts = ConnectionCounts()
        self.sessions: list[OriginSession] = []
        self.feeds = Feeds(reactor, self._publish)
        self.reloads = 0
        self.failed_reloads = 0
        self._reactor = reactor
        self._started_s = unix_time(reactor)
        self._retired = Snapshot(time_s=0, started_s=0)

    def configure(self, config: Config, today: Today, listeners: Sequence[ListenerStatus]) -> None:
        """Start, or change over. A source whose settings are the same is not disturbed."""
        self._config, self.today, self._listeners = config, today, tuple(listeners)
        self.feeds.configure(config, today)

    def change_day(self, today: Today) -> None:
        self.today = today
        self.feeds.change_day(today)

    def attach(self, deliver: Callable[[str, Delivery], None]) -> "OriginSession":
        self.sessions.append(OriginSession(self, deliver))
        return self.sessions[-1]

    def detach(self, session: "OriginSession") -> None:
        """Keep what a frontend has counted, so that no counter runs backwards."""
        self.sessions.remove(session)
        mounts = tuple(replace(mount, rovers=0) for mount in session.counts.mounts)
        last = replace(session.counts, mounts=mounts, clients=0, memory_bytes=0)
        self._retired = merge(last, [self._retired])

    def tick(self) -> None:
        self.feeds.tick()

    def stop(self) -> None:
        self.feeds.stop()

    def snapshot(self) -> Snapshot:
        config, today = self._config, self.today
        # A lone frontend shares this process, and has counted it.
        cpu_s, memory_bytes = process_usage() if self._own_process else (0, 0)
        own = Snapshot(
            time_s=unix_time(self._reactor),
            started_s=self._started_s,
            identity=config.identity.as_status(),
            listeners=self._listeners,
            mounts=self.feeds.status(),
            datums=tuple(day.status for day in today.values()),
            workers=len(self.sessions),
            reloads=self.reloads,
            failed_reloads=self.failed_reloads,
            cpu_s=cpu_s,
            memory_bytes=memory_bytes,
            dropped_log_lines=dropped_log_lines() if self._own_process else 0,
        )
        return merge(own, [self._retired, *(session.counts for session in self.sessions)])

    def _publish(self, mount: str, delivery: Delivery) -> None:
        for session in self.sessions:
            session.deliver(mount, delivery)


class OriginSession:
    """The `OriginApi` of one frontend. It knows what that one holds, to free it if it dies."""

    def __init__(self, origin: Origin, deliver: Callable[[str, Delivery], None]) -> None:
        self.deliver = deliver
        self.counts = Snapshot(time_s=0, started_s=0)
        self._origin = origin
        self._claimed: Counter[str] = Counter()
        self._uploads: dict[str, Source] = {}

    def claim(self, claims: tuple[Claim, ...]) -> Deferred[Claim | None]:
        for taken, claim in enumerate(claims):
            if not self._origin.connection_counts.take(claim.key, claim.limit):
                self.release(claims[:taken])
                return succeed(claim)
            self._claimed[claim.key] += 1
        return succeed(None)

    def release(self, claims: tuple[Claim, ...]) -> None:
        for claim in claims:
            self._origin.connection_counts.release(claim.key)
            self._claimed[claim.key] -= 1
            if not self._claimed[claim.key]:
                del self._claimed[claim.key]

    def start_replays(self, mount: str) -> None:
        self._origin.feeds.start_replays(mount)

    def open_upload(self, mount: str) -> Deferred[bool]:
        source = self._origin.feeds.uploads.get(mount)
        if source is None or source.is_connected or mount in self._uploads:
            return succeed(False)
        self._uploads[mount] = source
        source.connected()
        return succeed(True)

    def upload(self, mount: str, data: bytes) -> None:
        if (source := self._uploads[mount]) is self._origin.feeds.uploads.get(mount):
            source.received(data)

    def close_upload(self, mount: str, reason: str) -> None:
        source = self._uploads.pop(mount)
        if source is not self._origin.feeds.uploads.get(mount):
            source.subscribers = []
        source.lost(reason)

    def report(self, counts: Snapshot) -> None:
        self.counts = counts

    def snapshot(self) -> Deferred[Snapshot]:
        return succeed(self._origin.snapshot())

    def close(self) -> None:
        self._origin.detach(self)
        for key in self._claimed.elements():
            self._origin.connection_counts.release(key)
        for mount in list(self._uploads):
            self.close_upload(mount, "its worker has ended")
