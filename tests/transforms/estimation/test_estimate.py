import numpy as np
import pytest
from pyproj import Transformer

from tests.support import data
from transforms import TransformError
from transforms.analysis import estimate, fit_helmert
from transforms.tables import Stations, read_stations

TRUE = {
    "dx_m": -577.326,
    "dy_m": -90.129,
    "dz_m": -463.919,
    "rx_arcsec": 5.137,
    "ry_arcsec": -1.474,
    "rz_arcsec": 5.297,
    "ds_ppm": -2.4232,
}
PIPELINE = "+proj=helmert +convention=position_vector +x={} +y={} +z={} +rx={} +ry={} +rz={} +s={}"
PROJ = Transformer.from_pipeline(PIPELINE.format(*TRUE.values()))
TO_XYZ = Transformer.from_crs("EPSG:4937", "EPSG:4936")


def xyz(lat, lon, h=50.0):
    return np.column_stack(TO_XYZ.transform(*np.broadcast_arrays(lat, lon, h)))


def network(count, size_deg=2.0, seed=1):
    offsets = np.random.default_rng(seed).uniform(0, size_deg, (2, count))
    source = xyz(55 + offsets[0], 9 + offsets[1])
    return source, np.column_stack(PROJ.transform(*source.T))


def stations(points, covariance=None):
    return Stations("f", tuple(f"S{row}" for row in range(len(points))), points, covariance)


def noise(count, seed, sigma_m=0.003):
    return np.random.default_rng(seed).normal(0, sigma_m, (count, 3))


@pytest.mark.parametrize("count", [3, 12])
def test_the_parameters_given_to_proj_are_recovered(count):
    helmert = fit_helmert(*network(count))
    assert helmert.convention == "position_vector"
    assert {name: getattr(helmert, name) for name in TRUE} == pytest.approx(TRUE, abs=1e-6)


def test_an_area_of_a_hundred_metres_is_sound():
    source, target = network(8, size_deg=0.001)
    helmert = fit_helmert(source[:5], target[:5])
    assert np.column_stack(helmert.apply(*source.T)) == pytest.approx(target, abs=1e-7)
    assert helmert.rz_arcsec == pytest.approx(TRUE["rz_arcsec"], abs=1e-4)


def test_the_ten_danish_stations():
    names = ("dk_cors_itrf2014.csv", "dk_cors_etrs89.csv")
    result = estimate(*(read_stations(data(f"geodesy/{name}")) for name in names))
    assert list(result.residuals.rms_mm.values()) == pytest.approx([2.1, 2.7, 5.3], abs=0.05)
    assert result.outliers == ()


def test_standard_deviations_are_the_scatter_of_repeated_fits():
    source, target = network(10)
    runs = [estimate(stations(source), stations(target + noise(10, seed))) for seed in range(300)]
    for name in TRUE:
        scatter = np.std([getattr(run.helmert, name) for run in runs])
        assert np.mean([run.sigmas[name] for run in runs]) == pytest.approx(scatter, rel=0.15)
    assert sum(bool(run.outliers) for run in runs) <= 9


def test_leave_one_out_equals_fitting_again():
    source, target = network(6)
    target = target + noise(6, 2)
    covariance = np.arange(1, 19).reshape(6, 3, 1) * np.eye(3) * 1e-6
    result = estimate(stations(source), stations(target, covariance))
    for row in range(6):
        rest = np.arange(6) != row
        helmert = fit_helmert(source[rest], target[rest], weights=np.linalg.inv(covariance[rest]))
        error_mm = np.linalg.norm(np.array(helmert.apply(*source[row])) - target[row]) * 1000
        assert np.linalg.norm(result.leave_one_out.enu_mm[row]) == pytest.approx(error_mm, abs=1e-4)


def test_a_poor_station_counts_for_little_and_its_residual_is_result_minus_known():
    source, target = network(6)
    target[0] += 0.1 * target[0] / np.linalg.norm(target[0])
    covariance = np.array([1.0, *[1e-6] * 5])[:, None, None] * np.eye(3)
    result = estimate(stations(source, covariance), stations(target))
    assert result.residuals.enu_mm[0] == pytest.approx([0, 0, -100], abs=0.5)
    assert abs(result.residuals.enu_mm[1:]).max() < 0.01


@pytest.mark.parametrize("faulty", [[], [3], [3, 7]])
def test_outliers_are_flagged_even_in_pairs(faulty):
    source, target = network(10)
    target = target + noise(10, 3)
    target[faulty] += [0.06, -0.05, 0.02]
    result = estimate(stations(source), stations(target))
    assert result.outliers == tuple(f"S{row}" for row in faulty)
    clean = estimate(stations(source), stations(target), exclude=result.outliers)
    assert clean.residuals.worst_mm["horizontal"] < 12


def test_three_stations_have_no_leave_one_out():
    document = estimate(*map(stations, network(3))).document()
    assert document["leave_one_out"] is None
    assert document["stations"][0]["leave_one_out_mm"] is None


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (xyz([55, 56], [9, 10]), "at least 3"),
        (xyz([55, 55, 55], 9), "one place"),
        (xyz([55, 55.5, 56, 57], 9), "one line"),
    ],
)
def test_degenerate_geometry_is_refused(points, message):
    with pytest.raises(TransformError, match=message):
        estimate(stations(points), stations(points + 1))


def test_stations_are_matched_by_name_and_the_rest_reported():
    source, target = network(5)
    other = Stations("g", ("s3", "s2", "s1", "s0", "NEW"), target[[3, 2, 1, 0, 4]])
    result = estimate(stations(source), other)
    assert result.residuals.worst_mm["horizontal"] < 1e-4
    assert (result.pairs.only_in_source, result.pairs.only_in_target) == (("S4",), ("NEW",))
    assert "g: no match in the other file for NEW" in result.warnings


def test_swapped_axes_in_one_file_are_recognised():
    lat, lon = [55, 56, 57], [9, 12, 10]
    with pytest.raises(TransformError, match=r"S0 .* swapped"):
        estimate(stations(xyz(lat, lon)), stations(xyz(lon, lat)))
