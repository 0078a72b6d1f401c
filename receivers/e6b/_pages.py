"""A satellite's symbols become pages that pass their CRC."""

import numpy as np

from receivers.e6b._signal import PAGE_SYMBOLS, SYNC, Complexes, Reals
from receivers.e6b._viterbi import decode, decode_clean
from receivers.has._page import PAGE_BITS, checked_content_of

_SYNC = 1.0 - 2 * np.array(SYNC)
_LEAST_MATCH = 0.85
# The symbols over which the phase is averaged: as a rule, for a weak signal, and for an unsteady
# oscillator. A page that fails has often only slipped half a cycle, and passes with another.
_PHASE_SYMBOLS = 31, 91, 11


class PageFinder:
    """Tries where the next page is due, and wherever else the sync pattern shows."""

    def __init__(self) -> None:
        self._symbols: Complexes = np.zeros(0, np.complex128)
        self._due: int | None = None  # Where in `_symbols` a page should begin.

    def feed(self, symbols: Complexes) -> list[int]:
        """The bits of each page that these symbols complete."""
        self._symbols = np.concatenate([self._symbols, symbols])
        pages = []
        while len(self._symbols) >= PAGE_SYMBOLS:
            if (page := self._next_page()) is not None:
                pages.append(page)
        return pages

    def _next_page(self) -> int | None:
        """Uses up the symbols to the page's end, or else those at which no page begins."""
        places = len(self._symbols) - PAGE_SYMBOLS + 1
        soft = _soft(self._symbols, _PHASE_SYMBOLS[0])
        heads = soft[: places + len(_SYNC) - 1]
        levels = np.correlate(np.abs(heads), np.abs(_SYNC))
        likely = np.abs(np.correlate(heads, _SYNC)) > _LEAST_MATCH * levels
        if self._due is not None and self._due < places:
            likely[self._due] = True
        for place in np.flatnonzero(likely).tolist():
            page = _read(soft[place : place + PAGE_SYMBOLS])
            if page is None and place == self._due:
                page = _read_again(self._symbols[place : place + PAGE_SYMBOLS])
            if page is not None:
                self._symbols, self._due = self._symbols[place + PAGE_SYMBOLS :], 0
                return page
        self._symbols = self._symbols[places:]
        if self._due is not None:
            self._due = (self._due - places) % PAGE_SYMBOLS
        return None


def _soft(symbols: Complexes, span: int) -> Reals:
    """Turns the symbols onto the real axis. Their sign is still unknown."""
    squares = np.convolve(symbols**2, np.ones(span), "same")
    soft: Reals = (symbols * np.exp(-0.5j * np.unwrap(np.angle(squares)))).real
    return soft


def _read(soft: Reals) -> int | None:
    coded = soft[len(_SYNC) :] * np.sign(soft[: len(_SYNC)] @ _SYNC)
    for decoder in (decode_clean, decode):
        if checked_content_of(page := decoder(coded), PAGE_BITS):
            return page
    return None


def _read_again(symbols: Complexes) -> int | None:
    for span in _PHASE_SYMBOLS[1:]:
        if (page := _read(_soft(symbols, span))) is not None:
            return page
    return None
