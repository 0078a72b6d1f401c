"""The sources and feeds of all mounts, and whatever workers must agree on."""

import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from twisted.internet.defer import Deferred, succeed

from caster._access import ConnectionCounts
from caster._config import Config, SourceConfig
from caster._datums import Today
from caster._origin._feed import Feed
from caster._origin._source import Source
from caster._origin._streams import FileSource, StreamSource
from caster._origin_api import Claim, Delivery
from caster._reactor import Reactor
from caster._status import ListenerStatus, Snapshot, merge, process_usage
from receivers.has import HasOptions

_EPHEMERIS_IDLE_S = 300


class Origin:
    today: Today

    def __init__(self, reactor: Reactor, *, own_process: bool) -> None:
        self._own_process = own_process
        self.connection_counts = ConnectionCounts()
        self.sessions: list[OriginSession] = []
        self.feeds: dict[str, Feed] = {}
        self.uploads: dict[str, Source] = {}
        self.reloads = 0
        self.failed_reloads = 0
        self._reactor = reactor
        self._serials = itertools.count(1)
        self._streams: dict[Hashable, Source] = {}
        self._started_s = reactor.seconds()
        self._retired = Snapshot(time_s=0, started_s=0)

    def configure(self, config: Config, today: Today, listeners: Sequence[ListenerStatus]) -> None:
        """Start, or change over. A source whose settings are the same is not disturbed."""
        self._config, self.today, self._listeners = config, today, tuple(listeners)
        self.uploads = {
            name: self.uploads.get(name)
            or Source(f"upload to {name}", self._reactor, self._serials, HasOptions())
            for name, mount in config.mounts.items()
            if mount.upload_credential
        }
        opened = self._open_streams(config)
        for source in [*self.uploads.values(), *self._streams.values()]:
            source.subscribers = []
        self.feeds = {
            name: self.feeds.get(name)
            or Feed(name, self._publish, self._reactor.seconds, self._serials)
            for name in config.mounts
        }
        for name, mount in config.mounts.items():
            sources = [self.uploads[name]] if name in self.uploads else []
            sources += [opened[source] for source in mount.source]
            ephemerides = opened[mount.ephemerides] if mount.ephemerides else None
            self.feeds[name].configure(mount, sources, ephemerides)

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
        for feed in self.feeds.values():
            feed.tick(self._reactor.seconds())

    def stop(self) -> None:
        for source in self._streams.values():
            source.close()
        self._streams = {}

    def snapshot(self) -> Snapshot:
        config, today = self._config, self.today
        # A lone frontend shares this process, and has counted it.
        cpu_s, memory_bytes = process_usage() if self._own_process else (0, 0)
        own = Snapshot(
            time_s=self._reactor.seconds(),
            started_s=self._started_s,
            identity=config.identity.as_status(),
            listeners=self._listeners,
            mounts=tuple(
                feed.status(today.get(config.mounts[name].datum or ""))
                for name, feed in self.feeds.items()
            ),
            datums=tuple(day.status for day in today.values()),
            workers=len(self.sessions),
            reloads=self.reloads,
            failed_reloads=self.failed_reloads,
            cpu_s=cpu_s,
            memory_bytes=memory_bytes,
        )
        return merge(own, [self._retired, *(session.counts for session in self.sessions)])

    def _open_streams(self, config: Config) -> dict[SourceConfig, Source]:
        wanted: dict[SourceConfig, float] = {}  # A shared source waits as long as any mount.
        for mount in config.mounts.values():
            for source in mount.source:
                wanted[source] = max(mount.stale_s, wanted.get(source, 0))
            if source_of_ephemerides := mount.ephemerides:
                idle_s = max(_EPHEMERIS_IDLE_S, wanted.get(source_of_ephemerides, 0))
                wanted[source_of_ephemerides] = idle_s
        # A stream with other settings is still in the frame that it was found to be in.
        found = {stream.label: stream.datum_detector for stream in self._streams.values()}
        # First, since a port can be open only once.
        for key in self._streams.keys() - wanted.items():
            self._streams.pop(key).close()
        opened = {}
        for source, idle_s in wanted.items():
            if source.upload_mount:
                opened[source] = self.uploads[source.upload_mount]
                continue
            if (source, idle_s) not in self._streams:
                kind = FileSource if source.is_recording else StreamSource
                stream = kind(source, idle_s, self._reactor, self._serials)
                stream.datum_detector = found.get(stream.label, stream.datum_detector)
                self._streams[source, idle_s] = stream
            opened[source] = self._streams[source, idle_s]
        return opened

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
        if feed := self._origin.feeds.get(mount):
            for source in feed.all_sources:
                source.start_replay()

    def open_upload(self, mount: str) -> Deferred[bool]:
        source = self._origin.uploads.get(mount)
        if source is None or source.is_connected or mount in self._uploads:
            return succeed(False)
        self._uploads[mount] = source
        source.connected()
        return succeed(True)

    def upload(self, mount: str, data: bytes) -> None:
        if (source := self._uploads[mount]) is self._origin.uploads.get(mount):
            source.received(data)

    def close_upload(self, mount: str, reason: str) -> None:
        source = self._uploads.pop(mount)
        if source is not self._origin.uploads.get(mount):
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
