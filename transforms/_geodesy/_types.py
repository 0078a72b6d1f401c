"""What the layers above hand to one another."""

from collections.abc import Callable
from typing import Any, TypeAlias

from rtcm import Message1025, Message1026, Message1027
from transforms._geodesy._arrays import Floats, Triple

GeocentricOperation: TypeAlias = Callable[[Floats, Floats, Floats, Any], Triple]
"""Geocentric coordinates and their epoch, or one each, to the target frame; NaN for no value."""
ClassicalStep: TypeAlias = Callable[[Floats, Floats, Floats], Triple]
"""Latitude, longitude and height from a GNSS frame to a classical datum; NaN for no value."""
Geoid: TypeAlias = Callable[[Floats, Floats], Floats]
"""Latitude and longitude to the geoid's height above the ellipsoid."""
ProjectionMessage: TypeAlias = Message1025 | Message1026 | Message1027
