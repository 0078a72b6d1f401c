"""One stream of corrections: its frames, its health and what is known about it."""

import math
from collections.abc import Callable, Iterator, Sequence

import rtcm
from caster._log import log
from caster._origin._datum_detector import DatumDetector
from caster._origin._late_join import EPHEMERIS_TYPES, LateJoinCache
from caster._reactor import Reactor
from receivers.corrections import Burst, CorrectionReader
from receivers.has import HasError, HasOptions
from transforms.files import printable

Subscriber = Callable[["Source", Sequence[bytes], int], None]

# A source whose corrections have died may go on sending these.
_BACKGROUND = EPHEMERIS_TYPES | rtcm.TRANSFORMATION_TYPES | rtcm.CRS_TYPES
_EXPLAIN_AFTER_S = 10


class Source:
    """As it stands, this is an upload. `StreamSource` fetches its own bytes."""

    kind = "upload"
    replayed = False

    def __init__(
        self, label: str, reactor: Reactor, serials: Iterator[int], options: HasOptions
    ) -> None:
        self.label = label  # For the log only: it may name a host.
        self.subscribers: list[Subscriber] = []
        self.late_join_cache = LateJoinCache()
        self.datum_detector = DatumDetector()
        self.is_connected = False
        self.detail = "no uploader"  # Public.
        self.failures = 0
        self.lost_after_s = 0.0  # How long it had been quiet when its connection ended.
        self.expected_since_s = -math.inf  # While its first attempt lasts.
        self.connected_s = -math.inf
        self.corrections_s = -math.inf
        self.frames_s = -math.inf
        self.undecided_until_s = -math.inf
        self.do_not_use_s = -math.inf  # When it was last heard with HAS flagged so.
        self._reactor = reactor
        self._serials = serials
        self._options = options
        self._reader = self._new_reader()
        self._explain_s = math.inf
        self._explained: str | None = None

    @property
    def carries_pages(self) -> bool:
        return self._reader.kind == "pages"

    @property
    def default_labels(self) -> bool:
        """Whether the operator has left the IOD SSR and the solution id to us."""
        given, default = self._options, HasOptions()
        return (given.iod_ssr, given.solution_id) == (default.iod_ssr, default.solution_id)

    def close(self) -> None:
        """The configuration no longer has this source."""

    def start_replay(self) -> None:
        """A rover has come."""

    def connected(self) -> None:
        self.is_connected, self.detail = True, ""
        self.connected_s = self._reactor.seconds()
        self._explain_s = self.connected_s + _EXPLAIN_AFTER_S

    def received(self, data: bytes) -> None:
        self._take(self._read(self._reader.feed, data))
        if self._reactor.seconds() >= self._explain_s:
            self._explain_s = self._reactor.seconds() + _EXPLAIN_AFTER_S
            self._explain(self._reader.problem)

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
        self._go_down(reason)

    def _go_down(self, detail: str) -> None:
        self.is_connected, self.detail = False, detail
        self.expected_since_s = self.undecided_until_s = -math.inf

    def _new_reader(self) -> CorrectionReader:
        clock = None if self.replayed else self._reactor.seconds
        return CorrectionReader(self._options, clock=clock)

    def _read(self, step: Callable[..., list[Burst]], *data: bytes) -> list[Burst]:
        try:
            return step(*data)
        except HasError as error:
            self._explain(str(error))
            return []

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
        serial = next(self._serials)
        frames = [frame for burst in bursts for frame in burst.frames]
        for burst in bursts:
            self.late_join_cache.add(burst, serial, now_s)
        self.datum_detector.add(frames, now_s)
        if types := {rtcm.message_type(frame) for frame in frames} - {None}:
            self.frames_s, self.undecided_until_s = now_s, -math.inf
            if types - _BACKGROUND:
                self.corrections_s = now_s
        for subscriber in self.subscribers:
            subscriber(self, frames, serial)
