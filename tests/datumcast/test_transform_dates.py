"""Each row at its own date, and no file transformed twice."""

import csv
import re
from datetime import date, timedelta

import numpy as np
import pytest
from pyproj import Transformer, datadir

from tests.datumcast.in_process import output, refused, run
from tests.support import data
from transforms import decimal_year

LYNGBY = "55.7861,12.5231,74.2"
NKG = ("--datum", "nkg2020")


def rows(text, *options):
    return list(csv.DictReader(output("transform", "-", *options, stdin=text).splitlines()))


def places(text, *options):
    return np.array(
        [[float(row[key]) for key in ("lat", "lon", "h")] for row in rows(text, *options)]
    )


def dated(title, *cells):
    return f"lat,lon,h,{title}\n" + "".join(f'{LYNGBY},"{cell}"\n' for cell in cells)


def on(day, *options):
    return places(f"lat,lon,h\n{LYNGBY}", "--epoch", day, *options)[0]


def assert_within_mm(found, expected, mm):
    assert abs((found - expected) * [111e6, 62.6e6, 1e3]).max() < mm


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("date", "2023-06-13"),
        ("Dato", "13.06.2023"),
        ("Dato", "1.6.2023"),
        ("Datum", "13-06-2023"),
        ("date", "6/13/2023 1:05 PM"),
        ("date", "2023/06/13"),
        ("date", "20230613"),
        ("date", "13-Jun-23"),
        ("date", "13. juni 2023 kl. 12:00"),
        ("date", "Tuesday, June 13, 2023"),
        ("date", "Tue Jun 13 12:00:00 CEST 2023"),
        ("date", "2023:06:13 12:00:00"),
        ("Time", "06/13/2023 12:00:00.000 CEST"),
        ("DATE_TIME_UTC", "2023-06-13T12:00:00Z"),
        ("Averaging start", "2023-06-13 12:00:00.0 UTC+02:00"),
        ("esrignss_fixdatetime", "2023-06-13 12:00"),
        ("time", "20230613T120000Z"),
        ("timestamp", "1686657600"),
        ("time", "1686657600000"),
        ("mjd", "60108.5"),
        ("epoch", "2023.4466"),
    ],
)
def test_one_day_in_many_spellings(title, cell):
    day = "2023-06-01" if cell == "1.6.2023" else "2023-06-13"
    assert_within_mm(places(dated(title, cell), *NKG)[0], on(day, *NKG), 0.03)


def test_a_date_may_be_spread_over_columns():
    for titles, cells in (("Year,Month,Day", "2023,6,13"), ("time,date", "12:00:00,2023-06-13")):
        found = places(f"lat,lon,h,{titles}\n{LYNGBY},{cells}", *NKG)
        assert_within_mm(found[0], on("2023-06-13", *NKG), 0.03)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["06/01/2024 12:00:00.000 CEST"], "line 2: .*ambiguous: the day or the month"),
        (["13/06/23"], "ambiguous: any part could be the year"),
        (["45444"], "ambiguous: it counts days or seconds"),
        (["13/06/2023", "06/14/2023"], "line 3: .*is no date"),
        (["2023-06-13", "summer"], "line 3: the date 'summer' is no date"),
        (["2023-06-13", ""], "line 3: the date is empty"),
        (["2023-02-30"], "is no date"),
        (["1970-01-01"], "not between 1980"),
    ],
)
def test_a_doubtful_date_is_refused_with_its_cause(cells, cause):
    assert re.search(cause, refused("transform", "-", *NKG, stdin=dated("date", *cells)))


def test_the_order_of_day_and_month_comes_from_the_user_or_from_another_row():
    for order, day in (("dmy", "2024-01-06"), ("mdy", "2024-06-01")):
        found = places(dated("date", "06/01/2024"), *NKG, "--date-order", order)
        assert_within_mm(found[0], on(day, *NKG), 0.03)
    found = places(dated("date", "06/01/2024", "06/13/2024"), *NKG)
    assert_within_mm(found[0], on("2024-06-01", *NKG), 0.03)


def test_a_time_of_day_is_no_date_and_an_unknown_column_of_dates_is_named():
    assert (places(dated("time", "12:00:00"), *NKG) == places(dated("n", "a"), *NKG)).all()
    assert "dates under Built" in run("transform", "-", stdin=dated("Built", "2001-02-03")).stderr


def test_a_few_days_get_the_messages_that_a_rover_got():
    days = ["2026-06-01", "2019-01-01", "2026-06-01"]
    assert (places(dated("date", *days)) == [on(day) for day in days]).all()


@pytest.mark.parametrize("datum", ["dango", "sweden"])
def test_rows_that_span_years_agree_with_proj_and_come_back(datum):
    grids = data("geodesy/grids")
    datadir.append_data_dir(grids)
    code, place = ("DK", (55.7861, 12.5231, 74.2)) if datum == "dango" else ("SE", (63.8, 20.2, 50))
    days = [date(2027, 1, 1) - timedelta(days=97 * step) for step in range(30)]
    text = "lat,lon,h,date\n" + "".join("{},{},{},{}\n".format(*place, day) for day in days)
    points = [*np.tile(place, (len(days), 1)).T, np.array([decimal_year(day) for day in days])]
    for step in (
        Transformer.from_crs(9989, 9988),
        Transformer.from_crs(9988, 7789),
        Transformer.from_pipeline(f"urn:ogc:def:coordinateOperation:NKG::ITRF2014_TO_{code}"),
        Transformer.from_crs(4936, 4937),
    ):
        points = step.transform(*points)
    options = ("--datum", datum, "--grids", grids)
    assert_within_mm(places(text, *options), np.column_stack(points[:3]), 0.1)
    national = output("transform", "-", *options, stdin=text)
    assert_within_mm(places(national, *options, "--inverse"), place, 0.05)


def test_the_rates_of_a_1301_carry_each_row():
    options = ("--rtcm", data("rtcm/synthetic/1301_itrf2020_etrf2000.rtcm"))
    point = "3920014.3535,342956.8168,5002838.8059"
    both = rows(f"x,y,z,date\n{point},2026-01-01\n{point},2016-01-01", *options)
    (alone,) = rows(f"x,y,z\n{point}", *options, "--epoch", "2016-01-01")
    assert [float(both[1][k]) for k in "xyz"] == pytest.approx(
        [float(alone[k]) for k in "xyz"], abs=2e-5
    )
    assert abs(float(both[0]["y"]) - float(both[1]["y"])) > 0.1


def test_recorded_messages_of_one_day_refuse_other_dates_unless_they_do_not_age(tmp_path):
    (tmp_path / "m").write_bytes(run("messages", "--epoch", "2023-06-13").stdout_bytes)
    text = dated("date", "2023-06-13", "2024-06-13")
    assert "line 3" in refused("transform", "-", "--rtcm", tmp_path / "m", stdin=text)
    frames = [data(f"rtcm/real/at_bev_{kind}.rtcm").read_bytes() for kind in (1021, 1023)]
    (tmp_path / "m").write_bytes(b"".join(frames))
    assert rows("lat,lon,h,date\n48.0003,15.9994,400,01/02/03", "--rtcm", tmp_path / "m")


@pytest.mark.parametrize(
    ("title", "cell", "cause"),
    [
        ("datum", "ETRS89-DK", "transformed twice"),
        ("datum", "ETRS89-DK+DVR90", "transformed twice"),
        ("CRS", "EPSG:25832", "transformed twice"),
        ("CS name", "SWEREF99 TM", "starts from ITRF2020"),
    ],
)
def test_a_file_that_names_a_national_datum_is_refused(title, cell, cause):
    assert cause in refused("transform", "-", stdin=dated(title, cell))
    assert "line 3" in refused("transform", "-", stdin=dated(title, "WGS 84", cell))
    assert rows(dated(title, cell), "--ignore-file-datum")[0][title] == "ETRS89-DK"


def test_a_datum_column_is_used_and_kept_true():
    there = output("transform", "-", stdin=dated("datum", "ITRF93"))
    assert (places(dated("datum", "ITRF93")) == places(dated("n", "a"), "--frame", "ITRF93")).all()
    back = output("transform", "-", "--inverse", stdin=there)
    assert (there.split(",")[-1], back.split(",")[-1]) == ("ETRS89-DK\n", "ITRF2020\n")
    assert "twice" in refused("transform", "-", "--inverse", stdin=back)
    assert rows(dated("frame", "IMG_0012"))[0]["frame"] == "IMG_0012"


def test_the_way_back_from_a_rovers_track_starts_from_its_altitude():
    options = ("--datum", "dango-dvr90", "--grids", data("geodesy/grids"), "--exact")
    (there,) = rows(f"lat,lon,h,H\n{LYNGBY},0", *options)
    assert float(there["h"]) - float(there["H"]) == pytest.approx(36.10, abs=0.01)
    track = "lat,lon,h,altitude,datum\n{lat},{lon},{h},{H},ETRS89-DK+DVR90".format(**there)
    assert_within_mm(places(track, *options, "--inverse")[0], (55.7861, 12.5231, 74.2), 0.05)
