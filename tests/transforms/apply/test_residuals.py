"""Interpolation and signs of 1023 and 1024."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

import rtcm
from tests.support import data
from tests.transforms.oracle import GRS80_AXES, applied, grids, parameters, patch, worst_mm
from transforms import Assumptions, NoResult

WITH_PATCH = parameters(companions=1)
heights = st.lists(st.integers(-255, 255), min_size=16, max_size=16)


def at(row, column):
    """The position that is so many spacings from the north-west node of `patch()`."""
    return 56.15 - 0.1 * np.asarray(row), 9.85 + 0.1 * np.asarray(column), 0


def height_patch(millimetres, method):
    nodes = [(0, 0, mm / 1000) for mm in millimetres]
    methods = {"horizontal_interpolation": method, "vertical_interpolation": method}
    return patch(nodes=nodes, mean_h_m=0, **methods)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        (0, (0.009503, 0.008270, 0.817183)),
        (1, (0.009497, 0.008271, 0.817390)),
        (2, (0.009503, 0.008273, 0.817170)),
    ],
)
def test_the_austrian_patch_under_each_interpolation(method, expected):
    real = [rtcm.decode(data(f"rtcm/real/at_bev_{n}.rtcm").read_bytes()) for n in (1021, 1023)]
    changed = replace(real[1], horizontal_interpolation=method, vertical_interpolation=method)
    before = applied(replace(real[0], companions=0)).apply_point(48.0003, 15.9994, 400)
    after = applied(real[0], changed).apply_point(48.0003, 15.9994, 400)
    north, east = (after.lat_deg - before.lat_deg) * 3600, (after.lon_deg - before.lon_deg) * 3600
    assert (north, east, before.h_m - after.h_m) == pytest.approx(expected, abs=1e-6)


def test_the_austrian_messages_agree_with_the_official_grid_of_austria():
    frames = (data(f"rtcm/real/at_bev_{n}.rtcm").read_bytes() for n in (1021, 1023))
    found = applied(*frames).apply_point(48.0003, 15.9994, 400)
    shift = f'+proj=hgridshift +grids="{grids() / "at_bev_AT_GIS_GRID.tif"}"'
    lon, lat = Transformer.from_pipeline(shift).transform(15.9994, 48.0003, direction="INVERSE")
    assert worst_mm(found, (lat, lon, 0))[0] < 15


@given(heights, st.floats(0.001, 2.999), st.floats(0.001, 2.999))
def test_bilinear_agrees_with_proj(tmp_path_factory, millimetres, row, column):
    grid = tmp_path_factory.mktemp("grid") / "patch.gtx"
    head = np.array([55.85, 9.85, 0.1, 0.1], ">f8").tobytes() + np.array([4, 4], ">i4").tobytes()
    grid.write_bytes(head + (np.reshape(millimetres, (4, 4))[::-1] / 1000).astype(">f4").tobytes())
    lat, lon, _ = at(row, column)
    proj = Transformer.from_pipeline(f'+proj=vgridshift +grids="{grid}" +multiplier=-1')
    transformation = applied(WITH_PATCH, height_patch(millimetres, 0))
    expected = pytest.approx(proj.transform(float(lon), float(lat), 0)[2], abs=1e-6)
    assert transformation.apply_point(lat, lon, 0).h_m == expected
    assert transformation.apply(lat, lon, 0).h_m == expected


def parabola(values, t):
    first = min(int(t), 2) - 1
    return np.polyval(np.polyfit(range(first, first + 3), values[first : first + 3], 2), t)


def cubic(values, t):
    return np.polyval(np.polyfit(range(4), values, 3), t)


def natural_spline(values, t):
    bends = np.linalg.solve([[4, 1], [1, 4]], 6 * np.diff(values, 2))
    s = t - 1
    curve = (((1 - s) ** 3 - (1 - s)) * bends[0] + (s**3 - s) * bends[1]) / 6
    return (1 - s) * values[1] + s * values[2] + curve


@pytest.mark.parametrize(
    ("method", "reach", "natural", "curve"),
    [(1, 2, True, parabola), (2, 1, True, natural_spline), (2, 1, False, cubic)],
)
@given(millimetres=heights, down=st.floats(0, 1), across=st.floats(0, 1))
def test_higher_orders_agree_with_curves_fitted_row_by_row(
    method, reach, natural, curve, millimetres, down, across
):
    row, column = 1 + reach * down, 1 + reach * across
    expected = curve([curve(line, column) for line in np.reshape(millimetres, (4, 4))], row)
    options = {"assumptions": Assumptions(natural_spline=natural)}
    transformation = applied(WITH_PATCH, height_patch(millimetres, method), **options)
    assert transformation.apply_point(*at(row, column)).h_m * -1000 == pytest.approx(
        expected, abs=1e-4
    )
    assert transformation.apply(*at(row, column)).h_m * -1000 == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("horizontal", "vertical", "first", "last"),
    [(0, 0, 0, 3), (1, 1, 1, 3), (2, 2, 1, 2), (0, 2, 1, 2)],
)
def test_nothing_is_extrapolated_past_the_usable_cells(horizontal, vertical, first, last):
    methods = {"horizontal_interpolation": horizontal, "vertical_interpolation": vertical}
    transformation = applied(WITH_PATCH, patch(**methods))
    along = [first - 1e-5, first, last, last + 1e-5]
    for found in (transformation.apply(*at(along, 1.5)), transformation.apply(*at(1.5, along))):
        assert found.valid.tolist() == [False, True, True, False]
        assert found.h_m[1:3] == pytest.approx([-1, -1])
        assert found.reason(0) == "no residual patch covers this point"


@pytest.mark.parametrize(
    ("indicator", "vertical", "assumptions", "h_m"),
    [
        (0, False, {}, 110),
        (0, True, {}, 109),
        (0, True, {"subtract_ellipsoidal_residual": False}, 111),
        (1, True, {"subtract_ellipsoidal_residual": False}, 109),
        (1, False, {}, 110),
        (2, True, {}, 99),
    ],
)
def test_height_indicators(indicator, vertical, assumptions, h_m):
    raised = parameters(companions=1, dx_m=10, height_indicator=indicator)
    messages = raised, patch(0, 0, vertical_shift=vertical)
    position = applied(*messages, assumptions=Assumptions(**assumptions)).apply_point(0, 0, 100)
    assert position.h_m == pytest.approx(h_m)
    assert position.physical == bool(indicator)
    assert position.ellipsoidal_h_m == pytest.approx(110 if indicator else h_m)


def test_a_geoid_may_be_looked_up_at_the_source_position():
    slope = patch(0, 0, mean_h_m=0, nodes=[(0, 0, h) for h in (-0.15, -0.05, 0.05, 0.15)] * 4)
    messages = parameters(companions=1, dy_m=1113.195, height_indicator=2), slope
    assert applied(*messages).apply_point(0, 0, 0).h_m == pytest.approx(-0.01, abs=1e-6)
    by_source = applied(*messages, assumptions=Assumptions(geoid_at_target_position=False))
    assert by_source.apply_point(0, 0, 0).h_m == pytest.approx(0, abs=1e-6)


def test_a_shift_that_is_switched_off_is_ignored_whatever_it_holds():
    off = patch(horizontal_shift=False, horizontal_interpolation=3, mean_lat_arcsec=None)
    assert max(worst_mm(applied(WITH_PATCH, off).apply_point(56, 10, 0), (56, 10, -1))) < 1e-3


def test_a_node_that_is_not_available_spoils_only_its_own_cells():
    transformation = applied(WITH_PATCH, patch(nodes=[(0, None, 0)] + [(0, 0, 0)] * 15))
    found = transformation.apply(*at([0.5, 0.5, 1.5], [0.5, 1.5, 0.5]))
    assert found.valid.tolist() == [False, True, True]
    assert "not available" in found.reason(0)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"spacing_lon_arcsec": 0}, "spacing of 0"),
        ({"vertical_interpolation": 3}, "reserved interpolation"),
        ({"origin_lat_deg": None}, "origin_lat_deg is not available"),
        ({"mean_h_m": None}, "not available"),
    ],
)
def test_an_unusable_patch_gives_its_reason(changes, reason):
    with pytest.raises(NoResult, match=reason):
        applied(WITH_PATCH, patch(**changes)).apply_point(56, 10, 0)


@pytest.mark.parametrize("origin", [179.95, 180, -180, -179.95])
def test_a_patch_reaches_across_the_antimeridian(origin):
    transformation = applied(WITH_PATCH, patch(lon=origin, mean_lon_arcsec=0.036))
    found = transformation.apply(56, [179.92, -179.92, 179.999995, 179.7], 0)
    assert found.lon_deg[:3] == pytest.approx([179.92001, -179.91999, -179.999995], abs=1e-9)
    assert not found.valid[3]
    assert transformation.apply_point(56, 179.999995, 0).lon_deg == pytest.approx(-179.999995)


def test_a_residual_cannot_carry_a_point_over_the_pole():
    with pytest.raises(NoResult, match="pole"):
        applied(WITH_PATCH, patch(89.95, 0, mean_lat_arcsec=0.1)).apply_point(89.99999, 0, 0)


def test_scattered_patches_each_serve_their_own_points_and_the_later_wins():
    row = [patch(50 + n * 0.2, 10 + n * 0.01, mean_h_m=n) for n in range(50)]
    transformation = applied(WITH_PATCH, *row)
    n = np.arange(50)
    assert transformation.apply(49.9 + n * 0.2, 10 + n * 0.01, 0).h_m == pytest.approx(-n, abs=1e-6)


class Test1024:
    UTM = rtcm.Message1025(
        projection=1,
        origin_lat_deg=0,
        origin_lon_deg=9,
        scale_factor=0.9996,
        false_easting_m=500_000,
        false_northing_m=0,
    )
    GRID = rtcm.Message1024(
        horizontal_shift=True,
        vertical_shift=True,
        origin_northing_m=6_200_000,
        origin_easting_m=560_000,
        spacing_northing_m=20_000,
        spacing_easting_m=10_000,
        mean_northing_m=2,
        mean_easting_m=-3,
        mean_h_m=40,
        nodes=[(0.01 * row, 0.02 * column, 0) for row in range(4) for column in range(4)],
        mjd=61000,
    )
    HEAD = parameters(companions=6, height_indicator=1)
    PROJ = Transformer.from_pipeline("+proj=utm +zone=32 +a={a} +b={b}".format(**GRS80_AXES))

    @pytest.mark.parametrize("sign", [1, -1])
    def test_it_moves_the_map_coordinates_and_the_geographic_ones_with_them(self, sign):
        assumptions = Assumptions(add_projected_residual=sign > 0)
        transformation = applied(self.HEAD, self.UTM, self.GRID, assumptions=assumptions)
        # Row 1 and column 2.
        lon, lat = self.PROJ.transform(565_000, 6_210_000, direction="INVERSE")
        expected = pytest.approx((565_000 - sign * 2.96, 6_210_000 + sign * 2.01), abs=1e-3)
        for found in (transformation.apply_point(lat, lon, 50), transformation.apply(lat, lon, 50)):
            assert (found.easting_m, found.northing_m) == expected
            assert self.PROJ.transform(float(found.lon_deg), float(found.lat_deg)) == expected
            assert found.h_m == pytest.approx(10)
        back = transformation.inverse(found.lat_deg, found.lon_deg, found.h_m)
        assert max(worst_mm(back, (lat, lon, 50))) < 0.01

    def test_a_new_projection_drops_it(self):
        with pytest.raises(NoResult, match=r"waiting for a residual patch \(1024\)"):
            applied(self.HEAD, self.UTM, self.GRID, replace(self.UTM, origin_lon_deg=15))

    def test_an_unknown_projection_is_skipped_and_takes_it_along(self):
        position = applied(self.HEAD, replace(self.UTM, projection=0)).apply_point(56, 10, 5)
        assert (position.h_m, position.easting_m) == (pytest.approx(5), None)
