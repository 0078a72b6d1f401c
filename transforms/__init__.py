"""Geodesy: a datum to RTCM messages, and RTCM messages to a transformation."""

from transforms._area import Area
from transforms._assumptions import Assumptions
from transforms._ellipsoid import GRS80, Ellipsoid, east_north_up
from transforms._epochs import decimal_year, parse_epoch
from transforms._errors import NoResult, OutsideArea, TransformError
from transforms._helmert import Convention, Helmert
from transforms._positions import Position, Positions
from transforms._systems import Systems
from transforms._transformation import Transformation

__all__ = [
    "GRS80",
    "Area",
    "Assumptions",
    "Convention",
    "Ellipsoid",
    "Helmert",
    "NoResult",
    "OutsideArea",
    "Position",
    "Positions",
    "Systems",
    "TransformError",
    "Transformation",
    "decimal_year",
    "east_north_up",
    "parse_epoch",
]
