"""GIS files and workbooks: made by other programs, and checked with Debian's GDAL."""

import csv
import datetime
import io
import json
import re
import socket
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import openpyxl
import pytest
from pyproj import Transformer

from tests.datumcast.in_process import output, refused, run
from tests.support import data, program
from transforms.tables import read_stations

NKG = ("--datum", "nkg2020", "--epoch", "2026.97")
HERE = [12.5, 55.74, 94]
# PROJ's NKG2020 for HERE.
DANISH = [12.4999893474, 55.7399942313, 93.9672]
TEXTS = ["=1+1", "007", "<b>Ærø</b>", "a & b ]]> <![CDATA[", "&lt;x&gt;", "[1]", 'say "x"']
GIS = [".gpkg", ".geojson", ".shp", ".gpx", ".kml"]
RING = [HERE, [12.51, 55.74, 94], [12.51, 55.75, 94], HERE]


def geojson(path, *features, **members):
    features = [{"type": "Feature", "geometry": g, "properties": p} for g, p in features]
    path.write_text(json.dumps({"type": "FeatureCollection", **members, "features": features}))
    return path


def point(coordinates=HERE):
    return {"type": "Point", "coordinates": coordinates}


def ogr(tool, *arguments):
    command = [program(tool), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=True, text=True, timeout=60).stdout


def vertices(report):
    """Of the first geometry that ogrinfo lists."""
    wkt = re.search(r"(?m)^  [A-Z]+ (Z )?(\(.*)", report)[2]
    return [list(map(float, part.split())) for part in re.findall(r"[^(),]+", wkt)]


def assert_danish(vertex):
    assert vertex[:2] == pytest.approx(DANISH[:2], abs=1e-8)
    assert vertex[2:] == pytest.approx(DANISH[2 : len(vertex)], abs=2e-3)


def table(*arguments):
    return list(csv.DictReader(io.StringIO(output("transform", *arguments))))


@pytest.mark.parametrize("suffix", [*GIS, ".kmz", ".zip", ".xlsx"])
def test_what_is_written_keeps_text_names_its_datum_and_comes_back(tmp_path, suffix):
    source, out = tmp_path / "in.csv", tmp_path / f"o'ø !#{suffix}"
    with source.open("w", newline="", encoding="utf-8") as file:
        rows = [[text, *HERE, text] for text in TEXTS]
        csv.writer(file).writerows([["name", "lon", "lat", "h", "my note"], *rows])
    output("transform", source, *NKG, "-o", out)
    if suffix in GIS:
        report = ogr("ogrinfo", "-al", out)
        assert_danish(vertices(report)[0])
        assert all(report.count(f"(String) = {text}\n") == 2 for text in TEXTS)
        assert ('ID["EPSG",4258]' in report) == (suffix not in (".gpx", ".kml"))
    assert "transformed twice" in refused("transform", out)
    back = [{k.lower(): v for k, v in row.items()} for row in table(out, *NKG, "--inverse")]
    assert [row["name"].removeprefix("'") for row in back] == TEXTS
    found = [float(back[0][key]) for key in ("lon", "lat", "ele" if suffix == ".gpx" else "h")]
    assert found == pytest.approx(HERE, abs=2e-5)
    assert found[:2] == pytest.approx(HERE[:2], abs=3e-10)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".kml"])
def test_polygons_keep_their_holes_and_attributes(tmp_path, suffix):
    hole = [[12.508, 55.741, 94], [12.509, 55.742, 94], [12.509, 55.741, 94], [12.508, 55.741, 94]]
    shape = {"type": "Polygon", "coordinates": [RING, hole]}
    given = geojson(tmp_path / "a.geojson", (shape, {"area": 1.5, "owner": "Ø"}))
    source, out = tmp_path / f"in{suffix}", tmp_path / f"out{suffix}"
    ogr("ogr2ogr", source, given)
    output("transform", source, *NKG, "--heights", "ellipsoidal", "-o", out)
    report = ogr("ogrinfo", "-al", out)
    assert len(vertices(report)) == 8
    assert_danish(vertices(report)[0])
    assert re.search(r"area \(Real\) = 1.50*\n  owner \(String\) = Ø", report)


def test_geojson_keeps_ids_types_and_nulls_and_follows_its_dates(tmp_path):
    full = {
        "date": "2026-12-21",
        "n": 2**53 + 1,
        "ok": True,
        "list": [1],
        "text": "[1]",
        "o": {"a": 1},
    }
    empty = dict.fromkeys(full) | {"date": "2016-12-21"}
    line = {"type": "LineString", "coordinates": [HERE[:2], HERE[:2]]}
    source = geojson(tmp_path / "a.geojson", (point(), full), (line, empty), (None, empty))
    source.write_text(source.read_text().replace('"Feature",', '"Feature", "id": "x",', 1))
    output("transform", source, "--datum", "nkg2020", "-o", tmp_path / "b.geojson")
    first, second, third = json.loads((tmp_path / "b.geojson").read_text())["features"]
    assert (first["id"], first["properties"], second["properties"]) == ("x", full, empty)
    assert_danish(first["geometry"]["coordinates"])
    lon, _ = second["geometry"]["coordinates"][0]
    assert (lon - DANISH[0]) * 62_800 == pytest.approx(0.18, abs=0.01)  # Ten years' drift.
    assert third["geometry"] is None


def test_a_geopackage_keeps_its_layers_ids_and_projection(tmp_path):
    given = geojson(tmp_path / "a.geojson", (point(), {"fid": 7, "seen": "2026-12-21T10:00:00Z"}))
    source, out = tmp_path / "in.gpkg", tmp_path / "out.gpkg"
    ogr("ogr2ogr", source, given, "-nln", "utm", "-t_srs", "EPSG:32632")
    ogr("ogr2ogr", "-update", source, given, "-nln", "degrees")
    ogr("ogr2ogr", "-update", source, given, "-nln", "web", "-t_srs", "EPSG:3857")
    output("transform", source, *NKG, "-o", out)
    report = ogr("ogrinfo", out, "utm")
    expected = Transformer.from_crs(4258, 25832).transform(DANISH[1], DANISH[0])
    assert vertices(report)[0][:2] == pytest.approx(expected, abs=1e-3)
    for words in ('ID["EPSG",25832]', "OGRFeature(utm):7", "(DateTime) = 2026/12/21 10:00:00+00"):
        assert words in report
    assert_danish(vertices(ogr("ogrinfo", out, "degrees"))[0])
    assert "--layer" in refused("transform", source)
    (web,) = table(source, "--layer", "web", *NKG)
    expected = Transformer.from_crs(4326, 3857).transform(DANISH[1], DANISH[0])
    assert [float(web["easting"]), float(web["northing"])] == pytest.approx(expected, abs=2e-3)
    assert table(source, "--layer", "degrees")[0]["fid"] == "7"


@pytest.mark.parametrize(
    ("code", "place"),
    [
        (5845, [18.0, 59.3, 50]),
        (7415, [5.4, 52.2, 50]),
        (5514, [14.4, 50.1, 300]),
        (2154, [2.3, 48.8, 90]),
    ],
)
def test_a_national_map_is_written_as_its_crs(tmp_path, code, place):
    source, out = geojson(tmp_path / "a.geojson", (point(place), {})), tmp_path / "o.gpkg"
    options = ("--datum", f"EPSG:{code}", "--grids", data("geodesy/grids"), "--epoch", 2026)
    output("transform", source, *options, "-o", out)
    report, (row,) = ogr("ogrinfo", "-al", out), table(source, *options)
    assert f'\n    ID["EPSG",{code}]]' in report
    expected = [float(row[key]) for key in ("easting", "northing", "h")]
    assert vertices(report)[0] == pytest.approx(expected, abs=1e-4)
    (back,) = table(out, *options, "--inverse")
    assert [float(back["lon"]), float(back["lat"])] == pytest.approx(place[:2], abs=2e-9)


def test_gpx_keeps_waypoints_tracks_and_heights_above_sea_level(tmp_path):
    place = 'lat="55.74" lon="12.5"><ele>58</ele><time>2026-12-21T10:00:00Z</time>'
    pulse = "<extensions><g:x><g:hr>90</g:hr></g:x></extensions>"
    (tmp_path / "a.gpx").write_text(
        '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1" xmlns:g="urn:g">'
        f"<wpt {place}<geoidheight>36</geoidheight><name>A</name></wpt><trk><name>Walk</name>"
        + f"<trkseg><trkpt {place}{pulse}</trkpt></trkseg>" * 2
        + "</trk></gpx>"
    )
    output("transform", tmp_path / "a.gpx", "-o", tmp_path / "b.gpx")
    root = ElementTree.parse(tmp_path / "b.gpx").getroot()
    points = [*root.findall("{*}wpt"), *root.findall("{*}trk/{*}trkseg/{*}trkpt")]
    assert [float(each.findtext("{*}ele")) for each in points] == [58] * 3
    assert_danish([float(points[2].get("lon")), float(points[2].get("lat"))])
    assert (root.findtext("{*}trk/{*}name"), points[1].findtext(".//{*}hr")) == ("Walk", "90")
    geoid = ("--datum", "dango-dvr90", "--exact", "--grids", data("geodesy/grids"))
    (row,) = table(tmp_path / "a.gpx", "--layer", "waypoints", *geoid)
    assert float(row["ele"]) + float(row["geoidheight"]) == pytest.approx(DANISH[2], abs=1e-4)
    assert "above sea level" in refused(
        "transform", tmp_path / "a.gpx", "--layer", "track_points", *geoid
    )


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    area = {"type": "Polygon", "coordinates": [RING]}
    mixed = geojson(tmp_path / "a.geojson", (point(), {}), (area, {}))
    assert "cannot mix" in refused("transform", mixed, "-o", tmp_path / "o.shp")
    assert "GPX takes" in refused("transform", mixed, "-o", tmp_path / "o.gpx")
    wordy = geojson(tmp_path / "a.geojson", (point(), {"note": "x" * 300}))
    assert "cut note short" in refused("transform", wordy, "-o", tmp_path / "o.shp")
    broken = geojson(tmp_path / "a.geojson", (point(["12,5", "55,7"]), {}), (point(), {}))
    assert "feature 1" in refused("transform", broken, "-o", tmp_path / "o.gpkg")
    assert [path.name for path in tmp_path.iterdir()] == ["a.geojson"]


def test_gdal_is_led_to_no_server_and_no_other_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    other = geojson(tmp_path / "other.geojson", (point(), {"name": "SECRET"}))
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.geojson"
        layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
        vrt = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
        wfs = f"<OGRWFSDataSource><URL>{url}</URL></OGRWFSDataSource>"
        link = {"type": "link", "properties": {"href": url}}
        mark = "<Placemark><Point><coordinates>12.5,55.74</coordinates></Point></Placemark>"
        contents = [
            *((f"a{suffix}", text) for suffix in GIS for text in (vrt, wfs, url)),
            ("a.geojson", json.dumps(point() | {"crs": link})),
            (
                "a.geojson",
                json.dumps(point() | {"crs": {"type": "name", "properties": {"name": url}}}),
            ),
            (
                "a.geojson",
                json.dumps({"type": "GeometryCollection", "geometries": [point() | {"crs": link}]}),
            ),
            ("a.gpx", f'<!DOCTYPE gpx [<!ENTITY x SYSTEM "{other}">]><gpx>&x;</gpx>'),
            ("a.gpx", f"<gpx>{vrt}</gpx>"),
            ("a.kml", f"<kml>{wfs}{vrt}</kml>"),
        ]
        for name, text in contents:
            (tmp_path / name).write_text(text)
            assert "SECRET" not in refused("transform", name)
        (tmp_path / "a.kml").write_text(
            f"<kml><Document><NetworkLink><Link><href>{url}</href></Link></NetworkLink>{mark}</Document></kml>"
        )
        assert "links to other files" in run("transform", "a.kml").stderr
        for name in (url, f"/vsicurl/{url}", f"GeoJSON:{other}"):
            assert "No such file" in refused("transform", name)
            assert "No such file" in refused("transform", other, "-o", name)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_the_views_of_a_geopackage_are_not_run(tmp_path):
    source = tmp_path / "a.gpkg"
    ogr("ogr2ogr", source, geojson(tmp_path / "a.geojson", (point(), {"name": "A"})))
    with closing(sqlite3.connect(source)) as database:
        database.executescript(
            "CREATE VIEW v AS SELECT fid, geom, ogr_version() AS name FROM a;"
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'features');"
            "INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POINT', 4326, 1, 0);"
        )
    result = run("transform", source)
    assert "views are left out: v" in result.stderr
    assert result.stdout.splitlines()[1].startswith("1,A,55.7399")


@pytest.mark.parametrize("suffix", [".xlsx", ".kmz", ".zip"])
def test_archives_have_a_limit(tmp_path, suffix, monkeypatch):
    monkeypatch.setattr("transforms.files._containers.MAX_UNPACKED_BYTES", 1 << 20)
    with zipfile.ZipFile(tmp_path / f"a{suffix}", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", bytes(2 << 20))
    assert "unpacks to more than 1 MB" in refused("transform", tmp_path / f"a{suffix}")


def test_xml_has_limits(tmp_path):
    (tmp_path / "a.kml").write_text("<kml>" * 5000 + "</kml>" * 5000)
    assert "nested more than 64" in refused("transform", tmp_path / "a.kml")
    with (tmp_path / "a.gpx").open("wb") as file:
        file.truncate(65 << 20)
    assert "larger than 64 MB" in refused("transform", tmp_path / "a.gpx")


@pytest.mark.parametrize(
    ("module", "suffix", "extra"), [("pyogrio", ".gpkg", "gis"), ("openpyxl", ".xlsx", "xlsx")]
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, module, suffix, extra):
    monkeypatch.setitem(sys.modules, module, None)
    path = tmp_path / f"a{suffix}"
    path.write_text("x")
    assert f"datumcast[{extra}]" in refused("transform", path)
    assert f"datumcast[{extra}]" in refused("transform", "-", "-o", path, stdin="")


def test_a_workbook_as_people_keep_it(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this survey"])
    sheet = book.create_sheet("Punkter")
    day = datetime.datetime(2026, 12, 21)
    for row in (["Måling"], [], [None, "Navn", "Bredde", "Længde", "Højde", "Dato", "Note"]):
        sheet.append(row)
    sheet.append([None, "007", 55.74, "12.5", 94, day, "two\nlines"])
    sheet.append([None, 8, 55.74, 12.5, 94, day, "=1+1"])
    sheet["G5"].data_type = "s"
    book.save(tmp_path / "a.xlsx")
    result = run("transform", tmp_path / "a.xlsx", "-o", tmp_path / "b.xlsx")
    assert "other sheets are left out: Sheet" in result.stderr
    _, first, second = openpyxl.load_workbook(tmp_path / "b.xlsx")["Punkter"].iter_rows(min_col=2)
    name, lat, lon, h, *rest = (cell.value for cell in first)
    assert (name, rest) == ("007", [day, "two\nlines"])
    assert_danish([lon, lat, h])
    assert (second[0].value, second[-1].value, second[-1].data_type) == (8, "=1+1", "s")
    assert read_stations(tmp_path / "a.xlsx").names == ("007", "8")
    sheet["E5"] = "high"
    book.save(tmp_path / "a.xlsx")
    assert "sheet Punkter: row 5: Højde 'high'" in refused("transform", tmp_path / "a.xlsx")
