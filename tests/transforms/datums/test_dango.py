"""The Danish datums, against PROJ and the national stations."""

from datetime import date

import numpy as np
import pytest
from pyproj import Transformer

import rtcm
from tests.transforms.oracle import (
    applied,
    geographic,
    grids,
    proj_dvr90,
    proj_nkg,
    scattered,
    stations,
    worst_mm,
)
from transforms import (
    GRS80,
    Area,
    NoResult,
    OutsideArea,
    TransformError,
    east_north_up,
    load_datum,
    nkg2020,
)

DENMARK = Area(7.5, 54.3, 15.5, 58.0)
STATIONS_EPOCH = 2022.9301


@pytest.fixture(scope="module")
def dvr90():
    return load_datum("dango-dvr90", grids=grids()).broadcast(2026.97)


@pytest.mark.parametrize("epoch", [2025.0, 2026.0, 2026.97, 2028.3, 2029.0, 2029.999])
def test_dango_as_decoded_matches_nkg2020_all_over_denmark(epoch):
    source = scattered(DENMARK, 4000, seed=int(epoch))
    true = proj_nkg(*source, epoch)
    for folder, vertical_limit_mm in ((None, 2.5), (grids(), 1.0)):
        broadcast = load_datum("dango", grids=folder).broadcast(epoch)
        horizontal, vertical = worst_mm(applied(*broadcast.frames()).apply(*source), true)
        assert horizontal <= 1.0
        assert vertical <= vertical_limit_mm
        assert broadcast.warnings == ()
        assert broadcast.accuracy.horizontal_mm > horizontal - 0.1
        assert broadcast.accuracy.vertical_mm > vertical - 0.1


def test_the_grid_is_followed_within_a_millimetre_at_its_own_nodes_on_the_last_days():
    """The grid is bilinear, so the worst error lies on its nodes, which random points miss."""
    lat, lon = np.meshgrid(np.arange(652, 697) / 12, np.arange(45, 94) / 6, indexing="ij")
    source = lat.ravel(), lon.ravel(), np.zeros(lat.size)
    datum = load_datum("dango", grids=grids())
    for epoch in (2029.77, 2029.88, 2029.999):
        broadcast = datum.broadcast(epoch)
        vertical = worst_mm(broadcast.apply(*source), proj_nkg(*source, epoch))[1]
        assert vertical - 0.05 < broadcast.accuracy.vertical_mm < 1
        assert vertical < 1


def test_dango_2024_is_the_published_step_whatever_the_day():
    datum = load_datum("dango-2024")
    source = (3513637.97424, 778956.66526, 5248216.59809)
    published = (3513638.57766, 778956.16580, 5248216.23448)
    assert datum.exact(*source, 2030) == pytest.approx(published, abs=1e-5)
    (frame,) = datum.broadcast(2030).frames()
    assert applied(frame).apply_parameters(*source) == pytest.approx(published, abs=1e-3)
    assert rtcm.decode(frame).rz_cf_arcsec == pytest.approx(0.02063, abs=1.1e-5)


def stations_in_itrf2020():
    link = Transformer.from_crs("EPSG:7789", "EPSG:9988")
    return link.transform(*stations("itrf2014"), np.full(10, STATIONS_EPOCH))[:3]


def rms_mm(found_xyz):
    known = stations("etrs89")
    errors = east_north_up(*geographic(known)[:2], *(found_xyz - known) * 1000)
    return np.sqrt(np.mean(np.square(errors), axis=1))


def test_the_ten_stations_give_the_known_rms():
    source, epoch = stations_in_itrf2020(), STATIONS_EPOCH
    published = load_datum("dango-2024").exact(*source, epoch)
    carried = load_datum("dango").helmert(epoch).apply(*source)
    official = nkg2020(*stations("itrf2014"), epoch, source_frame="ITRF2014", grids=grids())
    assert rms_mm(published) == pytest.approx((22.1, 17.5, 6.2), abs=0.05)
    assert rms_mm(carried) == pytest.approx((3.6, 3.2, 6.2), abs=0.05)
    assert rms_mm(official) == pytest.approx((2.8, 3.4, 5.1), abs=0.05)


def test_the_ten_stations_through_the_decoded_messages():
    frames = load_datum("dango").broadcast(STATIONS_EPOCH).frames()
    found = applied(*frames).apply(*geographic(stations_in_itrf2020()))
    found_xyz = GRS80.to_geocentric(found.lat_deg, found.lon_deg, found.h_m)
    assert rms_mm(found_xyz) == pytest.approx((2.8, 3.4, 5.1), abs=0.2)


@pytest.mark.parametrize(
    ("name", "epoch", "codes"),
    [("dango-2024", 2024.192, (1, 1)), ("dango-2024", 2026.97, (3, 2)), ("dango", 2026.97, (1, 2))],
)
def test_the_quality_of_the_1021_is_what_it_achieves_alone(name, epoch, codes):
    broadcast = load_datum(name).broadcast(epoch)
    message, source = rtcm.decode(broadcast.frames()[0]), scattered(DENMARK, 300)
    errors = worst_mm(broadcast.without_residuals().apply(*source), proj_nkg(*source, epoch))
    assert (message.horizontal_quality, message.vertical_quality) == codes
    assert tuple(map(rtcm.HelmertQuality.for_error, errors)) == codes


def test_the_quality_of_the_patches_falls_with_the_years_and_a_warning_says_so():
    near, far = (load_datum("dango").broadcast(epoch) for epoch in (2027, 2110))
    assert [rtcm.decode(b.frames()[1]).vertical_quality.limit_mm for b in (near, far)] == [10, 20]
    assert "beyond the stated 1 and 2.5 mm" in far.warnings[0]


def test_the_published_parameters_warn_once_the_plate_has_left_them():
    frozen = load_datum("dango-2024")
    assert frozen.broadcast(2024.192).warnings == ()
    assert "dango follows the plate" in frozen.broadcast(2026.97).warnings[0]


def test_the_day_count_wraps_in_2038():
    dango = load_datum("dango")
    days = [dango.broadcast(date(2038, 4, day)) for day in (22, 23)]
    assert [rtcm.decode(day.frames()[1]).mjd for day in days] == [65535, 0]
    assert [day.apply_point(56, 10, 0).mjd for day in days] == [65535, 65536]


class TestDvr90:
    def test_heights_match_proj_with_the_real_geoid(self, dvr90):
        source = scattered(DENMARK, 400)
        found = dvr90.apply(*source)
        horizontal, vertical = worst_mm(found, proj_dvr90(*proj_nkg(*source, 2026.97)))
        assert horizontal <= 1.0
        assert vertical <= 2.5
        assert found.physical
        assert dvr90.warnings == ()
        assert max(worst_mm(dvr90.inverse(found.lat_deg, found.lon_deg, found.h_m), source)) < 0.01

    def test_the_geoid_alone_is_enough(self, tmp_path):
        (tmp_path / "dk_sdfi_dvr90_2023.tif").symlink_to(grids() / "dk_sdfi_dvr90_2023.tif")
        broadcast = load_datum("dango-dvr90", grids=tmp_path).broadcast(2029.999)
        source = scattered(Area(9, 56, 10.5, 57), 3000)
        true = proj_dvr90(*proj_nkg(*source, 2029.999))
        assert worst_mm(broadcast.apply(*source), true)[1] <= 2.5
        assert broadcast.warnings == ()

    def test_a_rover_with_a_position_gets_a_height_above_sea_level(self, dvr90):
        frames = dvr90.frames(dvr90.cell(55.74, 12.5))
        assert rtcm.decode(frames[0]).height_indicator == 1
        position = applied(*frames).apply_point(55.74, 12.5, 94)
        true = proj_dvr90(55.7399942313, 12.4999893474, 93.9672)
        assert position.h_m == pytest.approx(true[2], abs=0.0025)
        assert position == dvr90.apply_point(55.74, 12.5, 94)

    def test_a_rover_without_one_is_told_what_it_waits_for(self, dvr90):
        assert dvr90.needs_position
        assert [rtcm.message_type(frame) for frame in dvr90.frames()] == [1021]
        with pytest.raises(NoResult, match=r"waiting for a residual patch \(1023\)"):
            applied(*dvr90.frames())

    def test_points_elsewhere_get_their_reasons(self, dvr90):
        found = dvr90.apply([56, 40, np.nan], [10, 10, np.inf], 0)
        assert found.valid.tolist() == [True, False, False]
        assert "outside" in found.reason(1)
        assert "not those of a point" in found.reason(2)
        with pytest.raises(OutsideArea):
            dvr90.apply_point(40, 10, 0)
        assert dvr90.apply([], [], []).valid.shape == (0,)

    def test_without_the_geoid_the_error_says_how_to_get_it(self, tmp_path, monkeypatch):
        for name in ("get_data_dir", "get_user_data_dir"):
            monkeypatch.setattr(f"pyproj.datadir.{name}", lambda: str(tmp_path))
        with pytest.raises(TransformError, match=r"projsync --file dk_sdfi_dvr90_2023\.tif"):
            load_datum("dango-dvr90")
