import pytest

from tests.datumcast.in_process import document, output, refused, run
from tests.support import data

AREA = ("--area", "8,54.5,15.3,57.8")


@pytest.fixture
def grids():
    return "--grids", data("geodesy/grids")


@pytest.fixture
def stations():
    files = data("geodesy/dk_cors_itrf2014.csv"), data("geodesy/dk_cors_etrs89.csv")
    return "--stations", *files, "--frame", "ITRF2014", "--epoch", 2022.9301


def by_method(result, key):
    return {row["method"]: list(row[key].values()) for row in result["methods"]}


def test_the_known_errors_at_the_danish_stations(stations, grids):
    rms = by_method(document("validate", *stations, *grids), "rms_mm")
    assert rms["none"] == pytest.approx([580, 591, 30], abs=0.5)
    assert rms["DANGO as published"] == pytest.approx([22.1, 17.5, 6.2], abs=0.05)
    assert rms["DANGO + plate motion"] == pytest.approx([3.6, 3.2, 6.2], abs=0.05)
    assert rms["NKG2020"] == pytest.approx([2.8, 3.4, 5.1], abs=0.05)
    assert rms["7 parameters fitted to these"] == pytest.approx([2.1, 2.7, 5.3], abs=0.05)


def test_the_known_errors_over_denmark(grids):
    first = by_method(document("validate", *AREA, *grids, "--epoch", 2024.192), "worst_mm")
    assert first["DANGO as published"] == pytest.approx([5.1, 11.1], abs=0.05)
    options = ("--epoch", 2026.97, "--spacing", 1200, "--spacing", 2040)
    worst = by_method(document("validate", *AREA, *grids, *options), "worst_mm")
    assert worst["DANGO as published"] == pytest.approx([66.8, 20.9], abs=0.05)
    assert worst["DANGO + plate motion"] == pytest.approx([6.3, 21.2], abs=0.05)
    assert worst["7 parameters fitted to the area"] == pytest.approx([3.9, 7.1], abs=0.05)
    # These two depend on where the nodes fall, and so on the rounding of each residual.
    assert worst['dango at 1200"'] == pytest.approx([0.52, 0.76], abs=0.06)
    assert worst['dango at 2040"'] == pytest.approx([0.58, 1.13], abs=0.06)


def test_frozen_parameters_drift_with_the_plate(tmp_path):
    result = document("validate", "--years", 2025, 2029, "--plot", tmp_path / "drift.svg")
    rows = {
        (row["method"], row["epoch"]): row["worst_mm"]["horizontal"] for row in result["methods"]
    }
    speed = (rows["DANGO as published", 2029] - rows["DANGO as published", 2027]) / 2
    assert speed == pytest.approx(24, abs=1)
    assert rows["DANGO + plate motion + 1023", 2029] < 1
    assert "DANGO + plate motion" in (tmp_path / "drift.svg").read_text()


def test_recorded_messages_are_judged_at_the_epoch_asked_for(tmp_path):
    (tmp_path / "m.rtcm").write_bytes(run("messages", "--epoch", 2026.97).stdout_bytes)
    options = ("validate", "--rtcm", tmp_path / "m.rtcm", "--epoch")
    assert document(*options, 2026.97, "--plot", tmp_path / "map.png")["worst_mm"]["horizontal"] < 1
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert document(*options, 2027.97)["worst_mm"]["horizontal"] == pytest.approx(24, abs=1.5)
    assert "no value in this area" in refused(*options, 2026.97, "--area", "0,0,1,1")
    partial = run(*options, 2026.97, "--area", "7.5,54.3,23.5,58")
    assert "of the area has no result" in partial.stderr


def test_a_geoid_datum_is_measured_with_its_geoid(grids):
    result = document("validate", "--datum", "dango-dvr90", *grids, "--area", "12,55.5,12.6,56")
    assert "dango-dvr90" in result["reference"]
    assert 0.3 < result["worst_mm"]["vertical"] < 2.5


def test_austria_against_its_official_grids(tmp_path):
    frames = [data(f"rtcm/real/at_bev_{kind}.rtcm").read_bytes() for kind in (1021, 1023)]
    (tmp_path / "m").write_bytes(b"".join(frames))
    (tmp_path / "a").write_text("name,lat,lon,h\nP,48.0003,15.9994,400\nfar,47,15,400")
    (tmp_path / "b").write_text(
        "name,lat,lon,h\nP,48.0007917338,16.0005400996,354.2055\nfar,47,15,1"
    )
    options = ("--rtcm", tmp_path / "m", "--stations", tmp_path / "a", tmp_path / "b")
    near, far = document("validate", *options, "--physical-heights")["stations"]
    assert near["residual_mm"] == pytest.approx({"east": -0.7, "north": 8.6, "up": 3.2}, abs=0.1)
    assert far["residual_mm"] is None
    assert "no result for far" in run("validate", *options, "--physical-heights").stderr


def test_the_table_lists_methods_and_stations(stations):
    lines = [line.split() for line in output("validate", *stations).splitlines()]
    assert ["DANGO", "as", "published", "2022.930", "22.1", "17.5", "6.2"] in [w[:7] for w in lines]
    assert lines[-1][0] == "TEJH"


def test_stations_without_an_epoch_get_a_warning(stations):
    assert "--epoch" in run("validate", *stations[:3]).stderr


def test_an_epoch_column_dates_the_stations(tmp_path, grids):
    header, *rows = data("geodesy/dk_cors_itrf2014.csv").read_text().splitlines()
    dated = tmp_path / "dated.csv"
    dated.write_text("\n".join([f"{header},epoch", *(f"{row},2022.9301" for row in rows)]))
    known = data("geodesy/dk_cors_etrs89.csv")
    result = document(
        "validate", "--datum", "nkg2020", "--stations", dated, known, "--frame", "IGS14", *grids
    )
    assert list(result["rms_mm"].values()) == pytest.approx([2.8, 3.4, 5.1], abs=0.1)
