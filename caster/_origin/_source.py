"""One stream of corrections: its frames, its health and what is known about it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from caster._log import log
from caster._origin._datum_detector import DatumDetector
from caster._origin._late_join import Ephemerides, LateJoinCache
from caster._origin._progress import Progress
from caster._reactor import Reactor, unix_time
from caster._status import SatelliteStatus
from receivers.corrections import Burst, CorrectionReader, Kind, content_of
from receivers.has import HasError, HasOptions
from transforms.files import printable

_EXPLAIN_AFTER_S = 10
_UNKNOWN_AFTER_S = 5  # By then a receiver has sent a frame or a page.
_NOT_RTCM = "not RTCM 3"


class Subscriber(Protocol):
    def take(self, source: "Source", bursts: Sequence[Burst], before: Sequence[bytes]) -> None:
        """One read, and what a rover needs ahead of it if it has not been following the source."""

    def disconnected(self, source: "Source") -> None: ...


class Source:
    """As it stands, this is an upload. `StreamSource` fetches its own bytes."""

    kind = "upload"
    replayed = False

    def __init__(self, label: str, reactor: Reactor, options: HasOptions) -> None:
        self.label = label  # For the log only: it may name a host.
        self.subscribers: list[Subscriber] = []
        self.late_join_cache = LateJoinCache()
        self.ephemerides = Ephemerides()  # Those that came as RTCM.
        self.log_ephemerides = Ephemerides()  # Decoded from a receiver's log, and used by its SSR.
        self.decoded_ephemerides = Ephemerides()  # From the log too, but used or not.
        self.progress = Progress()
        self.datum_detector = DatumDetector()
        self.is_connected = False
        self.is_unreadable = False
        self.detail = "no uploader"  # Public.
        self.failures = 0
        self.received_bytes = 0
        self.types: set[int] = set()  # That this connection has brought.
        self.lost_after_s = 0.0  # How long it had been quiet when its connection ended.
        self.expected_since_s = -math.inf  # While its first attempt lasts.
        self.connected_s = -math.inf
        self.frames_s = -math.inf
        self.undecided_until_s = -math.inf
        self.do_not_use_s = -math.inf  # When it was last heard with HAS flagged so.
        self._reactor = reactor
        self._options = replace(options, ephemerides=True)
        self._reader = self._new_reader()
        self._first_bytes_s = math.inf
        self._explain_s = math.inf
        self._warned: set[str] = set()
        self._explained: str | None = None

    @property
    def carries_pages(self) -> bool:
        return self._reader.kind == "pages"

    @property
    def default_labels(self) -> bool:
        """Whether the operator has left the IOD SSR and the solution id to us."""
        given, default = self._options, HasOptions()
        return (given.iod_ssr, given.solution_id) == (default.iod_ssr, default.solution_id)

    @property
    def satellites(self) -> tuple[SatelliteStatus, ...]:
        """Those that are tracked in a radio's samples."""
        return ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._reader.warnings

    def lag_s(self) -> float | None:
        return self.progress.lag_s(self._reactor.seconds(), unix_time(self._reactor))

    def age_s(self) -> float | None:
        return self.progress.age_s(self._reactor.seconds(), unix_time(self._reactor))

    def close(self) -> None:
        """The configuration no longer has this source."""

    def start_replay(self) -> None:
        """A rover has come."""

    def connected(self) -> None:
        self.is_connected, self.detail = True, ""
        self.connected_s = self._reactor.seconds()
        self._explain_s = self.connected_s + _EXPLAIN_AFTER_S
        self.progress.new_connection()
        self.types = set()

    def received(self, data: bytes) -> None:
        self._count(data)
        self._take(self._read(self._reader.feed, data))

    def tick(self) -> None:
        """Say what is wrong with the bytes that come."""
        now_s = self._reactor.seconds()
        if self._first_bytes_s == math.inf:
            return
        for warning in set(self._reader.warnings) - self._warned:
            log.warning("source %s: %s", self.label, warning)
            self._warned.add(warning)
        unreadable = self._is_unknown_format()
        if unreadable != self.is_unreadable or now_s >= self._explain_s:
            self.is_unreadable, self._explain_s = unreadable, now_s + _EXPLAIN_AFTER_S
            self._explain(self._problem())

    def lost(self, reason: str) -> None:
        # Half a frame must not hold back the next connection's. Pages' masks are worth keeping.
        if self.is_connected and not (self.carries_pages and self.kind != "upload"):
            self._take(self._read(self._reader.finish))
            self._reader = self._new_reader()
        # A retry that fails as the last one did is counted, but is no news.
        if self.is_connected or reason != self.detail:
            log.warning("source %s is down: %s", self.label, printable(reason, limit=300))
        quiet_s = self._reactor.seconds() - max(self.frames_s, self.connected_s)
        self.lost_after_s = quiet_s if self.is_connected else 0.0
        self.failures += 1
        self.late_join_cache = LateJoinCache()
        self._go_down(reason)
        for subscriber in self.subscribers:
            subscriber.disconnected(self)

    def _count(self, data: bytes) -> None:
        self._first_bytes_s = min(self._first_bytes_s, self._reactor.seconds())
        self.received_bytes += len(data)

    def _is_unknown_format(self) -> bool:
        has_had_time = self._reactor.seconds() >= self._first_bytes_s + _UNKNOWN_AFTER_S
        return has_had_time and self._reader.kind is None

    def _go_down(self, detail: str) -> None:
        self.is_connected, self.detail = False, detail
        self.expected_since_s = self.undecided_until_s = -math.inf
        self.is_unreadable, self._first_bytes_s = False, math.inf

    def _new_reader(self) -> CorrectionReader:
        clock = None if self.replayed else partial(unix_time, self._reactor)
        return CorrectionReader(self._options, clock=clock)

    def _read(self, step: Callable[..., list[Burst]], *data: bytes) -> list[Burst]:
        try:
            return step(*data)
        except HasError as error:
            self._explain(str(error))
            return []

    def _problem(self) -> str | None:
        if self._reader.kind is not None:
            return self._reader.problem
        if self.kind == "upload":  # Most likely a base, whose owner has never heard of pages.
            return f"{_NOT_RTCM}: set the base to send that, and not CMR or its maker's own format"
        return f"{_NOT_RTCM}, and {self._reader.problem}"

    def _explain(self, problem: str | None) -> None:
        if problem and self._explained is None:
            log.warning("source %s gives no corrections: %s", self.label, problem)
        self._explained, self.detail = problem, problem or ""

    def _take(self, bursts: Sequence[Burst]) -> None:
        """Pass on all that one read has brought as one, so that it costs each rover one send."""
        now_s, flagged = self._reactor.seconds(), self.do_not_use_s > -math.inf
        for burst in bursts:
            if burst.late_frames is not None:
                flagged = not (burst.late_frames or burst.valid_for_s)
        self.do_not_use_s = now_s if flagged else -math.inf
        if not bursts:
            return
        before = self.late_join_cache.for_switching(now_s)
        frames = [frame for burst in bursts for frame in burst.frames]
        for burst in bursts:
            self.late_join_cache.add(burst, now_s)
            self.log_ephemerides.add(burst.ephemerides, now_s)
            self.decoded_ephemerides.add(burst.decoded_ephemerides, now_s)
        self.ephemerides.add(frames, now_s)
        self.datum_detector.add(frames, now_s)
        if contents := [each for each in map(content_of, frames) if each.number]:
            self.frames_s, self.undecided_until_s = now_s, -math.inf
            self.types.update(content.number for content in contents)
            # Pages that have stopped must not hide behind the receiver's own observations.
            if self.carries_pages and self.late_join_cache.position is None:
                contents = [each for each in contents if each.is_ssr or each.kind is Kind.EPHEMERIS]
            self.progress.add(contents, now_s)
        for subscriber in self.subscribers:
            subscriber.take(self, bursts, before)
