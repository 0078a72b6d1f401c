"""The simulated route, and the truth that the rover is measured against.

The shifts come from PROJ 9.5 and the NKG_RF17vel grid of the Nordic Geodetic Commission, so they
owe nothing to our messages or our formulas. NKG2020 is linear in time. A test recomputes them.
"""

from typing import NamedTuple

import numpy as np

from transforms import GRS80, east_north_up

_REFERENCE_EPOCH = 2025.0
Triple = tuple[float, float, float]


class Town(NamedTuple):
    name: str
    position: Triple
    """Latitude, longitude and height in ITRF2020."""
    shift_mm: Triple
    """Geocentric, to ETRS89-DK."""
    shift_mm_per_year: Triple

    def error_m(self, position: Triple, epoch: float) -> Triple:
        """East, north and up from this town's true ETRS89-DK coordinates to `position`."""
        years = epoch - _REFERENCE_EPOCH
        shift_m = (np.array(self.shift_mm) + years * np.array(self.shift_mm_per_year)) / 1000
        true_m = np.array(GRS80.to_geocentric(*self.position)) + shift_m
        miss_m = np.array(GRS80.to_geocentric(*position)) - true_m
        east_m, north_m, up_m = map(float, east_north_up(*self.position[:2], *miss_m))
        return east_m, north_m, up_m


TOWNS = (
    Town("Skagen", (57.72, 10.58, 42), (586.65, -496.75, -390.0), (14.116, -14.522, -10.121)),
    Town("Aalborg", (57.05, 9.92, 48), (588.77, -502.76, -382.69), (14.412, -14.712, -9.605)),
    Town("Aarhus", (56.16, 10.2, 64), (597.02, -510.72, -375.78), (14.799, -15.051, -9.356)),
    Town("Esbjerg", (55.47, 8.46, 55), (592.5, -518.44, -370.27), (14.956, -15.363, -8.898)),
    Town("Odense", (55.4, 10.39, 53), (604.3, -517.56, -369.81), (15.172, -15.351, -9.128)),
    Town("Copenhagen", (55.68, 12.57, 44), (615.76, -512.89, -369.87), (15.376, -15.192, -9.235)),
    Town("Bornholm", (55.1, 14.7, 50), (635.11, -514.84, -361.11), (16.077, -15.284, -8.804)),
)
