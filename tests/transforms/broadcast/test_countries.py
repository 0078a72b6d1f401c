"""Every country whose grids we have: decoded frames against an explicit PROJ pipeline."""

import numpy as np
import pytest

from tests.transforms.broadcast.countries import CASES
from tests.transforms.oracle import applied, grids
from transforms import list_catalogue, load_datum

DAY = 2026.97
PLACES = 30


def random_places(datum, case, count, seed=13):
    """From 0 to 1,500 m high, wherever the datum holds, in rows to be kind to PROJ's cache."""
    area, random = datum.area, np.random.default_rng(seed)
    west, south, east, north = case.box or (
        area.west_deg,
        area.south_deg,
        area.east_deg,
        area.north_deg,
    )
    lat, lon = random.uniform((south, west), (north, east), (20 * count, 2)).T
    served = np.flatnonzero(datum.covers(lat, lon))[: 3 * count]
    served = served[np.argsort(lat[served])]
    valued = served[np.isfinite(sum(datum.exact_geographic(lat[served], lon[served], 0, DAY)))]
    picked = np.sort(valued)[:count]
    picked = picked[np.argsort(lat[picked])]
    assert len(picked) == count
    return lat[picked], lon[picked], random.uniform(0, 1500, count)


def errors_mm(case, count):
    """Horizontal and vertical, for a rover that has only the frames for its own place."""
    datum = load_datum(case.datum, crs=case.crs, grids=grids())
    broadcast, (lat, lon, h) = datum.broadcast(DAY), random_places(datum, case, count)
    found = []
    for cell, *place in zip(
        broadcast.cells(list(zip(lat, lon, strict=True))), lat, lon, h, strict=True
    ):
        position = applied(*broadcast.frames(cell)).apply_point(*place)
        on_map = position.easting_m, position.northing_m
        if position.easting_m is None:
            on_map = broadcast.map.forward(position.lat_deg, position.lon_deg)
        found.append((*on_map, position.h_m))
    east, north, up = (np.transpose(found) - case.by_proj(lat, lon, h, broadcast.epoch)) * 1000
    return np.hypot(east, north), abs(up), broadcast


@pytest.mark.parametrize(
    "case",
    [case for case in CASES if case.map != 5514],
    ids=lambda case: f"{case.datum} {case.crs}",
)
def test_the_frames_agree_with_proj(case):
    horizontal, vertical, broadcast = errors_mm(case, PLACES)
    assert horizontal.max() <= 1.5
    assert vertical.max() <= 2.5
    assert broadcast.message_error.horizontal_mm <= 1.5
    assert broadcast.message_error.vertical_mm <= 2.5


def test_the_czech_table_has_steps_that_no_patch_can_follow_and_the_datum_says_so():
    """PROJ interpolates it about the nearest node, so it jumps half-way between two of them."""
    (case,) = (case for case in CASES if case.map == 5514)
    lat = np.linspace(50.22, 50.3, 4000)
    northing = case.by_proj(lat, lat * 0 + 14.946, lat * 0, DAY)[1]
    assert abs(np.diff(northing, 2)).max() > 0.003
    horizontal, vertical, broadcast = errors_mm(case, 60)
    assert np.mean(horizontal <= 1.5) >= 0.9
    assert vertical.max() <= 2.5
    assert broadcast.message_error.horizontal_mm > 1.5
    assert "too rough for patches" in broadcast.warnings[-1]
    assert broadcast.message_types == (1021, 1023)


def test_no_entry_of_the_catalogue_is_left_out():
    assert {case.datum for case in CASES} == {
        entry["name"] for entry in list_catalogue() if not entry["problem"]
    }
