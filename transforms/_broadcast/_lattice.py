"""Where the nodes of patches lie."""

import math
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

from transforms._geodesy._arrays import wrap_deg

Pair: TypeAlias = tuple[float, float]
"""North, then east."""

MAX_SPACING_ARCSEC = 2047.5
# A patch with closer nodes would be left behind by a car before the next one has come.
_CLOSEST_ARCSEC = 3


@dataclass(frozen=True)
class Lattice:
    """Nodes without end, in target coordinates. Longitudes count on past 180.

    A cell is named by its south-west node, and a patch by its middle cell. Rows count northwards.
    """

    spacing_arcsec: Pair
    first_node_arcsec: Pair

    @classmethod
    def through(cls, node_arcsec: Pair, spacing_arcsec: Pair) -> Self:
        """With a node as near to this one as a 1023 allows, whose origin is a cell's centre."""
        north, east = (
            _half_seconds(node + step / 2) - step / 2
            for node, step in zip(node_arcsec, spacing_arcsec, strict=True)
        )
        return cls(spacing_arcsec, (north, east))

    def coordinates(self, lat_deg: Any, lon_deg: Any) -> tuple[Any, Any]:
        """Row and column, with their fractions."""
        (south, west), (north, east) = self.first_node_arcsec, self.spacing_arcsec
        return (lat_deg * 3600 - south) / north, (lon_deg * 3600 - west) / east

    def position(self, row: Any, column: Any) -> tuple[Any, Any]:
        (south, west), (north, east) = self.first_node_arcsec, self.spacing_arcsec
        return (south + row * north) / 3600, wrap_deg((west + column * east) / 3600)


def sendable(spacing_arcsec: Pair) -> Pair:
    """The nearest spacing that a 1023 can state."""
    north, east = (min(max(_half_seconds(s), 0.5), MAX_SPACING_ARCSEC) for s in spacing_arcsec)
    return north, east


def ever_closer(widest_arcsec: Pair) -> tuple[Pair, ...]:
    """That spacing, and then each about half of the one before."""
    spacings = [widest_arcsec]
    while spacings[-1][0] > 2 * _CLOSEST_ARCSEC:
        north, east = map(_halved, widest_arcsec, spacings[-1])
        spacings.append((north, east))
    return tuple(spacings)


def _halved(widest: float, last: float) -> float:
    """A whole fraction of the widest if one is near, as that keeps a source grid's own nodes."""
    for parts in range(math.ceil(1.6 * widest / last), math.floor(3 * widest / last) + 1):
        if widest * 2 % parts == 0:
            return widest / parts
    return max(_half_seconds(last / 2), 0.5)


def _half_seconds(arcsec: float) -> float:
    return round(arcsec * 2) / 2
