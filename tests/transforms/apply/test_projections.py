"""1025 to 1027, against PROJ's own definitions of EPSG's map grids."""

from dataclasses import replace

import numpy as np
import pytest
from pyproj import CRS, Transformer

import rtcm
from tests.transforms.oracle import applied, parameters, scattered
from transforms import Area, DatumSpec, NoResult, TransformError, load_datum

NO_SHIFT = {"convention": "position_vector", "dx_m": 0, "dy_m": 0, "dz_m": 0}
PLAIN = rtcm.Message1025(
    projection=1,
    origin_lat_deg=0,
    origin_lon_deg=9,
    scale_factor=1,
    false_easting_m=1000,
    false_northing_m=2000,
)


def projected(code, area, **more):
    spec = DatumSpec(helmert=NO_SHIFT, area=area, projection=code, **more)
    return load_datum("map", specs={"map": spec}).broadcast(2026.0)


def place(message, lat=56, lon=10):
    head = parameters(companions=1 << message.type - 1023)
    position = applied(head, message).apply_point(lat, lon, 0)
    return position.easting_m, position.northing_m


@pytest.mark.parametrize(
    ("code", "area", "number", "kind"),
    [
        (25832, (8, 54, 12, 58), 1025, 1),
        (32760, (175, -20, -179, -16), 1025, 1),
        (2053, (28, -30, 30, -24), 1025, 2),
        (24200, (-78, 17.7, -76.2, 18.5), 1025, 3),
        (3301, (22, 57.5, 28, 59.7), 1026, 4),
        (2154, (-1, 43, 7, 50), 1026, 4),
        (3068, (13.1, 52.3, 13.7, 52.7), 1025, 6),
        (2056, (6, 45.9, 10.4, 47.8), 1027, 7),
        (29873, (110, 1, 119, 7), 1027, 7),
        (28992, (3.3, 50.8, 7.2, 53.5), 1025, 8),
        (3002, (117.7, -6, 120.9, 1), 1025, 9),
        (5041, (-4, 84, 4, 90), 1025, 10),
        (5042, (100, -90, 108, -82), 1025, 10),
    ],
)
def test_an_epsg_projection_travels_and_agrees_with_proj(code, area, number, kind):
    frames = projected(code, area).frames()
    message = rtcm.decode(frames[-1])
    assert (message.type, message.projection) == (number, kind)
    transformation, source = applied(*frames), scattered(Area(*area), 50)
    found, crs = transformation.apply(*source), CRS.from_epsg(code)
    proj = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
    expected = np.array(proj.transform(found.lon_deg, found.lat_deg))
    # Angles travel in steps of 1.2 mm on the ground.
    assert abs(expected - [found.easting_m, found.northing_m]).max() < 0.0015
    exported = Transformer.from_pipeline(transformation.to_proj())
    by_export = np.array(exported.transform(source[1], source[0], source[2])[:2])
    assert abs(by_export - [found.easting_m, found.northing_m]).max() < 1e-5


def test_turned_axes_count_back_from_the_false_origin():
    easting, northing = place(PLAIN)
    south = place(replace(PLAIN, projection=2))
    assert south == pytest.approx((1000 - (easting - 1000), 2000 - (northing - 2000)), abs=1e-6)
    conic = replace(PLAIN, projection=3, origin_lat_deg=55)
    easting, northing = place(conic)
    west = place(replace(conic, projection=5))
    assert west == pytest.approx((1000 - (easting - 1000), northing), abs=1e-6)


def test_double_stereographic_is_the_oblique_one():
    oblique = replace(PLAIN, projection=8, origin_lat_deg=52)
    assert place(replace(oblique, projection=11)) == place(oblique)


@pytest.mark.parametrize(("kind", "scale"), [(6, 0.9996), (9, 0.993)])
def test_a_scale_factor_that_means_nothing_is_ignored(kind, scale):
    message = replace(PLAIN, projection=kind)
    assert place(replace(message, scale_factor=scale)) == place(message)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"projection": 12}, "type 12 is reserved"),
        ({"projection": 4}, "does not belong in 1025"),
        ({"origin_lon_deg": None}, "origin_lon_deg is not available"),
        ({"projection": 10}, "off the pole"),
        ({"projection": 9, "origin_lat_deg": 40}, "off the equator"),
        ({"projection": 3}, "define no projection"),
        ({"projection": 3, "origin_lat_deg": -50}, "does not reach this point"),
    ],
)
def test_a_projection_that_cannot_be_used_gives_no_result(changes, reason):
    with pytest.raises(NoResult, match=reason):
        place(replace(PLAIN, **changes), lat=90)


def test_an_oblique_mercator_must_be_rectified():
    swiss = rtcm.decode(projected(2056, (6, 46, 10, 47), system_id=0).frames()[-1])
    with pytest.raises(NoResult, match="not rectified"):
        place(replace(swiss, rectified=False))


@pytest.mark.parametrize(
    ("code", "more", "cause"),
    [
        (4326, {}, "not a two-dimensional projected CRS"),
        ("UTM32", {}, "knows no CRS"),
        (25832, {"ellipsoid": "intl"}, "not on the datum's ellipsoid"),
        (25838, {}, "another part of the world"),
    ],
)
def test_a_projection_that_cannot_be_sent_is_refused(code, more, cause):
    with pytest.raises(TransformError, match=f"datum map: projection: .*{cause}"):
        projected(code, (8, 54, 12, 58), **more)
