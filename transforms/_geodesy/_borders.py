"""Which country a place is in, by Natural Earth's 1:10m outlines (public domain).

They are good to a few kilometres and lack many small islands, so every question here has a margin.
scripts/make_borders.py makes the file, which holds the catalogue's countries and their neighbours.
"""

import math
from functools import cache, cached_property, lru_cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats, wrap_deg

_KM_PER_DEG = 111.2
_FINEST_CELL_DEG = 0.01
_MAX_CELLS = 2_000_000
_SEA = 0
_SHORE_DEG = 0.03
_DIRECTIONS = np.array([[1, 1, 1, 0, 0, -1, -1, -1], [1, 0, -1, 1, -1, 1, 0, -1]])[:, :, None]


class _Edges(NamedTuple):
    """The sides of all outlines. Longitudes run on past 180 within one outline."""

    names: list[str]
    """By label; the first is the sea's."""
    label: NDArray[np.uint8]
    lon: Floats
    lat: Floats
    next_lon: Floats
    next_lat: Floats
    outline_lon: Floats
    """The middle of each side's outline."""

    def turns_deg(self, lon_deg: float) -> Floats:
        """What to add to the longitudes to bring each outline nearest to a meridian."""
        return 360 * np.rint((lon_deg - self.outline_lon) / 360)


@cache
def _edges() -> _Edges:
    with files("transforms._geodesy").joinpath("_borders.npz").open("rb") as file:
        stored = dict(np.load(file))
    lon, lat = np.cumsum(stored["steps_mdeg"], axis=1) / 1000
    lengths = stored["lengths"]
    starts = np.cumsum(lengths) - lengths
    following = np.arange(1, len(lon) + 1)
    following[starts + lengths - 1] = starts
    middles = (np.minimum.reduceat(lon, starts) + np.maximum.reduceat(lon, starts)) / 2
    return _Edges(
        ["the sea", *stored["names"].tolist()],
        np.repeat(stored["owners"] + 1, lengths),
        lon,
        lat,
        lon[following],
        lat[following],
        np.repeat(middles, lengths),
    )


def countries_within(lat_deg: float, lon_deg: float, reach_km: float) -> dict[str, float]:
    """Their distances in kilometres, nearest first, and 0 for the one that holds the point."""
    edges = _edges()
    offset = edges.turns_deg(lon_deg) - lon_deg
    east_km = _KM_PER_DEG * math.cos(math.radians(lat_deg))
    x, y = (edges.lon + offset) * east_km, (edges.lat - lat_deg) * _KM_PER_DEG
    dx, dy = (edges.next_lon - edges.lon) * east_km, (edges.next_lat - edges.lat) * _KM_PER_DEG
    along = np.clip(-(x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-12), 0, 1)
    distances = np.full(len(edges.names), np.inf)
    np.minimum.at(distances, edges.label, np.hypot(x + along * dx, y + along * dy))
    # A line due east from a point inside crosses the outline an odd number of times.
    level = (edges.lat > lat_deg) != (edges.next_lat > lat_deg)
    crossed = edges.label[level][x[level] - y[level] * dx[level] / dy[level] > 0]
    distances[np.bincount(crossed, minlength=len(distances)) % 2 == 1] = 0
    order = np.argsort(distances)
    return {edges.names[i]: float(distances[i]) for i in order if distances[i] <= reach_km}


def countries_in(area: Area) -> set[str]:
    labels = np.flatnonzero(np.bincount(_Raster(area).labels.ravel()))
    return {_name(label) for label in labels if label != _SEA}


class Territory:
    """A country with its waters: all of a box but other countries' land beyond `margin_km`."""

    def __init__(self, country: str, area: Area, margin_km: float) -> None:
        self.country, self._area, self._margin_km = country, area, margin_km

    def __call__(self, lat_deg: Floats, lon_deg: Floats) -> NDArray[np.bool_]:
        return np.asarray(self._foreign_labels(lat_deg, lon_deg) == _SEA)

    def abroad(self, lat_deg: Floats, lon_deg: Floats) -> dict[str, NDArray[np.bool_]]:
        """For each other country that holds some of the points, which."""
        labels = self._foreign_labels(lat_deg, lon_deg)
        return {_name(label): labels == label for label in np.unique(labels[labels != _SEA])}

    def _foreign_labels(self, lat_deg: Floats, lon_deg: Floats) -> NDArray[np.uint8]:
        raster = _raster(self._area)
        rows, columns = raster.cells(np.ravel(lat_deg), np.ravel(lon_deg))
        own = _edges().names.index(self.country)
        labels = raster.labels[rows, columns]
        if (afloat := np.flatnonzero(labels == _SEA)).size:
            # A harbour or a skerry is sea in the outlines, so it goes with the land around it.
            shores = raster.around(rows[afloat], columns[afloat])
            labels[afloat] = np.where((shores == own).any(axis=0), own, shores.max(axis=0))
        labels[labels == own] = _SEA
        if (foreign := np.flatnonzero(labels)).size:
            near = raster.near(own, rows[foreign], columns[foreign], self._margin_km)
            labels[foreign[near]] = _SEA
        return labels.reshape(np.shape(lat_deg))


class _Raster:
    """An area in square cells, each with the label of the country at its centre."""

    def __init__(self, area: Area) -> None:
        self._area = area
        height_deg = area.north_deg - area.south_deg
        self._step = max(_FINEST_CELL_DEG, math.sqrt(height_deg * area.width_deg / _MAX_CELLS))
        self._shape = int(height_deg / self._step) + 1, int(area.width_deg / self._step) + 1
        self._counts: dict[int, NDArray[np.int32]] = {}

    @cached_property
    def labels(self) -> NDArray[np.uint8]:
        """Along a row, each side that is crossed switches its label on or off."""
        area, edges = self._area, _edges()
        y, next_y = ((v - area.south_deg) / self._step - 0.5 for v in (edges.lat, edges.next_lat))
        first, last = np.sort(np.clip(np.ceil([y, next_y]), 0, self._shape[0]).astype(int), axis=0)
        spans = last - first
        side = np.repeat(np.arange(len(spans)), spans)
        row = first[side] + np.arange(len(side)) - (np.cumsum(spans) - spans)[side]
        share = (row - y[side]) / (next_y - y)[side]
        start = edges.lon + edges.turns_deg(area.west_deg + area.width_deg / 2)
        lon = start[side] + share * (edges.next_lon - edges.lon)[side]
        column = np.clip(np.ceil((lon - area.west_deg) / self._step - 0.5), 0, self._shape[1])
        switches = np.zeros((self._shape[0], self._shape[1] + 1), np.uint8)
        np.bitwise_xor.at(switches, (row, column.astype(int)), edges.label[side])
        return np.bitwise_xor.accumulate(switches, axis=1)[:, :-1]

    def cells(self, lat_deg: Floats, lon_deg: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The nearest, for a point beyond the area."""
        area = self._area
        east = wrap_deg(lon_deg - area.centre_deg[1]) + area.width_deg / 2
        with np.errstate(invalid="ignore"):
            rows = ((lat_deg - area.south_deg) / self._step).astype(np.intp)
            columns = (east / self._step).astype(np.intp)
        return _within(rows, self._shape[0] - 1), _within(columns, self._shape[1] - 1)

    def around(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> NDArray[np.uint8]:
        """The labels some kilometres from each cell, in a row for each of eight directions."""
        north, east = _DIRECTIONS * math.ceil(_SHORE_DEG / self._step)
        rows = _within(rows + north, self._shape[0] - 1)
        return self.labels[rows, _within(columns + east, self._shape[1] - 1)]

    def near(
        self, label: int, rows: NDArray[np.intp], columns: NDArray[np.intp], reach_km: float
    ) -> NDArray[np.bool_]:
        """Whether a square about each cell holds the label, by a table of running counts."""
        if label not in self._counts:
            held = np.pad(self.labels == label, ((1, 0), (1, 0)))
            self._counts[label] = held.cumsum(0, np.int32).cumsum(1, np.int32)
        counts, cells = self._counts[label], reach_km / _KM_PER_DEG / self._step
        stretch = np.cos(np.radians(self._area.south_deg + rows * self._step))
        tall, wide = math.ceil(cells), np.ceil(cells / stretch).astype(int)
        south, north = _within(np.array([rows - tall, rows + tall + 1]), self._shape[0])
        west, east = _within(np.array([columns - wide, columns + wide + 1]), self._shape[1])
        total = counts[north, east] - counts[south, east] - counts[north, west]
        return np.asarray(total + counts[south, west] > 0)


_raster = lru_cache(16)(_Raster)


def _within(indices: NDArray[np.intp], last: int) -> NDArray[np.intp]:
    """As `np.clip`, whose overhead would be most of the cost for a few points."""
    return np.minimum(np.maximum(indices, 0), last)


def _name(label: int | np.integer) -> str:
    """Where two thinned coasts overlap, their labels mix into one that may not exist."""
    names = _edges().names
    return names[label] if label < len(names) else "another country"
