"""Every kind of file that a released version stored still opens, and gives what it gave then."""

import csv
import io
import shutil
import socket

import pytest

from tests.datumcast.in_process import document, output, run
from tests.support import ROOT, datumcast

DAY = ("--epoch", "2026-12-20")
CACHED_PORT = 28998  # It is part of the cache's key.


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "tests/stored/version-1", tmp_path / "stored")
    monkeypatch.chdir(folder)
    return folder


def assert_first_point(text, lat, lon, h):
    """To about half a millimetre."""
    row = next(csv.DictReader(io.StringIO(text)))
    assert float(row["lat"]) == pytest.approx(lat, abs=5e-9)
    assert float(row["lon"]) == pytest.approx(lon, abs=8e-9)
    assert float(row["h"]) == pytest.approx(h, abs=5e-4)


@pytest.mark.parametrize("name", ["caster.toml", "datum.toml"])
def test_a_configuration_is_valid(name):
    result = datumcast("serve", "--check", name)
    assert result.returncode == 0
    assert f"{name} is valid" in result.stderr.decode()


@pytest.mark.parametrize(
    ("options", "point"),
    [
        ("--config caster.toml --datum shifted", (55.7860941504, 12.5230894068, 74.17239)),
        ("--config datum.toml --datum OURS", (55.7860942095, 12.5230893149, 74.17059)),
        ("--datum parameters.json", (55.7860942047, 12.5230893230, 74.16959)),
        ("--rtcm messages.hex", (55.7860942329, 12.5230893395, 74.16686)),
    ],
)
def test_a_datum_moves_a_point_as_it_did(options, point):
    assert_first_point(output("transform", "point.csv", *options.split(), *DAY), *point)


def test_json_lines_give_the_same_frames(stored):
    frames = bytes.fromhex((stored / "messages.hex").read_text())
    assert run("encode", "messages.jsonl").stdout_bytes == frames


def test_a_rover_starts_from_its_cache():
    with socket.socket() as closed:  # Held without listening, so that only the cache can serve.
        closed.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        closed.bind(("127.0.0.1", CACHED_PORT))
        result = datumcast(
            *("rover", "--nmea", "receiver.nmea", "--out", "-#csv"),
            *("--caster", f"ntrip://127.0.0.1:{CACHED_PORT}/DK"),
            *("--cache", "cache", "--max-age", 36500),
        )
    assert result.returncode == 0, result.stderr
    assert_first_point(result.stdout.decode(), 55.7860955111, 12.5230547561, 74.0929)


def test_a_csv_track_goes_back_to_the_receivers_position():
    back = output("transform", "track.csv", "--inverse", *DAY)
    assert_first_point(back, 55 + 47.16607669 / 60, 12 + 31.38392500 / 60, 38.026 + 36.1)


def test_an_nmea_track_is_assessed():
    report = document("assess", "track.nmea")
    assert report["epochs"] == 2
    assert report["reference"]["lat_deg"] == pytest.approx(55.78614565, abs=5e-9)
