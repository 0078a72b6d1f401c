"""Sentences and makers' records gathered into epochs."""

from receivers._positions import _fields
from receivers._positions._choice import NO_DTM, Chooser, EpochRecords, read_dtm
from receivers._positions._completion import Completion
from receivers._positions._epoch import Epoch, Notice, Report
from receivers._positions._expectation import Expectation
from receivers._positions._makers import says_transformed
from receivers._positions._native import NativePosition
from receivers._positions._quality import sigmas_of
from receivers._positions._records import Record, RecordSplitter
from receivers._positions._sentence_kinds import NEVER_PASSED, REWRITTEN, WITHOUT_POSITION
from receivers.nmea import Dated, NmeaError, Sentence, parse_fix
from receivers.nmea._calendar import parse_time

# Sentences of one epoch may round its time to different numbers of decimals.
_SAME_TIME_S = 0.0095
_LATE_S = 2.0
_MAX_HELD_RECORDS = 1000
_MAX_HELD_BYTES = 1 << 20


class PositionReader:
    """With `look_ahead`, for a log, epochs come whole and dated.

    Without it, records are handed on at once, unless the epochs before show that one which matters
    is still to come. `needs_sigma` makes GST matter, and `needs_station` the GGA after an RMC.
    """

    def __init__(
        self,
        *,
        look_ahead: bool,
        keep_proprietary: bool = False,
        ignore_dtm: bool = False,
        needs_sigma: bool = False,
        needs_station: bool = False,
    ) -> None:
        self.malformed = 0
        """How many sentences had a right checksum, and yet no readable position."""
        self._look_ahead = look_ahead
        self._keep_proprietary, self._ignore_dtm = keep_proprietary, ignore_dtm
        self._splitter = RecordSplitter(look_ahead=look_ahead, keep_foreign=keep_proprietary)
        self._chooser = Chooser()
        self._expectation = Expectation(needs_sigma=needs_sigma, needs_station=needs_station)
        self._ready: list[Epoch] = []
        self._held: list[Report | Notice | Sentence | bytes] = []
        self._held_bytes = self._serial = 0
        self._ppp_comes_late = False
        self._dtm = NO_DTM
        self._begin_epoch(None)

    @property
    def received(self) -> int:
        return self._splitter.received

    @property
    def damaged(self) -> int:
        return self._splitter.damaged

    @property
    def awaited_epoch(self) -> int | None:
        # Giving up on a PPP record that is always late would only put "no fix" before each fix.
        if self._ppp_comes_late and not self._epoch.ppp:
            return None
        return self._serial if self._is_waiting else None

    def feed(self, data: bytes) -> list[Epoch]:
        self._gather(self._splitter.feed(data))
        if not self._look_ahead:
            self._release_if_complete()
        return self._take()

    def hurry(self) -> list[Epoch]:
        self._gather(self._splitter.flush())
        self._release_if_complete()
        return self._take()

    def flush(self) -> list[Epoch]:
        self._gather(self._splitter.flush())
        self._has_given_up = True
        self._release()
        return self._take()

    def why_no_reports(self) -> str:
        if self.received:
            return (
                "there is no usable GGA, GNS, RMC or GLL, "
                "nor a PPPNAV, BESTNAV, PQTMNAV, NAV-PVT, PVTGeodetic or BESTPOS"
            )
        if self.damaged:
            return "no sentence has a right checksum"
        return (
            "there are no NMEA sentences, nor position records of a known receiver; "
            "observations go to --raw"
        )

    def _take(self) -> list[Epoch]:
        ready, self._ready = self._ready, []
        return ready

    # Gathering.

    def _begin_epoch(self, time_s: float | None) -> None:
        self._serial += 1
        self._time_s = time_s
        self._epoch = EpochRecords()
        self._addresses: set[str] = set()
        self._is_waiting = self._has_given_up = self._continues = False
        self._has_news = False
        self._sentences = Completion()

    def _enter(self, name: str, time_s: float | None, address: str = "") -> None:
        """A new time begins an epoch. So does a repeated address: times may be coarse or absent."""
        if time_s is None or self._time_s is None:
            is_new = time_s is not None and bool(self._addresses)
        else:
            is_new = abs(time_s - self._time_s) > _SAME_TIME_S
        if is_new or address in self._addresses:
            self._has_given_up = True
            self._release()
            self._ppp_comes_late &= self._epoch.ppp is not None
            self._expectation.learn(self._epoch, self._time_s or 0.0)
            self._begin_epoch(time_s)
        elif time_s is not None and self._time_s is None:
            self._time_s = time_s
        self._epoch.names.add(name)
        self._epoch.dtm = self._dtm
        self._has_news = True
        if address:
            self._addresses.add(address)

    def _is_late(self, time_s: float | None) -> bool:
        if time_s is None or self._time_s is None:
            return False
        return _SAME_TIME_S < self._time_s - time_s <= _LATE_S

    def _gather(self, records: list[Record]) -> None:
        for record in records:
            if isinstance(record, Dated):
                self._add_sentence(record)
            elif isinstance(record, NativePosition):
                self._add_native(record)
            else:
                self._held.append(record)
                self._held_bytes += len(record)
            if len(self._held) > _MAX_HELD_RECORDS or self._held_bytes > _MAX_HELD_BYTES:
                self._release()

    def _add_sentence(self, dated: Dated) -> None:
        sentence = dated.sentence
        kind, fields = sentence.kind, sentence.fields
        if kind in REWRITTEN:
            self._add_position(dated, kind)
            return
        if kind == "DTM":
            self._dtm = NO_DTM if self._ignore_dtm else read_dtm(fields)
            return
        if kind == "GST" and len(fields) > 8 and not self._is_late(time_s := parse_time(fields[1])):
            self._enter(kind, time_s)
            self._epoch.gst = sigmas_of(*map(_fields.number, fields[6:9]))
            if self._sentences.has_made_gst:
                return
        elif not kind and (applies := says_transformed(sentence)) is not None:
            if not self._is_late(time_s := parse_time("".join(fields[2:3]))):
                self._enter("TFM", time_s)
            self._chooser.applies_messages = applies
        if kind in WITHOUT_POSITION or (self._keep_proprietary and kind not in NEVER_PASSED):
            self._held.append(sentence)

    def _add_position(self, dated: Dated, kind: str) -> None:
        sentence, day, time_s = dated
        try:
            fix = parse_fix(sentence)
        except NmeaError as error:
            self.malformed += 1
            self._held.append(Notice(f"dropped a sentence: {error}"))
            return
        fields = sentence.fields
        if kind in ("GGA", "GNS"):  # They say more than RMC and GLL.
            satellites, hdop = _fields.count(fields[7]), _fields.number(fields[8])
            report = Report(fix, day, time_s, sentence, 1, satellites, hdop)
        else:
            report = Report(fix, day, time_s, sentence)
        self._enter(kind, time_s, fields[0])
        best = self._epoch.sentence
        if best is None or (fix is not None, report.rank) > (best.fix is not None, best.rank):
            self._epoch.sentence = report
        if not self._sentences.has_made_position:
            self._held.append(report)

    def _add_native(self, native: NativePosition) -> None:
        # Its epoch has left with the receiver's sentences. Only PPPNAV is worth one of its own.
        is_late = self._is_late(native.time_s) and self._expectation.sends_nmea
        if is_late and native.name != "PPPNAV":
            return
        if native.time_s is None and not native.has_position:
            return
        name = native.record or native.name
        self._enter(name, native.time_s, name if native.time_s is None else "")
        self._epoch.day = native.day or self._epoch.day
        if native.ppp_only:
            self._epoch.ppp = native
        elif native.has_position:
            self._epoch.main = native

    # Handing on.

    def _release_if_complete(self) -> None:
        may_wait = self._epoch.names and not self._has_given_up
        if may_wait and self._expectation.lacks_record(self._epoch):
            self._is_waiting = True
        else:
            self._release()

    def _release(self) -> None:
        if not (self._held or self._has_news or self._is_waiting):
            return
        epoch, records = self._epoch, self._held
        self._held, self._held_bytes, self._has_news = [], 0, False
        choice = self._chooser.choose(epoch)
        self._expectation.needs_station |= choice.quality.is_ppp
        self._ppp_comes_late |= self._sentences.was_withheld and epoch.ppp is not None
        may_wait = bool(epoch.names) and not self._has_given_up
        self._is_waiting = may_wait and self._expectation.lacks_sigma(epoch)
        records = self._sentences.completed(records, epoch, choice)
        continues = self._continues or not epoch.names
        self._ready.append(
            Epoch(continues, records, choice.quality, choice.fault, self._is_waiting)
        )
        self._continues = bool(epoch.names)
