"""Files of points and stations: tables, Bernese CRD and RTKLIB solutions."""

from transforms.tables._point_file import Outcome, PointFile
from transforms.tables._point_operation import Operation
from transforms.tables._reading import parse_point, read_stations
from transforms.tables._rtklib import Solutions, is_rtklib, read_rtklib
from transforms.tables._stations import Stations

__all__ = [
    "Operation",
    "Outcome",
    "PointFile",
    "Solutions",
    "Stations",
    "is_rtklib",
    "parse_point",
    "read_rtklib",
    "read_stations",
]
