"""The sources and feeds of all mounts."""

from collections.abc import Callable, Hashable

from caster._config import Config, SourceConfig
from caster._datums import DatumDay, Today
from caster._origin._feed import Feed
from caster._origin._report import Report
from caster._origin._source import Source
from caster._origin._streams import FileSource, StreamSource
from caster._origin_api import Delivery
from caster._reactor import Reactor
from caster._status import MountStatus
from receivers.corrections import content_of
from receivers.has import HasOptions
from transforms import RigidFit

_EPHEMERIS_IDLE_S = 300
_CONTENT_CACHE_S = 10


class Feeds:
    def __init__(self, reactor: Reactor, publish: Callable[[str, Delivery], None]) -> None:
        self.feeds: dict[str, Feed] = {}
        self.uploads: dict[str, Source] = {}
        self._reports: dict[str, Report] = {}
        self._reactor = reactor
        self._publish = publish
        self._streams: dict[Hashable, Source] = {}
        self._cache_cleared_s = reactor.seconds()

    def configure(self, config: Config, today: Today) -> None:
        """Start, or change over. A source whose settings are the same is not disturbed."""
        self._config, self._today = config, today
        self.uploads = {
            name: self.uploads.get(name) or Source(f"upload to {name}", self._reactor, HasOptions())
            for name, mount in config.mounts.items()
            if mount.upload_credential
        }
        opened = self._open_streams(config)
        for source in [*self.uploads.values(), *self._streams.values()]:
            source.subscribers = []
        self.feeds = {
            name: self.feeds.get(name) or Feed(name, mount, self._publish, self._reactor.seconds)
            for name, mount in config.mounts.items()
        }
        self._reports = {
            name: self._reports.get(name) or Report(feed) for name, feed in self.feeds.items()
        }
        for name, mount in config.mounts.items():
            sources = [self.uploads[name]] if name in self.uploads else []
            sources += [opened[source] for source in mount.source]
            ephemerides = opened[mount.ephemerides] if mount.ephemerides else None
            # A datum may keep its name and yet be defined anew.
            baked = (mount.datum, config.datums.get(mount.datum or "")) if mount.bake else None
            self.feeds[name].configure(mount, sources, ephemerides, baked, self._fit(name))

    def change_day(self, today: Today) -> None:
        self._today = today
        for name, feed in self.feeds.items():
            feed.change_day(self._fit(name))

    def start_replays(self, mount: str) -> None:
        if feed := self.feeds.get(mount):
            for source in feed.all_sources:
                source.start_replay()

    def tick(self) -> None:
        for source in [*self.uploads.values(), *self._streams.values()]:
            source.tick()
        for name, feed in self.feeds.items():
            feed.tick()
            self._reports[name].log_changes(self._reactor.seconds())
        # The cache is sized for many sources. Left alone, it fills with megabytes of past frames.
        now_s = self._reactor.seconds()
        if now_s - self._cache_cleared_s >= _CONTENT_CACHE_S:
            self._cache_cleared_s = now_s
            content_of.cache_clear()

    def stop(self) -> None:
        for source in self._streams.values():
            source.close()
        self._streams = {}

    def states(self) -> dict[str, Delivery]:
        """What a new frontend must know of each mount."""
        return {name: feed.state for name, feed in self.feeds.items()}

    def status(self) -> tuple[MountStatus, ...]:
        now_s = self._reactor.seconds()
        return tuple(each.status(self._day(name), now_s) for name, each in self._reports.items())

    def _day(self, mount: str) -> DatumDay | None:
        return self._today.get(self._config.mounts[mount].datum or "")

    def _fit(self, mount: str) -> RigidFit | None:
        day = self._day(mount)
        return day.fit if day else None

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
                stream = kind(source, idle_s, self._reactor)
                stream.datum_detector = found.get(stream.label, stream.datum_detector)
                self._streams[source, idle_s] = stream
            opened[source] = self._streams[source, idle_s]
        return opened
