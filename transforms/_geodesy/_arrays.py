"""Coordinates as arrays."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Triple: TypeAlias = tuple[Floats, Floats, Floats]


def triple(first: ArrayLike, second: ArrayLike, third: ArrayLike) -> Triple:
    """Three float arrays of one shape."""
    a, b, c = np.broadcast_arrays(*(np.asarray(v, dtype=float) for v in (first, second, third)))
    return a, b, c


def wrap_deg(lon_deg: Floats) -> Floats:
    """Longitudes, or differences of them, brought within 180 degrees of zero."""
    return lon_deg - 360.0 * np.rint(lon_deg / 360.0)
