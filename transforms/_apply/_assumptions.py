"""Readings of the messages that no standard text or real stream has confirmed."""

from dataclasses import dataclass

from transforms._geodesy._ellipsoid import GRS80, Ellipsoid
from transforms._geodesy._helmert import Convention


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """Every unverified choice in applying messages. The defaults are the likeliest readings."""

    convention_1301: Convention = Convention.COORDINATE_FRAME
    """The sign of the rotations in 1301. The wrong one costs over a metre in Europe."""
    ellipsoid_1301: Ellipsoid = GRS80
    """1301 names no ellipsoid."""
    subtract_ellipsoidal_residual: bool = True
    """Under height indicator 0, subtract the height residual as under the other indicators."""
    add_projected_residual: bool = True
    """Add the northing and easting of 1024, as the latitude and longitude of 1023 are added."""
    geoid_at_target_position: bool = True
    """Under height indicator 2, look up the height in 1023 where the horizontal part is."""
    natural_spline: bool = True
    """The bi-spline has no curvature at its ends. Otherwise it is the cubic through four nodes."""
    mirrored_companions: bool = True
    """A companion mask with only its high five bits set is counted from the other end."""
    zero_size_is_unlimited: bool = True
    """An area with one size of 0 has no limit along that axis. Otherwise it gives no result."""
