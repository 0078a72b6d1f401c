"""Geodesy: a datum to RTCM messages, and RTCM messages to a transformation."""

from transforms._apply._assumptions import Assumptions
from transforms._apply._systems import Systems
from transforms._apply._transformation import Transformation
from transforms._broadcast._broadcast import Broadcast
from transforms._broadcast._datum import Datum
from transforms._datums._builtin import BUILT_IN_DATUMS
from transforms._datums._loading import datum_from_parameters, load_datum
from transforms._datums._spec import DatumSpec, read_datums
from transforms._errors import NoResult, OutsideArea, TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid, east_north_up
from transforms._geodesy._epochs import day_of_mjd, decimal_year, parse_epoch
from transforms._geodesy._helmert import Convention, Helmert
from transforms._geodesy._positions import Position, Positions
from transforms._proj._maps import Map
from transforms._proj._nkg2020 import nkg2020

__all__ = [
    "BUILT_IN_DATUMS",
    "GRS80",
    "Accuracy",
    "Area",
    "Assumptions",
    "Broadcast",
    "Convention",
    "Datum",
    "DatumSpec",
    "Ellipsoid",
    "Helmert",
    "Map",
    "NoResult",
    "OutsideArea",
    "Position",
    "Positions",
    "Systems",
    "TransformError",
    "Transformation",
    "datum_from_parameters",
    "day_of_mjd",
    "decimal_year",
    "east_north_up",
    "load_datum",
    "nkg2020",
    "parse_epoch",
    "read_datums",
]
