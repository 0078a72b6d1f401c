"""Looks for a satellite at every code phase and Doppler at once, by FFT."""

import math
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from receivers.e6b._blocks import Block
from receivers.e6b._options import IqOptions
from receivers.e6b._signal import (
    CARRIER_HZ,
    CHIPS,
    PERIOD_S,
    Complexes,
    Reals,
    code,
    period_samples,
)

DOPPLER_STEP_HZ = 500
WIDEST_HZ = 32_000
"""25 ppm of the carrier: an oscillator that is 20 ppm off, and the satellite's own Doppler."""

# Only the middle 8.192 MHz of the band is searched, whatever the rate. It has 85 % of the power.
_LAGS = 8192
# A window of four periods, correlated with one period of code, gives three periods of lags in
# which a symbol's edge costs nothing.
_WINDOW_PERIODS = 4
_WHOLE_PERIODS = 3
_POINTS = _WINDOW_PERIODS * _LAGS
_WINDOW_CHIPS = _WINDOW_PERIODS * CHIPS
_BINS = np.arange(-_POINTS // 2, _POINTS // 2)
_MARGIN_BINS = 256  # Room to slide the spectrum by any Doppler.
_BATCH = 16  # numpy plans each call anew, and transforms four rows at a time.
_SIGMAS = 5.0  # Noise passes about one search in twenty, and is then found out by the pull-in.
_TONE_RATIO = 6
_LEAST_DRIFT, _MOST_DRIFT = 1e-6, 30e-6  # A tracker finds a smaller one by itself.


class Query(NamedTuple):
    prn: int
    q_sign: int
    """1 for I + jQ, and -1 for I - jQ."""
    low_hz: float
    high_hz: float
    periods: int
    """How many code periods to add up: a multiple of three."""

    @property
    def cost(self) -> float:
        """In code periods searched at one Doppler."""
        return self.periods * ((self.high_hz - self.low_hz) / DOPPLER_STEP_HZ + 1)


class Candidate(NamedTuple):
    prn: int
    q_sign: int
    doppler_hz: float
    start: float
    """The sample at which a code period begins, in the middle of what was searched."""
    drift: float = 0.0
    """The samples by which each period is longer than the Doppler explains."""


class Acquisition:
    """Searches one block, whose spectra it keeps for the next query."""

    def __init__(self, block: Block, options: IqOptions) -> None:
        self.block = block
        self.options = options
        self._period = options.rate_hz * PERIOD_S
        self._length = round(_WINDOW_PERIODS * self._period)
        self._bin_hz = options.rate_hz / self._length
        self._carrier_bin = round(options.offset_hz / self._bin_hz)
        self._spectra: dict[tuple[int, int], Complexes] = {}

    def find(self, query: Query) -> Candidate | None:
        """The strongest cell, if noise would seldom reach it."""
        periods = min(query.periods, int(len(self.block.samples) / self._period) - 2)
        windows = periods // _WHOLE_PERIODS
        periods = windows * _WHOLE_PERIODS
        step = round(DOPPLER_STEP_HZ / self._bin_hz)
        lowest, highest = (round(hz / self._bin_hz) for hz in (query.low_hz, query.high_hz))
        shifts = range(lowest, highest + 1, step)
        together = max(1, _BATCH // windows)
        best = 0.0, 0.0, 0
        for index in range(0, len(shifts), together):
            batch = shifts[index : index + together]
            for shift, powers in zip(batch, self._correlate(query, batch, windows), strict=True):
                doppler_hz = (self._carrier_bin + shift) * self._bin_hz - self.options.offset_hz
                total = _add_periods(powers.reshape(periods, _LAGS), doppler_hz)
                lag, mean = int(total.argmax()), float(total.mean())
                if mean > 0:
                    best = max(best, (float(total[lag]) / mean, doppler_hz, lag))
        ratio, doppler_hz, lag = best
        if ratio < _threshold(periods):
            return None
        start = self.block.first + (lag / _LAGS + periods // 2) * self._period
        return Candidate(query.prn, query.q_sign, doppler_hz, start)

    def find_drift(self, candidate: Candidate, periods: int) -> Candidate | None:
        """Looks again at the block's end, in case the mixer and the sampling do not keep step."""
        length = round((periods + 2) * self._period) + 1
        if 2 * length > len(self.block.samples):
            return None
        tail = Block(self.block.samples[-length:], self.block.end - length)
        hz = candidate.doppler_hz
        query = Query(candidate.prn, candidate.q_sign, hz, hz, periods)
        if (later := Acquisition(tail, self.options).find(query)) is None:
            return None
        period, apart = period_samples(self.options.rate_hz, hz), later.start - candidate.start
        drift = apart / round(apart / period) - period
        if not _LEAST_DRIFT < abs(drift) / period < _MOST_DRIFT:
            return None
        return candidate._replace(drift=drift)

    def _correlate(self, query: Query, shifts: range, windows: int) -> Reals:
        """The power at each shift, window and lag."""
        spectra = self._windows(query.q_sign, windows)
        products = np.empty((len(shifts), windows, _POINTS), np.complex64)
        for product, shift in zip(products, shifts, strict=True):
            band = spectra[:, _MARGIN_BINS + shift : _MARGIN_BINS + shift + _POINTS]
            np.multiply(band, _code_spectrum(query.prn), out=product)
        # The band is in order of frequency, not in the FFT's order. That turns only the phase.
        rows: Any = products.reshape(-1, _POINTS)  # numpy's types lack its complex64 FFT.
        np.fft.ifft(rows, out=rows)
        powers: Reals = np.abs(products[..., : _WHOLE_PERIODS * _LAGS])
        return np.square(powers, out=powers)

    def _windows(self, q_sign: int, count: int) -> Complexes:
        """The spectrum around the carrier, for each window."""
        if (q_sign, count) not in self._spectra:
            starts = (round(index * _WHOLE_PERIODS * self._period) for index in range(count))
            rows = np.stack([self.block.samples[s : s + self._length] for s in starts])
            whole = np.fft.fft(rows if q_sign > 0 else rows.conj(), norm="forward")
            reach = _POINTS // 2 + _MARGIN_BINS
            bins = np.arange(-reach, reach) + self._carrier_bin
            sampled = np.abs(bins) < self._length // 2
            band = np.zeros((count, len(bins)), np.complex64)
            band[:, sampled] = _without_tones(whole[:, bins[sampled]])
            self._spectra[q_sign, count] = band
        return self._spectra[q_sign, count]


def _without_tones(spectra: Complexes) -> Complexes:
    """Blanks a front end's DC offset and spurs, and scales the rest to about one."""
    levels = np.abs(spectra)
    usual = float(np.median(levels[0, ::8]))
    spectra[levels > _TONE_RATIO * usual] = 0
    return spectra / usual if usual > 1e-30 else spectra


@cache
def _code_spectrum(prn: int) -> Complexes:
    spectrum: Complexes = np.fft.fft(code(prn), _WINDOW_CHIPS)[_BINS] * _chip_spectrum()
    return spectrum.conj().astype(np.complex64)


@cache
def _chip_spectrum() -> Complexes:
    cycles_per_chip = _BINS / _WINDOW_CHIPS
    spectrum: Complexes = np.sinc(cycles_per_chip) * np.exp(-1j * np.pi * cycles_per_chip)
    return spectrum


def _add_periods(powers: Reals, doppler_hz: float) -> Reals:
    """Doppler slides the code, so each period is slid back to where the middle one has it."""
    lags_per_period = _LAGS * doppler_hz / CARRIER_HZ
    slides = (round((row - len(powers) // 2) * lags_per_period) for row in range(len(powers)))
    total, row = np.zeros(_LAGS, np.float32), 0
    for slide, group in groupby(slides):
        count = len(list(group))
        part = powers[row : row + count].sum(axis=0)
        total += np.roll(part, slide) if slide else part
        row += count
    return total


def _threshold(periods: int) -> float:
    """Wilson and Hilferty's quantile for the mean of so many powers of noise."""
    return (1 - 1 / (9 * periods) + _SIGMAS / (3 * math.sqrt(periods))) ** 3
