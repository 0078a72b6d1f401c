"""`rover --raw`, against the known place of a real antenna."""

import csv
import io
import math
import socket
import subprocess

import pytest

from receivers.baking import Baker
from tests.caster.harness import caster
from tests.datumcast.in_process import refused
from tests.receivers.has.captures import G5
from tests.receivers.ppp import g5
from tests.support import DATUMCAST, data, datumcast, refusal, running
from transforms import GRS80, fit_rigid, load_datum, read_datums

NATIONAL_XYZ_M = [a + b for a, b in zip(g5.ANTENNA_XYZ_M, g5.SHIFT_M, strict=True)]


@pytest.fixture
def tokyo(tmp_path):
    (tmp_path / "tokyo.toml").write_text(g5.DATUM)
    return "--config", tmp_path / "tokyo.toml", "--datum", "tokyo"


@pytest.fixture
def minute(tmp_path):
    (tmp_path / "minute.rtcm3").write_bytes(b"".join(g5.msm(60)))
    return tmp_path / "minute.rtcm3"


@pytest.fixture
def plain(tmp_path):
    (tmp_path / "plain.rtcm3").write_bytes(b"".join(g5.corrections(7)))
    return tmp_path / "plain.rtcm3"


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


def test_a_baked_stream_is_not_transformed_twice(tmp_path, tokyo, minute, plain):
    fit = fit_rigid(load_datum("tokyo", specs=read_datums(tokyo[1])[0]), 2026.44)
    baker, baked = Baker(fit), tmp_path / "baked.rtcm3"
    baker.add_ephemerides(g5.corrections())  # So that both streams have the same satellites.
    baked.write_bytes(b"".join([*fit.frames, *baker.bake(g5.corrections(7))]))
    by_datum = track("--raw", minute, "--caster", plain, *tokyo)[-1]
    by_baking = track("--raw", minute, "--caster", baked)[-1]
    assert by_baking["datum"] == by_datum["datum"]
    assert math.dist(xyz_m(by_baking), xyz_m(by_datum)) < 0.005  # The datum moves it by 1.15 m.
    twice = datumcast("rover", "--raw", minute, "--caster", baked, *tokyo)
    assert twice.returncode == 1
    assert b"leave out --datum" in twice.stderr.splitlines()[-1]


def test_a_live_receiver(tokyo, plain):
    with socket.create_server(("127.0.0.1", 0)) as receiver:
        receiver.settimeout(60)
        stream = f"tcpcli://127.0.0.1:{receiver.getsockname()[1]}"
        command = [*DATUMCAST, "rover", "--raw", stream, *tokyo, "--epoch", "2026-06-11"]
        with running(command, stdout=subprocess.PIPE) as rover, receiver.accept()[0] as line:
            line.sendall(plain.read_bytes() + b"".join(g5.msm(30)))
            gga = next(text for text in rover.stdout if b"GGA,235940" in text).split(b",")
    assert gga[2].startswith(b"3539.98")
    assert gga[6] == b"2"


def test_a_log_without_observations_says_what_to_turn_on(tokyo):
    result = datumcast("rover", "--raw", data("receivers/zed-f9p-gst.nmea"), *tokyo)
    assert "UBX-RXM-RAWX" in refusal(result)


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
