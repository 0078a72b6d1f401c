"""Undoes a page's interleaving and its convolutional code: rate 1/2, 171 and 133 octal."""

import numpy as np
from numpy.typing import NDArray

from receivers.e6b._signal import Reals

_TAIL_BITS = 6
_STATES = 1 << _TAIL_BITS
_INTERLEAVER_ROWS = 8
# In a register, and in these, bit k is the input of k steps ago.
_TAPS = 0b1001111, 0b1101101
# Filtering the two outputs with these, and adding them, gives the input back.
_INVERSE_TAPS = 0b11111, 0b10100

_SENT = np.array(
    [[(-1) ** (taps & register).bit_count() for register in range(2 * _STATES)] for taps in _TAPS],
    np.float32,
)


def decode_clean(soft: Reals) -> int:
    """The page's bits if no symbol has the wrong sign, in a fiftieth of the time of `decode`."""
    hard = (_pairs(soft) < 0).astype(np.uint8)
    bits = np.zeros(len(hard), np.uint8)
    for output, taps in zip(hard.T, _INVERSE_TAPS, strict=True):
        for delay in range(taps.bit_length()):
            if taps >> delay & 1:
                bits[delay:] ^= output[: len(output) - delay]
    return _as_number(bits[:-_TAIL_BITS])


def decode(soft: Reals) -> int:
    """The likeliest bits of the page, from its 984 symbols. A positive one is a zero."""
    # A register is the oldest bit, the five between and the newest. It leads from the state of
    # its first six bits to that of its last six.
    gains = (_pairs(soft).astype(np.float32) @ _SENT).reshape(-1, 2, _STATES // 2, 2)
    scores = np.full(_STATES, -np.inf, np.float32)
    scores[0] = 0
    before, after = scores.reshape(2, -1, 1), scores.reshape(-1, 2)
    for step in gains:
        step += before
        np.maximum(step[0], step[1], out=after)
    oldest_bits = (gains[:, 1] > gains[:, 0]).tobytes()
    state = bits = 0
    for index in range(len(gains)):
        bits |= (state & 1) << index
        oldest = oldest_bits[(len(gains) - 1 - index) * _STATES + state]
        state = state >> 1 | oldest << _TAIL_BITS - 1
    return bits >> _TAIL_BITS


def _pairs(soft: Reals) -> Reals:
    """The two outputs of each step. The second is sent inverted."""
    pairs: Reals = soft.reshape(_INTERLEAVER_ROWS, -1).T.reshape(-1, 2) * np.array([1, -1])
    return pairs


def _as_number(bits: NDArray[np.uint8]) -> int:
    return int.from_bytes(np.packbits(bits).tobytes()) >> -len(bits) % 8
