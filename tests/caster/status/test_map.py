import re

import pytest
from matplotlib.path import Path

from caster._status import DatumStatus
from caster._status._map import draw

DENMARK = (7.5, 54.3, 15.5, 58.0)
FINLAND = (19.0, 59.5, 32.0, 70.2)


def drawn(area, *residuals):
    return draw(DatumStatus(name="d", parameters_json="{}", area=area, residuals=residuals))


@pytest.mark.parametrize(
    ("area", "lat_deg", "lon_deg", "on_land"),
    [
        (DENMARK, 56.14, 8.97, True),  # Herning
        (DENMARK, 55.13, 14.92, True),  # Bornholm
        (DENMARK, 57.0, 11.5, False),  # The Kattegat
        # Eurasia crosses the 180th meridian at these latitudes.
        (FINLAND, 66.5, 25.7, True),
        (FINLAND, 65.2, 23.5, False),
        ((166.0, -47.5, 179.0, -34.0), -43.5, 171.5, True),
        ((166.0, -47.5, 179.0, -34.0), -38.0, 169.0, False),
    ],
)
def test_known_places_lie_on_land_or_at_sea(area, lat_deg, lon_deg, on_land):
    picture = drawn(area, (lat_deg, lon_deg, 0, 0, 0))
    rings = [
        Path([tuple(map(int, point.split(","))) for point in ring.split()])
        for ring in re.findall("M(.*?)Z", picture.land)
    ]
    point = picture.nodes[0].x, picture.nodes[0].y
    assert sum(ring.contains_point(point) for ring in rings) % 2 == on_land


def test_north_is_up_and_east_is_right():
    picture = drawn(DENMARK, (54.3, 7.5, 3, 4, -2), (58.0, 15.5, 0, -1, 1))
    south_west, north_east = picture.nodes
    x, y, width, height = picture.area
    assert (south_west.x, south_west.y) == pytest.approx((x, y + height))
    assert (north_east.x, north_east.y) == pytest.approx((x + width, y))
    assert south_west.dx > 0 > south_west.dy
    assert (south_west.shade, north_east.shade) == (-1, 0.5)
    assert (picture.horizontal_mm, picture.vertical_mm) == (5, 2)
    assert [label for _, label in picture.meridians] == ["8°E", "10°E", "12°E", "14°E"]
