"""The outer code: RS(255, 32) over GF(256), applied down the columns of a message's pages."""

from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.typing import NDArray

from receivers.has._page import PAYLOAD_BYTES

Octets = NDArray[np.uint8]

MAX_PAGES = 32
_PARITY_PAGES = 255 - MAX_PAGES
_FIELD_POLYNOMIAL = 0x11D


def _powers() -> Octets:
    powers = [1]
    while len(powers) < 255:
        doubled = powers[-1] << 1
        powers.append(doubled ^ _FIELD_POLYNOMIAL if doubled > 255 else doubled)
    return np.array(powers, np.uint8)


_POWER = _powers()
_LOG = np.argsort(_POWER)
_PRODUCT = np.pad(_POWER[np.add.outer(_LOG, _LOG) % 255], (1, 0))
_TIMES = [row.tobytes() for row in _PRODUCT]
_INVERSE = np.pad(_POWER[-_LOG % 255], (1, 0))


@cache
def generator_matrix() -> Octets:
    """255 rows by 32 columns: row n makes the page whose id is n + 1."""
    polynomial = np.ones(1, np.uint8)
    for root in _POWER[1 : _PARITY_PAGES + 1]:
        polynomial = np.pad(polynomial, (0, 1)) ^ np.pad(_PRODUCT[root, polynomial], (1, 0))
    matrix = np.eye(255, MAX_PAGES, dtype=np.uint8)
    # Column j is the remainder of x^(254 - j), so each is x times the one to its right.
    remainder = polynomial[1:]
    for column in reversed(range(MAX_PAGES)):
        matrix[MAX_PAGES:, column] = remainder
        remainder = np.pad(remainder[1:], (0, 1)) ^ _PRODUCT[remainder[0], polynomial[1:]]
    return matrix


@cache
def _multipliers(page_id: int) -> list[bytes]:
    """A page's row of the matrix, each entry as the table that multiplies by it."""
    return [_TIMES[factor] for factor in generator_matrix()[page_id - 1]]


def carries_data(page_id: int, size: int) -> bool:
    """False for the ids between the message and the parity, whose pages are all zero."""
    return 0 < page_id <= size or page_id > MAX_PAGES


def encode(message: bytes, page_id: int) -> bytes:
    """The payload of one page of a message. So few bytes are faster without numpy."""
    payload = 0
    starts = range(0, len(message), PAYLOAD_BYTES)
    for start, times in zip(starts, _multipliers(page_id), strict=False):
        payload ^= int.from_bytes(message[start : start + PAYLOAD_BYTES].translate(times))
    return payload.to_bytes(PAYLOAD_BYTES)


def decode(payloads: Mapping[int, bytes]) -> bytes:
    """The message of k pages, from any k payloads by their page ids (Gauss-Jordan)."""
    size = len(payloads)
    received = np.frombuffer(b"".join(payloads.values()), np.uint8).reshape(size, PAYLOAD_BYTES)
    system = np.hstack([generator_matrix()[[n - 1 for n in payloads], :size], received])
    for column in range(size):
        pivot = column + int(system[column:, column].argmax())
        row = _PRODUCT[_INVERSE[system[pivot, column]], system[pivot]]
        system[pivot] = system[column]
        system ^= _PRODUCT[system[:, column, None], row]
        system[column] = row
    return system[:, size:].tobytes()
