"""A box of latitude and longitude."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from transforms._errors import TransformError
from transforms._geodesy._arrays import Floats, wrap_deg


@dataclass(frozen=True)
class Area:
    """A box, edges included. One that crosses the antimeridian has `west_deg > east_deg`."""

    west_deg: float
    south_deg: float
    east_deg: float
    north_deg: float

    def __post_init__(self) -> None:
        order = "an area is west, south, east, north in degrees"
        if not -90 <= self.south_deg < self.north_deg <= 90:
            raise TransformError(f"{order}; south must be below north, and both within 90")
        if not (abs(self.west_deg) <= 180 and abs(self.east_deg) <= 180 and self.width_deg):
            raise TransformError(f"{order}; west and east must differ, and be within 180")

    @property
    def width_deg(self) -> float:
        width = self.east_deg - self.west_deg
        return width + 360 if width < 0 else width

    @property
    def centre_deg(self) -> tuple[float, float]:
        """Latitude and longitude."""
        lon = self.west_deg + self.width_deg / 2
        return (self.south_deg + self.north_deg) / 2, lon - 360 if lon > 180 else lon

    def contains(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> NDArray[np.bool_]:
        lat = np.asarray(lat_deg, dtype=float)
        with np.errstate(invalid="ignore"):
            east = (np.asarray(lon_deg, dtype=float) - self.west_deg) % 360
        across = (self.south_deg <= lat) & (lat <= self.north_deg)
        return np.asarray(across & (east <= self.width_deg))

    def sample(self, count: int) -> tuple[Floats, Floats]:
        """Latitudes and longitudes of `count` by `count` points, in rows from the south-west."""
        lat = np.linspace(self.south_deg, self.north_deg, count)
        lon = wrap_deg(self.west_deg + np.linspace(0, self.width_deg, count))
        return np.repeat(lat, count), np.tile(lon, count)

    def widened(self, margin_deg: float) -> "Area":
        south, north = max(self.south_deg - margin_deg, -90), min(self.north_deg + margin_deg, 90)
        if self.width_deg + 2 * margin_deg >= 360:
            return Area(-180, south, 180, north)
        west, east = wrap_deg(np.array([self.west_deg - margin_deg, self.east_deg + margin_deg]))
        return Area(float(west), south, float(east), north)

    def overlap(self, other: "Area") -> "Area | None":
        """What lies in both, of two areas that together do not circle the Earth."""
        east_of_mine = (other.centre_deg[1] - self.centre_deg[1] + 180) % 360 - 180
        start = east_of_mine + (self.width_deg - other.width_deg) / 2
        end = start + other.width_deg
        south, north = max(self.south_deg, other.south_deg), min(self.north_deg, other.north_deg)
        if south >= north or start >= self.width_deg or end <= 0:
            return None
        west = other.west_deg if start > 0 else self.west_deg
        return Area(west, south, other.east_deg if end < self.width_deg else self.east_deg, north)

    def __str__(self) -> str:
        return (
            f"longitude {self.west_deg:g} to {self.east_deg:g},"
            f" latitude {self.south_deg:g} to {self.north_deg:g}"
        )
