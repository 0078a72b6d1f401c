"""Geodesy: a datum to RTCM messages, and RTCM messages to a transformation."""

from transforms._area import Area
from transforms._ellipsoid import GRS80, Ellipsoid, east_north_up
from transforms._epochs import decimal_year, parse_epoch
from transforms._errors import NoResult, TransformError
from transforms._helmert import Convention, Helmert

__all__ = [
    "GRS80",
    "Area",
    "Convention",
    "Ellipsoid",
    "Helmert",
    "NoResult",
    "TransformError",
    "decimal_year",
    "east_north_up",
    "parse_epoch",
]
