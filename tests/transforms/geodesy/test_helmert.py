import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from transforms import GRS80, Area, Convention, Ellipsoid, Helmert, TransformError, east_north_up

BUDP = (3513637.97424, 778956.66526, 5248216.59809)
NAMES = ("dx_m", "dy_m", "dz_m", "rx_arcsec", "ry_arcsec", "rz_arcsec", "ds_ppm")
PROJ_NAMES = ("x", "y", "z", "rx", "ry", "rz", "s")
seven = st.lists(st.floats(-50, 50), min_size=7, max_size=7)


@given(seven, seven, st.sampled_from(Convention), st.floats(1990, 2040))
def test_helmert_with_rates_agrees_with_proj(values, rates, convention, epoch):
    fields = dict(zip(NAMES, values, strict=True))
    fields |= {f"{name}_per_year": rate / 100 for name, rate in zip(NAMES, rates, strict=True)}
    helmert = Helmert(convention=convention, epoch=2015.0, **fields)
    words = zip(PROJ_NAMES, values, rates, strict=True)
    pipeline = " ".join(f"+{n}={value:.15f} +d{n}={rate / 100:.15f}" for n, value, rate in words)
    proj = Transformer.from_pipeline(
        f"+proj=helmert {pipeline} +t_epoch=2015 +convention={convention}"
    )
    expected = pytest.approx(proj.transform(*BUDP, epoch)[:3], abs=1e-6)
    assert helmert.apply(*BUDP, epoch=epoch) == expected
    for other in Convention:
        assert helmert.at(epoch).in_convention(other).apply(*BUDP) == expected


def test_each_point_may_have_its_own_epoch():
    helmert = Helmert(convention="position_vector", dx_m_per_year=0.5, epoch=2020)
    assert helmert.apply(0, 0, 0, epoch=[2020, 2024])[0].tolist() == [0, 2]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"convention": "helmert"}, "position_vector or coordinate_frame"),
        ({"dx_m": math.nan}, "dx_m is not a finite"),
        ({"dx_m_per_year": 0.1}, "rates need the epoch"),
    ],
)
def test_bad_parameters_are_refused(fields, cause):
    with pytest.raises(TransformError, match=cause):
        Helmert(**{"convention": Convention.POSITION_VECTOR} | fields)


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(-10_000, 100_000))
def test_ellipsoid_agrees_with_proj_everywhere(lat, lon, h):
    bessel = Ellipsoid(6377397.155, 6356078.963)
    cart = Transformer.from_pipeline("+proj=cart +a=6377397.155 +b=6356078.963")
    xyz = cart.transform(lon, lat, h)
    assert bessel.to_geocentric(lat, lon, h) == pytest.approx(xyz, abs=1e-6)
    back_lat, back_lon, back_h = map(float, bessel.to_geographic(*xyz))
    assert cart.transform(back_lon, back_lat, back_h) == pytest.approx(xyz, abs=1e-4)


def test_east_north_up_agrees_with_proj():
    origin = np.array(GRS80.to_geocentric(-33.5, 151.25, 0))
    local = Transformer.from_pipeline("+proj=topocentric +ellps=GRS80 +lat_0=-33.5 +lon_0=151.25")
    expected = local.transform(*(origin + np.array([1, 2, 3])))
    assert east_north_up(-33.5, 151.25, 1, 2, 3) == pytest.approx(expected, abs=1e-7)


def test_an_area_may_cross_the_antimeridian():
    fiji = Area(176, -20, -178, -15)
    assert (fiji.width_deg, fiji.centre_deg) == (6, (-17.5, 179))
    inside = fiji.contains(-17, [176, 180, -180, -178, 181, 175, -177, 0, math.nan])
    assert inside.tolist() == [True] * 5 + [False] * 4
    assert fiji.contains(*fiji.sample(5)).all()


@pytest.mark.parametrize(
    "corners", [(0, 5, 1, 4), (0, 0, 0, 1), (0, 0, 181, 1), (0, 0, 1, 91), (math.nan, 0, 1, 1)]
)
def test_an_impossible_area_is_refused(corners):
    with pytest.raises(TransformError, match="west, south, east, north"):
        Area(*corners)
