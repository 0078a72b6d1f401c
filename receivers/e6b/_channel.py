"""One satellite that is being received: its tracker, its pages and whether it is of use."""

from receivers.e6b._blocks import Block
from receivers.e6b._pages import PageFinder
from receivers.e6b._reception import Satellite, State
from receivers.e6b._tracking import Tracker
from receivers.has._page import PAGE_BITS, content_of, read_header

_CHECK_ALIAS_S = 1.5
_OVERDUE_S = 3
_GIVE_UP_S = 8
_DUMMIES_IN_A_ROW = 5


class Channel:
    def __init__(self, prn: int, tracker: Tracker, now_s: float) -> None:
        self.prn = prn
        self.tracker = tracker
        self.pages = self.dummy_pages = 0
        self._finder = PageFinder()
        self._dummies_in_a_row = 0
        self._last_page_s = now_s
        self._has_page = False

    @property
    def sends_only_dummies(self) -> bool:
        return self._dummies_in_a_row >= _DUMMIES_IN_A_ROW

    @property
    def state(self) -> State:
        if not self._has_page:
            return "no page yet"
        return "dummy pages" if self.sends_only_dummies or self.pages == self.dummy_pages else "HAS"

    def is_overdue(self, now_s: float) -> bool:
        return now_s - self._last_page_s > _OVERDUE_S

    def gives_no_pages(self, now_s: float) -> bool:
        return now_s - self._last_page_s > _GIVE_UP_S

    def receive(self, block: Block, now_s: float) -> list[int]:
        """The bits of each page that ends in this block."""
        symbols = self.tracker.track(block, check_alias=now_s - self._last_page_s > _CHECK_ALIAS_S)
        pages = self._finder.feed(symbols)
        for page in pages:
            is_dummy = read_header(content_of(page, PAGE_BITS)) is None
            self._last_page_s, self._has_page = now_s, True
            self._dummies_in_a_row = self._dummies_in_a_row + 1 if is_dummy else 0
            self.pages += 1
            self.dummy_pages += is_dummy
        return pages

    def describe(self, state: State | None = None) -> Satellite:
        return Satellite(
            self.prn,
            round(self.tracker.doppler_hz, 1),
            round(self.tracker.cn0_dbhz, 1),
            self.pages,
            self.dummy_pages,
            state or self.state,
        )
