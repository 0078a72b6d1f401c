"""The rigid fit, and the datums that it refuses."""

import pickle

import pytest

import rtcm
from receivers import plate_fixed_name
from tests.receivers.baking.support import DAY, HELMERTS, TOKYO, datum
from tests.support import data
from transforms import TransformError, fit_rigid, load_datum

DANGO = HELMERTS["dango-tokyo"]


def grids():
    return next(data("").rglob("eur_nkg_nkgrf17vel.tif")).parent


def test_denmark_against_an_independent_fit():
    fit = fit_rigid(load_datum("dango", grids=grids()), 2026.97)
    h = fit.helmert
    assert (h.dx_m, h.dy_m, h.dz_m) == pytest.approx((1.13010, -0.05155, -0.78661), abs=2e-4)
    turns_mas = [1000 * turn for turn in (h.rx_arcsec, h.ry_arcsec, h.rz_arcsec)]
    assert turns_mas == pytest.approx((4.8965, -22.2640, -21.4731), abs=0.01)
    assert fit.error == pytest.approx((4.9, 8.6), abs=0.1)
    assert fit.satellite_shift_m == pytest.approx(5.7, abs=0.1)
    assert fit.warnings == ()
    assert pickle.loads(pickle.dumps(fit)) == fit


def test_the_frame_is_named_as_plate_fixed():
    frames = fit_rigid(load_datum("dango"), 2026.97).frames
    assert list(map(rtcm.message_type, frames)) == [1300, 1302]
    assert list(map(plate_fixed_name, frames)) == ["ETRS89-DK"] * 2
    assert rtcm.decode(frames[1]).plate is rtcm.Plate.EURASIA


def test_from_7_m_at_a_satellite_there_is_a_warning():
    (warning,) = fit_rigid(load_datum("dango", grids=grids()), 2035.0).warnings
    assert "moves satellites by up to 7.4 m" in warning


def test_a_datum_s_own_warnings_stay():
    assert "dango follows the plate" in fit_rigid(load_datum("dango-2024"), 2026.97).warnings[0]


def test_a_geoid_is_refused():
    with pytest.raises(TransformError, match=r"datum dango-dvr90: cannot be baked: .* geoid"):
        fit_rigid(load_datum("dango-dvr90", grids=grids()), DAY)


@pytest.mark.parametrize(
    ("helmert", "keys", "reason"),
    [
        (((0, 0, 0), (76, 0, 0), 0), TOKYO, "moves satellites by up to 10.9 m"),
        (((87, 98, 121), (0, 0, 0), 0), TOKYO, "moves satellites by up to 178"),
        (DANGO, f'{TOKYO}\nellipsoid = "bessel"', "its ellipsoid"),
        (DANGO, f'{TOKYO}\nprojection = "EPSG:6691"', "its map"),
        ((*DANGO[:2], 20), "area = [130, 30, 150, 42]", "beyond the limit of 10 and 20 mm"),
        (
            DANGO,
            "area = [130, 30, 150, 42]\naccuracy_mm = { horizontal = 1, vertical = 1 }",
            "beyond its stated accuracy of 1 and 1 mm",
        ),
    ],
)
def test_refusals(tmp_path, helmert, keys, reason):
    refused = datum(tmp_path, "x", helmert, keys)
    with pytest.raises(TransformError, match=f"datum x: cannot be baked: .*{reason}"):
        fit_rigid(refused, DAY)


def test_a_stated_accuracy_admits_a_looser_fit(tmp_path):
    keys = "area = [130, 30, 150, 42]\naccuracy_mm = { horizontal = 50, vertical = 50 }"
    assert 20 < fit_rigid(datum(tmp_path, "x", (*DANGO[:2], 20), keys), DAY).error[0] < 25
