"""What passes between the rover and the process that runs RTKLIB."""

from typing import Literal, NamedTuple

CLOCK_VALID_S = 60  # HAS's own limit. RTKLIB would go on for 90 s.

RawFormat = Literal["RTCM", "SBF", "UBX"]
Vector = tuple[float, float, float]


class Request(NamedTuple):
    """One epoch of observations, and all that has come since the last."""

    gps_s: float
    """Seconds since the GPS epoch."""
    format: RawFormat
    records: bytes
    """The receiver's: first any navigation data, then the observations."""
    frames: tuple[bytes, ...]
    """RTCM ephemerides, orbits and clocks."""
    replaces_ssr: bool = False
    """Whether all earlier orbits and clocks are void."""
    restarts: bool = False
    """Whether the filter must forget its state."""


class Solution(NamedTuple):
    place: Vector | None = None
    """Latitude and longitude in degrees, and ellipsoidal height. None if there is no solution."""
    separation_m: float = 0.0
    """Of RTKLIB's coarse geoid, which stands in for a receiver's."""
    sigmas_m: Vector = (0.0, 0.0, 0.0)
    """East, north and up."""
    satellites: int = 0
    """Those used or, without a solution, those that had an ephemeris and a current correction."""
    age_s: float = 0.0
    """Of the newest clock correction."""
