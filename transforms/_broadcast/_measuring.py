"""How far the decoded frames are from the definition, over the area and the range of heights."""

import math
from typing import cast

import numpy as np

from transforms._apply._transformation import Transformation
from transforms._broadcast._definition import HEIGHTS_M, Definition
from transforms._broadcast._layout import Places
from transforms._broadcast._message_selector import Cell
from transforms._broadcast._planning import MessagePlan
from transforms._broadcast._reception import Reception
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy, errors_mm, worst_error
from transforms._geodesy._arrays import Floats, Triple, triple, wrap_deg

# How many cells are measured coarsely, and how many of the worst closely. Those that are made on
# demand take longer, and each is checked as it is made.
_WHOLE_AREA_CELLS = 400, 32
_ON_DEMAND_CELLS = 40, 4


def error_alone(
    definition: Definition, parameters: Transformation, epoch: float, *, ellipsoidal: bool = False
) -> Accuracy:
    """Of the parameters without patches."""
    points = _served(definition, *definition.area.sample(33))
    true = definition.geographic(points, epoch, by_reference=True, ellipsoidal=ellipsoidal)
    return worst_error(parameters.apply(*points), true)


def error_with_patches(plan: MessagePlan, places: Places) -> Accuracy:
    """Over many cells coarsely, and then closely in the worst, as a grid can bend within a cell."""
    reception = Reception(plan)
    many, few = _WHOLE_AREA_CELLS if plan.layout.whole_area else _ON_DEMAND_CELLS
    squares = (
        _whole_area(plan, many)
        if plan.layout.whole_area
        else _around(reception, plan, places, many)
    )
    coarse = _errors_mm(reception, plan, squares, 5)
    worst = np.unique(np.argsort(-coarse, kind="stable")[:, :few])
    horizontal, vertical = np.hstack([coarse, _errors_mm(reception, plan, squares[worst], 13)]).max(
        axis=1
    )
    if horizontal < 0:
        raise TransformError("its residuals exceed what 1023 can carry, or vary too fast for it")
    return Accuracy(float(horizontal), float(vertical))


def _whole_area(plan: MessagePlan, most: int) -> Floats:
    """The south, west, height and width of cells, in degrees."""
    area, (north, east) = plan.definition.area, np.divide(plan.layout.spacings_arcsec[0], 3600)
    lat = np.arange(math.floor(area.south_deg / north), area.north_deg / north) * north
    west = area.west_deg
    lon = np.arange(math.floor(west / east), (west + area.width_deg) / east) * east
    squares = np.stack(np.broadcast_arrays(lat[:, None], lon, north, east), axis=-1).reshape(-1, 4)
    picked = np.unique(np.linspace(0, len(squares) - 1, most).round().astype(int))
    return np.asarray(squares[picked])


def _around(reception: Reception, plan: MessagePlan, places: Places, count: int) -> Floats:
    """The same for squares about some places, each as large as a cell is there."""
    squares = []
    some = _off_the_edges(plan, *places.some(count))
    for (lat, lon), cell in zip(some, reception.cells(some), strict=True):
        _, patch = cast(Cell, cell)
        north, east = np.divide(plan.layout.spacings_arcsec[patch.level if patch else 0], 3600)
        squares.append((lat - north / 2, lon - east / 2, north, east))
    return np.array(squares)


def _off_the_edges(plan: MessagePlan, lat: Floats, lon: Floats) -> list[tuple[float, float]]:
    """In the last cell of a geoid, PROJ makes do with the nodes that it has, and its result jumps.

    The patches there state their own error, which is not that of the datum.
    """
    north, east = np.divide(plan.layout.spacings_arcsec[0], 3600)
    rows, columns = np.mgrid[-2:3:2, -2:3:2].reshape(2, -1)
    around = triple(lat[:, None] + rows * north, wrap_deg(lon[:, None] + columns * east), 0)
    inner = np.isfinite(plan.definition.geographic(around, plan.epoch)[2]).all(axis=1)
    if inner.any():
        lat, lon = lat[inner], lon[inner]
    return list(zip(lat.tolist(), lon.tolist(), strict=True))


def _errors_mm(reception: Reception, plan: MessagePlan, squares: Floats, side: int) -> Floats:
    """The worst horizontal and vertical error in each square; -1 where there is no result."""
    definition, area = plan.definition, plan.definition.area
    south, west, height, width = squares.T[:, :, None]
    within = np.linspace(0, 1, side)
    lat = (south + height * np.repeat(within, side)).clip(area.south_deg, area.north_deg)
    lon = (west + width * np.tile(within, side)).clip(area.west_deg, area.west_deg + area.width_deg)
    points = triple(lat, wrap_deg(lon), np.resize(HEIGHTS_M, lat.shape))
    found, true = reception.apply(*points), definition.geographic(points, plan.epoch)
    east, north, up = errors_mm(found, true)
    horizontal = np.hypot(east, north)
    if definition.map and definition.projection:
        off = np.subtract(
            definition.map.forward(*true[:2]), np.array([found.easting_m, found.northing_m])
        )
        horizontal = np.maximum(horizontal, np.hypot(*off) * definition.map.unit_m * 1000)
    worst: Floats = np.nan_to_num([horizontal, abs(up)], nan=-1).max(axis=-1)
    return worst


def _served(definition: Definition, lat: Floats, lon: Floats) -> Triple:
    if definition.covers:
        served = definition.covers(lat, lon)
        lat, lon = lat[served], lon[served]
    return triple(lat, lon, np.resize(HEIGHTS_M, lat.size))
