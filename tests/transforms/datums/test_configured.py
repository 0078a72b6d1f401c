"""Datums of the three kinds, from a configuration."""

import numpy as np
import pytest
from pyproj import CRS, Transformer
from pyproj.transformer import TransformerGroup

import rtcm
from tests.support import ROOT, data
from tests.transforms.oracle import (
    BESSEL_AXES,
    applied,
    geographic,
    grids,
    proj_dvr90,
    proj_geographic,
    proj_nkg,
    scattered,
    worst_mm,
    write_geoid,
)
from transforms import Area, TransformError, load_datum, read_datums

SWEDEN = """
operation = "urn:ogc:def:coordinateOperation:NKG::ITRF2014_TO_SE"   # any PROJ operation
operation_source = "EPSG:7789"        # the CRS it starts from; default ITRF2020
area = [11.0, 55.3, 19.5, 61.0]       # west, south, east, north
"""
AREA = "area = [9, 55, 11, 56]\n"
SHIFT = 'helmert = {convention = "position_vector", dx_m = 1, dy_m = 2, dz_m = 3}\n'


@pytest.fixture
def configured(tmp_path):
    def load(table, name="mine", grids=None):
        path = tmp_path / "datums.toml"
        path.write_text(f"listen = []\n[datums.{name}]\n{table}", encoding="utf-8")
        return load_datum(name, specs=read_datums(path)[0], grids=grids, base_dir=tmp_path)

    return load


class TestOperation:
    def test_sweden_meets_the_default_tolerance(self, configured):
        datum = configured(SWEDEN, grids=grids())
        broadcast, source = datum.broadcast(2026.97), scattered(datum.area, 2000)
        true = proj_nkg(*source, 2026.97, "SE")
        assert max(worst_mm(applied(*broadcast.frames()).apply(*source), true)) < 2
        assert (broadcast.target_name, broadcast.warnings) == ("SWEREF99", ())

    @pytest.mark.parametrize(
        ("file", "name", "country"),
        [
            ("sweden", "sweden", "SE"),
            ("finland", "finland", "FI"),
            ("baltic", "estonia", "EE"),
            ("baltic", "latvia", "LV"),
            ("baltic", "lithuania", "LT"),
        ],
    )
    def test_each_example_agrees_with_proj_without_a_position(self, file, name, country):
        specs, _ = read_datums(ROOT / f"examples/datums/{file}.toml")
        datum = load_datum(name, specs=specs, grids=grids())
        source = scattered(datum.area, 1000)
        found = applied(*datum.broadcast(2027.5).frames()).apply(*source)
        true = proj_nkg(*source, 2027.5, country)
        assert max(worst_mm(found, true)) < 2
        crs = CRS(specs[name].projection)
        mapped = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(
            true[1], true[0]
        )
        assert abs(np.subtract(mapped, [found.easting_m, found.northing_m])).max() < 0.002

    def test_a_tighter_tolerance_brings_the_nodes_closer(self, configured):
        plain, tight = (
            configured(SWEDEN + extra, grids=grids()).broadcast(2029)
            for extra in ("", "tolerance_mm = 1")
        )
        assert tight.spacing_arcsec < plain.spacing_arcsec
        source = scattered(Area(11, 55.3, 19.5, 61), 2000)
        assert max(worst_mm(tight.apply(*source), proj_nkg(*source, 2029, "SE"))) < 1

    def test_an_epsg_code_starts_from_its_own_frame(self, configured):
        datum = configured('operation = "EPSG:8049"\narea = [150, -35, 152, -33]')
        source = scattered(datum.area, 20)
        to_gda = Transformer.from_crs("EPSG:9989", "EPSG:7843")
        true = to_gda.transform(*source, np.full(24, 2026.5))[:3]
        assert max(worst_mm(datum.broadcast(2026.5).apply(*source), true)) < 1

    def test_a_pipeline_may_hold_a_shift_grid_and_end_on_another_ellipsoid(self, configured):
        shift = "+inv +proj=hgridshift +grids=at_bev_AT_GIS_GRID.tif"
        steps = f"+inv +proj=cart +ellps=GRS80 +step {shift} +step +proj=cart +ellps=bessel"
        table = (
            f'operation = "+proj=pipeline +step {steps}"\nellipsoid = "bessel"\ntolerance_mm = 5\n'
        )
        datum = configured(table + "area = [15.9, 47.9, 16.1, 48.1]", grids=grids())
        lat, lon, h = scattered(datum.area, 300)
        proj = Transformer.from_pipeline(
            shift.replace("=at_", f"={grids()}/at_").removeprefix("+inv")
        )
        true_lon, true_lat = proj.transform(lon, lat, direction="INVERSE")
        assert max(worst_mm(datum.broadcast(2026).apply(lat, lon, h), (true_lat, true_lon, h))) < 5

    def test_a_missing_grid_is_named_with_the_way_to_get_it(
        self, configured, tmp_path, monkeypatch
    ):
        for name in ("get_data_dir", "get_user_data_dir"):
            monkeypatch.setattr(f"pyproj.datadir.{name}", lambda: str(tmp_path))
        with pytest.raises(
            TransformError, match=r"mine: .*projsync --file eur_nkg_nkgrf17vel\.tif"
        ):
            configured(SWEDEN)

    def test_a_ballpark_is_refused(self, configured):
        (ballpark,) = TransformerGroup("EPSG:9988", "EPSG:3887").transformers
        with pytest.raises(TransformError, match=r"ballpark.*projsync"):
            configured(f"{AREA}operation = '''{ballpark.to_wkt()}'''")

    def test_an_area_beyond_the_grid_is_refused(self, configured):
        step = "+proj=deformation +dt=1 +ellps=GRS80 +grids=eur_nkg_nkgrf17vel.tif"
        with pytest.raises(TransformError, match="no value over the area"):
            configured(f'operation = "{step}"\narea = [55.3, 11, 61, 19.5]', grids=grids())


class TestHelmert:
    @pytest.mark.parametrize("convention", ["position_vector", "coordinate_frame"])
    def test_units_convention_rates_and_ellipsoid_agree_with_proj(self, configured, convention):
        datum = configured(f"""{AREA}epoch = 2010.0\nellipsoid = "bessel"\n[datums.mine.helmert]
            convention = "{convention}"
            dx_m = -577.326\ndy_mm = -90129\ndz_m = -463.919\nds_ppb = -2423.2
            rx_arcsec = 5.137\nry_mas = 1474\nrz_arcsec = 5.297
            dz_mm_per_year = 5\nrz_mas_per_year = -0.77""")
        operation = (
            "+proj=helmert +x=-577.326 +y=-90.129 +z=-463.919 +s=-2.4232 +rx=5.137 +ry=1.474"
            f" +rz=5.297 +dz=0.005 +drz=-0.00077 +t_epoch=2010 +convention={convention}"
        )
        source, broadcast = scattered(datum.area, 20), datum.broadcast(2026.5)
        true = proj_geographic(operation, *source, target=BESSEL_AXES, epoch=np.full(24, 2026.5))
        assert broadcast.message_types == (1021,)
        assert max(worst_mm(applied(*broadcast.frames()).apply(*source), true)) < 1

    def test_quality_is_unknown_unless_an_accuracy_is_stated(self, configured):
        stated = "accuracy_mm = {horizontal = 30, vertical = 100}"
        for extra, codes in (("", (0, 0)), (stated, (2, 3))):
            head = rtcm.decode(configured(AREA + SHIFT + extra).broadcast(2026).frames()[0])
            assert (head.horizontal_quality, head.vertical_quality) == codes

    def test_parameters_that_have_aged_warn_and_lose_their_quality(self, configured):
        datum = configured(
            f"{AREA}{SHIFT}epoch = 2024\naccuracy_mm = {{horizontal = 5, vertical = 5}}"
        )
        fresh, aged = datum.broadcast(2024.1), datum.broadcast(2026)
        assert (fresh.warnings, aged.accuracy) == ((), None)
        assert "no rates or plate" in aged.warnings[0]

    def test_a_plate_carries_them_as_etrs89_moves(self, configured):
        zero = SHIFT.replace("1", "0").replace("2", "0").replace("3", "0")
        datum = configured(f'{AREA}{zero}epoch = 1989\nplate = "Eurasia"')
        xyz = (3513637.0, 778956.0, 5248216.0)
        expected = Transformer.from_crs("EPSG:7789", "EPSG:8401").transform(*xyz, 2026.5)[:3]
        assert datum.exact(*xyz, 2026.5) == pytest.approx(expected, abs=1e-5)


class TestStations:
    @pytest.fixture
    def table(self):
        source, target = (data(f"geodesy/dk_cors_{name}.csv") for name in ("itrf2014", "etrs89"))
        return f"stations = {{source = '{source}', target = '{target}'}}\n"

    @staticmethod
    def known(name):
        path = data(f"geodesy/dk_cors_{name}.csv")
        return geographic(np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3)).T)

    def test_the_messages_take_each_station_to_its_known_place(self, configured, table):
        broadcast = configured(table + "epoch = 2022.9301").broadcast(2022.9301)
        source, target = self.known("itrf2014"), self.known("etrs89")
        assert max(worst_mm(applied(*broadcast.frames()).apply(*source), target)) < 2
        assert max(worst_mm(broadcast.without_residuals().apply(*source), target)) > 5

    def test_a_bernese_file_is_taken_from_its_own_frame_to_itrf2020(self, configured, table):
        crd = table.replace("dk_cors_itrf2014.csv", "dk_bernese54.CRD")
        budp, epoch = (3513637.97437, 778956.66529, 5248216.59821), 2022.8945
        new = Transformer.from_crs("EPSG:7789", "EPSG:9988").transform(*budp, epoch)[:3]
        known = (3513638.56046, 778956.18389, 5248216.24817)
        assert configured(crd).exact(*new, epoch) == pytest.approx(known, abs=1e-4)

    def test_the_stated_accuracy_covers_a_station_that_was_left_out(self, configured, table):
        whole = configured(table).broadcast(2022.9301)
        assert "set epoch and plate" in whole.warnings[-1]
        without = configured(table.replace("}", ", exclude = ['SULD']}")).broadcast(2022.9301)
        errors = worst_mm(without.apply(*self.known("itrf2014")), self.known("etrs89"))
        assert 2 < errors[1] < whole.accuracy.vertical_mm
        assert errors[0] < whole.accuracy.horizontal_mm

    def test_with_a_plate_it_stays_near_nkg2020_for_years(self, configured, table):
        broadcast = configured(table + 'epoch = 2022.9301\nplate = "eurasia"').broadcast(2026.97)
        source = scattered(Area(8.5, 55, 12.5, 57.5), 100)
        # Denmark also creeps within its plate, by up to a millimetre a year.
        limit_mm = broadcast.accuracy.horizontal_mm + 4
        assert worst_mm(broadcast.apply(*source), proj_nkg(*source, 2026.97))[0] < limit_mm


class TestGeoid:
    def test_the_spacing_is_chosen_to_follow_the_real_geoid(self, configured):
        table = 'operation = "NKG:ITRF2014_TO_DK"\ngeoid = "dk_sdfi_dvr90_2023.tif"\n'
        datum = configured(table + AREA, grids=grids())
        source = scattered(datum.area, 3000)
        found = datum.broadcast(2026.97).apply(*source)
        assert max(worst_mm(found, proj_dvr90(*proj_nkg(*source, 2026.97)))) < 2

    def test_a_steep_geoid_is_kept_inside_the_field_ranges(self, configured, tmp_path):
        write_geoid(tmp_path / "steep one.gtx", 40 + 0.5 * np.arange(20)[:, None] + np.zeros(20))
        broadcast = configured(f'{AREA}{SHIFT}geoid = "steep one.gtx"').broadcast(2026)
        assert broadcast.spacing_arcsec[0] <= 300
        found = broadcast.apply_point(55.5, 10, 100)
        assert found.ellipsoidal_h_m - found.h_m == pytest.approx(43, abs=0.001)

    def test_where_the_grid_ends_there_is_no_result_and_a_warning(self, configured, tmp_path):
        write_geoid(tmp_path / "west.gtx", np.full((20, 11), 40))
        broadcast = configured(f'{AREA}{SHIFT}geoid = "west.gtx"').broadcast(2026)
        assert "of the area without a result" in broadcast.warnings[0]
        assert broadcast.apply(55.5, [9.5, 10.4, 10.6], 0).valid.tolist() == [True, True, False]
        for message in map(rtcm.decode, broadcast.frames()[1:]):
            assert None not in np.ravel(message.nodes)

    @pytest.mark.parametrize(
        ("heights", "south", "cause"),
        [(40, 10, "do its grids cover the area"), (170, 54, "exceed what 1023 can carry")],
    )
    def test_a_grid_that_cannot_serve_is_refused(self, configured, tmp_path, heights, south, cause):
        write_geoid(tmp_path / "g.gtx", np.full((20, 20), heights), south=south)
        with pytest.raises(TransformError, match=cause):
            configured(f'{AREA}{SHIFT}geoid = "g.gtx"').broadcast(2026)

    def test_a_grid_no_larger_than_the_area_serves_nearly_all_of_it(self, configured, tmp_path):
        write_geoid(tmp_path / "g.gtx", np.full((11, 11), 40), south=55.02, west=9.02, step=0.1)
        datum = configured(f'area = [9.02, 55.02, 10.02, 56.02]\n{SHIFT}geoid = "g.gtx"')
        assert datum.broadcast(2026).apply(*scattered(datum.area, 2000)).valid.mean() > 0.9

    def test_austrias_geoid_serves_near_the_border_but_not_on_bessel(self, configured):
        name = "at_bev_GV_Hoehengrid_plus_Geoid_V2.tif"
        table = f'area = [15.5, 47.7, 16.5, 48.4]\n{SHIFT}geoid = "{name}"\n'
        table += "tolerance_mm = 40\n"  # The grid holds the rough errors of an old levelling.
        found = configured(table, grids=grids()).broadcast(2026).apply_point(48.0003, 15.9994, 400)
        lower = Transformer.from_pipeline(f"+proj=vgridshift +grids={grids() / name}")
        expected = lower.transform(found.lon_deg, found.lat_deg, found.ellipsoidal_h_m)[2]
        assert found.h_m == pytest.approx(expected, abs=0.04)
        with pytest.raises(TransformError, match="for heights in ETRS89, not on the datum's"):
            configured(table + 'ellipsoid = "bessel"', grids=grids())

    def test_a_file_that_is_no_grid_is_named(self, configured, tmp_path):
        (tmp_path / "page.tif").write_text("<html>Not found</html>")
        with pytest.raises(TransformError, match=r"page\.tif.* a whole grid"):
            configured(f'{AREA}{SHIFT}geoid = "page.tif"')


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (AREA, "exactly one of helmert, operation and stations"),
        (AREA + SHIFT + 'operation = "x"', "exactly one of"),
        (SHIFT, "area is missing"),
        (SHIFT + "area = [9, 56, 11, 55]", "area: .*south must be below north"),
        (SHIFT + AREA + "tolerance = 3", "did you mean tolerance_mm"),
        (SHIFT + AREA + "tolerance_mm = 0.1", "tolerance_mm: .*1"),
        (SHIFT + AREA + "format = 2", "newer than this datumcast"),
        (SHIFT + AREA + 'plate = "euraisa"', "did you mean eurasia"),
        (SHIFT + AREA + 'plate = "eurasia"', "plate needs the epoch"),
        (SHIFT + AREA + 'plate = "cocos"\nepoch = 2020', "no motion model"),
        (SHIFT + AREA + 'ellipsoid = "besel"', "did you mean bessel"),
        (SHIFT + AREA + 'target_name = "Σ"', "Latin-1"),
        (AREA + SHIFT.replace('convention = "position_vector", ', ""), "convention"),
        (AREA + SHIFT.replace("dx_m", "dx"), "did you mean dx_m"),
        (AREA + SHIFT.replace("dx_m = 1", "dx_m = true"), "dx_m"),
        (AREA + SHIFT.replace("dx_m = 1", "dx_m = nan"), "dx_m"),
        (AREA + SHIFT.replace("dx_m = 1", "dx_m = 5000"), "dx_m: 5000.* is outside"),
        (AREA + SHIFT.replace("}", ", dx_mm = 1}"), "dx_m or dx_mm, not both"),
        (AREA + SHIFT.replace("}", ", rx_mas = 1, rz_mas = 1}"), "ry_arcsec .* is missing"),
        (AREA + SHIFT.replace("}", ", dx_m_per_year = 1}"), "rates need the epoch"),
        (AREA + 'operation = "EPSG:1"', "does not know the operation"),
        (AREA + 'operation = ""', "does not know the operation"),
        (AREA + 'operation = "EPSG:1149"', "geocentric in and out"),
        (AREA + 'operation = "+proj=nonsense"', "PROJ refuses"),
        (AREA + 'operation = "+proj=noop"', "ballpark"),
        (AREA + 'operation = "+proj=utm +zone=32"', "geocentric"),
        (AREA + 'operation = "+proj=hgridshift +grids=@lost.tif"', "the grid lost.tif is missing"),
        (AREA + 'operation = "+proj=helmert +x=1"\noperation_source = "EPSG:4936"', "ballpark"),
        (AREA + 'operation = "EPSG:8366"\noperation_source = "ITRF2020"', "starts from ITRF2014"),
    ],
)
def test_a_mistake_is_named(configured, table, cause):
    with pytest.raises(TransformError, match=f"mine.*{cause}"):
        configured(table).broadcast(2026)


@pytest.mark.parametrize("name", ["dango", "nkg2020"])
def test_a_built_in_name_cannot_be_taken(configured, name):
    with pytest.raises(TransformError, match="taken"):
        configured(AREA + SHIFT, name=name)


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(TransformError, match=r"no datum 'DANGO'; did you mean dango\?"):
        load_datum("DANGO")
