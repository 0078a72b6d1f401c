"""Writing: an epoch as NMEA, with the transformed positions in the receiver's own sentences."""

from collections.abc import Callable

from receivers._positions import Epoch, Report
from receivers.nmea import Sentence, make_dtm, with_position, without_position
from receivers.rover._core._decider import Result

_STANDARD_BYTES = 82


class NmeaWriter:
    def __init__(self, *, short: bool, say: Callable[[str], None]) -> None:
        self._short, self._say = short, say
        self._has_dtm = False

    def write(self, epoch: Epoch, results: list[Result]) -> bytes:
        if not epoch.continues:
            self._has_dtm = False
        remaining = iter(results)
        lines = []
        for record in epoch.records:
            if isinstance(record, Report):
                lines.append(self._position(next(remaining)))
            elif isinstance(record, Sentence):
                lines.append(self._line(record))
            elif isinstance(record, bytes):
                lines.append(record)
        return b"".join(lines)

    def _position(self, result: Result) -> bytes:
        """An epoch's first transformed position follows a DTM that names the datum."""
        sentence, solution, short = result.report.sentence, result.solution, self._short
        if solution is None:
            return self._line(without_position(sentence))
        dtm = b""
        if not self._has_dtm:
            self._has_dtm = True
            dtm = self._line(make_dtm(sentence.talker, result.datum, *solution.shift, short=short))
        return dtm + self._line(with_position(sentence, solution.after, short=short))

    def _line(self, sentence: Sentence) -> bytes:
        line = sentence.encode()
        if self._short and len(line) > _STANDARD_BYTES:
            self._say(f"dropped {sentence.kind or 'proprietary'} sentences of over 82 characters")
            return b""
        return line
