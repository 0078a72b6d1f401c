"""What a file says of its datum, its heights and its epoch is used."""

import openpyxl
import pytest

from tests.datumcast.in_process import output, refused, run
from tests.datumcast.test_transform_formats import HERE, geojson, ogr, point, table
from tests.support import data

EXACT = ("--exact", "--epoch", "2025.0")


def with_geoid():
    return "--datum", "dango-dvr90", "--grids", data("geodesy/grids"), *EXACT


def saved(folder, text, name="in.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def layer(folder, name, *options):
    ogr("ogr2ogr", *options, folder / name, geojson(folder / "a.geojson", (point(), {"n": 1})))
    return folder / name


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,h,crs\n55.7,12.5,70,ETRS89 UTM 32",
        "lat,lon,h,datum\n55.7,12.5,70,ETRS 89 (EPSG:4258)",
        "lat,lon,h,EPSG code\n55.7,12.5,70,urn:ogc:def:crs:EPSG::4258",
        "lat,lon,h,Coordinate system\n55.7,12.5,70,System 34",
        "lat,lon,h,datum\n55.7,12.5,70,unknown\n55.7,12.5,70,EUREF89",
        "# Datum: ETRS89\nlat,lon,h\n55.7,12.5,70",
        "Coordinate system:;EPSG:25832\nlat;lon;h\n55.7;12.5;70",
    ],
)
def test_a_national_datum_is_seen_however_it_is_spelt(tmp_path, text):
    assert "its datum is" in refused("transform", saved(tmp_path, text), *EXACT)


@pytest.mark.parametrize("name", ["EPSG:4326+3855", "9518", "ITRF2020 + DVR90"])
def test_heights_in_a_named_system_get_no_second_geoid(tmp_path, name):
    source = saved(tmp_path, f"lat,lon,h,crs\n55.7,12.5,70,{name}")
    assert "above sea level" in refused("transform", source, *with_geoid())


@pytest.mark.parametrize("suffix", [".shp", ".gpkg"])
def test_the_heights_of_a_compound_crs_stay_above_sea_level_both_ways(tmp_path, suffix):
    source, out = layer(tmp_path, f"in{suffix}", "-a_srs", "EPSG:4326+3855"), tmp_path / "out.gpkg"
    output("transform", source, *EXACT, "-o", out)
    assert float(table(out, *EXACT, "--inverse")[0]["physical_height"]) == HERE[2]
    assert "says EGM2008, but" in run("transform", source, *with_geoid(), "--inverse").stderr


def test_ellipsoidal_heights_do_not_go_back_through_a_geoid_unnoticed(tmp_path):
    source = geojson(tmp_path / "in.geojson", (point(), {}))
    for name in ("out.gpkg", "out.csv", "out.shp"):
        output("transform", source, *EXACT, "-o", tmp_path / name)
    back = *with_geoid(), "--inverse"
    assert "has ellipsoidal heights" in refused("transform", tmp_path / "out.gpkg", *back)
    assert "--heights sea-level" in refused("transform", tmp_path / "out.csv", *back)
    assert "names no height system" in run("transform", tmp_path / "out.shp", *back).stderr


@pytest.mark.parametrize(
    ("crs", "lat", "lon"),
    [
        ("EPSG:5845", 59.3, 18.0),  # The .prj file loses its order of axes.
        ("EPSG:2056", 46.9, 7.4),  # CH1903+ names no height system.
        ("EPSG:3067+3900", 61.0, 25.0),
        ("EPSG:5513", 50.0, 14.4),  # Southing comes first.
    ],
)
def test_a_shapefile_on_a_national_map_comes_back(tmp_path, crs, lat, lon):
    source, out = saved(tmp_path, f"lat,lon,h\n{lat},{lon},100"), tmp_path / "out.shp"
    datum = "--crs", crs, "--grids", data("geodesy/grids"), *EXACT
    output("transform", source, *datum, "-o", out)
    header, row = (
        line.split(",") for line in output("transform", out, *datum, "--inverse").split()
    )
    assert header.count("lat") == 1
    assert list(map(float, row[:2])) == pytest.approx([lat, lon], abs=1e-9)
    assert float(row[2]) == pytest.approx(100, abs=1e-4)


def test_web_mercator_on_a_national_datum_is_not_taken_for_wgs84(tmp_path):
    out = tmp_path / "out.shp"
    output("transform", layer(tmp_path, "in.gpkg", "-t_srs", "EPSG:3857"), *EXACT, "-o", out)
    assert "twice" in refused("transform", out, *EXACT)


def test_utm_on_an_itrf_is_read_though_it_has_no_code(tmp_path):
    source, out = saved(tmp_path, "easting,northing,h\n720888,6187891,70"), tmp_path / "out.gpkg"
    output("transform", source, *EXACT, "--inverse", "--input-crs", "EPSG:32632", "-o", out)
    assert float(table(out, *EXACT)[0]["northing"]) == pytest.approx(6187891, abs=1e-3)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg"])
def test_the_frame_and_any_coordinate_epoch_of_a_crs_are_used(tmp_path, suffix):
    source = layer(tmp_path, f"in{suffix}", "-a_srs", "EPSG:7912", "-a_coord_epoch", "2015.5")
    epoch = ("--epoch", "2015.5") if suffix == ".shp" else ()
    said = run("transform", source, "--exact", *epoch).stderr
    assert "from ITRF2014 to ETRS89-DK, epoch 2015.500" in said


def test_a_crs_comes_before_the_label_that_a_reprojection_kept(tmp_path):
    out, moved = tmp_path / "out.gpkg", tmp_path / "moved.gpkg"
    output("transform", geojson(tmp_path / "in.geojson", (point(), {})), *EXACT, "-o", out)
    ogr("ogr2ogr", "-t_srs", "EPSG:4230", moved, out)
    assert "its datum is ED50" in refused("transform", moved, *EXACT, "--inverse")


@pytest.mark.parametrize("day", ["13JUN2024", "June 13th 2024", "6/13/2024 3:04\u202fPM"])
def test_more_spellings_of_a_time(tmp_path, day):
    source = saved(tmp_path, f"lat,lon,h,time\n55.7,12.5,70,{day}")
    assert "epoch 2024.448" in run("transform", source, "--exact").stderr


@pytest.mark.parametrize("number", ["45456.5", "2024.45"])
def test_a_number_that_may_be_a_date_is_not_passed_over_in_silence(tmp_path, number):
    source = saved(tmp_path, f"lat,lon,h,time\n55.7,12.5,70,{number}")
    assert "not at the dates under time" in run("transform", source, "--exact").stderr


def test_the_change_from_messages_to_the_formula_is_told(tmp_path):
    rows = "".join(f"55.7,12.5,70,2024-06-{day}\n" for day in range(10, 19))
    source = saved(tmp_path, "lat,lon,h,date\n" + rows)
    assert "more than 8 different days" in run("transform", source).stderr
    assert "different days" not in run("transform", source, "--exact").stderr


def test_long_integers_and_flags_survive_formats_that_lack_them(tmp_path):
    source = geojson(tmp_path / "in.geojson", (point(), {"key": 2**53 + 1, "flag": True}))
    for name in ("out.xlsx", "out.kml"):
        output("transform", source, *EXACT, "-o", tmp_path / name)
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").active["A2"].value == str(2**53 + 1)
    assert "flag (Integer) = 1" in ogr("ogrinfo", "-al", tmp_path / "out.kml")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("in.gpx", '<gpx><wpt lat="55,7" lon="12,5"/></gpx>'),
        ("in.gpx", '<gpx><wpt lat="55.7" lon="12.5"/><wpt lat="55.7"/></gpx>'),
        ("in.gpx", '<gpx><wpt lat="55.7" lon="12.5"><ele>3,5</ele></wpt></gpx>'),
        ("in.kml", "<kml><Point><coordinates>12,5,55,7</coordinates></Point></kml>"),
    ],
)
def test_decimal_commas_and_half_positions_in_xml_are_refused(tmp_path, name, text):
    assert "need decimal points" in refused("transform", saved(tmp_path, text, name), *EXACT)


def test_a_layer_has_no_more_attributes_than_a_table_has_columns(tmp_path):
    source = geojson(tmp_path / "in.geojson", *((point(), {f"k{n}": 1}) for n in range(1001)))
    assert "more than 1000 attributes" in refused("transform", source, *EXACT)


def test_validate_keeps_the_error_of_the_formula_apart():
    said = run("validate", "--datum", "switzerland", "--area", "7,46.5,7.1,46.6", "--epoch", "2025")
    assert "unsettled" in said.stderr
    assert "own error on the ground is rated 100.0 mm" in said.stderr


def test_a_bernese_file_in_a_national_datum_is_refused(tmp_path):
    def named(datum):
        head = f"LOCAL GEODETIC DATUM: {datum:18}EPOCH: 2022-11-23 00:00:00\n"
        titles = "NUM  STATION NAME  X (M)  Y (M)  Z (M)  FLAG\n"
        return saved(
            tmp_path, head + titles + "1  BUDD  3513638.1  778956.5  5248216.5  A", "a.crd"
        )

    assert "transformed twice" in refused("transform", named("EUREF89"), *EXACT)
    assert "its datum is SWEREF99," in refused("transform", named("SWEREF99"), *EXACT)
    for datum in ("WGS - 84", ""):
        assert "BUDD" in output("transform", named(datum), *EXACT)


def test_other_numbers_are_no_datum_and_no_date(tmp_path):
    source = saved(tmp_path, "lat,lon,h,system id\n55.7,12.20240613,70,4258")
    result = run("transform", source, "--exact")
    assert result.stdout.endswith(",4258\n")
    assert "Warning" not in result.stderr
