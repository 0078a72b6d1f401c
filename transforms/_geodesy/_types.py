"""What the layers above hand to one another."""

from collections.abc import Callable
from typing import TypeAlias

from rtcm import Message1025, Message1026, Message1027
from transforms._geodesy._arrays import Floats, Triple

GeocentricOperation: TypeAlias = Callable[[Floats, Floats, Floats, float], Triple]
"""Geocentric coordinates of an epoch to the target frame; NaN where it has no value."""
Geoid: TypeAlias = Callable[[Floats, Floats], Floats]
"""Latitude and longitude to the geoid's height above the ellipsoid."""
ProjectionMessage: TypeAlias = Message1025 | Message1026 | Message1027
