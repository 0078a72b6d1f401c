"""Areas of validity for an area that needs more than one 1021."""

import math
from typing import Any

from transforms._geodesy._area import Area

_UNITS_PER_DEG = 1800
# Tiles overlap, so that a rover is served its next tile before it needs it: by up to 0.2 degrees.
_OVERLAP = 180
_OVERLAP_SHARE = 8
_MAX_SIZE = 16380


class Tiling:
    """Equal tiles in rows from the south-west, about square and at most `height_deg` high.

    Without that they are as large as a 1021 can state, which is 9.1 degrees.
    """

    def __init__(self, area: Area, height_deg: float = math.inf) -> None:
        self._area = area
        width_deg = height_deg / math.cos(math.radians(area.centre_deg[0]))
        self._rows = _spans(area.south_deg, area.north_deg, height_deg)
        self._columns = _spans(area.west_deg, area.west_deg + area.width_deg, width_deg)

    def __len__(self) -> int:
        return len(self._rows) * len(self._columns)

    def index(self, xp: Any, lat_deg: Any, lon_deg: Any) -> Any:
        """The tile for points in the area; `lon_deg` counts on eastwards past 180."""
        area, rows, columns = self._area, len(self._rows), len(self._columns)
        row = xp.floor((lat_deg - area.south_deg) / (area.north_deg - area.south_deg) * rows)
        column = xp.floor((lon_deg - area.west_deg) / area.width_deg * columns)
        if xp is math:
            return min(row, rows - 1) * columns + min(column, columns - 1)
        return (row.clip(0, rows - 1) * columns + column.clip(0, columns - 1)).astype(int)

    def span(self, index: int) -> tuple[float, float, float, float]:
        """The latitude and longitude of a tile's centre, and its height and width, in degrees."""
        row, column = divmod(index, len(self._columns))
        (lat, height), (lon, width) = self._rows[row], self._columns[column]
        return lat, lon, height, width

    def fields(self, index: int) -> dict[str, Any]:
        lat, lon, height, width = self.span(index)
        return {
            "area_lat_deg": lat,
            "area_lon_deg": lon - 360 if lon > 180 else lon,
            "area_lat_size_deg": height,
            "area_lon_size_deg": width,
        }


def _spans(low_deg: float, high_deg: float, most_deg: float) -> list[tuple[float, float]]:
    """Centres and sizes, each a whole number of the fields' steps and rounded outwards."""
    low = math.floor(low_deg * _UNITS_PER_DEG + 1e-6)
    high = max(math.ceil(high_deg * _UNITS_PER_DEG - 1e-6), low + 1)
    length = high - low
    count = 1 if length <= _MAX_SIZE else math.ceil(length / (_MAX_SIZE - 2 * _OVERLAP))
    count = max(count, math.ceil((high_deg - low_deg) / most_deg))
    overlap = min(_OVERLAP, length // count // _OVERLAP_SHARE)
    spans = []
    for index in range(count):
        start = max(low, low + length * index // count - overlap)
        size = min(high, low + length * (index + 1) // count + overlap) - start
        size += size % 2
        spans.append(((start + size // 2) / _UNITS_PER_DEG, size / _UNITS_PER_DEG))
    return spans
