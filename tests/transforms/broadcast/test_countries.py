"""Every country whose grids we have: decoded frames against an explicit PROJ pipeline."""

import numpy as np
import pytest

from tests.transforms.datums.national import WAYS, Way, nkg
from tests.transforms.oracle import applied, grids
from transforms import list_catalogue, load_datum

DAY = 2026.97
PLACES = 30
(CZECHIA,) = (way for way in WAYS if way.name == "czechia")
KROVAK_WITHOUT_TABLE = CZECHIA._replace(
    crs="5516+8357", classical=CZECHIA.classical.partition(" +step +proj=mod_krovak")[0]
)
SWEDEN_WITHOUT_GEOID = Way("sweden", "3006", (59.33, 18.06), nkg("SE"))


def random_places(datum, way, count, seed=13):
    """From 0 to 1,500 m high, wherever the datum holds, in rows to be kind to PROJ's cache."""
    area, random = datum.area, np.random.default_rng(seed)
    west, south, east, north = area.west_deg, area.south_deg, area.east_deg, area.north_deg
    if area.width_deg > 30:  # No one map serves such a country.
        west, east = way.town[1] - 4, way.town[1] + 4
    lat, lon = random.uniform((south, west), (north, east), (20 * count, 2)).T
    served = np.flatnonzero(datum.covers(lat, lon))[: 3 * count]
    served = served[np.argsort(lat[served])]
    valued = served[np.isfinite(sum(datum.exact_geographic(lat[served], lon[served], 0, DAY)))]
    picked = np.sort(valued)[:count]
    picked = picked[np.argsort(lat[picked])]
    assert len(picked) == count
    return lat[picked], lon[picked], random.uniform(0, 1500, count)


def errors_mm(way, count):
    """Horizontal and vertical, for a rover that has only the frames for its own place."""
    datum = load_datum(way.name, crs=f"EPSG:{way.crs}", grids=grids())
    broadcast, (lat, lon, h) = datum.broadcast(DAY), random_places(datum, way, count)
    found = []
    for cell, *place in zip(
        broadcast.cells(list(zip(lat, lon, strict=True))), lat, lon, h, strict=True
    ):
        position = applied(*broadcast.frames(cell)).apply_point(*place)
        on_map = position.easting_m, position.northing_m
        if position.easting_m is None:
            on_map = broadcast.map.forward(position.lat_deg, position.lon_deg)
        found.append((*on_map, position.h_m))
    true = way.by_proj(lat, lon, h, broadcast.epoch)
    true[:2] *= broadcast.map.unit_m
    east, north, up = (np.transpose(found) - true) * 1000
    return np.hypot(east, north), abs(up), broadcast


@pytest.mark.parametrize(
    "way",
    [*(way for way in WAYS if way is not CZECHIA), SWEDEN_WITHOUT_GEOID, KROVAK_WITHOUT_TABLE],
    ids=lambda way: f"{way.name} {way.crs}",
)
def test_the_frames_agree_with_proj(way):
    horizontal, vertical, broadcast = errors_mm(way, PLACES)
    assert horizontal.max() <= 1.5
    assert vertical.max() <= 2.5
    assert broadcast.message_error.horizontal_mm <= 1.5
    assert broadcast.message_error.vertical_mm <= 2.5


def test_the_czech_table_has_steps_that_no_patch_can_follow_and_the_datum_says_so():
    """PROJ interpolates it about the nearest node, so it jumps half-way between two of them."""
    lat = np.linspace(50.22, 50.3, 4000)
    northing = CZECHIA.by_proj(lat, lat * 0 + 14.946, lat * 0, DAY)[1]
    assert abs(np.diff(northing, 2)).max() > 0.003
    horizontal, vertical, broadcast = errors_mm(CZECHIA, 60)
    assert np.mean(horizontal <= 1.5) >= 0.9
    assert vertical.max() <= 2.5
    assert broadcast.message_error.horizontal_mm > 1.5
    assert "too rough for patches" in broadcast.warnings[-1]
    assert broadcast.message_types == (1021, 1023)


def test_no_entry_of_the_catalogue_is_left_out():
    assert {way.name for way in WAYS} == {
        entry["name"] for entry in list_catalogue() if not entry["problem"]
    }
