"""Multiplies code periods of samples with a satellite's replica. Most of the time goes here."""

import math
from collections.abc import Iterator

import numpy as np

from receivers.e6b._blocks import Block
from receivers.e6b._signal import CHIPS, PERIOD_S, Complexes, Reals, code

_STEPS_PER_CHIP = 7
_SPACING_CHIPS = 0.5
_RETUNE_HZ = 25  # This far off, a replica loses 0.01 dB.
_GROUPINGS = np.arange(1, 21)


class Correlator:
    """A period begins between two samples, so there is a replica for each of a few fractions.

    Periods that share a replica, and lie evenly spaced, are the rows of a matrix where they are.
    Its product with the replica copies nothing, and is three times as fast as a dot product each.
    A correlation has the phase that the signal has in the middle of the period.
    """

    def __init__(self, prn: int, rate_hz: float) -> None:
        self.length = int(rate_hz * PERIOD_S * 0.9999)  # BLAS takes no rows that overlap.
        self.carrier_hz = math.inf
        self._rate_hz = rate_hz
        width = CHIPS / (rate_hz * PERIOD_S)
        self._fractions = math.ceil(_STEPS_PER_CHIP * width)
        delays = np.arange(self._fractions)[:, None] / self._fractions
        chips = (np.arange(self.length) - delays) * width
        self._prompt_code = _sampled(prn, chips, width)
        late, early = (_sampled(prn, chips + side * _SPACING_CHIPS, width) for side in (-1, 1))
        self._slope_code = late - early

    def tune(self, carrier_hz: float) -> None:
        if abs(carrier_hz - self.carrier_hz) < _RETUNE_HZ:
            return
        self.carrier_hz = carrier_hz
        cycles = (np.arange(self.length) - self.length / 2) * (carrier_hz / self._rate_hz)
        carrier = np.exp(-2j * np.pi * cycles).astype(np.complex64)
        self._prompts = _without_mean(self._prompt_code * carrier)
        self._slopes = _without_mean(self._slope_code * carrier)

    def first_samples(self, starts: Reals) -> Reals:
        """The whole sample from which each period is correlated."""
        return np.rint(starts * self._fractions) // self._fractions

    def prompt(self, block: Block, starts: Reals) -> Complexes:
        return self._correlate(self._prompts, block, starts)

    def first_half(self, block: Block, starts: Reals) -> Complexes:
        """The part of `prompt` that comes from the first half of each period."""
        return self._correlate(self._prompts[:, : self.length // 2], block, starts)

    def late_less_early(self, block: Block, starts: Reals) -> Complexes:
        return self._correlate(self._slopes, block, starts)

    def _correlate(self, replicas: Complexes, block: Block, starts: Reals) -> Complexes:
        places = np.rint((starts - block.first) * self._fractions).astype(np.int64).tolist()
        every, stride = self._grouping(starts)
        sums = np.empty(len(starts), np.complex128)
        size = block.samples.itemsize
        for row, count in _runs(places, every, stride * self._fractions):
            first, fraction = divmod(places[row], self._fractions)
            shape, strides = (count, replicas.shape[1]), (stride * size, size)
            periods = np.ndarray(shape, np.complex64, block.samples.data, first * size, strides)
            sums[row : row + count * every : every] = periods @ replicas[fraction]
        return sums

    def _grouping(self, starts: Reals) -> tuple[int, int]:
        """So many periods last nearly so many whole samples, and so give the longest runs."""
        period = float(starts[1] - starts[0]) if len(starts) > 1 else self.length
        apart = _GROUPINGS * period
        runs = _GROUPINGS + np.abs(apart - np.rint(apart)) * (len(starts) * self._fractions)
        best = runs.argmin()
        return int(_GROUPINGS[best]), round(apart[best])


def _runs(places: list[int], every: int, step: int) -> Iterator[tuple[int, int]]:
    """The first row and the length of each run in which the places rise by exactly `step`."""
    for first in range(min(every, len(places))):
        count = 1
        for row in range(first + every, len(places), every):
            if places[row] - places[row - every] == step:
                count += 1
            else:
                yield first, count
                first, count = row, 1
        yield first, count


def _sampled(prn: int, chips: Reals, width: float) -> Reals:
    """The code's mean over `width` chips around each place, as a front end would smooth it."""
    integral = np.cumsum(np.tile(code(prn), 3), dtype=np.float64)
    edges = np.arange(len(integral)) + 1 - CHIPS
    after, before = (np.interp(chips + side * width / 2, edges, integral) for side in (1, -1))
    return np.array((after - before) / width, np.float32)


def _without_mean(replicas: Complexes) -> Complexes:
    """Makes a replica deaf to the front end's DC offset, at no cost for each sample."""
    centred: Complexes = replicas - replicas.mean(axis=1, keepdims=True)
    return centred
