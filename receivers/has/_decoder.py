"""The whole way from a receiver's bytes to SSR frames."""

import time
from collections.abc import Callable

from receivers._framing import Format, Scanner
from receivers.has._collector import Collector
from receivers.has._diagnosis import SAMPLE_BYTES, explain_no_pages
from receivers.has._ephemerides import Ephemerides
from receivers.has._formats import FORMATS, NAVIGATION_FORMATS, PAGE_FORMATS
from receivers.has._message import time_of_hour_s
from receivers.has._options import HasError, HasOptions
from receivers.has._page import Status, read_header
from receivers.has._records import DateTag, NavigationPart, Page, Record, TimeTag, WholeMessage
from receivers.has._service import Service, Update
from receivers.has._ssr import SsrWriter
from receivers.has._summary import Summary
from receivers.has._timeline import Stamped, Timeline

_MESSAGE_TYPE = 1
_NO_STATUS = (
    "this source gives messages without their status, so it shows neither test mode nor "
    '"do not use": a test broadcast would pass as operational'
)


class HasDecoder:
    """Turns E6-B pages in any supported log format into SSR. It does no I/O.

    `clock` gives Unix time. Pass it for a live source only: it dates pages that have no GNSS time.
    """

    def __init__(
        self, options: HasOptions | None = None, *, clock: Callable[[], float] | None = None
    ) -> None:
        self._options = options or HasOptions()
        self.summary = Summary()
        navigation = NAVIGATION_FORMATS if self._options.ephemerides else ()
        self._scanner = Scanner((*FORMATS, *navigation))
        if self._options.start == "now":
            self._timeline = Timeline(None, clock or time.time)
        else:
            self._timeline = Timeline(self._options.start, clock)
        self._ephemerides = Ephemerides(self.summary)
        self._collector = Collector()
        self._service = Service(SsrWriter(self._options), self.summary, self._ephemerides)
        self._sample = b""
        self._status: int | None = None
        self._withdrawn = False
        self._lacks_status = False

    def feed(self, data: bytes) -> list[Update]:
        """Take bytes cut anywhere. Raises HasError if the pages cannot be dated."""
        self._sample += data[: SAMPLE_BYTES - len(self._sample)]
        return self._read(self._scanner.feed(data))

    def finish(self) -> list[Update]:
        """What was held back when the input ended. Raises as `feed` does."""
        updates = self._read(self._scanner.feed(b"", final=True))
        return updates + self._collect(self._timeline.finish())

    @property
    def problem(self) -> str | None:
        """Why no corrections are coming out, or None if they are."""
        summary = self.summary
        if not summary.formats:
            if summary.damaged_records:
                return "every E6-B page is damaged: check the signal, the cable and the baud rate"
            return explain_no_pages(self._sample)
        if self._withdrawn:
            return 'Galileo HAS is flagged "do not use"'
        if self._status == Status.TEST and not self._options.test_mode:
            return (
                "HAS is in test mode, and its pages are left out: "
                "accept them with --test-mode (in a configuration: test_mode)"
            )
        if self._service.gone_back:
            return "the time has gone back, and nothing older than the last epoch is written"
        if self._service.mistimed:
            if self._timeline.uses_clock:
                return (
                    "the messages do not fit this computer's clock: set the clock or, "
                    "for a recording, give --start (in a configuration: start)"
                )
            return "the messages have expired, or do not fit the receiver's time"
        if summary.epochs:
            return None
        if summary.pages == summary.dummy_pages and not summary.whole_messages:
            return "the satellites have sent only dummy pages"
        if self._timeline.awaits_time:
            return "the pages have no GNSS time so far: for a receiver on a pipe, give --start now"
        if self._service.awaits_mask:
            return "clocks have come and are waiting for a mask, which HAS sends every 50 s"
        return "too few pages for a clock message together with its mask and orbits"

    @property
    def warnings(self) -> list[str]:
        """What the user should know of the source, though corrections may be coming out."""
        return [_NO_STATUS] if self._lacks_status and self._status is None else []

    def _read(self, records: list[tuple[Format[Record], Record | None]]) -> list[Update]:
        updates: list[Update] = []
        for kind, record in records:
            if record is None:
                if kind in PAGE_FORMATS:
                    self.summary.damaged_records += 1
            elif isinstance(record, TimeTag):
                if record.gps_s is not None:
                    updates += self._collect(self._timeline.tag(record.gps_s))
            elif isinstance(record, DateTag):
                updates += self._collect(self._timeline.set_day(record.gps_s))
            elif isinstance(record, NavigationPart):
                self._ephemerides.add(record, self._timeline.latest_s)
            else:
                if kind.name not in self.summary.formats:
                    self.summary.formats.append(kind.name)
                updates += self._admit(record)
        return updates

    def _admit(self, item: Page | WholeMessage) -> list[Update]:
        status, message_type = self._count(item)
        if status is not None:
            self._status = status
            # Before the page is dated, which may have to wait.
            if status == Status.DO_NOT_USE:
                return self._withdraw()
            self._count_unusable(status, message_type)
        if isinstance(item, WholeMessage):
            # Where it has no status of its own, that of the latest page stands for it.
            usable = self._status is None or self._usable(self._status)
            if not usable or message_type != _MESSAGE_TYPE:
                return []
        return self._collect(self._timeline.add(item))

    def _count(self, item: Page | WholeMessage) -> tuple[int | None, int]:
        """Gives the item's status, if it has one, and its message type."""
        if isinstance(item, WholeMessage):
            self.summary.whole_messages += 1
            self._lacks_status |= item.status is None
            return item.status, item.message_type
        self.summary.pages += 1
        if header := read_header(item.content):
            return header.status, header.message_type
        self.summary.dummy_pages += 1
        return None, 0

    def _usable(self, status: int) -> bool:
        return status == Status.OPERATIONAL or (status == Status.TEST and self._options.test_mode)

    def _count_unusable(self, status: int, message_type: int) -> None:
        if status == Status.RESERVED or message_type != _MESSAGE_TYPE:
            self.summary.reserved_pages += 1
        elif not self._usable(status):
            self.summary.test_pages += 1

    def _withdraw(self) -> list[Update]:
        self.summary.do_not_use_pages += 1
        self._timeline.drop_waiting()
        self._collector = Collector()
        self._service.forget()
        repeated, self._withdrawn = self._withdrawn, True
        return [] if repeated else [Update(gps_s=None, late_frames=())]

    def _collect(self, stamped: Stamped) -> list[Update]:
        updates = []
        for item, received_s in stamped:
            data = item.data if isinstance(item, WholeMessage) else self._join(item, received_s)
            if data is None:
                continue
            try:
                hour_s = time_of_hour_s(data)
            except HasError:
                self.summary.malformed_messages += 1
                continue
            updates += self._service.add(data, *self._timeline.date(hour_s, received_s))
        if updates:
            self._withdrawn = False
        return updates

    def _join(self, page: Page, received_s: float) -> bytes | None:
        header = read_header(page.content)
        if header is None or header.message_type != _MESSAGE_TYPE:
            return None
        if not self._usable(header.status):
            return None
        return self._collector.add(
            header, page.content[3:], received_s, checked=page.content_checked
        )
