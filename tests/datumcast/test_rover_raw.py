"""`rover --raw`, against the known place of a real antenna."""

import csv
import io
import math

import pytest

from tests.caster.harness import caster
from tests.datumcast.in_process import refused
from tests.receivers.has.captures import G5
from tests.receivers.ppp import g5
from tests.support import data, datumcast
from transforms import GRS80

NATIONAL_XYZ_M = [a + b for a, b in zip(g5.ANTENNA_XYZ_M, g5.SHIFT_M, strict=True)]


@pytest.fixture
def tokyo(tmp_path):
    (tmp_path / "tokyo.toml").write_text(g5.DATUM)
    return "--config", tmp_path / "tokyo.toml", "--datum", "tokyo"


def track(*args):
    result = datumcast("rover", *args, "--out", "-#csv", timeout=150)
    assert result.returncode == 0, result.stderr.decode()
    return list(csv.DictReader(io.StringIO(result.stdout.decode())))


def xyz_m(row):
    return GRS80.to_geocentric(*(float(row[column]) for column in ("lat", "lon", "h")))


def test_a_septentrio_log_alone_is_enough(tokyo):
    rows = track("--raw", data(f"has/sis/{G5}"), "--static", *tokyo)
    assert len(rows) == 900
    assert rows[0]["reason"].startswith("no current corrections")
    assert rows[0]["solution"] != "has"
    last = rows[-1]
    assert (last["date"], last["time"]) == ("2026-06-11", "00:14:12.000")
    assert (last["solution"], last["converged"]) == ("has", "true")
    assert math.dist(xyz_m(last), NATIONAL_XYZ_M) < 0.25


def test_msm_with_corrections_and_datum_from_a_caster(tmp_path):
    source = f'{{ stream = "{data(f"has/sis/{G5}")}", speed = 300, wait_for_rover = true }}'
    with caster(
        tmp_path, f'{g5.DATUM}\n[mounts.HAS]\nsource = {source}\ndatum = "tokyo"'
    ) as server:
        mount = f"ntrip://127.0.0.1:{server.port}/HAS"
        rows = track("--raw", data("has/ppp/g5_f9p_signals.rtcm3"), "--caster", mount)
    assert sum(row["solution"] == "has" for row in rows) >= 880
    assert math.dist(xyz_m(rows[-1]), NATIONAL_XYZ_M) < 0.5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "either --nmea or --raw"),
        ("--raw a --nmea b", "either --nmea or --raw"),
        ("--nmea a --static", "--static goes with --raw"),
        ("--raw a --rtk national", "do not go with --raw"),
    ],
)
def test_options_that_do_not_go_together(options, cause):
    assert cause in refused("rover", "--datum", "dango", *options.split())


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr("receivers.rover._options.find_spec", lambda name: None)
    assert "extra ppp" in refused("rover", "--raw", "a", "--datum", "dango")
