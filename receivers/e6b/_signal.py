"""The constants of Galileo E6-B. `codes.LICENSE` says whose the spreading codes are."""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

Complexes = NDArray[np.complexfloating]
Reals = NDArray[np.floating]

CARRIER_HZ = 1_278_750_000
CHIPS = 5115
PERIOD_S = 0.001
"""Of the code. Each period carries one symbol."""
PAGE_SYMBOLS = 1000
SYNC = (1, 0, 1, 1, 0, 1, 1, 1, 0, 1, 1, 1, 0, 0, 0, 0)
PRNS = range(1, 37)
"""There are codes up to 50, but Galileo numbers its satellites up to 36."""

_CODE_BYTES = 640


@cache
def code(prn: int) -> NDArray[np.int8]:
    """A satellite's chips, as +1 and -1."""
    table = files(__package__).joinpath("codes.bin").read_bytes()
    packed = np.frombuffer(table, np.uint8, _CODE_BYTES, (prn - 1) * _CODE_BYTES)
    return 1 - 2 * np.unpackbits(packed, count=CHIPS).astype(np.int8)


def period_samples(rate_hz: float, doppler_hz: float) -> float:
    """How long a code period lasts. Doppler compresses the code as it does the carrier."""
    return rate_hz * PERIOD_S / (1 + doppler_hz / CARRIER_HZ)
