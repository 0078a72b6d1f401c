"""What the command makes of its options, before anything runs."""

import csv
import platform

import platformdirs
import pyproj
import pytest

from datumcast._commands import rover
from tests.datumcast.in_process import refused
from tests.receivers.rover.support import DANISH
from tests.receivers.sentences import gga, rmc
from tests.support import datumcast


def test_auto_and_a_map_from_the_command_line():
    options = ("--datum", "auto", "--crs", "EPSG:25832", "--out", "-#csv")
    result = datumcast("rover", "--nmea", "-", *options, stdin=gga() + rmc())
    (row,) = csv.DictReader(result.stdout.decode().splitlines())
    expected = pyproj.Proj(25832)(DANISH[1], DANISH[0])
    assert (float(row["easting"]), float(row["northing"])) == pytest.approx(expected, abs=0.001)
    assert row["datum"] == "ETRS89-DK"


def test_a_caster_takes_no_height_system():
    options = ("--nmea", "log", "--caster", "rtcm", "--crs", "EPSG:25832+5799")
    assert "a map alone" in refused("rover", *options)


@pytest.mark.parametrize("system", ["Darwin", "Windows"])
def test_the_cache_is_the_systems_unless_the_first_release_left_one(monkeypatch, tmp_path, system):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert rover._default_cache() == tmp_path / "datumcast"
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name, **_: tmp_path / system / name)
    assert rover._default_cache() == tmp_path / system / "datumcast"
    (tmp_path / "datumcast").mkdir()
    assert rover._default_cache() == tmp_path / "datumcast"
