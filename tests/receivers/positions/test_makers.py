"""Real records, read by us and by each maker's parser from PyPI."""

import io
import math
from datetime import date, datetime, timedelta

import pytest
from novatel_edie.oem import FileParser
from pynmeagps import NMEAReader
from pysbf2 import SBFReader
from pyubx2 import UBXReader
from pyunigps import UNIReader

from receivers._framing import Scanner
from receivers._positions._gps_time import utc_of
from receivers._positions._makers import make_formats, read_quectel
from receivers.nmea import Splitter
from tests.receivers.positions.records import (
    nav_pvt,
    nav_sig,
    novatel,
    pvt_geodetic,
    quectel,
    read,
    reports,
    unicore,
)
from tests.receivers.sentences import gga, line
from tests.support import data


def sample(name):
    return data(f"receivers/{name}").read_bytes()


def theirs(parser, name, identity):
    messages = (message for _, message in parser(io.BytesIO(sample(name)), quitonerror=0))
    return [message for message in messages if message and message.identity == identity]


def ours(name, form, record):
    found = Scanner(make_formats()).feed(sample(name), final=True)
    return [each for kind, each in found if kind.name == form and each.name == record]


def instant(report):
    return datetime.fromisoformat(report.day.isoformat()) + timedelta(seconds=report.time_s)


def by_gps(week, week_ms, leap_s):
    return datetime(1980, 1, 6) + timedelta(weeks=week, milliseconds=week_ms, seconds=-leap_s)


def assert_place(fix, lat, lon, h, degrees=1e-9, metres=1e-4):
    assert (fix.lat_deg, fix.lon_deg) == pytest.approx((lat, lon), abs=degrees, rel=0)
    assert fix.h_m == pytest.approx(h, abs=metres)


@pytest.mark.parametrize(
    ("name", "epochs", "index", "when", "place", "solution", "sigmas"),
    [
        ("um980-has-converged.bin", 3, 0, "2026-04-04 10:59:39",
         (13.73183667908, 100.64473888432, 5.2345 - 30.8309), "has", (0.0454, 0.0514, 0.1264)),
        ("um981-gll-west.nmea", 2, 0, "2026-02-24 13:00:58",
         (53.4505998242, -2.2402445260, 87.9792), "single", None),
        ("lg290p-has-converging.nmea", 3, 0, "2026-04-15 08:10:15",
         (49.19484985, 2.47995352, 56.7180 + 44.6858), "has", (0.8449, 0.7692, 0.9451)),
        ("lg290p-sbas-float-fixed.nmea", 3, -1, "2026-09-29 16:35:09.4",
         (13.73182825, 100.64473792, 4.2214 - 30.8495), "rtk", (0.0056, 0.0064, 0.0166)),
        ("mosaic-g5-standalone.sbf", 2, 0, "2026-07-03 09:15:40",
         (13.731836015, 100.644732725, -24.3195), "single", (1.3161, 1.1719, 2.6345)),
        ("mosaic-g5-rtk-fixed.sbf", 2, 0, "2026-07-03 10:01:22",
         (13.731839803, 100.644720499, -22.5113), "rtk", (0.0035, 0.0035, 0.01)),
        ("zed-x20p-nav.ubx", 2, 0, "2025-08-25 19:38:20",
         (53.450692471, -2.240230001, 86.3724), "single", (1.8996, 1.8996, 2.8003)),
        ("zed-f9p-rtk-float.ubx", 10, 0, "2022-10-11 11:04:24",
         (47.1290927, 15.2120430, 869.207), "unknown", (0.2284, 0.2284, 0.545)),
        ("zed-f9p-gst.nmea", 29, 0, "2019-04-12 00:39:56",
         (-45.8775671667, 170.5001113333, 16.0), "single", (2.3, 3.5, 4.0)),
        ("novatel-oemv.gps", 49, -1, "2009-12-18 23:07:30",
         (35.872993257, 138.389660375, 964.2825 + 39.2503), "sbas", (1.5018, 0.9166, 2.1304)),
    ],
)  # fmt: skip
def test_each_real_log_gives_its_known_values(name, epochs, index, when, place, solution, sigmas):
    found = read(sample(name))
    report, epoch = found[index]
    assert len(found) == epochs
    assert instant(report) == datetime.fromisoformat(when)
    # Under RTK the Quectel's position is its GGA's, which is rounded otherwise.
    assert_place(report.fix, *place, *((5e-9, 1e-3) if "fixed.nmea" in name else ()))
    assert epoch.quality.solution == solution
    assert epoch.quality.sigmas == (sigmas and pytest.approx(sigmas, abs=1e-4))


def test_a_log_of_pages_has_times_and_no_position():
    first = ours("zed-x20p-e6-timegps.ubx", "u-blox UBX", "NAV-PVT")
    assert min(instant(each) for each in first if each.day) == by_gps(2408, 588792000, 18)
    assert read(sample("zed-x20p-e6-timegps.ubx")) == []


@pytest.mark.parametrize("form", ["Unicore binary", "Unicore text"])
@pytest.mark.parametrize("record", ["PPPNAV", "BESTNAV"])
def test_unicore_against_pyunigps(form, record):
    name = "um980-has-converged.bin"
    expected = theirs(UNIReader, name, record)
    assert len(expected) == 3
    for mine, other in zip(ours(name, form, record), expected, strict=True):
        assert_place(mine.fix, other.lat, other.lon, other.hmsl + other.undulation, 1e-11)
        assert instant(mine) == by_gps(other.wno, other.tow, other.leapsecond)
        sigmas = other.latstd, other.lonstd, other.hmslstd
        assert mine.quality.sigmas == pytest.approx(sigmas, abs=1e-4)
        assert (mine.quality.age_s, mine.satellites) == (other.diffage, other.numsolnsvs)
        assert (mine.quality.station, mine.quality.converged) == ("9901", True)


@pytest.mark.parametrize(
    ("name", "form"),
    [("novatel-oemv.gps", "NovAtel binary"), ("um980-has-converged.bin", "NovAtel text")],
)
def test_bestpos_against_novatel_edie(name, form):
    parser = FileParser(str(data(f"receivers/{name}")))
    expected = [each for each in parser if getattr(each, "name", "") == "BESTPOS"]
    assert len(expected) >= 3
    for mine, other in zip(ours(name, form, "BESTPOS"), expected, strict=True):
        if int(other.solution_status):
            assert (mine.fix, mine.day) == (None, None)
            continue
        h_m = other.orthometric_height + other.undulation
        assert_place(mine.fix, other.latitude, other.longitude, h_m, 1e-11)
        sigmas = other.latitude_std_dev, other.longitude_std_dev, other.height_std_dev
        assert mine.quality.sigmas == pytest.approx(sigmas)
        assert (mine.quality.station, mine.satellites) == (other.base_id, other.num_soln_svs)


@pytest.mark.parametrize("name", ["lg290p-has-converging.nmea", "lg290p-sbas-float-fixed.nmea"])
def test_quectel_against_pynmeagps(name):
    sentences = [each for each in Splitter().feed(sample(name)) if each.fields[0].endswith("NAV")]
    assert len(sentences) >= 3
    for sentence in sentences:
        mine, other = read_quectel(sentence), NMEAReader.parse(sentence.encode())
        assert_place(mine.fix, other.lat, other.lon, other.alt + other.sep)
        assert instant(mine) == by_gps(other.wn, other.tow, other.leapsec)
        assert mine.quality.sigmas == (other.latstd, other.lonstd, other.altstd)


def test_a_quectel_names_sbas_float_and_fixed():
    found = read(sample("lg290p-sbas-float-fixed.nmea"))
    assert [(r.fix.quality, e.quality.solution, e.quality.on_base) for r, e in found] == [
        (2, "sbas", False),
        (5, "rtk", True),
        (4, "rtk", True),
    ]


@pytest.mark.parametrize(
    ("name", "record"), [("zed-f9p-rtk-float.ubx", "NAV-PVT"), ("zed-x20p-nav.ubx", "NAV-HPPOSLLH")]
)
def test_ublox_against_pyubx2(name, record):
    for (mine, epoch), other in zip(
        read(sample(name)), theirs(UBXReader, name, record), strict=True
    ):
        assert_place(mine.fix, other.lat, other.lon, other.height / 1000, 1e-11, 1e-6)
        assert mine.fix.altitude_m == pytest.approx(other.hMSL / 1000)
        assert mine.time_s == (other.iTOW / 1000 - 18) % 86400
        sigmas = epoch.quality.sigmas
        assert (sigmas.horizontal_m, sigmas.up_m) == pytest.approx(
            (other.hAcc / 1e3, other.vAcc / 1e3)
        )


@pytest.mark.parametrize("name", ["mosaic-g5-standalone.sbf", "mosaic-g5-rtk-fixed.sbf"])
def test_septentrio_against_pysbf2(name):
    found = read(sample(name))
    for (mine, epoch), other in zip(found, theirs(SBFReader, name, "PVTGeodetic"), strict=True):
        assert_place(mine.fix, *map(math.degrees, (other.Latitude, other.Longitude)), other.Height)
        assert mine.satellites == other.NrSV
        assert epoch.quality.sigmas.horizontal_m == pytest.approx(other.HAccuracy / 2, abs=0.005)
        if "rtk" in name:
            assert (epoch.quality.station, epoch.quality.age_s) == ("33", other.MeanCorrAge)


def test_a_gll_with_a_minus_is_west_or_south():
    first, second = (epoch for _, epoch in read(sample("um981-gll-west.nmea")))
    assert len({report.fix[:2] for report in reports([first])}) == 1
    assert len(reports([second])) == 2
    ((report, _),) = read(line("GNGLL,-530.0,S,-12215.0,W,100000.00,A,A"))
    assert report.fix[:2] == (-5.5, -122.25)
    assert read(line("GNGLL,5330.0,N,-0215.0,E,100000.00,A,A")) == []


@pytest.mark.parametrize(
    ("log", "solution", "converged", "on_base", "digit"),
    [
        (unicore(kind="PPP_CONVERGING"), "has", False, False, 2),
        (unicore(kind="PPP_AR", station="9959"), "ppp", True, False, 5),
        (unicore("BESTNAV", "NARROW_INT", station="12"), "rtk", None, True, 4),
        (unicore("BESTNAV", "PSRDIFF", station="12"), "unknown", None, True, 2),
        (novatel("PPPPOS", "PPP_BASIC_CONVERGING"), "ppp", False, False, 2),
        (novatel(kind="INS_RTKFLOAT", station="1"), "rtk", None, True, 5),
        (quectel(7), "has", True, False, 5),
        (quectel(7, station="9001"), "ppp", True, False, 5),
        (quectel(5, name="PQTMNAV", datum=""), "has", None, False, 2),
        (nav_pvt() + nav_sig(0, 12, 12), "has", None, False, 5),
        (nav_sig(7) + nav_pvt(carrier=2), "ppp", None, False, 4),
        (nav_pvt() + nav_sig(4, 0), "rtk", None, True, 5),
        (nav_pvt(carrier=2), "rtk", None, True, 4),
        (nav_pvt(carrier=0) + nav_sig(1), "sbas", None, False, 2),
        (gga(station="0000") + nav_pvt() + nav_sig(12), "has", None, False, 5),
        (gga(station="0000") + nav_pvt(), "rtk", None, True, 5),
        (pvt_geodetic(), "ppp", None, False, 5),
        (pvt_geodetic(5, 19), "rtk", None, True, 5),
        (gga(quality=2, station="9002"), "has", False, False, 2),
        (gga(quality=2, station="0136"), "unknown", None, False, 2),
        (gga(quality=2, station="0001"), "unknown", None, True, 2),
        (gga(), "unknown", None, False, 5),
        (gga(quality=4), "rtk", None, True, 4),
    ],
    ids=range(23),
)
def test_the_solution_is_named(log, solution, converged, on_base, digit):
    ((report, epoch),) = read(log)
    quality = epoch.quality
    assert (quality.solution, quality.converged, quality.on_base) == (solution, converged, on_base)
    assert (report.fix.quality, report.time_s) == (digit, 43200)
    assert_place(report.fix, 55.74, 12.5, 94, 1e-7)


@pytest.mark.parametrize(
    "log",
    [
        unicore(status="INSUFFICIENT_OBS"),
        unicore(lat=91),
        quectel(0),
        nav_pvt(gnssFixOk=0),
        nav_pvt(fixType=5),
        pvt_geodetic(0),
        pvt_geodetic(Error=1),
        pvt_geodetic(Height=-2e10),
    ],
    ids=range(8),
)
def test_a_record_without_a_position_is_a_dated_epoch_with_no_fix(log):
    ((report, _),) = read(log)
    assert (report.fix, report.day) == (None, date(2026, 12, 20))


def test_gps_time_has_the_leap_seconds_of_its_day():
    assert utc_of(1562, 515265, None) == (date(2009, 12, 18), 83250)
    assert utc_of(2450, 10, None) == (date(2026, 12, 19), 86392)
    assert utc_of(2450, 19, 19) == (date(2026, 12, 20), 0)
    assert utc_of(0, 10, 18) == utc_of(2450, float("nan"), 18) == (None, None)
