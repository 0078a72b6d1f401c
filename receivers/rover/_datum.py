"""A transformation without a caster: from a datum, or from the JSON parameter service."""

import json
import threading
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial
from typing import Any

from receivers._gps_week import DAY_S
from receivers._positions import Report
from receivers._timer import Timer
from receivers.rover._age import utc_day
from receivers.rover._cache import Cache
from receivers.rover._context import Context
from receivers.rover._core._source import NO_GNSS_FRAME, Source, Unsuitable, is_far
from receivers.rover._options import DatumChoice
from receivers.streams import StreamError, fetch_parameters
from transforms import Broadcast, Datum, NoResult, Position, TransformError, datum_from_parameters
from transforms.files import parse_json

_REFRESH_S = 3600.0
_BORDER_DECIMALS = 2  # The border is looked up once in about a kilometre.
_GEOID_DECIMALS = 4  # The geoid once in ten metres, over which it changes by a millimetre at most.
# Old firmware misses the roll-over of the GPS week, which would cost 45 cm in Denmark.
_GPS_WEEK_PERIOD_DAYS = 7 * 1024


class DatumSource(Source):
    """Makes the messages that a caster would send on each position's own day."""

    def __init__(self, context: Context, datum: Datum | None) -> None:
        self._context = context
        self._datum: Datum | None = None
        self._name = ""
        if datum:
            self._use(datum)

    @property
    def name(self) -> str:
        return self._name

    def transform(self, lat_deg: float, lon_deg: float, h_m: float, day: date | None) -> Position:
        broadcast = self._broadcast(self._context.options.epoch or self._day(day))
        if isinstance(broadcast, str):
            raise NoResult(broadcast)
        self._name = broadcast.target_name
        # Messages cover a box, which may reach far into a neighbouring country.
        if not self._covers(round(lat_deg, _BORDER_DECIMALS), round(lon_deg, _BORDER_DECIMALS)):
            assert self._datum
            exact = self._datum.chain.apply([lat_deg], [lon_deg], [h_m], broadcast.epoch)
            if reason := exact.reason(0):
                raise NoResult(reason)
        position = broadcast.apply_point(lat_deg, lon_deg, h_m)
        if not position.physical:
            return position
        # Messages hold the geoid and the residuals as one, so their ellipsoidal height lacks those.
        near = round(lat_deg, _GEOID_DECIMALS), round(lon_deg, _GEOID_DECIMALS), round(h_m, -1)
        return replace(position, ellipsoidal_h_m=position.h_m + self._separation_m(*near))

    def from_national(
        self, lat_deg: float, lon_deg: float, h_m: float, day: date | None
    ) -> Position:
        as_if_global = self.transform(lat_deg, lon_deg, h_m, day)
        assert self._datum
        position = self._datum.chain.from_national(lat_deg, lon_deg, h_m)
        # Parameters that lead to a classical datum in one step have no part to leave out.
        is_one_step = as_if_global.classical and not position.classical
        if is_one_step or is_far(as_if_global, position.lat_deg, position.lon_deg):
            raise Unsuitable(NO_GNSS_FRAME)
        return position

    def _day(self, stated: date | None) -> date:
        """The receiver's date wins, since a field computer may have no clock of its own."""
        context = self._context
        today = utc_day(context.reactor.seconds())
        if context.recorded or not stated or abs((today - stated).days) <= 1:
            return stated or today
        if abs((today - stated).days - _GPS_WEEK_PERIOD_DAYS) <= 1:
            context.console.once("warning: the receiver's date is 1024 weeks old; using today's")
            return today
        context.console.once(
            f"warning: transforming for the receiver's date, {stated}, "
            f"though this computer's is {today}"
        )
        return stated

    def _use(self, datum: Datum) -> None:
        self._datum = datum
        if map_ := datum.chain.map:
            self._context.note_map(map_.axes, map_.unit)
        self._covers = lru_cache(16)(lambda lat, lon: bool(datum.covers(lat, lon)))
        self._separation_m = lru_cache(256)(partial(_separation_m, datum))
        self._broadcast = lru_cache(2)(partial(self._make, datum))

    def _make(self, datum: Datum, when: float | date) -> Broadcast | str:
        try:
            broadcast = datum.broadcast(when)
        except TransformError as error:
            return str(error)
        for warning in broadcast.warnings:
            self._context.console.once(f"warning: {warning}")
        return broadcast


def _separation_m(datum: Datum, lat_deg: float, lon_deg: float, h_m: float) -> float:
    """The height of the datum's geoid above its ellipsoid."""
    position = datum.chain.from_national(lat_deg, lon_deg, h_m)
    return position.ellipsoidal_h_m - position.h_m


class ChosenSource(DatumSource):
    """Chooses the datum from the first position, and keeps it across any border."""

    def __init__(self, context: Context, choose: DatumChoice) -> None:
        super().__init__(context, None)
        self._choose: DatumChoice | None = choose

    def locate(self, report: Report) -> None:
        if self._choose and report.fix:
            choose, self._choose = self._choose, None
            self._context.console.status("")
            try:
                self._use(choose((report.fix.lat_deg, report.fix.lon_deg)))
            except TransformError as error:
                self._context.fail(error)

    def transform(self, lat_deg: float, lon_deg: float, h_m: float, day: date | None) -> Position:
        if self._datum is None:
            raise NoResult("no datum could be chosen")
        return super().transform(lat_deg, lon_deg, h_m, day)


class ServiceSource(DatumSource):
    """Asks every hour. What it has stays good as long as a caster's messages would."""

    state = "parameters"

    def __init__(self, context: Context, location: str) -> None:
        super().__init__(context, None)
        self._location = location
        self._document: dict[str, Any] | None = None
        self._fetched_s = 0.0
        self._closed = False
        folder = context.options.cache_dir if "://" in location else None
        self._cache = Cache(folder, location, context.console.once) if folder else None
        self._next = Timer(context.reactor, self._ask)
        self._next.set(0)

    def transform(self, lat_deg: float, lon_deg: float, h_m: float, day: date | None) -> Position:
        if self._datum is None:
            raise NoResult("waiting for the parameter service")
        limit_days = self._context.options.max_age_days
        if abs(self._context.reactor.seconds() - self._fetched_s) > limit_days * DAY_S:
            raise NoResult(f"the parameters are too old (over {limit_days:g} days)")
        return super().transform(lat_deg, lon_deg, h_m, day)

    @property
    def has_answered(self) -> bool:
        return self._datum is not None

    def close(self) -> None:
        self._closed = True
        self._next.cancel()

    def _ask(self) -> None:
        def fetch() -> None:
            try:
                answer: dict[str, Any] | Exception = fetch_parameters(self._location)
            except Exception as error:
                answer = error
            self._context.reactor.callFromThread(self._on_answer, answer)

        # Not the reactor's pool, which a slow server would keep from shutting down.
        threading.Thread(target=fetch, daemon=True).start()

    def _on_answer(self, answer: dict[str, Any] | Exception) -> None:
        if self._closed:
            return
        self._next.set(_REFRESH_S)
        now_s = self._context.reactor.seconds()
        try:
            if isinstance(answer, Exception):
                raise answer
            self._adopt(answer, now_s)
            if self._cache:
                self._cache.save(json.dumps(answer).encode(), now_s)
        except ValueError as error:
            self._do_without(error)
        self._context.wake()

    def _do_without(self, error: ValueError) -> None:
        unreachable = isinstance(error, StreamError)
        if self._datum is None and unreachable and self._cache and (cached := self._cache.load()):
            self._adopt(parse_json(cached[0], "the cache"), cached[1])
        if self._datum is None:
            self._context.fail(error)
        else:
            self._context.console.say(
                f"{error}; using the parameters of {utc_day(self._fetched_s)}"
            )

    def _adopt(self, document: dict[str, Any], fetched_s: float) -> None:
        if document != self._document:
            self._use(datum_from_parameters(document))
            if self._document is None:
                self._context.console.say(
                    f"{self._location}: the seven parameters alone, without residuals or a geoid"
                )
            self._document = document
        self._fetched_s = fetched_s
