"""Simulated HAS: made-up corrections in real pages, sent in the pattern of the real service."""

import random
from collections.abc import Iterable

from receivers.has import _reed_solomon
from receivers.has._formats.septentrio import write_block
from receivers.has._page import DUMMY, PAYLOAD_BYTES, Header, Status
from receivers.has._systems import GALILEO, GPS
from receivers.has._timeline import gps_from_unix

Field = tuple[int, int]
"""A value and its width in bits."""

_IN_VIEW = (3, 5, 9, 15, 24, 25, 31, 34)
_MASK = ((GPS, 30, (0, 7, 9)), (GALILEO, 24, (1, 4, 7, 13)))  # with satellite count and signals
_VALID_60_S, _VALID_300_S = (5, 4), (10, 4)


def pack(fields: Iterable[Field]) -> bytes:
    """A message of these fields, padded to whole pages."""
    bits = "".join(f"{value % (1 << width):0{width}b}" for value, width in fields)
    size = len(bits) + -len(bits) % (8 * PAYLOAD_BYTES)
    return int((bits + "01" * 4 * PAYLOAD_BYTES)[:size], 2).to_bytes(size // 8)


def page_content(message: bytes, message_id: int, page_id: int, status: int) -> bytes:
    header = Header(status, 1, message_id, len(message) // PAYLOAD_BYTES, page_id)
    return header.pack() + _reed_solomon.encode(message, page_id)


class Simulator:
    """A Septentrio receiver's SBF output of simulated pages, beginning at the Unix time given.

    The corrections are random numbers of a realistic size: never position with them.
    The first epoch is complete within 12 seconds.
    """

    def __init__(self, start_unix_s: float, *, seed: int = 0) -> None:
        self._gps_s = int(gps_from_unix(start_unix_s))
        self._seed = seed

    def next_second(self, *, do_not_use: bool = False) -> bytes:
        """One page from each satellite in view."""
        now_s = self._gps_s
        self._gps_s += 1
        slow_s, second = now_s - now_s % 50, now_s % 10
        if second < 7:
            reference_s, message = slow_s, self._slow_message(slow_s)
        else:
            reference_s = now_s - second + 7
            message = self._clock_message(reference_s, slow_s)
        # Six messages in each cycle of 50 s, numbered as they begin.
        message_id = (slow_s // 50 * 6 + (reference_s - slow_s + 3) // 10) % 32
        status = Status.DO_NOT_USE if do_not_use else Status.OPERATIONAL
        blocks = []
        for place, prn in enumerate(_IN_VIEW):
            page_id = 33 + (now_s * len(_IN_VIEW) + place) % 223
            idle = second == 9 and not do_not_use
            content = DUMMY if idle else page_content(message, message_id, page_id, status)
            blocks.append(write_block(prn, content, now_s + 1))
        return b"".join(blocks)

    def _slow_message(self, reference_s: int) -> bytes:
        """The mask, orbits and code biases."""
        draw = random.Random(f"{self._seed} {reference_s}").randint
        fields = [*_head(reference_s, 0b110010, reference_s), (len(_MASK), 4)]
        for system, count, signals in _MASK:
            signal_mask = sum(1 << 15 - signal for signal in signals)
            fields += [(system.gnss_id, 4), (-1 << 40 - count, 40), (signal_mask, 16), (0, 4)]
        fields += [(0, 6), _VALID_300_S]
        for system, count, _ in _MASK:
            for _ in range(count):
                fields += [(draw(0, 127), system.iod_bits), (draw(-200, 200), 13)]
                fields += [(draw(-150, 150), 12), (draw(-80, 80), 12)]
        cells = sum(count * len(signals) for _, count, signals in _MASK)
        return pack([*fields, _VALID_300_S, *((draw(-250, 250), 11) for _ in range(cells))])

    def _clock_message(self, reference_s: int, slow_s: int) -> bytes:
        draw = random.Random(f"{self._seed} {reference_s}").randint
        clocks = [(draw(-400, 400), 13) for _, count, _ in _MASK for _ in range(count)]
        multipliers = (0, 2 * len(_MASK))
        return pack([*_head(reference_s, 0b001000, slow_s), _VALID_60_S, multipliers, *clocks])


def _head(reference_s: int, blocks: int, slow_s: int) -> list[Field]:
    mask_id, iod_set_id = 1, slow_s // 50 % 32
    return [(reference_s % 3600, 12), (blocks, 6), (0, 4), (mask_id, 5), (iod_set_id, 5)]
