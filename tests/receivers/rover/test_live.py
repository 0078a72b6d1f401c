"""A live receiver: how long its epochs wait, and what the user and the caster are told."""

import pytest
from twisted.internet.task import Clock

from receivers._positions import PositionReader
from receivers.rover._record_wait import RecordWait
from tests.receivers.loop import Server, until
from tests.receivers.positions.records import gst, quectel, unicore
from tests.receivers.rover.support import DANGO, Run, frames
from tests.receivers.sentences import gga, line, parsed, rmc


@pytest.fixture
def live(reactor, tmp_path):
    def live(**options):
        receiver, outputs = Server(reactor), (tmp_path / "out.nmea", tmp_path / "out.csv")
        run = Run(reactor, *outputs, nmea=f"tcpcli://127.0.0.1:{receiver.port}", **options)
        until(reactor, lambda: receiver.clients)
        run.send = receiver.clients[0].transport.write
        run.nmea, run.csv = (path.read_bytes for path in outputs)
        return run

    return live


def test_the_wait_counts_from_an_epochs_first_record_and_ends_within_100_ms():
    clock, reader, given_up = Clock(), PositionReader(look_ahead=False), []
    wait = RecordWait(clock, reader, lambda: given_up.append(clock.seconds()))
    for record in (gga(station="9901"), rmc(), gst()):
        reader.feed(record)
        wait.watch()
        clock.pump([0.01] * 3)
    clock.pump([0.01] * 20)
    assert len(given_up) == 1
    assert 0.06 < given_up[0] <= 0.1001


def test_an_epoch_whose_last_record_never_comes_still_leaves(reactor, live):
    run = live(datum=DANGO)
    run.send(gga(55.741, station="9901") + unicore() + gga(55.741, time="120001", station="9901"))
    until(reactor, lambda: run.nmea().count(b"GGA") == 2)
    assert [fix.quality for fix in parsed(run.nmea(), "GGA")] == [5, 0]
    run.stop()


def test_a_row_gets_the_gst_that_follows_its_gga_or_does_without(reactor, live):
    run = live(datum=DANGO)
    run.send(gga() + gst() + gga(time="120001") + gst("120001", 0.6, 0.8) + gga(time="120002"))
    until(reactor, lambda: run.csv().count(b"float") == 3)
    assert [row.split(b",")[15] for row in run.csv().splitlines()[1:]] == [
        b"0.5000",
        b"1.0000",
        b"",
    ]
    run.stop()


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({}, "HAS converging, 0.86 m (30) |"),
        ({"max_sigma_m": 0.2}, "no fix: HAS converging, 0.86 m"),
    ],
)
def test_the_status_line_has_the_solution_and_its_sigma(reactor, live, options, status):
    run = live(datum=DANGO, **options)
    run.gateway._runner._console.is_terminal = True
    run.send(quectel() + quectel(second=1))
    until(reactor, lambda: status in run.said)
    run.stop()


def test_the_caster_gets_the_receivers_own_quality_even_of_an_epoch_with_no_fix(reactor, live):
    caster = Server(reactor, b"ICY 200 OK\r\n\r\n" + frames())
    run = live(caster=f"ntrip://127.0.0.1:{caster.port}/DK", rtk="refuse")
    until(reactor, lambda: "connected" in run.said)
    run.send(line("GNGGA,120000,5544.4,N,01230.0,E,4,31,0.55,58.0,M,36.0,M,1.0,0123"))
    until(reactor, lambda: b"$GPGGA" in caster.clients[0].data)
    (sent,) = parsed(caster.clients[0].data.partition(b"\r\n\r\n")[2])
    assert (sent.quality, sent.numSV, sent.HDOP, sent.alt, sent.sep) == (4, 31, 0.55, 58, 36)
    run.stop()
