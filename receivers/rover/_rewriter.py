"""A receiver's bytes in, transformed sentences and one record an epoch out. No I/O."""

from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import NamedTuple

from receivers import nmea
from receivers.nmea import Dated, Fix, NmeaError, Sentence
from receivers.rover._age import mismatch
from receivers.rover._kinds import NEVER_PASSED, REWRITTEN, WITHOUT_POSITION
from receivers.rover._options import GatewayOptions
from receivers.rover._solver import NeedsHeight, Solution, Solver
from receivers.rover._source import Source
from transforms import NoResult

_NO_RECEIVER_FIX = "the receiver reports no position"
_WITH_HEIGHT = ("GGA", "GNS")
_STANDARD_BYTES = 82
_EPOCH_SENTENCES = 100
_MAX_FOREIGN_BYTES = 1 << 20


class Record(NamedTuple):
    """An epoch: its best sentence, and the solution or why there is none."""

    dated: Dated
    solution: Solution | None
    reason: str
    datum: str


@dataclass
class Batch:
    nmea: bytearray = field(default_factory=bytearray)
    records: list[Record] = field(default_factory=list)


class Rewriter:
    """`feed` queues sentences and `take` works them off, so that a log can wait in between."""

    def __init__(self, source: Source, options: GatewayOptions, say: Callable[[str], None]):
        self.waiting = False
        """Whether `take` stopped at a position for which the source expects messages."""
        self.sentences = 0
        self.epochs: Counter[str] = Counter()
        """By the reason for "no fix", which is empty for those transformed."""
        self.latest: Record | None = None
        self._source, self._options, self._say = source, options, say
        self._recorded = options.nmea.is_file
        self._splitter = nmea.Splitter()
        self._calendar = nmea.Calendar(look_ahead=self._recorded)
        self._solver = Solver(source)
        # Foreign bytes in their places, and None for each sentence, which the calendar hands over.
        self._order: deque[bytes | None] = deque()
        self._dated: deque[Dated] = deque()
        self._foreign_bytes = 0
        self._receiver_datum = ""
        self._compared: tuple[date | None, int | None] = None, None
        self._time_s: float | None = None
        self._addresses: set[str] = set()
        self._record: Record | None = None
        self._recorded_epoch = self._named = False

    @property
    def damaged(self) -> int:
        return self._splitter.damaged

    @property
    def has_work(self) -> bool:
        return bool(self._dated) or (bool(self._order) and self._order[0] is not None)

    def feed(self, data: bytes) -> None:
        for piece in self._splitter.split(data):
            if isinstance(piece, Sentence):
                self.sentences += 1
                self._order.append(None)
                self._dated += self._calendar.feed(piece)
            elif self._options.keep_proprietary:
                self._order.append(piece)
                self._foreign_bytes += len(piece)
        if self._foreign_bytes > _MAX_FOREIGN_BYTES:
            self.flush()

    def flush(self) -> None:
        """Stop holding sentences back for their date."""
        self._dated += self._calendar.flush()

    def take(self, limit: int) -> Batch:
        batch = Batch()
        self.waiting = False
        for _ in range(limit):
            if not self.has_work:
                break
            if foreign := self._order[0]:
                batch.nmea += foreign
                self._foreign_bytes -= len(foreign)
            else:
                self._handle(self._dated[0], batch)
                if self.waiting:
                    break
                self._dated.popleft()
            self._order.popleft()
        return batch

    def finish(self) -> Batch:
        """The record of the last epoch, if it was still waiting for a height."""
        batch = Batch()
        self._end_epoch(batch)
        return batch

    def _handle(self, dated: Dated, batch: Batch) -> None:
        sentence = dated.sentence
        kind = sentence.kind
        if kind in REWRITTEN:
            try:
                self._rewrite(dated, nmea.parse_fix(sentence), batch)
            except NmeaError as error:
                self._say(f"dropped a sentence: {error}")
        elif kind == "DTM":
            code = "".join(sentence.fields[1:2])
            self._receiver_datum = "" if code == "W84" else code[:8]
        elif kind in WITHOUT_POSITION or (
            self._options.keep_proprietary and kind not in NEVER_PASSED
        ):
            self._emit(sentence, batch)

    def _rewrite(self, dated: Dated, fix: Fix | None, batch: Batch) -> None:
        sentence = dated.sentence
        if dated.time_s != self._time_s or sentence.fields[0] in self._addresses:
            self._end_epoch(batch)
            self._time_s = dated.time_s
        try:
            solution, reason = self._solve(dated, fix), ""
        except NoResult as lack:
            solution, reason = None, str(lack)
            if self.waiting:
                return
            # GNS without a position may only carry a constellation's correction age.
            if fix or not self._named:
                self._say(f"no fix: {reason}")
        self._addresses.add(sentence.fields[0])
        record = Record(dated, solution, reason, self._source.name)
        if solution:
            self._compare_days(dated.day, solution)
            short = self._options.short
            if not self._named:
                self._named = True
                dtm = nmea.make_dtm(sentence.talker, record.datum, *solution.shift, short=short)
                self._emit(dtm, batch)
            self._emit(nmea.with_position(sentence, solution.after, short=short), batch)
        else:
            self._emit(nmea.without_position(sentence), batch)
        self._offer(record, batch)

    def _solve(self, dated: Dated, fix: Fix | None) -> Solution:
        if fix is None:
            raise NoResult(_NO_RECEIVER_FIX)
        if self._receiver_datum:
            raise NoResult(
                f"the receiver's DTM says that it applies a datum itself ({self._receiver_datum}); "
                "set it to WGS 84"
            )
        if fix.h_m is None:
            self._look_for_height(dated)
        try:
            return self._solver.solve(fix, dated)
        except NeedsHeight:
            raise
        except NoResult as lack:
            self.waiting = self._recorded and self._source.worth_waiting(lack)
            raise

    def _look_for_height(self, dated: Dated) -> None:
        """An RMC or GLL may come before the GGA of its epoch."""
        for later in islice(self._dated, 1, _EPOCH_SENTENCES):
            if later.time_s != dated.time_s or later.sentence.fields[0] == dated.sentence.fields[0]:
                return
            if later.sentence.kind in _WITH_HEIGHT:
                with suppress(NmeaError):
                    if (fix := nmea.parse_fix(later.sentence)) and fix.h_m is not None:
                        self._solver.note_height(fix.h_m, later.time_s)
                        return

    def _compare_days(self, day: date | None, solution: Solution) -> None:
        if day is None and self._recorded and self._options.epoch is None:
            self._say("warning: no RMC or ZDA dates the log, so today is assumed")
        elif (day, solution.position.mjd) != self._compared:
            self._compared = day, solution.position.mjd
            made = self._source.made_on(solution.position)
            # Live, the receiver and the caster do not pass midnight at the same instant.
            if day and made and abs((day - made).days) > (0 if self._recorded else 1):
                self._say(f"warning: {mismatch(day, made)}")

    def _emit(self, sentence: Sentence, batch: Batch) -> None:
        line = sentence.encode()
        if self._options.short and len(line) > _STANDARD_BYTES:
            self._say(f"dropped {sentence.kind or 'proprietary'} sentences of over 82 characters")
        else:
            batch.nmea += line

    def _offer(self, record: Record, batch: Batch) -> None:
        """Keep the epoch's best record, and release it as soon as none can be better."""
        if self._recorded_epoch:
            return
        if self._record is None or _worth(record) > _worth(self._record):
            self._record = record
        if record.solution and record.solution.after.h_m is not None:
            self._release(batch)

    def _release(self, batch: Batch) -> None:
        record, self._record = self._record, None
        if record:
            self._recorded_epoch, self.latest = True, record
            self.epochs[record.reason] += 1
            batch.records.append(record)

    def _end_epoch(self, batch: Batch) -> None:
        self._release(batch)
        self._addresses.clear()
        self._solver.begin_epoch()
        self._recorded_epoch = self._named = False


def _worth(record: Record) -> tuple[bool, bool, bool]:
    solution = record.solution
    has_height = solution is not None and solution.after.h_m is not None
    return solution is not None, has_height, record.dated.sentence.kind in _WITH_HEIGHT
