"""A receiver's bytes as sentences and makers' records, in order and with their dates."""

from collections import deque

from receivers._framing import Scanner
from receivers._positions._makers import make_formats, read_quectel
from receivers._positions._native import NativePosition
from receivers.nmea import Calendar, Dated, Sentence, Splitter

Record = Dated | NativePosition | bytes

_MAX_FOREIGN_BYTES = 1 << 20
# The calendar keeps sentences in order. This one stands there for a maker's record.
_STAND_IN = Sentence(("P",))


class RecordSplitter:
    """With `look_ahead`, records are held until their date is known.

    With `keep_foreign`, the bytes between the sentences come too, as they were.
    """

    def __init__(self, *, look_ahead: bool, keep_foreign: bool) -> None:
        self.received = 0
        self._keep_foreign = keep_foreign
        self._splitter = Splitter()
        self._scanner = Scanner(make_formats())
        self._calendar = Calendar(look_ahead=look_ahead)
        # Foreign bytes in their places, among what the calendar holds. None is a sentence.
        self._held: deque[bytes | NativePosition | None] = deque()
        self._foreign_bytes = self._damaged_records = 0

    @property
    def damaged(self) -> int:
        return self._splitter.damaged + self._damaged_records

    def feed(self, data: bytes) -> list[Record]:
        dated: list[Dated] = []
        for piece in self._splitter.split(data):
            if isinstance(piece, bytes):
                dated += self._add_foreign(piece)
                continue
            self.received += 1
            if native := read_quectel(piece):
                dated += self._add_native(native)
            self._held.append(None)
            dated += self._calendar.feed(piece)
        dated += self._finish_record()
        if self._foreign_bytes > _MAX_FOREIGN_BYTES:
            dated += self._calendar.flush()
        return self._in_order(dated)

    def flush(self) -> list[Record]:
        """Stop waiting for a date."""
        return self._in_order(self._calendar.flush())

    def _finish_record(self) -> list[Dated]:
        """A binary record may end in a $, which the splitter holds as the start of a sentence."""
        rest = self._splitter.pending
        if not rest or len(rest) != self._scanner.missing:
            return []
        natives = self._scan(rest)
        if natives:
            self._splitter.pending = b""
            self._keep(rest)
        return [dated for native in natives for dated in self._add_native(native)]

    def _add_foreign(self, data: bytes) -> list[Dated]:
        self._keep(data)
        return [dated for native in self._scan(data) for dated in self._add_native(native)]

    def _keep(self, data: bytes) -> None:
        if self._keep_foreign:
            self._held.append(data)
            self._foreign_bytes += len(data)

    def _scan(self, data: bytes) -> list[NativePosition]:
        found = self._scanner.feed(data)
        natives = [native for _, native in found if native]
        self.received += len(natives)
        self._damaged_records += len(found) - len(natives)
        return natives

    def _add_native(self, native: NativePosition) -> list[Dated]:
        self._held.append(native)
        return self._calendar.feed_dated(Dated(_STAND_IN, native.day, native.time_s))

    def _in_order(self, sentences: list[Dated]) -> list[Record]:
        records: list[Record] = []
        self._release_foreign(records)
        for dated in sentences:
            native = self._held.popleft()
            if not isinstance(native, NativePosition):
                records.append(dated)
            elif native.day is None and native.time_s is not None:
                records.append(native._replace(day=dated.day))
            else:
                records.append(native)
            self._release_foreign(records)
        return records

    def _release_foreign(self, records: list[Record]) -> None:
        while self._held and isinstance(foreign := self._held[0], bytes):
            self._held.popleft()
            self._foreign_bytes -= len(foreign)
            records.append(foreign)
