"""Any country's datum, map and heights."""

import json

import pyproj
import pytest

from receivers.rover._maps import _is_on
from tests.receivers.rover.support import DANGO, DAY, frames
from tests.receivers.sentences import gga, parsed, rmc
from tests.support import data
from transforms import DatumSpec, Map, TransformError, load_datum

LUND = 55.70, 13.19
BERN = 46.877, 7.465
STILL = {"convention": "position_vector", "dx_m": 0, "dy_m": 0, "dz_m": 0}


def configured(**table):
    return load_datum("x", specs={"x": DatumSpec.model_validate(table)})


def country(name, **options):
    return load_datum(name, grids=data("geodesy/grids"), **options)


def test_the_first_position_chooses_the_country_and_a_border_does_not_change_it(table):
    log = rmc(*LUND), gga(*LUND), gga(time="120001"), gga(*LUND, time="120002")
    run = table(*log, datum=lambda position: country("auto", position=position))
    assert [row["datum"] for row in run.rows] == ["SWEREF99", "", "SWEREF99"]
    assert "denmark" in run.rows[1]["reason"].lower()


def test_a_place_that_chooses_no_datum_ends_the_run_and_spares_the_output(convert):
    def refuse(position):
        raise TransformError("at sea")

    run = convert(gga(), gga(time="120001"), datum=refuse)
    assert (run.error, run.out) == ("at sea", None)


@pytest.mark.parametrize("quality", [1, 4])
def test_both_heights_are_exact_beside_a_geoid_where_the_land_rises(table, quality):
    place = 59.3, 16.0
    log = gga(*place, altitude="55.0", separation="45.0", quality=quality), rmc(*place)
    (row,) = table(*log, datum=country("sweden", crs="EPSG:5613"), rtk="national").rows
    grid = data("geodesy/grids/se_lantmateriet_SWEN17_RH2000.tif")
    geoid = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={grid}")
    altitude_m = geoid.transform(row["lon"], row["lat"], row["h"])[2]
    assert float(row["altitude"]) == pytest.approx(altitude_m, abs=0.001)


def test_national_rtk_is_told_that_a_casters_geoid_heights_are_rough(table):
    day = country("dango-dvr90").broadcast(DAY)
    stream = b"".join(day.frames(day.cell(55.74, 12.5)))
    assert "some centimetres" in table(gga(quality=4), rmc(), rtcm=stream, rtk="national").said


def test_the_altitude_stays_above_sea_level_on_bessel(convert):
    datum = country("switzerland", crs="EPSG:2056")
    log = gga(*BERN, altitude="897.5", separation="49.5"), rmc(*BERN)
    (fix,) = parsed(convert(*log, datum=datum).out, "GGA")
    assert (fix.alt, fix.sep) == (897.5, pytest.approx(-0.3, abs=0.1))


def test_national_rtk_gets_the_classical_step_or_is_refused(table):
    log = gga(*BERN, altitude="897.5", separation="49.5", quality=4), rmc(*BERN)
    datum = country("switzerland", crs="EPSG:2056")
    (row,) = table(*log, datum=datum, rtk="national").rows
    by_proj = pyproj.Transformer.from_crs(4937, pyproj.CRS(2056).to_3d()).transform(*BERN, 947)
    assert (float(row["easting"]), float(row["northing"])) == pytest.approx(by_proj[:2], abs=0.001)
    day = datum.broadcast(DAY)
    stream = b"".join(day.frames(day.cell(*BERN)))
    one_step = configured(area=[6, 46, 9, 48], helmert=STILL | {"dx_m": -674})
    for source in ({"rtcm": stream}, {"datum": one_step}):
        assert "classical datum" in table(*log, rtk="national", **source).error


def test_a_position_on_a_classical_datum_does_not_pass_for_the_national_gnss_frame(convert, table):
    datum = country("switzerland", crs="EPSG:2056")
    once = convert(rmc(*BERN), gga(*BERN), datum=datum).out
    assert "that of a classical datum" in table(once, datum=datum, rtk="national").error


def test_a_south_oriented_map_has_its_own_titles(table, convert):
    datum = configured(area=[28, -34, 30, -22], helmert=STILL, projection="EPSG:2053")
    log = gga(-26.2, 28.05), rmc(-26.2, 28.05)
    (row,) = table(*log, datum=datum).rows
    line = json.loads(convert(*log, to=["a.jsonl"], datum=datum).out)
    expected = pyproj.Transformer.from_crs(4148, 2053).transform(-26.2, 28.05)
    for each in (row, line):
        assert (float(each["westing"]), float(each["southing"])) == pytest.approx(
            expected, abs=1e-3
        )
    stream = b"".join(datum.broadcast(DAY).frames())
    assert "hold westing and southing" in table(*log, rtcm=stream).said


def test_a_map_that_rtcm_has_no_code_for_is_projected_by_proj(table):
    datum = country("czechia", crs="EPSG:5514")
    day, log = datum.broadcast(DAY), (gga(50.08, 14.42), rmc(50.08, 14.42))
    stream = b"".join(day.frames(day.cell(50.08, 14.42)))
    for source in ({"datum": datum}, {"rtcm": stream, "map": Map(5514)}):
        (row,) = table(*log, **source).rows
        expected = pyproj.Transformer.from_crs(4156, 5514).transform(row["lat"], row["lon"])
        assert (float(row["easting"]), float(row["northing"])) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("code", "fits"), [(25832, True), (23032, False), (32632, False)])
def test_a_map_must_be_on_the_casters_datum(table, code, fits):
    run = table(gga(), rmc(), rtcm=frames(), map=Map(code))
    assert bool(run.rows[0]["easting"]) == fits
    assert fits or f"not a map of the caster's datum, '{DANGO.target_frame}'" in run.error


@pytest.mark.parametrize(
    ("frame", "code", "fits"),
    [
        ("EST97", 3301, True),
        ("PL-ETRF2000+PL-EVRF2007-NH", 2180, True),
        ("ERGNSS", 25830, True),
        ("BEREF2011", 3812, True),
        ("NAD83(2011) current epoch", 6539, True),  # In feet.
        ("BEREF2011", 31370, False),
        ("ETRF2000", 28992, False),
        ("GDA2020", 28356, False),
        ("NAD83(CSRS)v8", 22410, False),
    ],
)
def test_the_catalogue_knows_the_maps_whose_names_do_not_show_their_frame(frame, code, fits):
    assert _is_on(Map(code), frame) == fits
