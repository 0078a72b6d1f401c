"""The geometry of a datum's map: coasts, area and residuals, in the units of the SVG."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from caster._status._snapshot import DatumStatus
from transforms import coasts

_SIZE = 600
_MARGIN = 0.09
_LONGEST_ARROW = 24

_Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Node:
    x: float
    y: float
    dx: float
    dy: float
    shade: float  # From -1 to 1: the up residual as a share of the largest.
    label: str


@dataclass(frozen=True)
class Map:
    width: float
    height: float
    land: str  # An SVG path.
    area: tuple[float, float, float, float]  # x, y, width, height
    meridians: list[tuple[float, str]]
    parallels: list[tuple[float, str]]
    nodes: list[Node]
    horizontal_mm: float  # The largest of each.
    vertical_mm: float


class _View:
    """An equirectangular view of an area and its margin, true to scale at its middle."""

    def __init__(self, area: tuple[float, float, float, float]) -> None:
        west, south, east, north = area
        east += 360 if east < west else 0
        squeeze = math.cos(math.radians((south + north) / 2))
        longest = max((east - west) * squeeze, north - south)
        margin = _MARGIN * longest
        self.west, self.east = west - margin / squeeze, east + margin / squeeze
        self.south, self.north = south - margin, north + margin
        self.per_lat = _SIZE / (longest + 2 * margin)
        self.per_lon = self.per_lat * squeeze
        self.width = (self.east - self.west) * self.per_lon
        self.height = (self.north - self.south) * self.per_lat

    def x(self, lon_deg: float) -> float:
        return (lon_deg - self.west) % 360 * self.per_lon

    def y(self, lat_deg: float) -> float:
        return (self.north - lat_deg) * self.per_lat


def draw(datum: DatumStatus) -> Map:
    view = _View(datum.area)
    west, south, east, north = datum.area
    horizontal_mm = max((math.hypot(e, n) for _, _, e, n, _ in datum.residuals), default=0)
    vertical_mm = max((abs(up) for *_, up in datum.residuals), default=0)
    per_mm = _LONGEST_ARROW / (horizontal_mm or 1)
    return Map(
        width=view.width,
        height=view.height,
        land=_land(view),
        area=(
            view.x(west),
            view.y(north),
            view.x(east) - view.x(west),
            (north - south) * view.per_lat,
        ),
        meridians=[
            (view.x(lon), _degrees((lon + 180) % 360 - 180, "EW"))
            for lon in _ticks(view.west, view.east)
        ],
        parallels=[(view.y(lat), _degrees(lat, "NS")) for lat in _ticks(view.south, view.north)],
        nodes=[
            Node(
                x=view.x(lon),
                y=view.y(lat),
                dx=e * per_mm,
                dy=-n * per_mm,
                shade=up / (vertical_mm or 1),
                label=f"east {e:.1f}, north {n:.1f}, up {up:.1f} mm",
            )
            for lat, lon, e, n, up in datum.residuals
        ],
        horizontal_mm=horizontal_mm,
        vertical_mm=vertical_mm,
    )


def _ticks(low: float, high: float) -> list[float]:
    """Up to six round values, clear of the edges."""
    span = high - low
    power = 10.0 ** math.floor(math.log10(span / 6))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= span / 6)
    first, last = math.ceil((low + span / 20) / step), math.floor((high - span / 20) / step)
    return [n * step for n in range(first, last + 1)]


def _degrees(value: float, hemispheres: str) -> str:
    return f"{abs(value):g}°{hemispheres[value < 0]}"


def _land(view: _View) -> str:
    paths = []
    for ring, (west, south), (east, north) in coasts():
        for turn in (-360, 0, 360):
            beside = east + turn < view.west or west + turn > view.east
            if beside or north < view.south or south > view.north:
                continue
            # Pressing the far points against a frame just outside the view clips the polygon.
            x = np.clip((ring[:, 0] + turn - view.west) * view.per_lon, -5, view.width + 5)
            y = np.clip((view.north - ring[:, 1]) * view.per_lat, -5, view.height + 5)
            corners = _corners(np.column_stack([x, y]).round().astype(int))
            if len(corners) > 2:
                paths.append("M" + " ".join(f"{x},{y}" for x, y in corners.tolist()) + "Z")
    return "".join(paths)


def _corners(points: NDArray[np.int_]) -> NDArray[np.int_]:
    """A ring without repeats, and without the inner points of level or upright runs."""
    points = points[(points != np.roll(points, 1, axis=0)).any(axis=1)]
    in_line = (points == np.roll(points, 1, axis=0)) & (points == np.roll(points, -1, axis=0))
    corners: NDArray[np.int_] = points[~in_line.any(axis=1)]
    return corners
