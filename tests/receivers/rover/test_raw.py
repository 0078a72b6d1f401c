"""Positions computed from observations. tests/datumcast/test_rover_raw.py has their accuracy."""

import math
import tomllib

import pytest

from receivers.baking import Baker
from tests.receivers.loop import Server, until
from tests.receivers.ppp import g5
from tests.receivers.rover.support import Run
from tests.receivers.sentences import gga
from transforms import GRS80, DatumSpec, fit_rigid, load_datum


@pytest.fixture(scope="module")
def tokyo():
    spec = DatumSpec.model_validate(tomllib.loads(g5.DATUM)["datums"]["tokyo"])
    return load_datum("tokyo", specs={"tokyo": spec})


def xyz_m(row):
    return GRS80.to_geocentric(*(float(row[column]) for column in ("lat", "lon", "h")))


def test_a_baked_stream_is_not_transformed_twice(table, tokyo):
    fit = fit_rigid(tokyo, 2026.44)
    baker, plain, minute = Baker(fit), g5.corrections(7), g5.msm(60)
    baker.add_ephemerides(g5.corrections())  # So that both streams have the same satellites.
    baked = b"".join([*fit.frames, *baker.bake(plain)])
    by_datum = table(*minute, raw=True, rtcm=b"".join(plain), datum=tokyo).rows[-1]
    by_baking = table(*minute, raw=True, rtcm=baked).rows[-1]
    assert by_baking["datum"] == by_datum["datum"]
    assert math.dist(xyz_m(by_baking), xyz_m(by_datum)) < 0.005  # The datum moves it by 1.15 m.
    assert "leave out --datum" in table(*minute, raw=True, rtcm=baked, datum=tokyo).error


def test_a_live_receiver(reactor, tmp_path, tokyo):
    receiver, out = Server(reactor), tmp_path / "out.nmea"
    stream = f"tcpcli://127.0.0.1:{receiver.port}"
    run = Run(reactor, out, nmea=stream, raw=True, datum=tokyo, epoch=2026.44)
    until(reactor, lambda: receiver.clients)
    receiver.clients[0].transport.write(b"".join(g5.corrections(7) + g5.msm(30)))
    until(reactor, lambda: out.exists() and "GGA,235940" in out.read_text(), timeout=60)
    assert run.stop() is None
    fields = out.read_text().partition("GGA,235940")[2].split(",")
    assert fields[1].startswith("3539.98")
    assert fields[5] == "2"


def test_a_log_without_observations_says_what_to_turn_on(convert):
    assert "UBX-RXM-RAWX" in convert(gga(), raw=True).error


def test_a_caster_that_never_answers_spares_the_output(reactor, convert, tokyo):
    caster = f"ntrip://127.0.0.1:{Server(reactor).port}/HAS"
    log = g5.corrections(2) + g5.msm(20)
    run = convert(*log, raw=True, caster=caster, datum=tokyo, wait_s=0.2)
    assert "no answer" in run.error
    assert run.out is None
