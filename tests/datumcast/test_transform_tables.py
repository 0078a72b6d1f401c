"""Tables as field apps, GIS and CAD programs write them, and on national maps."""

import csv
import io
import tracemalloc

import numpy as np
import pytest
from pyproj import Transformer

from tests.datumcast.in_process import document, output, refused, run
from tests.support import ROOT, data
from transforms.files import FileError, read_toml
from transforms.tables import read_stations
from transforms.tables._numbers import Numbers

NKG = ("--datum", "nkg2020", "--epoch", "2026.97")
# PROJ's NKG2020 for 55.74, 12.5, 94.
LAT, LON, H = 55.7399942313, 12.4999893474, 93.9672
TO_UTM = Transformer.from_crs(4258, 25832)
UTM, DANISH_UTM = TO_UTM.transform(55.74, 12.5), TO_UTM.transform(LAT, LON)
SINEX = """%=SNX 2.02 EUR 15:010:00000 EUR 15:001:00000 15:007:86370 P 00006 2 S
+SOLUTION/ESTIMATE
*INDEX TYPE__ CODE PT SOLN _REF_EPOCH__ UNIT S __ESTIMATED VALUE____ _STD_DEV___
     1 STAX   BUDD  A    1 10:001:00000 m    2 0.351363000000000E+07 .100000E-02
     2 STAY   BUDD  A    1 10:001:00000 m    2 0.778956000000000E+06 .100000E-02
     3 STAZ   BUDD  A    1 10:001:00000 m    2 0.524821000000000E+07 .100000E-02
     4 VELX   BUDD  A    1 10:001:00000 m/y  2 -.140000000000000E-01 .100000E-03
     5 STAX   BUDD  A    2 15:001:00000 m    2 0.351363809640000D+07 .100000E-02
     6 STAY   BUDD  A    2 15:001:00000 m    2 0.778956547000000E+06 .200000E-02
     7 STAZ   BUDD  A    2 15:001:00000 m    2 0.524821652480000E+07 .300000E-02
-SOLUTION/ESTIMATE
%ENDSNX
"""
POS = "% program   : RTKLIB\n%  GPST latitude(deg) longitude(deg) height(m) Q ns\n"


def row(text, *options):
    return next(csv.DictReader(io.StringIO(output("transform", "-", *options, stdin=text))))


def values(found, *titles):
    return [float(found[title]) for title in titles]


def grids():
    return "--grids", data("geodesy/grids")


@pytest.mark.parametrize(
    ("text", "titles"),
    [
        ("X,Y,Z,fid\n12.5,55.74,94,1", "YXZ"),
        ("lat,lon,h,H\n55.74,12.5,94,58", ("lat", "lon", "h")),
        (
            "LATITUDE,LONGITUDE,ELEVATION_MSL,ELLIPSOIDAL_M\n55.74,12.5,58,94",
            ("LATITUDE", "LONGITUDE", "ELLIPSOIDAL_M"),
        ),
    ],
)
def test_the_columns_of_other_programs(text, titles):
    lat, lon, h = values(row(text, *NKG, *grids()), *titles)
    assert (lat, lon) == pytest.approx((LAT, LON), abs=1e-9)
    assert h == pytest.approx(H, abs=1e-4)


def test_every_coordinate_that_is_left_as_it_was_is_named():
    text = "Geometry,Lat,Lon,X,Y,h,Elevation,Antenna height\nPOINT (1 2),55.74,12.5,1,2,94,94,2"
    assert (
        "not transformed: Geometry, X, Y, Elevation\n" in run("transform", "-", stdin=text).stderr
    )
    chosen = row(text, *NKG, "--height-column", "Elevation")
    assert values(chosen, "h", "Elevation") == pytest.approx([94, H], abs=2e-3)


def test_heights_above_sea_level_stay_and_never_meet_a_geoid_twice():
    for title, options in (("Ortho Height", ()), ("H", ("--heights", "sea-level"))):
        text = f"lat,lon,{title}\n55.74,12.5,58"
        assert values(row(text, *NKG, *options), "lat", title) == pytest.approx([LAT, 58], abs=5e-9)
        geoid = ("--datum", "dango-dvr90", "--exact", *grids(), *options)
        assert "a geoid needs ellipsoidal" in refused("transform", "-", *geoid, stdin=text)
    assert "often means above sea level" in run("transform", "-", stdin=text).stderr


@pytest.mark.parametrize(
    "wkt",
    [
        "POINT Z ({0})",
        "LINESTRING Z ({0}, {0})",
        "MULTIPOINT Z (({0}), ({0}))",
        "MULTIPOLYGON Z ((({0}, {0}, {0}, {0}), ({0}, {0}, {0}, {0})), (({0}, {0}, {0}, {0})))",
        "GEOMETRYCOLLECTION Z (POINT Z ({0}), LINESTRING Z EMPTY)",
    ],
)
def test_wkt_keeps_its_shape(wkt):
    moved = "{lon} {lat} {h}".format(**row("lat,lon,h\n55.74,12.5,94", *NKG))
    assert row(f'WKT,name\n"{wkt.format("12.5 55.74 94")}",A', *NKG)["WKT"] == wkt.format(moved)


@pytest.mark.parametrize(
    ("head", "titles"),
    [("Easting,Northing,h", ("Easting", "Northing")), ("X,Y,Z", "XY"), ("E,N,h", "EN")],
)
def test_projected_points_come_back_on_their_map(head, titles):
    text = f"{head}\n{UTM[0]},{UTM[1]},94"
    assert "--input-crs" in refused("transform", "-", stdin=text)
    found = row(text, *NKG, *grids(), "--input-crs", "EPSG:32632")
    assert values(found, *titles) == pytest.approx(DANISH_UTM, abs=3e-4)


def test_a_cad_file_is_read_by_its_letters():
    text, options = f"1,{UTM[1]},{UTM[0]},94.0,IP\n", (*NKG, *grids(), "--input-crs", "25832")
    assert "--input-crs and --columns" in refused("transform", "-", stdin=text)
    cells = output("transform", "-", *options, "--columns", "PNEZD", stdin=text).split(",")
    assert [float(cells[2]), float(cells[1])] == pytest.approx(DANISH_UTM, abs=3e-4)
    assert "look swapped" in refused("transform", "-", *options, "--columns", "PENZD", stdin=text)


def test_a_classical_map_cannot_hold_global_points():
    text = "easting,northing,h\n530000,180000,50"
    assert "national map already" in refused("transform", "-", "--input-crs", 27700, stdin=text)


def test_exact_gives_the_geoid_and_the_map_and_the_way_back():
    options = ("--crs", "EPSG:25832+5799", *grids(), "--epoch", "2026.97")
    found = row("lat,lon,h\n55.74,12.5,94", "--datum", "dango", "--exact", *options)
    assert values(found, "easting", "northing") == pytest.approx(DANISH_UTM, abs=2e-4)
    geoid = f"+proj=vgridshift +grids={data('geodesy/grids/dk_sdfi_dvr90_2023.tif')}"
    height = Transformer.from_pipeline(geoid).transform(LON, LAT, H)[2]
    assert float(found["h"]) == pytest.approx(height, abs=2e-4)
    text = "easting,northing,h\n{easting},{northing},{h}".format(**found)
    back = row(text, "--datum", "dango", "--exact", "--inverse", *options)
    assert values(back, "lat", "lon") == pytest.approx([55.74, 12.5], abs=1e-9)
    assert float(back["h"]) == pytest.approx(94, abs=1e-4)


@pytest.mark.parametrize("choice", [("--datum", "auto"), ("--datum", "EPSG:25832")], ids=str)
def test_the_first_position_chooses_the_country_and_a_second_is_refused(choice):
    berlin = "lat,lon,h\n52.5,11.4,80\n"
    assert row(berlin, *choice)["lat"] == row(berlin, "--datum", "germany")["lat"]
    result = run("transform", "-", *choice, stdin=berlin + "52.2,6.0,50\n")
    chosen, line = result.stderr.splitlines()
    assert (result.exit_code, result.stdout) == (1, "")
    assert "germany" in chosen
    assert "line 3" in line
    assert "netherlands" in line.lower()


def test_a_south_oriented_map_and_one_in_feet_say_so(tmp_path):
    (tmp_path / "c.toml").write_text(
        "".join(
            f"[datums.d{code}]\narea = {area}\nprojection = {code}\n"
            'helmert = { convention = "position_vector", dx_m = 0, dy_m = 0, dz_m = 0 }\n'
            for code, area in ((2053, [28, -27, 30, -25]), (2263, [-75, 40, -73, 41]))
        )
    )
    for code, base, place, titles in (
        (2053, 4148, (-26.2, 28.05), ("westing", "southing")),
        (2263, 4269, (40.7, -74.0), ("easting", "northing")),
    ):
        options = ("--config", tmp_path / "c.toml", "--datum", f"d{code}")
        expected = Transformer.from_crs(base, code).transform(*place)
        for exact in ((), ("--exact",)):
            found = row("lat,lon,h\n{},{},0".format(*place), *options, *exact)
            assert values(found, *titles) == pytest.approx(expected, abs=5e-3)
    assert "US survey foot" in run("transform", "-", *options, stdin="lat,lon,h\n40.7,-74,0").stderr


def test_sinex_gives_each_station_its_last_solution_and_epoch(tmp_path):
    found = row(SINEX, "--datum", "nkg2020", "--frame", "ITRF2014")
    published = [3513638.5607, 778956.1875, 5248216.2477]
    assert values(found, *"xyz") == pytest.approx(published, abs=1e-4)
    (tmp_path / "s.snx").write_text(SINEX)
    stations = read_stations(tmp_path / "s.snx")
    assert (stations.names, stations.epoch) == (("BUDD",), 2015.0)
    assert np.diag(stations.covariance_m2[0]) == pytest.approx([1e-6, 4e-6, 9e-6])
    assert "incomplete" in refused("transform", "-", stdin=SINEX.partition("-SOL")[0])


def test_a_moving_receiver_gives_a_track_whatever_its_comments_hold():
    lines = "".join(
        f"2026/12/21 01:00:0{n}.500 55.74{n} 12.5 94.0 6 9 0.1 0.2 0.2\n" for n in range(3)
    )
    log = POS.encode().replace(b"RTKLIB", b"RTKLIB \x81\xff\0") + lines.encode()
    first, *others = csv.DictReader(output("transform", "-", stdin=log).splitlines())
    assert (first["date"], first["time"], first["quality"]) == ("2026-12-21", "01:00:00.500", "ppp")
    assert values(first, "lat", "lon") == pytest.approx([LAT, LON], abs=2e-8)
    assert [other["datum"] for other in others] == ["ETRS89-DK"] * 2
    standing = POS + lines.splitlines(True)[0] * 3
    counts = [
        output("transform", "-", *flag, stdin=standing).count("\n") for flag in ((), ("--track",))
    ]
    assert counts == [2, 4]


def test_keep_going_passes_rows_without_coordinates():
    text = "name,lat,lon,h\nA,55.74,12.5,94\nB,,,\nC,n/a,12.5,94\nD,55.74,12.5,94\n"
    result = run("transform", "-", "--keep-going", stdin=text)
    _, a, b, c, d = result.stdout.splitlines()
    assert (b, c, d[1:], result.exit_code) == ("B,,,", "C,,,", a[1:], 1)
    assert "line 4: lat 'n/a'" in result.stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("n,lat,lon,h\nA,55.7,12.5,9\nB,55.7,12.5,9\nTotal,111.4,25,18", "line 4: a row of totals"),
        ("n,lat,lon,h\nA,55.7,12.5,9\nB,55.7,12.5,9\n,111.4,25,18", "line 4: a row of totals"),
        ("$GNGGA,120000.00,5547.16607669,N,01231.38392500,E,1,16", "datumcast rover --nmea"),
        ('{"type": "FeatureCollection"}', ".geojson"),
        ("lat,lon,h\n55.7,12.5,9\n#N/A,#N/A,9", "line 3: lat '#N/A'"),
        ("name,lat,lon,h\n<b>A</b>,55.7,12.5,x", "line 2: h 'x'"),
        ("A 55.7861 12.5231 74.2", "--columns"),
        ("X,Y\n12.5,55.7", "--height"),
        ("WKT,n\nCIRCLE (1 2),1", "line 2: WKT 'CIRCLE (1 2)' is no point, line or polygon"),
    ],
)
def test_a_refusal_names_the_cause(text, cause):
    assert cause in refused("transform", "-", stdin=text)


def test_a_suffix_decides_the_format_or_is_refused(tmp_path):
    text = "lat lon h\n55.74 12.5 94"
    for name, head in (("o.csv", "lat,lon,h"), ("o.TSV", "lat\tlon\th"), ("o.txt", "lat lon h")):
        output("transform", "-", "-o", tmp_path / name, stdin=text)
        assert (tmp_path / name).read_text().splitlines()[0] == head
    assert ".dxf is no format" in refused("transform", "-", "-o", tmp_path / "o.dxf", stdin=text)
    stations = [ROOT / f"examples/points/stations-{n}.csv" for n in ("itrf2020", "national")]
    assert "TOML" in refused("estimate", *stations, "-o", tmp_path / "o.json")


def test_a_quoted_cell_may_run_over_the_end_of_a_block():
    text = "lat,lon,h,note\n" + "55.74,12.5,94,\n" * 4095 + '55.74,12.5,94,"a\nb\nc"\n'
    *_, last = csv.reader(io.StringIO(output("transform", "-", *NKG, stdin=text)))
    assert last[3] == "a\nb\nc"
    assert "line 4100" in run("transform", "-", *NKG, stdin=text + "55.74,12.5,x,\n").stderr


def test_whole_columns_are_written_as_printf_would():
    random = np.random.default_rng(0)
    for role, digits, size in (("lon", 10, 180), ("x", 5, 7e6), ("h", 5, 2)):
        numbers = np.append(random.uniform(-size, size, 500), [0, 1, -1, 9.999999999999, 100])
        assert Numbers().write(numbers, role) == [f"{number:.{digits}f}" for number in numbers]


def test_a_table_of_too_many_columns_is_refused_at_its_first_line(tmp_path):
    line = ",".join(["lat,lon,h", *(f"c{n}" for n in range(20_000))]) + "\n"
    (tmp_path / "wide.csv").write_text(line + ("55.74,12.5,94" + ",1" * 20_000 + "\n") * 500)
    run("transform", "--help")
    tracemalloc.start()
    try:
        assert "line 1: a table may have at most 1000" in refused(
            "transform", tmp_path / "wide.csv"
        )
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("part", ["a", '"a b"', "'a' "])
def test_a_toml_key_of_too_many_parts_is_refused(tmp_path, part):
    (tmp_path / "c.toml").write_text("x = 1\n" + ".".join([part] * 40_000) + " = 1")
    with pytest.raises(FileError, match="line 2: a key has more than 32 parts"):
        read_toml(tmp_path / "c.toml")


def test_stations_may_be_on_a_map_but_not_above_sea_level(tmp_path):
    source, target = (ROOT / f"examples/points/stations-{n}.csv" for n in ("itrf2020", "national"))
    known = read_stations(target)
    lat, lon, h = Transformer.from_crs(4936, 4937).transform(*known.xyz_m.T)

    def write(head, *columns):
        lines = (",".join(map(str, cells)) for cells in zip(known.names, *columns, strict=True))
        (tmp_path / "t.csv").write_text("\n".join([head, *lines]))
        return tmp_path / "t.csv"

    projected = write("station,x,y,z", *TO_UTM.transform(lat, lon), h)
    fit = document("estimate", source, projected, "--input-crs", "EPSG:25832")
    assert fit["rms_mm"] == pytest.approx(document("estimate", source, target)["rms_mm"], abs=0.01)
    warnings = run("estimate", source, write("station,lat,lon,height", lat, lon, h - 38)).stderr
    assert "seems to have heights above sea level" in warnings
    assert "sea level" not in run("estimate", source, target).stderr
