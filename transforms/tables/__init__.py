"""Files of points and stations: tables, Bernese CRD and RTKLIB solutions."""

from transforms.tables._reading import read_stations
from transforms.tables._rtklib import Solutions, is_rtklib, read_rtklib
from transforms.tables._stations import Stations

__all__ = ["Solutions", "Stations", "is_rtklib", "read_rtklib", "read_stations"]
