"""Geodesy: a datum to RTCM messages, and RTCM messages to a transformation."""

from transforms._apply._assumptions import Assumptions
from transforms._apply._systems import Systems
from transforms._apply._transformation import Transformation
from transforms._broadcast._broadcast import Broadcast
from transforms._broadcast._datum import Datum
from transforms._broadcast._exact import ExactChain
from transforms._broadcast._rigid_fit import RigidFit, fit_rigid
from transforms._datums._builtin import BUILT_IN_DATUMS
from transforms._datums._listing import GridStatus, list_catalogue, list_grids
from transforms._datums._loading import datum_from_parameters, load_datum, needs_position
from transforms._datums._spec import DatumSpec, read_datums
from transforms._errors import MissingGrids, NoResult, OutsideArea, PositionNeeded, TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._coasts import coasts
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid, east_north_up
from transforms._geodesy._epochs import day_of_mjd, decimal_year, parse_epoch
from transforms._geodesy._helmert import Convention, Helmert
from transforms._geodesy._positions import Position, Positions
from transforms._proj._grids import default_grid_folder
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
    "ExactChain",
    "GridStatus",
    "Helmert",
    "Map",
    "MissingGrids",
    "NoResult",
    "OutsideArea",
    "Position",
    "PositionNeeded",
    "Positions",
    "RigidFit",
    "Systems",
    "TransformError",
    "Transformation",
    "coasts",
    "datum_from_parameters",
    "day_of_mjd",
    "decimal_year",
    "default_grid_folder",
    "east_north_up",
    "fit_rigid",
    "list_catalogue",
    "list_grids",
    "load_datum",
    "needs_position",
    "nkg2020",
    "parse_epoch",
    "read_datums",
]
