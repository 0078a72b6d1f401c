"""The formulas of 1021, 1022 and 1301: published values, and PROJ over random parameters."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

import rtcm
from tests.support import data
from tests.transforms.oracle import (
    BESSEL_AXES,
    GRS80_AXES,
    applied,
    parameters,
    patch,
    proj_geographic,
    worst_mm,
)
from transforms import Assumptions, Convention, NoResult, OutsideArea, TransformError

SOURCE = (48.0003, 15.9994, 400)
SOURCE_XYZ = (4110329.5431, 1178571.4482, 4717195.9094)
PIVOT = {"pivot_x_m": 4110000, "pivot_y_m": 1180000, "pivot_z_m": 4720000}
points = st.tuples(st.floats(-88, 88), st.floats(-180, 180), st.floats(-100, 5000))
shifts = st.fixed_dictionaries(
    {name: st.floats(-900, 900) for name in ("dx_m", "dy_m", "dz_m")}
    | {
        name: st.floats(-90, 90)
        for name in ("rx_cf_arcsec", "ry_cf_arcsec", "rz_cf_arcsec", "ds_ppm")
    }
)


def austrian(name):
    return rtcm.decode(data(f"rtcm/real/at_bev_{name}.rtcm").read_bytes())


def by_proj(m, point):
    shift = f"+x={m.dx_m} +y={m.dy_m} +z={m.dz_m}"
    turn = f"+rx={m.rx_cf_arcsec} +ry={m.ry_cf_arcsec} +rz={m.rz_cf_arcsec} +s={m.ds_ppm}"
    seven = f"{shift} {turn} +convention=coordinate_frame"
    if m.computation == 2:
        a, b, target_a, target_b = *GRS80_AXES.values(), *BESSEL_AXES.values()
        change = f"+da={target_a - a} +df={b / a - target_b / target_a} {shift.replace('+', '+d')}"
        proj = Transformer.from_pipeline(f"+proj=molodensky +a={a} +b={b} {change}")
        lon, lat, h = proj.transform(point[1], point[0], point[2])
        return lat, math.remainder(lon, 360), h  # PROJ leaves it beyond the antimeridian.
    operation = f"+proj=helmert {seven}"
    if m.computation == 1:
        operation += " +exact"
    if m.computation == 3:
        operation = (
            f"+proj=molobadekas {seven} +px={m.pivot_x_m} +py={m.pivot_y_m} +pz={m.pivot_z_m}"
        )
    return proj_geographic(operation, *point, target=BESSEL_AXES)


@pytest.mark.parametrize("computation", range(4))
@given(shift=shifts, point=points)
def test_each_formula_its_inverse_and_its_export_agree_with_proj(computation, shift, point):
    extra = {"model": rtcm.Message1022, **PIVOT} if computation == 3 else {}
    message = parameters(target=BESSEL_AXES, computation=computation, **shift, **extra)
    transformation, true = applied(message), by_proj(message, point)
    assert max(worst_mm(transformation.apply_point(*point), true)) < 0.01
    assert max(worst_mm(transformation.apply(*point), true)) < 0.01
    if abs(point[0]) < 87:
        assert max(worst_mm(transformation.inverse(*true), point)) < 0.01
    export = Transformer.from_pipeline(transformation.to_proj())
    lon, lat, h = export.transform(point[1], point[0], point[2])
    assert max(worst_mm(transformation.apply(*point), (lat, lon, h))) < 0.01


def test_the_real_austrian_messages_give_the_worked_example():
    transformation = applied(austrian(1021), austrian(1023))
    position = transformation.apply_point(*SOURCE)
    assert max(worst_mm(position, (48.0007918110, 16.0005400897, 354.2087))) < 0.2
    assert position.physical
    assert position.ellipsoidal_h_m == pytest.approx(355.0259, abs=2e-4)
    target_xyz = (4109738.8154, 1178490.3889, 4716720.5789)
    assert transformation.apply_parameters(*SOURCE_XYZ) == pytest.approx(target_xyz, abs=2e-4)
    back = transformation.inverse(position.lat_deg, position.lon_deg, position.h_m)
    assert max(worst_mm(back, SOURCE)) < 0.01


def test_the_austrian_parameters_under_the_other_formulas():
    real = replace(austrian(1021), companions=0)
    linear = applied(replace(real, computation=0)).apply_parameters(*SOURCE_XYZ)
    assert linear == pytest.approx((4109738.8136, 1178490.3888, 4716720.5805), abs=2e-4)
    molodenski = applied(replace(real, computation=2)).apply_point(*SOURCE)
    assert max(worst_mm(molodenski, (48.0007883298, 16.0003713169, 370.4489))) < 0.2
    pivoted = rtcm.Message1022(**vars(real) | PIVOT | {"computation": 3})
    expected = pytest.approx((4109752.1997, 1178481.2443, 4716732.0351), abs=2e-4)
    assert applied(pivoted).apply_parameters(*SOURCE_XYZ) == expected


class Test1301:
    DELFT = (3920014.3535, 342956.8168, 5002838.8059)

    @pytest.fixture
    def frame(self):
        return data("rtcm/synthetic/1301_itrf2020_etrf2000.rtcm").read_bytes()

    def test_it_agrees_with_the_epsg_operation(self, frame):
        found = applied(frame).apply_parameters(*self.DELFT, epoch=2026.0)
        assert found == pytest.approx((3920014.9106, 342956.2404, 5002838.3829), abs=2e-4)
        epsg = Transformer.from_crs("EPSG:9988", "EPSG:7930").transform(*self.DELFT, 2026.0)
        assert found == pytest.approx(epsg[:3], abs=4e-4)

    def test_the_other_rotation_sign_is_an_option(self, frame):
        other = Assumptions(convention_1301=Convention.POSITION_VECTOR)
        both = [applied(frame, assumptions=a) for a in (None, other)]
        ends = [t.apply_parameters(*self.DELFT, epoch=2026.0) for t in both]
        assert math.dist(*ends) == pytest.approx(1.73, abs=0.01)

    @pytest.mark.parametrize("fixed", [None, 2031.5])
    def test_its_export_agrees_with_proj(self, frame, fixed):
        transformation = applied(frame)
        export = Transformer.from_pipeline(transformation.to_proj(epoch=fixed))
        lon, lat, h, _ = export.transform(5, 52, 40, 1999.0 if fixed else 2031.5)
        assert max(worst_mm(transformation.apply(52, 5, 40, epoch=2031.5), (lat, lon, h))) < 0.01
        assert max(worst_mm(transformation.inverse(lat, lon, h, epoch=2031.5), (52, 5, 40))) < 0.01

    @pytest.mark.parametrize("epoch", [None, math.nan])
    def test_without_an_epoch_there_is_no_result(self, frame, epoch):
        with pytest.raises(NoResult, match="needs the epoch"):
            applied(frame).apply_point(52, 5, 40, epoch=epoch)

    def test_a_patch_can_be_its_companion(self, frame):
        message = rtcm.decode(frame)
        alone = applied(message).apply_point(56, 10, 40, epoch=2026)
        both = applied(replace(message, companions=1), patch(system_id=message.system_id))
        assert both.apply_point(56, 10, 40, epoch=2026).h_m == pytest.approx(alone.h_m - 1)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"computation": 7}, "computation indicator 7 is reserved"),
        ({"computation": 3}, "does not belong in 1021"),
        ({"model": rtcm.Message1022, "computation": 0, **PIVOT}, "does not belong in 1022"),
        ({"model": rtcm.Message1022, **PIVOT, "pivot_y_m": None}, "pivot_y_m is not available"),
        ({"height_indicator": 3}, "height indicator 3 is reserved"),
        ({"dy_m": None}, "dy_m is not available"),
        ({"ds_ppm": None}, "ds_ppm is not available"),
        ({"area_lat_size_deg": 1, "area_lat_deg": None}, "area_lat_deg is not available"),
        ({"target_b_m": None}, "no ellipsoids"),
        ({"companions": 513}, "announces a reserved message"),
        ({"companions": 12}, "more than one projection"),
        ({"companions": 2}, "1024 but no projection"),
    ],
)
def test_reserved_and_missing_values_give_no_result(changes, reason):
    with pytest.raises(NoResult, match=reason):
        applied(parameters(**changes)).apply_point(0, 0, 0)


def test_without_ellipsoids_the_geocentric_step_still_works():
    transformation = applied(parameters(dx_m=5, source_a_m=None))
    assert transformation.apply_parameters(1, 2, 3) == (6, 2, 3)


def test_molodenski_needs_no_rotations_and_fails_at_the_poles():
    transformation = applied(parameters(computation=2, dz_m=10, rx_cf_arcsec=None))
    assert transformation.apply_point(30, 0, 0).h_m == pytest.approx(5)
    with pytest.raises(NoResult, match="pole"):
        transformation.apply_point(90, 0, 0)


@pytest.mark.parametrize("lat", [90, -90])
def test_helmert_holds_at_the_poles(lat):
    true = proj_geographic("+proj=helmert +x=30 +y=40 +z=2", lat, 0, 0)
    found = applied(parameters(dx_m=30, dy_m=40, dz_m=2)).apply_point(lat, 0, 0)
    assert max(worst_mm(found, true)) < 0.01


@pytest.mark.parametrize(
    "point",
    [(math.nan, 0, 0), (0, math.inf, 0), (0, 0, math.nan), (91, 0, 0), (0, 400, 0), (0, 0, -6e6)],
)
def test_what_is_not_a_point_has_no_result_and_spoils_no_other(point):
    transformation = applied(parameters(companions=1), patch())
    with pytest.raises(NoResult, match="not those of a point") as caught:
        transformation.apply_point(*point)
    for direction in (transformation.apply, transformation.inverse):
        found = direction(*np.transpose([point, (56, 10, 5)]))
        assert found.valid.tolist() == [False, True]
        assert (found.reason(0), found.reason(1)) == (str(caught.value), None)
        assert np.isnan([found.lat_deg[0], found.lon_deg[0], found.h_m[0]]).all()


@pytest.mark.parametrize("shape", [(), (0,), (1,), (3, 2), (20_000,)])
def test_results_keep_the_shape_of_the_input(shape):
    transformation = applied(parameters(companions=1), patch())
    for direction, h_m in ((transformation.apply, 4), (transformation.inverse, 6)):
        found = direction(np.full(shape, 56), 10, 5)
        assert found.valid.shape == found.h_m.shape == shape
        assert found.h_m == pytest.approx(np.full(shape, h_m))


class TestAreaOfValidity:
    @staticmethod
    def box(lon=10, lat_size=2, lon_size=4, **options):
        sizes = {"area_lat_size_deg": lat_size, "area_lon_size_deg": lon_size}
        return applied(parameters(area_lat_deg=56, area_lon_deg=lon, dx_m=900, **sizes), **options)

    def test_the_size_is_the_full_size_in_source_coordinates(self):
        found = self.box().apply([55, 57, 57.00001, 56, 56], [8, 12, 10, 7.99999, 12.00001], 0)
        assert found.valid.tolist() == [True, True, False, False, False]
        with pytest.raises(OutsideArea):
            self.box().apply_point(58, 10, 0)

    def test_the_inverse_honours_it_too(self):
        edge = applied(parameters(dx_m=900)).apply([55.00001, 54.99999], 10, 0)
        found = self.box().inverse(edge.lat_deg, edge.lon_deg, edge.h_m)
        assert found.valid.tolist() == [True, False]
        assert "outside" in found.reason(1)

    @pytest.mark.parametrize("centre", [179.5, -179.5, 180, -180])
    def test_it_wraps_at_the_antimeridian(self, centre):
        found = self.box(lon=centre).apply(56, [179, -179, 181, 180, -180, 177, -177, 0], 0)
        assert found.valid.tolist() == [True] * 5 + [False] * 3

    def test_longitudes_may_run_to_360(self):
        assert self.box(lon=-1).apply(56, [359, 0.5, 356], 0).valid.tolist() == [True, True, False]

    def test_a_size_of_zero_leaves_that_axis_open_unless_told_otherwise(self):
        assert self.box(lon_size=0).apply([56, 60], -120, 0).valid.tolist() == [True, False]
        with pytest.raises(NoResult, match="size of 0"):
            self.box(lon_size=0, assumptions=Assumptions(zero_size_is_unlimited=False))


def test_an_export_never_drops_residuals_silently():
    transformation = applied(parameters(companions=1), patch())
    with pytest.raises(TransformError, match="cannot hold the residuals"):
        transformation.to_proj()
    export = Transformer.from_pipeline(transformation.to_proj(without_residuals=True))
    assert export.transform(10, 56, 5) == pytest.approx((10, 56, 5))


def test_an_export_keeps_the_source_height_under_indicator_2():
    transformation = applied(parameters(dz_m=50, height_indicator=2))
    export = Transformer.from_pipeline(transformation.to_proj())
    assert export.transform(10, 56, 5)[2] == transformation.apply_point(56, 10, 5).h_m == 5
