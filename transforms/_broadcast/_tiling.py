"""Areas of validity for an area that may be larger than one 1021 can state."""

import math
from typing import Any

from transforms._apply._message_set import MAX_AREAS
from transforms._errors import TransformError
from transforms._geodesy._area import Area

_UNITS_PER_DEG = 1800
# Tiles overlap by 0.2 degrees, so that a rover is served its next tile before it needs it.
_OVERLAP = 180
_MAX_SIZE = 16380


class Tiling:
    """Equal tiles in rows from the south-west; just one if the area is within 9.1 degrees."""

    def __init__(self, area: Area) -> None:
        self._area = area
        rows = _spans(area.south_deg, area.north_deg)
        columns = _spans(area.west_deg, area.west_deg + area.width_deg)
        self._rows, self._columns = len(rows), len(columns)
        if self._rows * self._columns > MAX_AREAS:
            raise TransformError(f"the area needs more than {MAX_AREAS} tiles of 9.1 degrees")
        self.fields: list[dict[str, Any]] = [
            {
                "area_lat_deg": lat,
                "area_lon_deg": lon - 360 if lon > 180 else lon,
                "area_lat_size_deg": height,
                "area_lon_size_deg": width,
            }
            for lat, height in rows
            for lon, width in columns
        ]

    def index(self, lat_deg: float, lon_deg: float) -> int:
        """The tile for a point in the area; `lon_deg` counts on eastwards past 180."""
        area = self._area
        row = int((lat_deg - area.south_deg) / (area.north_deg - area.south_deg) * self._rows)
        column = int((lon_deg - area.west_deg) / area.width_deg * self._columns)
        return min(row, self._rows - 1) * self._columns + min(column, self._columns - 1)


def _spans(low_deg: float, high_deg: float) -> list[tuple[float, float]]:
    """Centres and sizes, each a whole number of the fields' steps and rounded outwards."""
    low = math.floor(low_deg * _UNITS_PER_DEG + 1e-6)
    high = max(math.ceil(high_deg * _UNITS_PER_DEG - 1e-6), low + 1)
    length = high - low
    count = 1 if length <= _MAX_SIZE else math.ceil(length / (_MAX_SIZE - 2 * _OVERLAP))
    spans = []
    for index in range(count):
        start = max(low, low + length * index // count - _OVERLAP)
        size = min(high, low + length * (index + 1) // count + _OVERLAP) - start
        size += size % 2
        spans.append(((start + size // 2) / _UNITS_PER_DEG, size / _UNITS_PER_DEG))
    return spans
