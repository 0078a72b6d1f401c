"""The whole way from I/Q samples to pages: which satellites get a channel, and for how long."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from receivers.e6b._acquisition import Acquisition, Query
from receivers.e6b._blocks import Block, BlockCutter
from receivers.e6b._channel import Channel
from receivers.e6b._options import IqOptions
from receivers.e6b._pull_in import acquire, is_ghost
from receivers.e6b._reception import Reception, Satellite, State
from receivers.e6b._search import Search
from receivers.e6b._signal import PERIOD_S, PRNS
from receivers.e6b._tracking import LEAST_PERIODS

_CHANNELS = 8
_SHORTEST_S = (LEAST_PERIODS + 10) * PERIOD_S
_REST_AFTER_DUMMIES_S = 300
_REST_AFTER_NO_PAGES_S = 10
_EXPLAIN_AFTER_S = 5
_AT_ONCE_S = 0.35
_WARN_OF_BREAK_S = 60


class ReceivedPage(NamedTuple):
    prn: int
    bits: int
    """All 486, with the CRC."""
    elapsed_s: float

    def line(self) -> bytes:
        """As `HasDecoder` reads it."""
        return f"$E6B,{self.elapsed_s:.1f},{self.prn},{self.bits << 2:0122x}\n".encode()


class Receiver:
    """Turns I/Q samples into E6-B pages. It does no I/O.

    Unless it is `live`, it searches the first samples for as long as that takes, so that a
    recording's beginning is not lost.
    """

    def __init__(
        self,
        options: IqOptions,
        *,
        live: bool = False,
        prns: Iterable[int] = PRNS,
        channels: int = _CHANNELS,
    ) -> None:
        self.search = Search(options, prns, live=live)
        self._options = options
        self._most_channels = channels
        self._cutter = BlockCutter(options)
        self._channels: dict[int, Channel] = {}
        self._gone: dict[int, Satellite] = {}
        self._resting_until_s: dict[int, float] = {}
        self._now_s = self._last_page_s = 0.0
        self._losses_s: list[float] = []
        self._break_s = self._no_pages_s = -math.inf
        self._is_flat = self._ended = False

    def feed(self, data: bytes | bytearray | memoryview) -> list[ReceivedPage]:
        """Take bytes cut anywhere."""
        pages = []
        for block in self._cutter.feed(data):
            self._look_at(block)
            unwanted = self._unwanted()
            if self._has_room() and not self._is_flat:
                self._acquire(block, self.search.queries(self._now_s, unwanted), unwanted)
            pages += self._track(block)
        return pages

    def finish(self) -> list[ReceivedPage]:
        """The pages in the last, short block. If there have been none, a last search."""
        self._ended = True
        block = self._cutter.rest()
        self._look_at(block)
        pages = self._track(block)
        last = self._cutter.last()
        if not self._last_page_s and self._now_s >= _SHORTEST_S and not self._is_flat:
            unwanted = self._unwanted()
            self._acquire(last, self.search.last_queries(unwanted), unwanted)
        return pages

    @property
    def reception(self) -> Reception:
        satellites = self._gone | {prn: each.describe() for prn, each in self._channels.items()}
        return Reception(
            round(self._now_s, 3),
            tuple(satellites[prn] for prn in sorted(satellites)),
            self.search.q_sign < 0,
            self._problem(),
            self._warnings(),
        )

    def _look_at(self, block: Block) -> None:
        self._now_s = block.end / self._options.rate_hz
        if len(some := block.samples[::1009]):
            self._is_flat = bool((some == some[0]).all())

    def _unwanted(self) -> set[int]:
        resting = (prn for prn, until_s in self._resting_until_s.items() if until_s > self._now_s)
        return {*self._channels, *resting}

    def _has_room(self) -> bool:
        return self._useful() < self._most_channels

    def _useful(self) -> int:
        return sum(not channel.sends_only_dummies for channel in self._channels.values())

    def _guide_search(self) -> None:
        trackers = [channel.tracker for channel in self._channels.values()]
        weakest_dbhz = min((each.cn0_dbhz for each in trackers), default=0)
        self.search.guide([each.doppler_hz for each in trackers], self._useful(), weakest_dbhz)

    def _acquire(self, block: Block, queries: Iterable[Query], unwanted: set[int]) -> None:
        acquisition = Acquisition(block, self._options)
        for query in queries:
            if not self._has_room():
                return
            tracker = acquire(acquisition, query, self.search.q_sign)
            if tracker and not any(is_ghost(tracker, c.tracker) for c in self._channels.values()):
                self._add(Channel(query.prn, tracker, self._now_s))
                unwanted.add(query.prn)

    def _add(self, channel: Channel) -> None:
        for each in list(self._channels.values()):
            if is_ghost(each.tracker, channel.tracker):
                del self._channels[each.prn]
        if len(self._channels) == self._most_channels:
            idle = next(each for each in self._channels.values() if each.sends_only_dummies)
            self._drop(idle, "replaced", _REST_AFTER_DUMMIES_S)
        if channel.tracker.q_sign != self.search.q_sign:
            if self._looks_mirrored() is None:
                self._change_q_sign()
            else:
                channel.tracker.mirror()
        if before := self._gone.pop(channel.prn, None):
            channel.pages, channel.dummy_pages = before.pages, before.dummy_pages
        self._channels[channel.prn] = channel
        self._guide_search()

    def _looks_mirrored(self) -> bool | None:
        """The word of the strongest satellite that has one."""
        trackers = [channel.tracker for channel in self._channels.values()]
        telling = [tracker for tracker in trackers if tracker.looks_mirrored is not None]
        return max(telling, key=lambda each: each.power).looks_mirrored if telling else None

    def _change_q_sign(self) -> None:
        self.search.q_sign = -self.search.q_sign
        for channel in self._channels.values():
            channel.tracker.mirror()

    def _track(self, block: Block) -> list[ReceivedPage]:
        pages = []
        for channel in list(self._channels.values()):
            for bits in channel.receive(block, self._now_s):
                pages.append(ReceivedPage(channel.prn, bits, self._now_s))
                self._last_page_s = self._now_s
            if channel.tracker.lost:
                self._lose(channel)
            elif channel.gives_no_pages(self._now_s):
                self._drop(channel, "lost", _REST_AFTER_NO_PAGES_S)
                self._no_pages_s = self._now_s
        if self._looks_mirrored():
            self._change_q_sign()
        self._guide_search()
        return pages

    def _lose(self, channel: Channel) -> None:
        self._drop(channel, "lost", 0)
        self.search.look_again(channel.prn, channel.tracker.doppler_hz, self._now_s)
        self._losses_s = [s for s in self._losses_s if self._now_s - s < _AT_ONCE_S] + [self._now_s]
        if not self._channels and len(self._losses_s) > 1:
            self._break_s = self._now_s

    def _drop(self, channel: Channel, state: State, rest_s: float) -> None:
        del self._channels[channel.prn]
        self._gone[channel.prn] = channel.describe(state)
        self._resting_until_s[channel.prn] = self._now_s + rest_s

    def _problem(self) -> str | None:
        if self._last_page_s and self._now_s - self._last_page_s < _EXPLAIN_AFTER_S:
            return None
        has_failed = self._now_s - self._no_pages_s < 2 * _REST_AFTER_NO_PAGES_S
        if has_failed or any(each.is_overdue(self._now_s) for each in self._channels.values()):
            return (
                "satellites are found, but no page passes its CRC: "
                "the signal is too weak, or the recorder loses samples"
            )
        if self._channels and self._ended:
            return "the samples end before a whole page, which takes up to two seconds"
        if self._channels:
            return "a satellite has just been found, and its first page is awaited"
        if self._now_s < _EXPLAIN_AFTER_S and not self._ended:
            return "the search for satellites has only just begun"
        return self._why_no_satellite()

    def _why_no_satellite(self) -> str:
        if self._now_s < _SHORTEST_S:
            return f"there are too few samples: finding a satellite takes {_SHORTEST_S:g} s of them"
        if self._cutter.has_bad_floats:
            return "the samples are not cf32: some are huge, or no numbers at all"
        if self._is_flat:
            return "the samples are all the same: check the recorder and its gain"
        if self._gone:
            return "every satellite has been lost: check the antenna, its power and the recorder"
        tried = ", with either sign of Q" if self.search.tried_both_signs else " yet"
        return (
            f"no Galileo satellite is found{tried}: check that the samples are "
            f"{self._options.sample_format} at {self._options.rate_hz / 1e6:.9g} million a second, "
            f"centred on {self._options.centre_hz / 1e6:.9g} MHz; that the antenna covers E6, has "
            "power and sees the sky; and the gain"
        )

    def _warnings(self) -> tuple[str, ...]:
        warnings = []
        if (self.search.q_sign < 0) != self._options.invert_q:
            advice = "leave out" if self._options.invert_q else "give"
            warnings.append(
                f"Q has the other sign, which is now used: {advice} --invert-q "
                "(in a configuration: invert_q)"
            )
        if self._now_s - self._break_s < _WARN_OF_BREAK_S:
            warnings.append(
                "all satellites were lost at once: samples were lost, or the antenna was covered"
            )
        return tuple(warnings)
