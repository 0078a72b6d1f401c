"""Reading: NMEA sentences gathered into epochs."""

import math
from collections import deque

from receivers.nmea import Calendar, Dated, NmeaError, Sentence, Splitter, parse_fix
from receivers.rover._core._epoch import Epoch, Report, Unreadable
from receivers.rover._core._sentence_kinds import NEVER_PASSED, REWRITTEN, WITHOUT_POSITION

_AGE_FIELDS = {"GGA": 13, "GNS": 11}
_MAX_PART_RECORDS = 100
_MAX_FOREIGN_BYTES = 1 << 20


class NmeaReader:
    """With `look_ahead`, sentences are held until their date is known. Else none is ever held."""

    def __init__(self, *, look_ahead: bool, keep_proprietary: bool) -> None:
        self.received = 0
        self._keep_proprietary = keep_proprietary
        self._splitter = Splitter()
        self._calendar = Calendar(look_ahead=look_ahead)
        # Foreign bytes in their places, and None for each sentence that the calendar holds.
        self._held: deque[bytes | None] = deque()
        self._foreign_bytes = 0
        self._receiver_datum = ""
        self._time_s: float | None = None
        self._addresses: set[str] = set()

    @property
    def damaged(self) -> int:
        return self._splitter.damaged

    def feed(self, data: bytes) -> list[Epoch]:
        dated: list[Dated] = []
        for piece in self._splitter.split(data):
            if isinstance(piece, Sentence):
                self.received += 1
                self._held.append(None)
                dated += self._calendar.feed(piece)
            elif self._keep_proprietary:
                self._held.append(piece)
                self._foreign_bytes += len(piece)
        if self._foreign_bytes > _MAX_FOREIGN_BYTES:
            dated += self._calendar.flush()
        return self._gather(dated)

    def flush(self) -> list[Epoch]:
        return self._gather(self._calendar.flush())

    def why_no_reports(self) -> str:
        if self.received:
            return "there is no usable GGA, GNS, RMC or GLL"
        if self.damaged:
            return "no sentence has a right checksum"
        return "there are no NMEA sentences"

    def _gather(self, sentences: list[Dated]) -> list[Epoch]:
        epochs = [Epoch(continues=True)]
        self._add_foreign(epochs[-1])
        for dated in sentences:
            self._held.popleft()
            record = self._read(dated)
            if isinstance(record, Report) and self._begins_epoch(record):
                epochs.append(Epoch())
            elif len(epochs[-1].records) >= _MAX_PART_RECORDS:
                epochs.append(Epoch(continues=True))
            if record:
                epochs[-1].records.append(record)
            self._add_foreign(epochs[-1])
        return [epoch for epoch in epochs if epoch.records]

    def _add_foreign(self, epoch: Epoch) -> None:
        while self._held and (foreign := self._held[0]):
            self._held.popleft()
            self._foreign_bytes -= len(foreign)
            epoch.records.append(foreign)

    def _read(self, dated: Dated) -> Report | Unreadable | Sentence | None:
        sentence = dated.sentence
        kind = sentence.kind
        if kind in REWRITTEN:
            try:
                return self._report(dated, kind)
            except NmeaError as error:
                return Unreadable(f"dropped a sentence: {error}")
        if kind == "DTM":
            code = "".join(sentence.fields[1:2])
            self._receiver_datum = "" if code == "W84" else code[:8]
            return None
        if kind in WITHOUT_POSITION or (self._keep_proprietary and kind not in NEVER_PASSED):
            return sentence
        return None

    def _report(self, dated: Dated, kind: str) -> Report:
        sentence, day, time_s = dated
        fix = parse_fix(sentence)
        if kind not in _AGE_FIELDS:
            return Report(fix, day, time_s, sentence, receiver_datum=self._receiver_datum)
        fields, age_field = sentence.fields, _AGE_FIELDS[kind]
        satellites = _number(fields[7])
        return Report(
            fix,
            day,
            time_s,
            sentence,
            rank=1,  # GGA and GNS say more than RMC and GLL.
            receiver_datum=self._receiver_datum,
            satellites=None if satellites is None else int(satellites),
            hdop=_number(fields[8]),
            age=fields[age_field] if age_field < len(fields) else "",
        )

    def _begins_epoch(self, report: Report) -> bool:
        """A new time does, and so does a repeated address, since times may be coarse or absent."""
        address = report.sentence.fields[0]
        begins = report.time_s != self._time_s or address in self._addresses
        if begins:
            self._time_s = report.time_s
            self._addresses.clear()
        self._addresses.add(address)
        return begins


def _number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    if not math.isfinite(number):
        return None
    return int(number) if text.isdigit() else number
