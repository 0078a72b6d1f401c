"""Which epochs are transformed, which are national already, and which give no fix."""

import pyproj
import pytest

import rtcm
from tests.receivers.positions.records import (
    gst,
    nav_pvt,
    nav_sig,
    novatel,
    pvt_geodetic,
    quectel,
    unicore,
)
from tests.receivers.rover.support import DANISH, DAY, by_proj, frames, is_near
from tests.receivers.sentences import gga, line, parsed, position, rmc
from tests.support import data
from transforms import load_datum

TFM = line("PSSN,TFM,120000.00,0,1021,1023,")
BAKED = rtcm.encode(
    rtcm.Message1302(name="ETRS89-DK", anchor=rtcm.Anchor.PLATE_FIXED, plate=0, links=())
)


def fates(run):
    def fate(row):
        if not row["lat"]:
            return "none"
        place = [float(row[key]) for key in ("lat", "lon", "h")]
        if is_near(place, (55.74, 12.5, 94), 0.01, 0.01):
            return "kept"
        return "moved" if is_near(place, DANISH) else place

    return " ".join(map(fate, run.rows))


def epoch(second, **fields):
    return gga(time=f"12000{second}", **fields) + line(f"GPZDA,12000{second},20,12,2026,,")


RTK_HAS_RTK = (
    epoch(0, quality=4, station="0123"),
    epoch(1, station="9002"),
    epoch(2, station="0123"),
    epoch(3, quality=1),
)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "moved moved none moved"),
        ({"receiver": "quectel"}, "none moved none moved"),
        ({"rtk": "global", "receiver": "quectel"}, "moved moved moved moved"),
        ({"rtk": "national"}, "kept moved kept moved"),
        ({"rtk": "national", "rtcm": frames()}, "kept moved kept moved"),
        ({"rtk": "refuse"}, "none moved none moved"),
    ],
    ids=range(6),
)
def test_epochs_that_rest_on_a_base_follow_the_option(table, options, expected):
    run = table(*RTK_HAS_RTK, **options)
    assert fates(run) == expected
    assert [row["solution"] for row in run.rows] == ["rtk", "has", "rtk", "single"]
    assert (
        run.said.count("as if it were global") == run.said.count("from RTK to PPP") == (not options)
    )
    assert ("--rtk" in run.said) == ("none" in expected)


@pytest.mark.parametrize(
    "log",
    [
        TFM + epoch(0),
        epoch(0) + TFM,
        line("GNDTM,999,A,0.0,N,0.0,E,0.0,W84") + epoch(0),
        pvt_geodetic(datum=30),
        quectel(7, datum="3"),
        novatel(datum="USER"),
    ],
    ids=range(6),
)
def test_a_receiver_that_has_transformed_already_follows_the_option(table, log):
    runs = [table(log, rtk=rtk) for rtk in (None, "refuse", "national", "global")]
    assert list(map(fates, runs)) == ["none", "none", "kept", "moved"]
    assert "--rtk national" in runs[0].error
    assert "but is transformed as --rtk global says" in runs[3].said


def test_a_national_datum_once_shown_ends_the_benefit_of_the_doubt(table):
    unused = line("PSSN,TFM,120001.00,,,,")
    run = table(TFM, epoch(0), unused, epoch(1, quality=4), epoch(2, quality=1))
    assert fates(run) == "none none moved"


def test_tfm_does_not_speak_of_a_block_that_names_its_own_datum(table):
    assert fates(table(TFM, gga(55.739), pvt_geodetic(), rtk="national")) == "moved"


def test_the_dtm_of_an_android_phone_is_overruled_by_the_option_that_is_named(table):
    log = line("GNDTM,P90,,0000.000020,S,00000.000001,E,0.980,W84") + epoch(0, quality=1)
    assert "--ignore-dtm" in table(log).error
    assert fates(table(log, rtk="national")) == "none"
    assert fates(table(log, ignore_dtm=True)) == "moved"


@pytest.mark.parametrize("by_caster", [False, True])
def test_a_national_position_gets_its_map_and_its_geoid_height(table, by_caster):
    datum = load_datum("denmark", crs="EPSG:25832+5799", grids=data("geodesy/grids"))
    day = datum.broadcast(DAY)
    source = (
        {"rtcm": b"".join(day.frames(day.cell(55.74, 12.5)))} if by_caster else {"datum": datum}
    )
    lat, lon, h = DANISH
    log = gga(lat, lon, altitude=f"{h - 36:.4f}", quality=4), rmc(lat, lon)
    (row,) = table(*log, rtk="national", **source).rows
    assert is_near([float(row[key]) for key in ("lat", "lon", "h")], DANISH, 0.02, 0.1)
    projected = float(row["easting"]), float(row["northing"])
    assert projected == pytest.approx(pyproj.Proj(25832)(lon, lat), abs=2e-4)
    # Messages carry the last centimetres of the frame's height together with the geoid.
    expected = by_proj(55.74, 12.5, 94, 2026.97, dvr90=True)[0, 2]
    assert float(row["altitude"]) == pytest.approx(expected, abs=0.022 if by_caster else 0.001)


@pytest.mark.parametrize(
    ("log", "options", "expected"),
    [
        (epoch(0, quality=3), {}, "kept"),
        (nav_pvt() + nav_sig(5), {}, "kept"),
        (epoch(0), {}, "give --rtk national if it does"),
        (epoch(0), {"rtk": "national"}, "kept"),
        (epoch(0, station="9002"), {"rtk": "national"}, "from the satellites"),
        (nav_pvt() + nav_sig(12), {}, "from the satellites"),
        (unicore(station="9959"), {}, "from the satellites"),
        (epoch(0, quality=1), {"rtk": "national"}, "does not use them"),
        (epoch(0, quality=4), {}, "frame is not known"),
    ],
    ids=range(9),
)
def test_a_baked_stream_passes_only_what_was_solved_with_it(table, log, options, expected):
    run = table(log, rtcm=BAKED, **options)
    if expected == "kept":
        assert (fates(run), run.rows[0]["datum"]) == ("kept", "ETRS89-DK")
    else:
        assert fates(run) == "none"
        assert expected in run.error


def test_the_quality_reaches_the_table(table):
    (row,) = table(gga(quality=2, station="9002"), quectel()).rows
    assert list(row.items())[12:] == [
        *{"reason": "", "solution": "has", "converged": "false", "sigma_h": "0.8600"}.items(),
        *{"sigma_v": "0.9400", "age": "5.0", "station": "9002"}.items(),
    ]
    assert row["date"] == "2026-12-20"


def test_max_sigma_needs_a_sigma_within_it(table):
    log = epoch(0), epoch(1), gst("120001", 0.3, 0.41), epoch(2), gst("120002", 0.3, 0.39)
    run = table(*log, max_sigma_m=0.5)
    assert fates(run) == "none none moved"
    assert [row["sigma_h"] for row in run.rows] == ["", "0.5080", "0.4920"]
    assert "turn on its GST" in run.rows[0]["reason"]


@pytest.mark.parametrize("record", [unicore, novatel, quectel, nav_pvt, pvt_geodetic])
def test_a_receiver_without_nmea_gets_rmc_gga_and_gst(convert, record):
    sigmas = {"HAccuracy": 0.2, "VAccuracy": 0.3} if record is pvt_geodetic else {}
    _, made_rmc, made_gga, made_gst = parsed(convert(record(**sigmas)).out)
    assert is_near(position(made_gga), DANISH)
    assert (made_rmc.date, made_rmc.status, made_rmc.lat) == (DAY, "A", made_gga.lat)
    assert made_rmc.time == made_gga.time == made_gst.time
    assert 0 < made_gst.stdLat <= made_gst.stdLong < made_gst.stdAlt < 1


def test_the_receivers_own_sentences_are_not_doubled(convert):
    out = convert(nav_pvt(), rmc(), gga(), gst()).out
    assert [message.msgID for message in parsed(out)] == ["DTM", "RMC", "GGA", "GST"]
