"""The sources and feeds of all mounts."""

import itertools
from collections.abc import Callable, Hashable

from caster._config import Config, SourceConfig
from caster._datums import Today
from caster._origin._feed import Feed
from caster._origin._source import Source
from caster._origin._streams import FileSource, StreamSource
from caster._origin_api import Delivery
from caster._reactor import Reactor
from caster._status import MountStatus
from receivers.has import HasOptions

_EPHEMERIS_IDLE_S = 300


class Feeds:
    def __init__(self, reactor: Reactor, publish: Callable[[str, Delivery], None]) -> None:
        self.feeds: dict[str, Feed] = {}
        self.uploads: dict[str, Source] = {}
        self._reactor = reactor
        self._publish = publish
        self._serials = itertools.count(1)
        self._streams: dict[Hashable, Source] = {}

    def configure(self, config: Config, today: Today) -> None:
        """Start, or change over. A source whose settings are the same is not disturbed."""
        self._config, self._today = config, today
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

    def change_day(self, today: Today) -> None:
        self._today = today

    def start_replays(self, mount: str) -> None:
        if feed := self.feeds.get(mount):
            for source in feed.all_sources:
                source.start_replay()

    def tick(self) -> None:
        for feed in self.feeds.values():
            feed.tick(self._reactor.seconds())

    def stop(self) -> None:
        for source in self._streams.values():
            source.close()
        self._streams = {}

    def states(self) -> dict[str, Delivery]:
        """What a new frontend must know of each mount."""
        return {name: feed.state for name, feed in self.feeds.items()}

    def status(self) -> tuple[MountStatus, ...]:
        return tuple(
            feed.status(self._today.get(self._config.mounts[name].datum or ""))
            for name, feed in self.feeds.items()
        )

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
