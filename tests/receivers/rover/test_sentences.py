"""What a log turns into."""

import csv
import gc
import json
import sys
from dataclasses import replace
from datetime import date

import pyproj
import pytest
from pynmeagps import NMEA_PAYLOADS_GET

import rtcm
from receivers._positions import _sentence_kinds as kinds
from tests.receivers.loop import FRAME, Server, until
from tests.receivers.rover.support import DANGO, DANISH, Run, by_proj, frames, is_near, miss_mm
from tests.receivers.sentences import gga, gll, gns, line, parsed, position, rmc
from tests.support import data
from transforms import DatumSpec, load_datum

HORIZONTAL = (*DANISH[:2], float("nan"))


def helmert(area, projection=None, **parameters):
    zero = dict.fromkeys(
        ["dx_m", "dy_m", "dz_m", "rx_arcsec", "ry_arcsec", "rz_arcsec", "ds_ppm"], 0
    )
    values = {"convention": "position_vector", **zero, **parameters}
    spec = DatumSpec.model_validate({"area": area, "helmert": values, "projection": projection})
    return load_datum("test", specs={"test": spec})


@pytest.mark.parametrize("order", [(gga, rmc, gns, gll), (gll, rmc, gns, gga)])
@pytest.mark.parametrize("short", [False, True])
def test_an_epoch_has_one_dtm_and_one_position_in_any_order(convert, order, short):
    out = convert(*(make() for make in order), short=short).out
    dtm, *fixes = parsed(out)
    assert (dtm.msgID, dtm.datum, dtm.subDatum) == ("DTM", "999", "E" if short else "ETRS89-DK")
    assert dtm.NS + dtm.EW == "SW"
    assert dtm.latOfset / 60 == pytest.approx(55.74 - DANISH[0], abs=1e-8)
    assert [fix.msgID for fix in fixes] == [make.__name__.upper() for make in order]
    assert len({(fix.lat, fix.lon) for fix in fixes}) == 1
    limits_mm = (12, 8) if short else (1, 2.5)
    assert all(is_near(position(f), DANISH, *limits_mm) for f in fixes if hasattr(f, "alt"))
    assert (max(map(len, out.splitlines(keepends=True))) <= 82) == short


@pytest.mark.parametrize(
    ("lat", "lon"), [(-33.5, -70.5), (-33.5, 151.2), (40.7, -74), (1e-5, 1e-5)]
)
def test_any_talker_and_hemisphere_agrees_with_proj(convert, lat, lon):
    datum = helmert([lon - 1, lat - 1, lon + 1, lat + 1], dx_m=3, dy_m=-4, dz_m=-5)
    expected = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=GRS80 +step +proj=helmert +x=3 +y=-4 +z=-5"
        " +step +inv +proj=cart +ellps=GRS80"
    ).transform(lon, lat, 94)
    dtm, fix = parsed(convert(gga(lat, lon, talker="GA"), datum=datum).out)
    assert dtm.talker == fix.talker == "GA"
    assert is_near(position(fix), (expected[1], expected[0], expected[2]), 0.1, 0.1)


@pytest.mark.parametrize(
    "sentence",
    [rmc(), gll(), gga(altitude=""), gga(separation=""), gga(altitude="", separation="")],
)
def test_without_a_height_the_position_is_transformed_and_no_height_leaves(convert, sentence):
    fix = parsed(convert(sentence, epoch=2026.97).out)[1]
    assert is_near((fix.lat, fix.lon, 0), HORIZONTAL)
    assert getattr(fix, "alt", "") == getattr(fix, "sep", "") == ""


def test_a_large_shift_needs_the_height_and_finds_it_later_in_the_epoch(convert):
    datum = helmert([10, 54, 14, 57], dx_m=500)
    run = convert(rmc(), rmc(time="120001"), gga(time="120001"), datum=datum)
    alone, first = parsed(run.out, "RMC")
    assert (alone.status, alone.lat) == ("V", "")
    assert "needs the height" in run.said
    assert first.lat == parsed(run.out, "GGA")[0].lat != ""


def test_physical_heights_go_in_the_altitude_with_the_matching_separation(convert):
    datum = load_datum("dango-dvr90", grids=data("geodesy/grids"))
    (fix,) = parsed(convert(gga(), rmc(), datum=datum).out, "GGA")
    assert is_near((fix.lat, fix.lon, fix.alt), by_proj(55.74, 12.5, 94, 2026.97, dvr90=True)[0])
    # The rest of the way to NKG2020 travels with the geoid, and cannot be told from it.
    assert fix.alt + fix.sep == pytest.approx(DANISH[2], abs=0.022)


SAFE = line("GPGSV,1,1,01,05,40,083,46") + line("GNVTG,84.4,T,,M,0.1,N,0.2,K,F")
MAKERS = line("PUBX,00,120000.00,5544.4,N,01230.0,E") + line("GPGGK,120000,201226,5544.4,N") + FRAME
STANDARD = (
    line("GNDTM,W84,,0.0,N,0.0,E,0.0,W84")
    + line("GNGMP,120000.00,UTM,32U,6180000.0,720000.0,FF,18,0.7,58.0,36.0,,")
    + line("GPRMA,A,5544.4,N,01230.0,E,,,0.1,84.4,,")
    + line("GPWPL,5544.4,N,01230.0,E,HOME")
    + line("GPGGA,120000.00,55.7400,N,12.5000,E,1,12,1.0,58.0,M,36.0,M,,")
    + gga().replace(b"GN", b"GP")
    + gga()[:40]
)


@pytest.mark.parametrize("keep", [False, True])
def test_only_what_holds_no_position_passes_unless_makers_records_are_asked_for(convert, keep):
    run = convert(SAFE, MAKERS, STANDARD, rmc(), keep_proprietary=keep)
    passed, dtm, rest = run.out.partition(b"$GNDTM,999")
    assert passed == SAFE + MAKERS * keep
    assert [message.msgID for message in parsed(dtm + rest)] == ["DTM", "RMC"]
    assert "latitude is not ddmm" in run.said
    assert "2 damaged sentences" in run.said


def test_no_sentence_in_which_pynmeagps_knows_a_coordinate_is_passed():
    with_coordinates = {kind for kind, fields in NMEA_PAYLOADS_GET.items() if "'LA'" in str(fields)}
    assert {"GGA", "RMB"} <= with_coordinates
    standard = {kind for kind in with_coordinates if len(kind) == 3}
    assert standard <= kinds.NEVER_PASSED | kinds.REWRITTEN
    assert not kinds.WITHOUT_POSITION & (kinds.NEVER_PASSED | kinds.REWRITTEN)


def test_the_rovers_own_output_is_not_transformed_twice(convert):
    run = convert(convert(gga(), rmc()).out)
    assert "applies a datum itself (999)" in run.error
    assert [message.lat for message in parsed(run.out)] == ["", ""]


def test_outside_the_area_there_is_no_fix_and_one_reason(convert):
    outside = [make(48, 16, f"12000{n}") for n in range(1, 5) for make in (gga, rmc)]
    run = convert(gga(), rmc(), *outside)
    assert [(fix.quality, fix.lat, fix.alt) for fix in parsed(run.out, "GGA")[1:]] == [
        (0, "", "")
    ] * 4
    assert run.said.count("outside") == 1
    assert "1 of 5 epochs" in run.said
    assert run.error is None


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        (b"", "no NMEA sentences"),
        (SAFE, "no usable GGA"),
        (gga().replace(b"55", b"56"), "right checksum"),
    ],
)
def test_a_useless_log_fails_with_the_cause(convert, log, cause):
    assert cause in convert(log).error


def test_each_fix_is_transformed_for_its_own_day(convert):
    run = convert(gga(), rmc(day="010725"), gga(time="120001"), line("GPZDA,120001,01,07,2028,,"))
    truth = by_proj(55.74, 12.5, 94, [2025.497, 2028.499])
    assert all(map(is_near, map(position, parsed(run.out, "GGA")), truth))
    assert "warning" not in run.said


def test_a_missing_date_and_a_mismatch_are_reported_once(convert):
    for options, count in (({}, 1), ({"rtcm": frames()}, 1), ({"epoch": 2026.969}, 0)):
        assert convert(gga(), gga(time="120001"), **options).said.count("today is assumed") == count
    log = rmc(day="201224"), rmc(time="120001", day="201224")
    for options in ({"rtcm": frames()}, {"epoch": 2026.969}):
        said = convert(*log, **options).said
        assert said.count("from 2024-12-20 but the messages are from 2026-12-20") == 1
        assert "46.0 mm" in said


def test_an_rtcm_file_is_read_to_its_end_and_never_waited_for(convert):
    stream = frames(date(2025, 1, 1)) + FRAME * 10_000 + frames()
    assert is_near(position(parsed(convert(gga(), rmc(), rtcm=stream).out)[1]), DANISH)
    assert "waiting for transformation" in convert(gga(), rtcm=FRAME, wait_s=1000).error


def test_tables_have_a_row_an_epoch_with_projected_coordinates(convert, tmp_path):
    datum = helmert([8, 54, 13, 58], "EPSG:25832", dx_m=1)
    log = rmc(), gga(), gll(), gga(48, 16, "120001"), rmc(time="120002.5")
    run = convert(*log, to=("a.CSV", "b.jsonl", "c.geojson"), datum=datum)
    rows = list(csv.DictReader(run.out.decode().splitlines()))
    lines = list(map(json.loads, (tmp_path / "b.jsonl").read_text().splitlines()))
    features = json.loads((tmp_path / "c.geojson").read_text())["features"]
    assert [(row["time"], row["fix"], bool(row["h"])) for row in rows] == [
        ("12:00:00.000", "float", True),
        ("12:00:01.000", "none", False),
        ("12:00:02.500", "float", False),
    ]
    assert (lines[1]["lat"], lines[1]["easting"]) == (None, None)
    assert "outside" in lines[1]["reason"]
    first = lines[0]
    assert 100 < miss_mm((first["lat"], first["lon"], 0), (55.74, 12.5, 0))[0] < 1000
    utm = pyproj.Proj(25832)(first["lon"], first["lat"])
    assert (first["easting"], first["northing"]) == pytest.approx(utm, abs=0.001)
    assert float(rows[0]["northing"]) == first["northing"]
    assert features[0]["geometry"]["coordinates"] == [first["lon"], first["lat"], first["h"]]
    assert [len(feature["geometry"]["coordinates"]) for feature in features] == [3, 2]


def test_a_datum_name_from_a_stream_stays_text_in_a_spreadsheet(convert):
    message = replace(rtcm.decode(frames(name="dango-2024")), target_name="=1+1\n")
    out = convert(gga(), rtcm=rtcm.encode(message), to=("out.csv",)).out
    assert [row["datum"] for row in csv.DictReader(out.decode().splitlines())] == ["'=1+1\\n"]


def test_a_live_receiver_runs_in_flat_memory(reactor, tmp_path):
    receiver, out = Server(reactor), tmp_path / "out.csv"
    run = Run(reactor, out, nmea=f"tcpcli://127.0.0.1:{receiver.port}", datum=DANGO)
    until(reactor, lambda: receiver.clients)
    blocks = []
    for minute in range(5):
        times = [f"12{minute:02}{n / 10:04.1f}" for n in range(600)]
        lines = (
            make(55 + float(time) % 1000 / 500, 10, time) for time in times for make in (rmc, gga)
        )
        receiver.clients[0].transport.write(b"".join(lines))
        until(reactor, lambda: f"12:{minute:02}:59.900" in out.read_text())  # noqa: B023
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    assert run.stop() is None
    assert blocks[-1] - blocks[1] < 600  # One object kept for each epoch would be 1,800.
