"""Read, decide, write."""

from collections import Counter, deque
from collections.abc import Callable

from receivers._positions import Epoch, PositionReader, Reader
from receivers.rover._core._decider import Decider, Result
from receivers.rover._core._formats import Batch
from receivers.rover._core._nmea_writer import NmeaWriter
from receivers.rover._core._source import Source
from receivers.rover._options import GatewayOptions

_BATCH_RECORDS = 64


def make_reader(options: GatewayOptions) -> Reader:
    return PositionReader(
        look_ahead=options.nmea.is_file,
        keep_proprietary=options.keep_proprietary,
        ignore_dtm=options.ignore_dtm,
        needs_sigma=options.max_sigma_m is not None,
        needs_station=options.rtk in ("national", "refuse") or options.receiver is not None,
    )


class Pipeline:
    """`feed` queues epochs and `take` works them off, so that a log can wait in between."""

    def __init__(
        self, reader: Reader, source: Source, options: GatewayOptions, say: Callable[[str], None]
    ) -> None:
        self.reader = reader
        self.waiting = False
        """Whether `take` stopped at a position for which the source expects messages."""
        self.epochs: Counter[str] = Counter()
        """By the reason for "no fix", which is empty for those transformed."""
        self.latest: Result | None = None
        self._decider = Decider(source, options, say, self._add_row)
        self._writer = NmeaWriter(short=options.short, say=say)
        self._queue: deque[Epoch] = deque()
        self._batch = Batch()

    @property
    def has_work(self) -> bool:
        return bool(self._queue)

    @property
    def transformed(self) -> int:
        return self.epochs[""]

    def feed(self, data: bytes) -> None:
        self._queue += self.reader.feed(data)

    def hurry(self) -> None:
        """Stop holding records back for their date."""
        self._queue += self.reader.hurry()

    def flush(self) -> None:
        """Stop holding records back at all."""
        self._queue += self.reader.flush()

    def take(self) -> Batch:
        """Only a few epochs, so that the outputs get a turn even during a flood."""
        self._batch, self.waiting = Batch(), False
        records = 0
        while self._queue and records < _BATCH_RECORDS:
            results = self._decider.decide(self._queue[0])
            if results is None:
                self.waiting = True
                break
            epoch = self._queue.popleft()
            self._batch.nmea += self._writer.write(epoch, results)
            records += len(epoch.records) or 1
        return self._batch

    def finish(self) -> Batch:
        """The row of the last epoch, if it was still waiting for a height."""
        self._batch = Batch()
        self._decider.end_epoch()
        return self._batch

    def _add_row(self, row: Result) -> None:
        self.latest = row
        self.epochs[row.reason] += 1
        self._batch.rows.append(row)
