"""Files of points and stations: tables, workbooks, GIS layers and geodetic solutions."""

from transforms.tables._conversion import Outcome
from transforms.tables._formats import check_output
from transforms.tables._options import ReadOptions
from transforms.tables._point_file import PointFile, Points, open_points
from transforms.tables._point_operation import Operation
from transforms.tables._reading import parse_point, read_stations
from transforms.tables._rtklib import Solutions, is_rtklib, read_rtklib
from transforms.tables._stations import Stations

__all__ = [
    "Operation",
    "Outcome",
    "PointFile",
    "Points",
    "ReadOptions",
    "Solutions",
    "Stations",
    "check_output",
    "is_rtklib",
    "open_points",
    "parse_point",
    "read_rtklib",
    "read_stations",
]
