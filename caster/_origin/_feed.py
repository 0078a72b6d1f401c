"""What goes out on one mount, apart from the datum, and whether the datum may join it."""

import math
from collections.abc import Callable, Iterator, Sequence

import rtcm
from caster._config import MountConfig
from caster._datums import DatumDay
from caster._log import log
from caster._origin._failover import Failover, Health, SsrSplicer
from caster._origin._source import Source
from caster._origin_api import CachedFrame, Delivery
from caster._status import MessageStatus, Meter, MountStatus, SourceState, SourceStatus

# HAS refers to GPS LNAV and Galileo I/NAV. F/NAV has other clocks under the same issue of data.
_HAS_EPHEMERIDES = (1019, 1046)
_FIRST_SPARE_SOLUTION = 8
_DO_NOT_USE = 'Galileo HAS is flagged "do not use", so no SSR is sent from any source'


class Feed:
    def __init__(
        self,
        name: str,
        publish: Callable[[str, Delivery], None],
        now: Callable[[], float],
        serials: Iterator[int],
    ) -> None:
        self.name = name
        self.sources: Sequence[Source] = ()
        self.state = Delivery(0, b"", (), mixing=False)
        self._publish = publish
        self._now = now
        self._serials = serials
        self._meter = Meter()
        self._splicer = SsrSplicer()
        self._failover: Failover | None = None
        self._ephemerides: Source | None = None
        self._warning: str | None = None
        self._barred = False
        self._stale: set[Source] = set()

    def configure(
        self, config: MountConfig, sources: Sequence[Source], ephemerides: Source | None
    ) -> None:
        old = self._active
        self._config, self.sources, self._ephemerides = config, sources, ephemerides
        self._failover = Failover(sources, config.stale_s, config.return_s) if sources else None
        if self._failover and old and old in sources:
            self._failover.active = old
        else:
            self._splicer.switch()
        for source in self.all_sources:
            source.subscribers.append(self._take)
        self._send((), next(self._serials))

    @property
    def all_sources(self) -> list[Source]:
        extra = [self._ephemerides] if self._ephemerides else []
        return list(dict.fromkeys([*self.sources, *extra]))

    @property
    def _active(self) -> Source | None:
        return self._failover.active if self._failover else None

    def tick(self, now_s: float) -> None:
        if self._mixing() != self.state.mixing or self._do_not_use() != self._barred:
            self._send((), next(self._serials))
        stale = {source for source in self.sources if self._state(source, now_s) == "stale"}
        for source in stale - self._stale:
            quiet_s = self._config.stale_s
            log.warning(
                "%s: %s is stale: no corrections for %g s", self.name, source.label, quiet_s
            )
        self._stale = stale

    def _take(self, source: Source, frames: Sequence[bytes], serial: int) -> None:
        before = self._active
        if self._failover and source in self.sources and self._failover.offer(source, self._now()):
            if source is not before:
                log.warning("%s: now fed by %s", self.name, source.label)
                self._splicer.switch()
            self._send([self._label(frame) for frame in self._splicer.pass_on(frames)], serial)
        elif source is self._ephemerides:
            self._send([f for f in frames if rtcm.message_type(f) in _HAS_EPHEMERIDES], serial)

    def _send(self, frames: Sequence[bytes], serial: int) -> None:
        if self._do_not_use() != self._barred:
            self._barred = not self._barred
            log.warning("%s: %s", self.name, _DO_NOT_USE if self._barred else "SSR is sent again")
        frames = [frame for frame in frames if self._passes(frame)]
        if frames:
            self._meter.add(frames, self._now())
        self._warn()
        self.state = Delivery(serial, b"", self._cached(), self._mixing())
        self._publish(self.name, self.state._replace(data=b"".join(frames)))

    def _do_not_use(self) -> bool:
        """The flag is about the whole service, and its internet stream has no way to show it."""
        fresh_s = self._now() - self._config.stale_s
        return any(source.do_not_use_s >= fresh_s for source in self.sources)

    def _passes(self, frame: bytes) -> bool:
        if self._barred and rtcm.ssr_header(frame):
            return False
        number = rtcm.message_type(frame)
        if number is None:
            return self._config.only_types is None
        if number in rtcm.TRANSFORMATION_TYPES and self._config.on_conflict == "replace":
            return False
        if number in rtcm.CRS_TYPES and self._config.announce:
            return False
        only = self._config.only_types
        return number not in self._config.drop_types and (only is None or number in only)

    def _label(self, frame: bytes) -> bytes:
        """Make our own SSR look different from that of any other source of the mount."""
        source = self._active
        if source is None or len(self.sources) < 2 or not source.carries_pages:
            return frame
        if not source.default_labels:
            return frame
        place = self.sources.index(source)
        return rtcm.relabel_ssr(frame, iod_ssr=1 + place, solution_id=_FIRST_SPARE_SOLUTION + place)

    def _cached(self) -> tuple[CachedFrame, ...]:
        """All from the source on the air, and the newest ephemerides from any."""
        now_s, entries = self._now(), {}
        for source in self.all_sources:
            for key, parts in source.late_join_cache.entries.items():
                if key[0] != "ephemeris":
                    if source is self._active:
                        entries[key] = parts
                elif (source is self._active or key[1] in _HAS_EPHEMERIDES) and (
                    key not in entries or entries[key][0].serial < parts[0].serial
                ):
                    entries[key] = parts
        return tuple(
            cached._replace(frame=self._label(cached.frame)) if key[0] == "ssr" else cached
            for key, parts in entries.items()
            for cached in parts
            if cached.until_s > now_s and self._passes(cached.frame)
        )

    def _conflict(self) -> str | None:
        """Why our datum does not belong on top of the source on the air."""
        if self._active is None or self._config.datum is None:
            return None
        detector = self._active.datum_detector
        own = None if self._config.on_conflict == "replace" else detector.own_messages
        return detector.regional_frame or own

    def _mixing(self) -> bool:
        if self._config.datum is None:
            return False
        if self._active is None or self._config.on_conflict == "add":
            return True
        return not self._conflict() and self._now() >= self._active.undecided_until_s

    def _warn(self) -> None:
        config, conflict, warning = self._config, self._conflict(), None
        if conflict and config.on_conflict == "add":
            warning = f"the source {conflict}, yet {config.datum} is added as on_conflict says"
        elif conflict:
            warning = f"the source {conflict}, so {config.datum} is not added; see on_conflict"
        elif config.on_conflict == "replace" and self._active:
            own = self._active.datum_detector.own_messages
            if own:
                warning = f"the source {own}, which {config.datum} replaces"
        if warning != self._warning:
            log.warning("%s: %s", self.name, warning or "no conflict with the source any more")
        self._warning = warning

    def status(self, day: DatumDay | None) -> MountStatus:
        now_s, config, active = self._now(), self._config, self._active
        mixing = self.state.mixing and day is not None
        own = [*(config.announce.frames() if config.announce else ())]
        if day and mixing:
            own += day.sample
            if config.send_1301:
                own.append(day.frame_1301)
        messages = {message.type: message for message in self._meter.messages(now_s)}
        for number in filter(None, map(rtcm.message_type, own)):
            messages.setdefault(number, MessageStatus(type=number, period_s=config.period_s))
        last_s = -math.inf
        if active and active.corrections_s > -math.inf:
            last_s = active.corrections_s
        elif active:
            last_s = active.frames_s
        warnings = [self._warning] if self._warning else []
        if self._barred:
            warnings.append(_DO_NOT_USE)
        if config.datum and day is None:
            warnings.append(f"{config.datum} cannot be sent today; see the log")
        return MountStatus(
            name=self.name,
            description=config.description,
            protected=config.protected,
            datum=config.datum,
            mixing=mixing,
            wants_position=config.datum is not None and not (self._conflict() and not mixing),
            position=config.position,
            sources=tuple(self._source_status(source, now_s) for source in self.sources),
            correction_age_s=None if last_s == -math.inf else max(now_s - last_s, 0),
            messages=tuple(messages[number] for number in sorted(messages)),
            bits_per_s=self._meter.bits_per_s(now_s) + 8 * sum(map(len, own)) / config.period_s,
            received_bytes=self._meter.total_bytes,
            warnings=tuple(warnings),
        )

    def _source_status(self, source: Source, now_s: float) -> SourceStatus:
        state = self._state(source, now_s)
        return SourceStatus(
            kind=source.kind, state=state, detail=source.detail, failures=source.failures
        )

    def _state(self, source: Source, now_s: float) -> SourceState:
        assert self._failover
        health = self._failover.health(source, now_s)
        if not source.is_connected:
            if source.lost_after_s >= self._config.stale_s:
                return "stale"
            return "connecting" if health else "down"
        if source.frames_s < source.connected_s:
            return "connecting" if now_s - source.connected_s < self._config.stale_s else "stale"
        # A relayed mount that has only ever had a datum is as it should be.
        if health is Health.GOOD or (health and source.corrections_s == -math.inf):
            return "live" if source is self._active and not self._barred else "standby"
        return "stale"
