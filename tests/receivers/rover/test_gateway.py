"""The gateway against a real caster, both on one reactor."""

import json
import os
import socket
import time
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

import rtcm
from caster import Caster, Config
from tests.receivers.loop import FRAME, Server, skip_time, until
from tests.receivers.rover.support import DANISH, DAY, NOON_S, Run, by_proj, frames, is_near
from tests.receivers.sentences import gga, line, parsed, position, rmc
from tests.support import data, free_port
from transforms import decimal_year, load_datum

YES = b"ICY 200 OK\r\n\r\n"


@pytest.fixture
def serve(reactor):
    casters = []

    def serve(datum="dango", today=lambda: DAY, **top):
        mounts = {"DK": {"datum": datum}, "PAID": {"datum": datum, "users": ["anna"]}}
        users = {"anna": {"password": "secret"}}
        config = {"listen": ["127.0.0.1:0"], "mounts": mounts, "users": users, **top}
        casters.append(Caster(Config.from_dict(config), reactor, today=today))
        casters[-1].start()
        return casters[-1], f"127.0.0.1:{casters[-1].ports[0]}"

    yield serve
    for caster in casters:
        caster.stop()


def write_log(path, track):
    times = (f"12{n // 60:02}{n % 60:02}" for n in range(len(track)))
    pairs = zip(track, times, strict=True)
    epochs = b"".join(make(*at, time) for at, time in pairs for make in (rmc, gga))
    path.write_bytes(line("GPTXT,01,01,02,simulated") + epochs)
    return path


class Live:
    """A gateway with a receiver on TCP."""

    def __init__(self, reactor, tmp_path, **options):
        self.reactor, self.out, self.receiver = reactor, tmp_path / "live.nmea", Server(reactor)
        self.out.write_bytes(b"")
        self.url = f"tcpcli://127.0.0.1:{self.receiver.port}"
        outputs = options.pop("outputs", ())
        self.run = Run(reactor, self.out, *outputs, nmea=self.url, **options)

    def fix(self, day="201226", **place):
        """What comes out for one more epoch."""
        size = self.out.stat().st_size
        until(self.reactor, lambda: self.receiver.clients and not self.receiver.clients[-1].gone)
        self.receiver.clients[-1].transport.write(rmc(day=day, **place) + gga(**place))
        until(self.reactor, lambda: b"GGA" in self.out.read_bytes()[size:])
        return parsed(self.out.read_bytes()[size:], "GGA")[0]

    def first_fix(self, **options):
        deadline = time.monotonic() + 30
        while not (fix := self.fix(**options)).quality:
            assert time.monotonic() < deadline, self.run.said
            time.sleep(0.01)
        return position(fix)


def test_a_log_waits_for_every_small_patch_and_once_outside(reactor, serve, tmp_path):
    _, place = serve("dango-dvr90", grids=data("geodesy/grids"))
    inside = np.linspace([55.3, 9.0], [56.3, 10.0], 45).tolist()
    track = [(48, 16)] * 3 + inside[:20] + [(48, 16), inside[0]] * 20 + inside[20:]
    log, out = write_log(tmp_path / "log", track), tmp_path / "out"
    run = Run(reactor, out, nmea=log, caster=f"ntrip://{place}/DK", wait_s=60)
    assert run.finish() is None
    fixes = parsed(out.read_bytes(), "GGA")
    assert [bool(fix.quality) for fix in fixes] == [lat > 50 for lat, _ in track]
    truth = by_proj(*np.transpose([at for at in track if at[0] > 50]), 94, 2026.97, dvr90=True)
    assert all(map(is_near, [(f.lat, f.lon, f.alt) for f in fixes if f.quality], truth))
    assert run.said.splitlines() == [
        "no fix: the point is outside the transformation's area of validity",
        "65 of 88 epochs transformed",
    ]


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("mount", "cause"), [("PAID", "user name or password"), ("NONE", "mountpoint not found")]
)
def test_a_refusal_is_one_line_and_spares_the_output(
    reactor, serve, tmp_path, mount, cause, version, live
):
    _, place = serve()
    out = tmp_path / "out.csv"
    out.write_text("yesterday")
    nmea = f"tcpsvr://:{free_port()}" if live else write_log(tmp_path / "log", [(55, 10)])
    caster = f"ntrip://anna:wrong@{place}/{mount}"
    run = Run(reactor, out, nmea=nmea, caster=caster, ntrip_version=version, wait_s=1000)
    assert run.finish().startswith(f"ntrip://{place}/{mount}: ")
    assert cause in run.finish()
    assert (run.said, out.read_text()) == ("", "yesterday")


def test_a_log_gives_up_on_an_absent_caster(reactor, tmp_path):
    caster = f"ntrip://127.0.0.1:{free_port()}/DK"
    log = write_log(tmp_path / "log", [(55, 10)])
    run = Run(reactor, tmp_path / "out", nmea=log, caster=caster, wait_s=60)
    until(reactor, lambda: run.gateway._runner._source.state == "caster lost")
    skip_time(reactor, 60)
    assert (run.finish(), run.said) == (f"{caster}: connection refused", "")


def test_a_patch_that_never_comes_is_waited_for_once(reactor, tmp_path):
    server = Server(reactor, YES + rtcm.Framer().feed(frames())[0])
    log = write_log(tmp_path / "log", [(55 + n / 100, 10) for n in range(200)])
    caster = f"ntrip://127.0.0.1:{server.port}/DK"
    run = Run(reactor, tmp_path / "out", nmea=log, caster=caster, wait_s=25)
    until(reactor, lambda: server.clients and b"\n$GPGGA" in server.clients[0].data)
    skip_time(reactor, 25)
    assert "nothing was transformed: waiting for a residual patch" in run.finish()
    assert run.said.count("waited 25 s for messages; --wait") == 1


def test_a_piped_log_that_is_stopped_while_it_waits_says_so(reactor, tmp_path):
    server, pipe = Server(reactor, YES), tmp_path / "pipe"
    os.mkfifo(pipe)
    with pipe.open("r+b", buffering=0) as writer:
        writer.write(rmc() + gga())
        caster = f"ntrip://127.0.0.1:{server.port}/DK"
        run = Run(reactor, tmp_path / "out", nmea=pipe, caster=caster, wait_s=1000)
        until(reactor, lambda: server.clients and b"$GPGGA" in server.clients[0].data)
        assert run.stop() == f"{pipe}: stopped before the end of the log"


def test_an_old_log_is_warned_of_though_the_caster_sends_no_dated_patch(reactor, tmp_path):
    skip_time(reactor, NOON_S - reactor.seconds())
    server, log = Server(reactor, YES + frames(name="dango-2024")), tmp_path / "log"
    log.write_bytes(rmc(day="201224") + rmc(time="120001"))
    caster = f"ntrip://127.0.0.1:{server.port}/DK"
    run = Run(reactor, tmp_path / "out", nmea=log, caster=caster, wait_s=60)
    assert run.finish() is None
    assert run.said.splitlines() == [
        "warning: the positions are from 2024-12-20 but the messages are from 2026-12-20, "
        "which can cost 46.0 mm at 23 mm a year",
        "2 of 2 epochs transformed",
    ]


def test_the_cache_serves_its_own_caster_only_and_not_for_ever(reactor, serve, tmp_path):
    caster, place = serve()
    log, out, cache = write_log(tmp_path / "log", [(55.74, 12.5)]), tmp_path / "out", tmp_path / "c"

    def start(login="anna:secret@", mount="PAID", wait_s=60):
        caster = f"ntrip://{login}{place}/{mount}"
        return Run(reactor, out, nmea=log, caster=caster, cache_dir=cache, wait_s=wait_s)

    assert start().finish() is None
    online = out.read_bytes()
    (saved,) = cache.iterdir()
    assert "secret" not in saved.read_text()
    assert "password" in start("anna:wrong@").finish()
    caster.stop()
    reactor.iterate(0)
    offline = start()
    assert (offline.finish(), out.read_bytes()) == (None, online)
    assert "using the cached messages" in offline.said
    assert start(mount="DK", wait_s=0.2).finish().startswith(f"ntrip://{place}/DK: ")
    assert start("bo:secret@", wait_s=0.2).finish().startswith(f"ntrip://{place}/PAID: ")
    skip_time(reactor, 31 * 86400)
    assert "too old" in start(wait_s=0.3).finish()


def test_a_cache_does_not_stand_in_for_a_caster_that_sends_no_datum(reactor, tmp_path):
    server = Server(reactor, YES + frames())
    options = {"caster": f"ntrip://127.0.0.1:{server.port}/DK", "cache_dir": tmp_path / "cache"}
    log = write_log(tmp_path / "log", [(55.74, 12.5)])
    assert Run(reactor, tmp_path / "out", nmea=log, **options).finish() is None
    server.reply = YES + FRAME
    live = Live(reactor, tmp_path, corrections_to=tmp_path / "ssr", **options)
    until(reactor, lambda: (tmp_path / "ssr").exists() and (tmp_path / "ssr").read_bytes() == FRAME)
    skip_time(reactor, 5)
    assert live.fix().quality == 0
    live.run.stop()


def test_live_there_is_no_fix_until_the_patch_has_come(reactor, tmp_path):
    server = Server(reactor, YES)
    live = Live(reactor, tmp_path, caster=f"ntrip://127.0.0.1:{server.port}/DK")
    assert [live.fix().quality for _ in range(50)] == [0] * 50
    until(reactor, lambda: server.clients and b"$GPGGA" in server.clients[0].data)
    server.clients[0].transport.write(frames())
    assert is_near(live.first_fix(), DANISH)
    assert server.clients[0].data.count(b"$GPGGA") <= 5
    skip_time(reactor, 1)
    live.fix(lat=55.745)
    until(reactor, lambda: b",5544.70000,N," in server.clients[0].data)
    assert live.run.stop() is None
    assert live.run.said.count("no fix") == 1


def test_the_status_has_the_receivers_age_and_no_fix_once_its_positions_stop(reactor, tmp_path):
    server = Server(reactor, YES + frames() + FRAME)
    skip_time(reactor, NOON_S - reactor.seconds())
    live = Live(reactor, tmp_path, caster=f"ntrip://127.0.0.1:{server.port}/DK")
    live.run.gateway._runner._console.is_terminal = True
    live.first_fix()
    until(reactor, lambda: "float (18) | caster connected | age 4.0 s" in live.run.said)
    for _ in range(3):
        size = live.out.stat().st_size
        live.receiver.clients[-1].transport.write(line("GPGSV,1,1,01,05,40,083,46"))
        until(reactor, lambda: live.out.stat().st_size > size)  # noqa: B023
        skip_time(reactor, 4)
    until(reactor, lambda: "receiver silent | caster connected" in live.run.said)
    live.run.stop()
    assert live.run.said.count("no positions; check the receiver") == 1


def test_midnight_gives_neither_a_wrong_fix_nor_a_gap(reactor, serve, tmp_path):
    datum = load_datum("dango")
    eve = date(2027, 1, 1)
    days = (eve + timedelta(number) for number in range(1, 20))
    old = datum.broadcast(eve).frames()[0]
    morrow = next(day for day in days if datum.broadcast(day).frames()[0] != old)
    eve = morrow - timedelta(1)
    today = [eve]
    _, place = serve(today=lambda: today[0])
    cache = tmp_path / "cache"
    live = Live(reactor, tmp_path, caster=f"ntrip://{place}/DK", cache_dir=cache)
    truth = np.ravel(datum.exact_geographic(55.74, 12.5, 94, 2027 + eve.day / 365))
    assert is_near(live.first_fix(day=f"{eve:%d%m%y}", time="235959"), truth)
    today[0] = morrow
    renewed = datum.broadcast(morrow).frames()[0].hex()

    def is_renewed():
        skip_time(reactor, 2)
        assert is_near(position(live.fix(day=f"{morrow:%d%m%y}", time="000000")), truth)
        return any(renewed in path.read_text() for path in cache.glob("*.json"))

    until(reactor, is_renewed)
    assert is_renewed()
    assert live.run.stop() is None
    assert "warning" not in live.run.said


def test_a_stalled_consumer_delays_no_other(reactor, tmp_path):
    port = free_port()
    live = Live(reactor, tmp_path, datum=load_datum("dango"), outputs=[f"tcpsvr://:{port}"])
    live.fix()
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        stalled.connect(("127.0.0.1", port))
        live.fix()
        live.receiver.clients[0].transport.write(gga() * 2000)
        until(reactor, lambda: live.out.read_bytes().count(b"GGA") == 2002)
        live.run.gateway.stop()
        skip_time(reactor, 3)
        assert live.run.finish() is None


def test_a_burst_from_a_live_receiver_reaches_a_quick_consumer_whole(reactor, tmp_path):
    consumer = Server(reactor)
    outputs = [f"tcpcli://127.0.0.1:{consumer.port}"]
    live = Live(reactor, tmp_path, datum=load_datum("dango"), outputs=outputs)
    until(reactor, lambda: consumer.clients)
    live.fix(day="010725")
    live.receiver.clients[0].transport.write(gga() * 1500)
    until(reactor, lambda: consumer.clients[0].data.count(b"GGA") >= 1500)
    live.run.stop()
    assert live.run.said.count("for the receiver's date, 2025-07-01") == 1


def test_a_receiver_that_missed_the_week_roll_over_is_transformed_for_today(reactor, tmp_path):
    live = Live(reactor, tmp_path, datum=load_datum("dango"))
    today = datetime.fromtimestamp(reactor.seconds(), UTC)
    fix = live.fix(day=f"{today - timedelta(weeks=1024):%d%m%y}")
    live.run.stop()
    assert is_near(position(fix), *by_proj(55.74, 12.5, 94, [decimal_year(today)]))
    assert "1024 weeks old" in live.run.said


def test_a_log_waits_for_a_network_consumer(reactor, tmp_path):
    consumer = Server(reactor)
    log = write_log(tmp_path / "log", [(55, 10)] * 1000)
    run = Run(
        reactor, f"tcpcli://127.0.0.1:{consumer.port}#csv", nmea=log, datum=load_datum("dango")
    )
    assert run.finish() is None
    until(reactor, lambda: consumer.clients[0].gone)
    assert consumer.clients[0].data.count(b",float,") == 1000


def test_a_log_that_reaches_no_output_fails(reactor, tmp_path):
    log, absent = write_log(tmp_path / "log", [(55, 10)]), f"serial://{tmp_path}/absent"
    options = {"nmea": log, "datum": load_datum("dango"), "wait_s": 0.01}
    assert Run(reactor, absent, **options).finish() == f"{log}: no output took any of it"
    assert Run(reactor, absent, tmp_path / "out", **options).finish() is None


def test_a_full_disk_is_reported_and_spares_the_other_outputs(reactor, tmp_path):
    log = write_log(tmp_path / "log", [(55, 10)] * 500)
    run = Run(reactor, "/dev/full", tmp_path / "out", nmea=log, datum=load_datum("dango"))
    assert run.finish() == "/dev/full: no space left on device"
    assert len(parsed((tmp_path / "out").read_bytes(), "GGA")) == 500


def test_the_parameter_service_is_used_cached_and_outlived(reactor, serve, tmp_path):
    skip_time(reactor, NOON_S - reactor.seconds())
    caster, place = serve(listen=["127.0.0.1:0", {"address": "127.0.0.1:0", "parameters": "dango"}])
    url, cache = f"http://{place}/datums/dango.json", tmp_path / "cache"
    log, out = write_log(tmp_path / "log", [(55.74, 12.5)]), tmp_path / "out.jsonl"
    for service in (url, f"tcpcli://127.0.0.1:{caster.ports[1]}"):
        run = Run(reactor, out, nmea=log, datum=service, cache_dir=cache)
        assert run.finish() is None
        assert "without residuals" in run.said
        row = json.loads(out.read_text())
        assert is_near((row["lat"], row["lon"], row["h"]), DANISH, 6.3, 21.2)
    caster.stop()
    assert "refused" in Run(reactor, out, nmea=log, datum=url).finish()
    live = Live(reactor, tmp_path, datum=url, cache_dir=cache)
    assert live.first_fix() == pytest.approx((row["lat"], row["lon"], row["h"]), abs=1e-9)
    skip_time(reactor, 31 * 86400)
    until(reactor, lambda: len(live.receiver.clients) > 1)
    assert live.fix().quality == 0
    assert "too old" in live.run.said
    live.run.stop()
