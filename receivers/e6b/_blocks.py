"""Bytes that are cut anywhere become blocks of complex samples."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from receivers.e6b._options import IqOptions
from receivers.e6b._signal import PERIOD_S, Complexes, Reals

BLOCK_S = 0.1
_OVERLAP_S = 2 * PERIOD_S
_LARGEST_FLOAT = 1e12  # Correlations of larger values overflow.


class Block(NamedTuple):
    samples: Complexes
    first: int
    """The number of the first sample, counted from the start of the stream."""

    @property
    def end(self) -> int:
        return self.first + len(self.samples)


class BlockCutter:
    """Each block repeats the end of the one before, so that every code period is whole in one.

    All blocks share one buffer: use each before asking for the next.
    """

    def __init__(self, options: IqOptions) -> None:
        self.has_bad_floats = False
        self._component = options.component
        self._overlap = round(options.rate_hz * _OVERLAP_S)
        self._buffer = np.zeros(round(options.rate_hz * BLOCK_S) + self._overlap, np.complex64)
        self._first = 0
        self._filled = 0  # In components, two to a sample.
        self._odd_bytes = b""

    def feed(self, data: bytes | bytearray | memoryview) -> Iterator[Block]:
        if self._odd_bytes:
            data = self._odd_bytes + data
        count = len(data) // self._component.itemsize
        self._odd_bytes = bytes(data[count * self._component.itemsize :])
        values = np.frombuffer(data, self._component, count)
        components = self._buffer.view(np.float32)
        while len(values):
            room = components[self._filled : self._filled + len(values)]
            room[:], values = values[: len(room)], values[len(room) :]
            if self._component.kind == "f":
                self._blank_bad_floats(room)
            self._filled += len(room)
            if self._filled == len(components):
                yield Block(self._buffer, self._first)
                self._first += len(self._buffer) - self._overlap
                self._buffer[: self._overlap] = self._buffer[-self._overlap :]
                self._filled = 2 * self._overlap

    def rest(self) -> Block:
        """What has come since the last whole block."""
        return Block(self._buffer[: self._filled // 2], self._first)

    def last(self) -> Block:
        """The latest samples, up to a block of them, even if that reaches into the last one."""
        if not self._first:
            return self.rest()
        # The buffer still holds the last block, beyond what has been written over.
        filled = self._filled // 2
        older = self._buffer[filled + 1 : -self._overlap]
        return Block(np.concatenate([older, self._buffer[:filled]]), self._first - len(older))

    def _blank_bad_floats(self, values: Reals) -> None:
        with np.errstate(invalid="ignore"):
            if not -_LARGEST_FLOAT < values.min() <= values.max() < _LARGEST_FLOAT:
                values[~(np.abs(values) < _LARGEST_FLOAT)] = 0
                self.has_bad_floats = True
