"""Track files: their formats, and what a restart does to them."""

import json
import subprocess

import pytest

from receivers.rover import RoverError
from tests.receivers.loop import Server, until
from tests.receivers.rover.support import DANGO, DANISH, Run, is_near
from tests.receivers.sentences import gga, rmc
from tests.support import ROOT, program

MORNING = rmc() + gga()
EVENING = rmc(time="180000") + gga(time="180000")
SUFFIXES = ["nmea", "csv", "jsonl", "geojson", "gpx", "kml"]


def by_gdal(path, *layer):
    command = [program("ogr2ogr"), "-f", "GeoJSON", "/vsistdout/", path, *layer]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["features"]


@pytest.mark.parametrize(("name", "layer"), [("a.gpx", ["track_points"]), ("a.kml", [])])
def test_gdal_reads_a_continued_track_with_its_datum(convert, tmp_path, name, layer):
    convert(MORNING, gga(48, 16, "120001"), to=[name])
    convert(EVENING, to=[name], append=True)
    first, second = by_gdal(tmp_path / name, *layer)
    lon, lat = first["geometry"]["coordinates"][:2]
    assert is_near((lat, lon, DANISH[2]), DANISH)
    assert "ETRS89-DK" in str(first["properties"])
    assert "18:00:00" in str(second["properties"])


@pytest.mark.parametrize("suffix", [each for each in SUFFIXES if each != "gpx"])
def test_two_runs_with_append_give_the_file_of_one(convert, suffix):
    convert(MORNING, to=[f"a.{suffix}"], append=True)
    continued = convert(EVENING, to=[f"a.{suffix}"], append=True).out
    assert continued == convert(MORNING, EVENING, to=[f"b.{suffix}"]).out


@pytest.mark.parametrize("suffix", ["csv", "geojson", "jsonl", "nmea"])
def test_a_track_of_the_first_release_is_continued(convert, tmp_path, suffix):
    old = (ROOT / f"tests/stored/version-1/track.{suffix}").read_bytes()
    (tmp_path / f"a.{suffix}").write_bytes(old)
    run = convert(EVENING, to=[f"a.{suffix}"], append=True)
    assert run.out.startswith(old[:-4])
    assert len(run.out) > len(old)
    if suffix == "csv":
        assert {row.count(b",") for row in run.out.splitlines()} == {12}
        assert "its own columns" in run.said
    if suffix == "geojson":
        assert len(json.loads(run.out)["features"]) == 3


def test_a_file_that_a_power_cut_left_is_not_made_worse(convert, tmp_path):
    names = ["a.csv", "a.geojson"]
    convert(MORNING, to=names)
    cut = [(tmp_path / name).read_bytes()[:-20] for name in names]
    for name, content in zip(names, cut, strict=True):
        (tmp_path / name).write_bytes(content)
    run = convert(EVENING, to=names, append=True)
    assert run.out.startswith(cut[0] + b"\n2026-12-20,18:00")
    assert [path.read_bytes() for path in tmp_path.glob("a-*.geojson")] == [cut[1]]
    assert len(json.loads((tmp_path / "a.geojson").read_text())["features"]) == 1


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_another_kind_of_file_is_not_continued(convert, tmp_path, suffix):
    (tmp_path / f"a.{suffix}").write_text("name,lat,lon\n")
    with pytest.raises(RoverError, match="--append cannot continue it"):
        convert(MORNING, to=[f"a.{suffix}"], append=True)
    assert (tmp_path / f"a.{suffix}").read_text() == "name,lat,lon\n"


def test_a_live_rover_moves_each_old_track_aside_unless_it_writes_nothing(reactor, tmp_path):
    out = tmp_path / "today.csv"
    out.write_text("morning")
    for log in (b"", MORNING, EVENING):
        receiver = Server(reactor)
        run = Run(reactor, out, nmea=f"tcpcli://127.0.0.1:{receiver.port}", datum=DANGO)
        until(reactor, lambda: receiver.clients)  # noqa: B023
        receiver.clients[0].transport.write(log)
        until(reactor, lambda: not log or b"float" in out.read_bytes())  # noqa: B023
        assert run.stop() is None
        assert ("the old file is now today-" in run.said) == bool(log)
        assert log or [path.read_text() for path in tmp_path.iterdir()] == ["morning"]
    noon, morning = sorted(path.read_text() for path in tmp_path.glob("today-*.csv"))
    assert (morning, "12:00:00" in noon, "18:00:00" in out.read_text()) == ("morning", True, True)
