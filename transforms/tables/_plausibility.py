"""Whether coordinates can be those of a point on or near the ground."""

import numpy as np
from numpy.typing import NDArray

from transforms._geodesy._arrays import Floats
from transforms._geodesy._ellipsoid import GRS80

# From the deepest sea bed to the highest balloon.
_LOWEST_M, _HIGHEST_M = -12_000.0, 60_000.0
_PROJECTED = "look like projected coordinates; name their map with --input-crs"


def first_implausible(values: Floats, geocentric: bool) -> tuple[int, str] | None:
    """The row and the cause of the first fault in rows of x, y, z or of lat, lon, h."""
    return min(implausible(values, geocentric).items(), default=None)


def implausible(values: Floats, geocentric: bool) -> dict[int, str]:
    """The cause for each faulty row."""
    a, b, c = values.T
    if geocentric:
        faults = [
            (_looks_projected(a, b, c), f"x and y are not geocentric, but {_PROJECTED}"),
            (
                _off_the_surface(_rough_height(a, b, c)),
                "x, y, z is nowhere near the Earth's surface; it must be geocentric, in metres,"
                " unless --input-crs names its map",
            ),
        ]
    else:
        faults = [
            (
                (abs(a) > 90) & (abs(a) <= 360) & (abs(b) <= 90),
                "the latitude is beyond 90 degrees: latitude and longitude look swapped",
            ),
            (
                (abs(a) > 1000) & (abs(b) > 1000),
                f"the latitude is beyond 90 degrees: the numbers {_PROJECTED}",
            ),
            (abs(a) > 90, "the latitude is beyond 90 degrees"),
            ((b < -180) | (b > 360), "the longitude is outside -180 to 360 degrees"),
            (_off_the_surface(c), "the height is nowhere near the Earth's surface"),
        ]
    return {row: cause for wrong, cause in faults[::-1] for row in np.flatnonzero(wrong).tolist()}


def _off_the_surface(h_m: Floats) -> NDArray[np.bool_]:
    return ~((h_m >= _LOWEST_M) & (h_m <= _HIGHEST_M))


def _rough_height(*xyz: Floats) -> Floats:
    with np.errstate(all="ignore"):
        radius = np.sqrt(sum(axis**2 for axis in xyz))
        surface = GRS80.a_m - (GRS80.a_m - GRS80.b_m) * (xyz[2] / radius) ** 2
    return np.asarray(radius - surface)


def _looks_projected(*xyz: Floats) -> NDArray[np.bool_]:
    # Near 57 N a UTM northing equals the Earth's radius, so that easting, northing and height
    # pass for a geocentric point on the equator. No land lies there.
    low, high = np.minimum(xyz[0], xyz[1]), np.maximum(xyz[0], xyz[1])
    return (abs(xyz[2]) < 2500) & (low > 1e5) & (low < 1e6) & (high > 5e6)
