"""Between geographic and geocentric coordinates."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from transforms._errors import TransformError
from transforms._geodesy._arrays import Triple, triple

_RAD = math.pi / 180
_DEG = 180 / math.pi


@dataclass(frozen=True)
class Ellipsoid:
    """An ellipsoid of revolution, by its semi-major and semi-minor axes."""

    a_m: float
    b_m: float

    def __post_init__(self) -> None:
        if not (0 < self.a_m < math.inf and 0 < self.b_m < math.inf):
            raise TransformError(f"{self.a_m} m and {self.b_m} m are not the axes of an ellipsoid")

    def to_geocentric(self, lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike) -> Triple:
        """X, Y and Z in metres."""
        with np.errstate(invalid="ignore"):
            return geocentric(np, self, *triple(lat_deg, lon_deg, h_m))

    def to_geographic(self, x_m: ArrayLike, y_m: ArrayLike, z_m: ArrayLike) -> Triple:
        """Latitude and longitude in degrees and height in metres, to 0.1 mm below 100 km."""
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            return geographic(np, self, *triple(x_m, y_m, z_m))


GRS80 = Ellipsoid(6378137.0, 6378137.0 * (1 - 1 / 298.257222101))


def east_north_up(
    lat_deg: ArrayLike, lon_deg: ArrayLike, dx: ArrayLike, dy: ArrayLike, dz: ArrayLike
) -> Triple:
    """The local parts of a geocentric vector at a place, in the vector's own unit."""
    dx, dy, dz = triple(dx, dy, dz)
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    outward = np.cos(lon) * dx + np.sin(lon) * dy
    return (
        np.cos(lon) * dy - np.sin(lon) * dx,
        np.cos(lat) * dz - np.sin(lat) * outward,
        np.sin(lat) * dz + np.cos(lat) * outward,
    )


def from_east_north_up(lat_deg: ArrayLike, lon_deg: ArrayLike, local: Triple) -> Triple:
    """The geocentric parts of a local vector."""
    east, north, up = local
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    outward = np.cos(lat) * up - np.sin(lat) * north
    return (
        np.cos(lon) * outward - np.sin(lon) * east,
        np.sin(lon) * outward + np.cos(lon) * east,
        np.sin(lat) * up + np.cos(lat) * north,
    )


# In what follows `xp` is numpy for arrays, or math for one point, where numpy is ten times slower.


def geocentric(
    xp: Any, ellipsoid: Ellipsoid, lat_deg: Any, lon_deg: Any, h_m: Any
) -> tuple[Any, Any, Any]:
    ratio = (ellipsoid.b_m / ellipsoid.a_m) ** 2
    sin_lat, cos_lat = _sin_cos(xp, lat_deg)
    sin_lon, cos_lon = _sin_cos(xp, lon_deg)
    normal = ellipsoid.a_m / xp.sqrt(1 - (1 - ratio) * sin_lat * sin_lat)
    radius = (normal + h_m) * cos_lat
    return radius * cos_lon, radius * sin_lon, (normal * ratio + h_m) * sin_lat


def geographic(xp: Any, ellipsoid: Ellipsoid, x: Any, y: Any, z: Any) -> tuple[Any, Any, Any]:
    """Bowring's closed form."""
    a, b = ellipsoid.a_m, ellipsoid.b_m
    focal = a * a - b * b
    radius = xp.sqrt(x * x + y * y)
    stretched = z * (a / b)
    norm = 1 / xp.sqrt(stretched * stretched + radius * radius)
    sin, cos = stretched * norm, radius * norm
    north = z + (focal / b) * sin * sin * sin
    out = radius - (focal / a) * cos * cos * cos
    north2, out2 = north * north, out * out
    surface = xp.sqrt(a * a * out2 + b * b * north2)
    h_m = (radius * out + z * north - surface) / xp.sqrt(north2 + out2)
    return xp.atan2(north, out) * _DEG, xp.atan2(y, x) * _DEG, h_m


def _sin_cos(xp: Any, angle_deg: Any) -> Any:
    """Both from one tangent, which halves the largest cost of a conversion."""
    tan = xp.tan(angle_deg * (_RAD / 2))
    scale = 2 / (1 + tan * tan)
    return tan * scale, scale - 1
