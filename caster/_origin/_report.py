"""What is said of one mount, in the snapshot and in the log."""

import math

import rtcm
from caster._datums import DatumDay
from caster._log import log
from caster._origin._feed import Feed
from caster._origin._late_join import base_position_m
from caster._origin._mixing import conflict, datum_warning
from caster._origin._source import Source
from caster._status import MessageStatus, MountStatus, SourceState, SourceStatus
from receivers.corrections import Kind

_DO_NOT_USE = 'Galileo HAS is flagged "do not use", so no SSR is sent from any source'
_FILTERED = "only_types and drop_types let nothing of the source through"
_LATE = "the corrections are not current: the source is late or a recording, or our clock is wrong"
_SQUARED_AXIS_RATIO = 0.99330562  # Of the Earth.
_LEAST_RADIUS_M = 6.3e6
_LOOK_S = 1  # Each tick would cost a network of 1,000 bases half a core.


class Report:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._stale: set[Source] = set()
        self._warnings: list[str] = []
        self._next_look_s = -math.inf

    def log_changes(self, now_s: float) -> None:
        feed = self._feed
        if now_s < self._next_look_s:
            return
        self._next_look_s = now_s + _LOOK_S
        stale = {source for source in feed.sources if self._state(source, now_s) == "stale"}
        for source in stale - self._stale:
            reason = feed.judge.why_stale(source, now_s)
            log.warning("%s: %s is stale: %s", feed.name, source.label, reason)
        warnings = self._current_warnings(now_s)
        for warning in warnings:
            if warning not in self._warnings:
                log.warning("%s: %s", feed.name, warning)
        if self._warnings and not warnings:
            log.info("%s: the warnings no longer hold", feed.name)
        self._stale, self._warnings = stale, warnings

    def status(self, day: DatumDay | None, now_s: float) -> MountStatus:
        feed, config = self._feed, self._feed.config
        mixing = feed.state.mixing and day is not None
        own = rtcm.Framer().feed(feed.state.announcement)
        if day and mixing:
            own += day.sample
            if config.send_1301:
                own.append(day.frame_1301)
        messages = {message.type: message for message in feed.meter.messages(now_s)}
        for number in filter(None, map(rtcm.message_type, own)):
            messages.setdefault(number, MessageStatus(type=number, period_s=config.period_s))
        warnings = self._current_warnings(now_s)
        warnings += [warning for source in feed.sources for warning in source.warnings]
        if config.datum and day is None and not config.bake:
            warnings.append(f"{config.datum} cannot be sent today; see the log")
        withheld = conflict(config, feed.active) and not mixing
        return MountStatus(
            name=feed.name,
            description=config.description,
            protected=config.protected,
            datum=config.datum,
            mixing=mixing,
            baked=feed.output.baked,
            wants_position=config.datum is not None and not (config.bake or withheld),
            position=config.position or self._base_position(),
            sources=tuple(self._source_status(source, now_s) for source in feed.sources),
            passing=not (self._is_filtered() or self._baking_problem()),
            unused=config.is_optional and not feed.output.can_bake,
            correction_age_s=self._age_s(now_s),
            systems=feed.meter.systems(now_s),
            carriers=feed.meter.carriers(now_s),
            messages=tuple(messages[number] for number in sorted(messages)),
            bits_per_s=feed.meter.bits_per_s(now_s) + 8 * sum(map(len, own)) / config.period_s,
            received_bytes=feed.received_bytes,
            warnings=tuple(warnings),
        )

    def _current_warnings(self, now_s: float) -> list[str]:
        feed, active = self._feed, self._feed.active
        warnings = [datum_warning(feed.config, active)]
        if feed.do_not_use:
            warnings.append(_DO_NOT_USE)
        if not feed.output.without_ssr:
            warnings.append(self._baking_problem())
        if self._is_filtered():
            warnings.append(_FILTERED)
        if active and self._state(active, now_s) == "live" and not feed.judge.is_current(active):
            warnings.append(_LATE)
        return [*filter(None, warnings), *feed.output.fit_warnings]

    def _baking_problem(self) -> str | None:
        feed = self._feed
        if not feed.config.bake:
            return None
        if feed.output.baked is None:
            return f"{feed.config.datum} cannot be baked today, so no SSR is sent; see the log"
        kinds = feed.active.progress.kinds if feed.active else set()
        if Kind.OBSERVATIONS in kinds and not kinds & {Kind.ORBITS, Kind.ORBITS_AND_CLOCKS}:
            return "the source is an RTK base, and only SSR can be baked"
        return feed.output.baking_problem

    def _is_filtered(self) -> bool:
        types = self._feed.active.types if self._feed.active else set()
        return bool(types) and not any(map(self._feed.output.allows, types))

    def _age_s(self, now_s: float) -> float | None:
        if (active := self._feed.active) is None:
            return None
        if self._feed.judge.needs_no_corrections(active, now_s):
            return now_s - active.frames_s
        return active.age_s()

    def _base_position(self) -> tuple[float, float] | None:
        """To a hundredth of a degree, as the sourcetable has it."""
        active = self._feed.active
        if active is None or active.late_join_cache.position is None:
            return None
        x_m, y_m, z_m = base_position_m(active.late_join_cache.position)
        if math.hypot(x_m, y_m, z_m) < _LEAST_RADIUS_M:  # A base that has yet to find itself.
            return None
        lat = math.atan2(z_m, math.hypot(x_m, y_m) * _SQUARED_AXIS_RATIO)
        return round(math.degrees(lat), 2), round(math.degrees(math.atan2(y_m, x_m)), 2)

    def _source_status(self, source: Source, now_s: float) -> SourceStatus:
        state, detail = self._state(source, now_s), source.detail
        if state == "stale" and not detail:
            detail = self._feed.judge.why_stale(source, now_s)
        return SourceStatus(
            kind=source.kind,
            state=state,
            detail=detail,
            failures=source.failures,
            satellites=source.satellites,
        )

    def _state(self, source: Source, now_s: float) -> SourceState:
        on_air = source is self._feed.active and not self._feed.do_not_use
        return self._feed.judge.state(source, now_s, on_air=on_air)
