"""Which record is an epoch's position, when it leaves, and that any bytes in any cuts are safe."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from receivers._positions import Notice, PositionReader
from receivers.nmea import parse_sentence, with_position
from tests.receivers.positions.records import (
    gst,
    nav_pvt,
    nav_sig,
    novatel,
    pvt_geodetic,
    quectel,
    read,
    reports,
    unicore,
)
from tests.receivers.sentences import gga, gll, line, rmc

OFF = 55.740005  # 0.56 m north of the PPP records.


def clock(second):
    return f"1200{second:05.2f}"


def off_gga(second=0, **fields):
    return gga(OFF, time=clock(second), **{"station": "9901"} | fields)


def notices(found):
    return [r.text for _, epoch in found for r in epoch.records if isinstance(r, Notice)]


@pytest.mark.parametrize("order", [1, -1])
def test_the_ppp_record_wins_in_every_sentence_and_the_difference_is_told_once(order):
    epochs = [[off_gga(s), rmc(OFF, time=clock(s)), unicore(second=s)][::order] for s in range(3)]
    found = read(*(record for epoch in epochs for record in epoch))
    assert [report.fix.lat_deg for report in reports(e for _, e in found)] == [55.74] * 6
    (notice,) = notices(found)
    assert "GGA is 0.56 m from its PPPNAV (E+0.000 N+0.557 U+0.000 m)" in notice


@pytest.mark.parametrize(
    ("log", "solution"),
    [
        (off_gga(quality=4, station="0123") + unicore(), "rtk"),
        (off_gga(quality=1, station="") + unicore(kind="PPP_CONVERGING"), "single"),
        (off_gga(quality=2, station="") + quectel(2, station=""), "unknown"),
    ],
    ids=["under RTK", "before PPP is in use", "without PPP"],
)
def test_a_ppp_record_does_not_displace_another_solution(log, solution):
    ((report, epoch),) = read(log)
    assert (report.fix.lat_deg, epoch.quality.solution) == (pytest.approx(OFF, abs=1e-9), solution)


@pytest.mark.parametrize("log", [off_gga(), unicore("BESTNAV")], ids=["GGA", "BESTNAV"])
def test_unicores_id_without_pppnav_names_the_command(log):
    assert "PPPNAVA 1" in notices(read(log))[0]


def test_a_gga_that_is_known_to_be_off_is_not_used_between_ppp_records():
    found = read(off_gga(), unicore(), off_gga(0.5), off_gga(1), unicore(second=1), off_gga(30))
    assert ["lacks its PPPNAV" in epoch.fault for _, epoch in found] == [False, True, False, True]
    agreeing = read(gga(station="9901"), unicore(), gga(time=clock(0.5), station="9901"))
    assert ([epoch.fault for _, epoch in agreeing], notices(agreeing)) == (["", ""], [])


@pytest.mark.parametrize("record", [unicore, novatel, quectel, nav_pvt, pvt_geodetic])
def test_every_record_with_a_date_dates_the_epochs_around_it(record):
    found = read(gga(), gga(time=clock(1)), record(second=1), gga(time=clock(2)))
    assert [report.day for report, _ in found] == [date(2026, 12, 20)] * 3


def test_a_dtm_speaks_of_the_epoch_after_it():
    found = read(gga(), line("GNDTM,999,X"), gga(time=clock(1)))
    assert [epoch.quality.receiver_datum for _, epoch in found] == ["", "999"]


def test_sentences_stamped_5_ms_apart_are_one_epoch():
    assert len(read(gll(time="120000.295"), gga(time="120000.30"), rmc(time="120000.295"))) == 1
    assert len(read(gga(time="120000.29"), gga(time="120000.30"))) == 2


def test_a_log_in_utf_16_is_read():
    ((report, _),) = read((off_gga() + unicore()).decode().encode("utf-16"))
    assert report.fix.lat_deg == 55.74


class TestLive:
    def feed(self, *records, **options):
        """The latitudes that leave after each record."""
        self.reader = PositionReader(look_ahead=False, **options)
        return [[r.fix.lat_deg for r in reports(self.reader.feed(each))] for each in records]

    def test_nmea_alone_is_never_held(self):
        epochs = [(rmc(time=clock(s)), gga(time=clock(s)), gst(clock(s))) for s in range(3)]
        out = self.feed(*(record for epoch in epochs for record in epoch))
        assert list(map(len, out)) == [1, 1, 0] * 3
        assert self.reader.awaited_epoch is None

    def test_an_epoch_leaves_with_its_last_record(self):
        out = self.feed(*(make(s) for s in range(3) for make in (off_gga, self.pppnav)))
        assert out[2:] == [[55.74], [55.74], [], [55.74]]

    def test_a_unicore_without_pppnav_is_waited_for_only_once(self):
        assert list(map(len, self.feed(*map(off_gga, range(3))))) == [0, 2, 1]

    def test_a_ppp_record_that_is_always_late_gives_no_fix_only_once(self):
        self.feed(off_gga(), unicore(), off_gga(1))
        assert "lacks its PPPNAV" in self.reader.flush()[0].fault
        (late,) = self.reader.feed(self.pppnav(1))
        assert (late.continues, late.fault, reports([late])[0].fix.lat_deg) == (True, "", 55.74)
        assert (self.reader.feed(off_gga(2)), self.reader.awaited_epoch) == ([], None)
        assert len(reports(self.reader.feed(self.pppnav(2)))) == 1

    def test_an_rmc_waits_for_its_gga_only_where_the_frame_depends_on_it(self):
        assert list(map(len, self.feed(rmc(), gga(), needs_station=True))) == [0, 2]

    def test_a_record_that_ends_in_a_dollar_is_not_held(self):
        frame = next(f for n in range(999) if (f := nav_pvt(hAcc=n)).endswith(b"$"))
        self.feed(frame)
        assert len(reports(self.reader.flush())) == 2

    @staticmethod
    def pppnav(second):
        return unicore(second=second)


RECORDS = [
    make(second=second)
    for second in range(3)
    for make in (off_gga, unicore, novatel, quectel, nav_pvt, pvt_geodetic)
] + [nav_sig(12), gst(), rmc(), line("PSSN,TFM,120000.00,0,1021,,")]
QUICK = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def in_cuts(log, cuts, **options):
    reader, edges = PositionReader(**options), [0, *sorted(cuts), len(log)]
    parts = (log[start:end] for start, end in zip(edges, edges[1:], strict=False))  # noqa: RUF007
    return [epoch for part in parts for epoch in reader.feed(part)] + reader.flush()


@QUICK
@given(st.lists(st.sampled_from(RECORDS), max_size=12), st.lists(st.integers(0, 1500), max_size=40))
def test_a_log_gives_the_same_however_it_is_cut(records, cuts):
    log = b"".join(records)
    assert in_cuts(log, cuts, look_ahead=True) == in_cuts(log, [], look_ahead=True)


@st.composite
def spoilt(draw):
    record = bytearray(draw(st.sampled_from(RECORDS)))
    record[draw(st.integers(0, len(record) - 1))] ^= draw(st.integers(1, 255))
    return bytes(record[: draw(st.integers(1, 400))])


@QUICK
@given(
    st.lists(st.sampled_from(RECORDS) | spoilt() | st.binary(max_size=60), max_size=12),
    st.lists(st.integers(0, 1500), max_size=20),
    st.booleans(),
)
def test_arbitrary_bytes_give_no_position_that_was_not_sent(pieces, cuts, look_ahead):
    for report in reports(in_cuts(b"".join(pieces), cuts, look_ahead=look_ahead)):
        assert round(report.fix.lat_deg, 6) in (55.74, OFF)
        assert report.fix.lon_deg == pytest.approx(12.5, abs=1e-7)
        parse_sentence(with_position(report.sentence, report.fix).encode())
