"""What goes out on one mount, apart from the datum's messages."""

from collections.abc import Callable, Hashable, Iterable, Sequence

import rtcm
from caster._config import MountConfig
from caster._log import log
from caster._origin._failover import Failover
from caster._origin._health import Judge
from caster._origin._late_join import Ephemerides, in_order
from caster._origin._mixing import conflict, is_mixing
from caster._origin._output import Output
from caster._origin._source import Source
from caster._origin._splicer import Splicer
from caster._origin_api import CachedFrame, Delivery
from caster._status import Meter
from receivers.corrections import Burst, content_of
from receivers.has import HAS_EPHEMERIS_TYPES
from transforms import RigidFit

_FIRST_SPARE_SOLUTION = 8


class Feed:
    judge: Judge

    def __init__(
        self,
        name: str,
        config: MountConfig,
        publish: Callable[[str, Delivery], None],
        now: Callable[[], float],
    ) -> None:
        self.name = name
        self.sources: Sequence[Source] = ()
        self.active: Source | None = None
        self.state = Delivery(0, b"", (), mixing=False)
        self.output = Output(config)
        self.meter = Meter()
        self._splicer = Splicer()
        self._publish = publish
        self._now = now
        self._ephemerides: Source | None = None
        self._on_air: list[CachedFrame] = []  # What is kept of all that rovers have been sent.
        self._earlier_bytes = 0
        self._break_serial = self._generation = 0
        self._baked_datum: Hashable = None
        self._regional: dict[str, bool] = {}  # The flag in the orbits last sent, by system.

    def configure(
        self,
        config: MountConfig,
        sources: Sequence[Source],
        ephemerides: Source | None,
        baked_datum: Hashable,
        fit: RigidFit | None,
    ) -> None:
        """`baked_datum` is unequal to the last one if the orbits are now in another frame."""
        received_bytes = self.received_bytes
        self.sources, self._ephemerides = sources, ephemerides
        self._earlier_bytes += received_bytes - self.received_bytes
        self.judge = Judge(config, sources)
        self._failover = Failover(config, sources, self.judge)
        self.output.configure(config, fit)
        if baked_datum != self._baked_datum:
            self._baked_datum = baked_datum
            self._change_frame()
        for source in self.all_sources:
            source.subscribers.append(self)
            for store in (source.decoded_ephemerides, source.ephemerides):
                self.output.add_ephemerides(_frames(store.entries.values()))
        if self.active in sources:
            self._send()
        else:
            self._switch(sources[0] if sources else None)

    def change_day(self, fit: RigidFit | None) -> None:
        self.output.configure(self.config, fit)
        self._send()

    @property
    def config(self) -> MountConfig:
        return self.output.config

    @property
    def all_sources(self) -> list[Source]:
        extra = [self._ephemerides] if self._ephemerides else []
        return list(dict.fromkeys([*self.sources, *extra]))

    @property
    def received_bytes(self) -> int:
        return self._earlier_bytes + sum(source.received_bytes for source in self.all_sources)

    @property
    def do_not_use(self) -> bool:
        """The flag is about the whole service, and its internet stream has no way to show it."""
        fresh_s = self._now() - self.config.stale_s
        return any(source.do_not_use_s >= fresh_s for source in self.sources)

    def tick(self) -> None:
        if better := self._replacement():
            self._switch(better)
        elif (self._mixing(), self._without_ssr()) != (self.state.mixing, self.output.without_ssr):
            self._send()

    def take(self, source: Source, bursts: Sequence[Burst], before: Sequence[bytes]) -> None:
        for burst in bursts:
            self.output.add_ephemerides((*burst.decoded_ephemerides, *burst.frames))
        frames = self._frames_of(source, bursts)
        if source is not self.active and (source is self._replacement() or self._returns(source)):
            self._switch(source, [*before, *frames])
        elif source is self.active:
            self._send_from(source, frames)
        elif source is self._ephemerides:
            self._send([f for f in frames if content_of(f).number in HAS_EPHEMERIS_TYPES])

    def disconnected(self, source: Source) -> None:
        if source is not self.active:
            return
        if better := self._replacement():
            self._switch(better)
        else:
            self._cut()
            self._send()

    def _replacement(self) -> Source | None:
        if self.active is None or len(self.sources) == 1:
            return None
        mid_epoch = self._splicer.is_mid_epoch
        return self._failover.replacement(self.active, self._now(), mid_epoch=mid_epoch)

    def _returns(self, source: Source) -> bool:
        """While the source on the air is as good, the change can wait for a clean moment."""
        if self.active is None or source not in self.sources:
            return False
        now_s, mid_epoch = self._now(), self._splicer.is_mid_epoch
        if not self._failover.is_due_back(source, self.active, now_s, mid_epoch=mid_epoch):
            return False
        return not self._splicer.lacks(source.late_join_cache.for_switching(now_s))

    def _switch(self, source: Source | None, frames: Sequence[bytes] | None = None) -> None:
        self._cut()
        old, self.active = self.active, source
        if source is None:
            self._send()
            return
        if old:
            log.warning("%s: now fed by %s", self.name, source.label)
        if old and self._regional and not self.config.bake and _is_named(old) != _is_named(source):
            self._change_frame()
        now_s = self._now()
        if frames is None:
            frames = source.late_join_cache.for_switching(now_s)
        kept = in_order(self._store(source).entries.values(), now_s)
        coming = set(frames)
        self._send_from(source, [*(f for f in _frames(kept) if f not in coming), *frames])

    def _cut(self) -> None:
        self.output.new_source()
        if self._splicer.has_begun:
            self._splicer.cut(_frames(in_order(self._on_air, self._now())))
            self._break_serial = self.state.serial + 1

    def _change_frame(self) -> None:
        """A rover's filter would take minutes to follow, and nothing would tell its user."""
        self._generation += 1
        self._regional = {}

    def _frames_of(self, source: Source, bursts: Sequence[Burst]) -> list[bytes]:
        from_log = self._store(source) is source.log_ephemerides
        return [f for b in bursts for f in ((*b.ephemerides, *b.frames) if from_log else b.frames)]

    def _store(self, source: Source) -> Ephemerides:
        """The ephemerides in a receiver's log serve only where the mount has no others."""
        has_others = self._ephemerides not in (None, source) or any(
            number in HAS_EPHEMERIS_TYPES for number, _ in source.ephemerides.entries
        )
        if has_others or not source.carries_pages:
            return source.ephemerides
        return source.log_ephemerides

    def _send_from(self, source: Source, frames: Sequence[bytes]) -> None:
        frames = [self._labelled(frame) for frame in frames]
        current = self.judge.is_current(source)
        self._send(frames, self._splicer.pass_on(source, frames, self._now(), is_current=current))

    def _send(self, frames: Sequence[bytes] = (), spliced: Sequence[bytes] | None = None) -> None:
        """`spliced` is what is left of the frames for rovers from before the last break."""
        self.output.without_ssr = self._without_ssr()
        passed = self.output.live(frames)
        self._watch_flags(passed)
        if passed:
            self.meter.add(passed, self._now())
        self.state = Delivery(
            serial=self.state.serial + 1,
            data=b"",
            cached=self.output.cached(self._keep()),
            mixing=self._mixing(),
            generation=self._generation,
            announcement=self.output.announcement,
            break_serial=self._break_serial,
        )
        data = b"".join(passed)
        if spliced is None or spliced == frames:
            self._publish(self.name, self.state._replace(data=data))
        else:
            rest = b"".join(self.output.again(spliced))
            self._publish(self.name, self.state._replace(data=rest, for_newcomers=data))

    def _watch_flags(self, frames: Iterable[bytes]) -> None:
        for content in map(content_of, frames):
            if content.has_orbits:
                if self._regional.get(content.system, content.regional) != content.regional:
                    self._generation += 1
                self._regional[content.system] = content.regional

    def _mixing(self) -> bool:
        return is_mixing(self.config, self.active, self._now())

    def _without_ssr(self) -> bool:
        return self.do_not_use or (self.config.bake and bool(conflict(self.config, self.active)))

    def _labelled(self, frame: bytes) -> bytes:
        """Make our own SSR look different from that of any other source of the mount."""
        source = self.active
        if source is None or len(self.sources) < 2 or not source.carries_pages:
            return frame
        if not source.default_labels:
            return frame
        place = self.sources.index(source)
        return rtcm.relabel_ssr(frame, iod_ssr=1 + place, solution_id=_FIRST_SPARE_SOLUTION + place)

    def _keep(self) -> list[CachedFrame]:
        """For late joiners: all from the source on the air, and the newest ephemerides from any."""
        now_s, active = self._now(), self.active
        if active is None:
            own, newest = [], {}
        else:
            own = active.late_join_cache.for_joining(now_s)
            own = [cached._replace(frame=self._labelled(cached.frame)) for cached in own]
            newest = dict(self._store(active).entries)
        self._on_air = [*own, *newest.values()]
        for source in self.all_sources:
            store = self._store(source) if source is self._ephemerides else source.ephemerides
            for key, cached in store.entries.items():
                if (
                    key[0] in HAS_EPHEMERIS_TYPES
                    and newest.get(key, cached).serial <= cached.serial
                ):
                    newest[key] = cached
        return in_order([*own, *newest.values()], now_s)


def _frames(kept: Iterable[CachedFrame]) -> list[bytes]:
    return [cached.frame for cached in kept]


def _is_named(source: Source) -> bool:
    return source.datum_detector.regional_frame is not None
