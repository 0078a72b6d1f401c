import pyproj
import pytest

from receivers.nmea import Sentence
from tests.datumcast.in_process import document, output, refused, run
from tests.receivers.rover.support import by_proj
from tests.receivers.sentences import gga, rmc
from tests.support import ROOT, data, datumcast

TOKYO = "-3961905.2046,3348992.8024,3698212.4790"
# A place in ITRF2020 on 2026-12-21, and where PROJ's NKG2020 puts it.
ITRF, NATIONAL = "55.74,12.5,94", "55.7399942313,12.4999893474,93.9672"
LOG = b"".join(
    Sentence(tuple(text.split(","))).encode()
    for text in (
        "GNRMC,000000.00,A,5544.4,N,01230.0,E,0,0,211226,,,F",
        "GNGGA,000000.00,5544.4,N,01230.0,E,5,9,1,58.0,M,36.0,M,,",
    )
)


def offset_m(*options, log=LOG):
    return max(map(abs, document("assess", "-", *options, stdin=log)["mean_error_m"].values()))


def test_a_real_solution_as_table_and_plot(tmp_path):
    options = (data("has/ppp/g5_reference.pos"), "--truth", TOKYO)
    horizontal = document("assess", *options)["error_95_m"]["horizontal"]
    lines = output("assess", *options, "--plot", tmp_path / "plot.png").splitlines()
    assert lines[3].split()[4:] == [f"{horizontal:.3f}", "m", "0.200", "m", "missed"]
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_known_point_may_be_in_either_frame():
    assert offset_m("--truth", ITRF) == 0
    assert offset_m("--truth", "55 44 24 N;12 30 0 E;94,0") == 0
    assert offset_m("--truth", NATIONAL, "--truth-frame", "national") < 0.002
    assert offset_m("--truth", NATIONAL, "--datum", "dango") < 0.002
    assert "same frame?" in run("assess", "-", "--truth", NATIONAL, stdin=LOG).stderr


def test_the_rovers_own_output_is_known_to_be_national(tmp_path):
    (tmp_path / "in.nmea").write_bytes(LOG)
    log = datumcast("rover", "--nmea", tmp_path / "in.nmea", "--datum", "dango").stdout
    assert offset_m("--truth", NATIONAL, log=log) < 0.002
    assert offset_m("--truth", ITRF, "--truth-frame", "itrf", log=log) < 0.0002


def test_a_drive_is_plotted_as_a_track(tmp_path):
    drive = ROOT / "examples" / "rover" / "drive.nmea"
    assert document("assess", drive, "--plot", tmp_path / "plot.svg")["moving"]
    assert "simulated" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("truth", "cause"),
    [("55.74,12.5", "neither"), ("55,74,12,5,94", "neither"), ("55.74,12.5,nan", "not a number")],
)
def test_a_bad_known_point(truth, cause):
    assert cause in refused("assess", "-", "--truth", truth, stdin=LOG)


@pytest.mark.parametrize("choice", [("--crs", "EPSG:25832+5799"), ("--datum", "EPSG:25832+5799")])
def test_the_known_point_may_be_on_the_map_and_above_the_sea(tmp_path, choice):
    (tmp_path / "log").write_bytes(gga() + rmc())
    lat, lon, height = by_proj(55.74, 12.5, 94, 2026.97, dvr90=True)[0]
    truth = ",".join(map(str, (*pyproj.Proj(25832)(lon, lat), height)))
    grids = data("geodesy/grids")
    report = document("assess", tmp_path / "log", "--truth", truth, *choice, "--grids", grids)
    assert list(report["mean_error_m"].values()) == pytest.approx([0, 0, 0], abs=0.002)
