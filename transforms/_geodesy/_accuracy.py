"""How far results are from the truth."""

from typing import NamedTuple

import numpy as np

from transforms._errors import TransformError
from transforms._geodesy._arrays import Triple
from transforms._geodesy._ellipsoid import GRS80, east_north_up
from transforms._geodesy._positions import Positions


class Accuracy(NamedTuple):
    """The worst error found."""

    horizontal_mm: float
    vertical_mm: float

    def plus(self, other: "Accuracy | None") -> "Accuracy | None":
        """The worst case of two errors together; unknown if the other is."""
        if other is None:
            return None
        return Accuracy(self[0] + other[0], self[1] + other[1])

    def __str__(self) -> str:
        return f"{self.horizontal_mm:.1f} mm horizontally and {self.vertical_mm:.1f} mm vertically"


def errors_mm(found: Positions, true: Triple) -> Triple:
    """East, north and up, found minus true."""
    here = np.array(GRS80.to_geocentric(found.lat_deg, found.lon_deg, found.h_m))
    return east_north_up(true[0], true[1], *(here - GRS80.to_geocentric(*true)) * 1000)


def worst_error(found: Positions, true: Triple) -> Accuracy:
    east, north, up = errors_mm(found, true)
    known = np.isfinite(east + north + up)
    if not known.any():
        raise TransformError("gives no result anywhere in its area; do its grids cover the area?")
    return Accuracy(float(np.hypot(east, north)[known].max()), float(abs(up[known]).max()))
