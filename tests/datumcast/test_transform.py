import csv
import io
import json
import os
import subprocess
import tracemalloc
from contextlib import suppress
from dataclasses import replace

import pyproj
import pytest
from pyproj import Transformer

import rtcm
from tests.caster.harness import caster
from tests.datumcast.in_process import output, refused, run
from tests.support import DATUMCAST, data, datumcast
from transforms import load_datum
from transforms.files import TextFile
from transforms.tables import Operation, PointFile

EPOCH = ("--epoch", "2026.97")
POINT = "lat,lon,h\n55.74,12.5,94\n"
# PROJ's NKG2020 for POINT.
DANISH = (55.7399942313, 12.4999893474, 93.9672)
# PROJ's own test of NKG2020, from ITRF2014 at 2015.0.
BUDD = "3513638.0964,778956.5470,5248216.5248"
DANISH_BUDD = [3513638.5607, 778956.1875, 5248216.2477]
AUSTRIAN_POINT = "lat,lon,h\n48.0003,15.9994,400\n"


def transform(text, *options):
    return output("transform", "-", *options, stdin=text)


def numbers(text):
    return [float(cell) for cell in text.splitlines()[1].split(",")]


def assert_near(found, expected, horizontal_mm, vertical_mm):
    assert found[:2] == pytest.approx(expected[:2], abs=horizontal_mm / 111e6)
    assert found[2] == pytest.approx(expected[2], abs=vertical_mm / 1000)


@pytest.fixture
def austria(tmp_path):
    frames = [data(f"rtcm/real/at_bev_{kind}.rtcm").read_bytes() for kind in (1021, 1023)]
    (tmp_path / "at.rtcm").write_bytes(b"".join(frames))
    return tmp_path / "at.rtcm"


def test_dango_through_a_real_pipe():
    result = datumcast("transform", "-", "--datum", "dango", *EPOCH, stdin=POINT.encode("utf-16"))
    assert_near(numbers(result.stdout.decode()), DANISH, 1, 2.5)
    assert result.stderr.decode() == "1 point from ITRF2020 to ETRS89-DK, epoch 2026.970\n"


def test_the_published_dango_point():
    point, options = "x,y,z\n3513637.97424,778956.66526,5248216.59809", ("--datum", "dango-2024")
    published = [3513638.57766, 778956.16580, 5248216.23448]
    exact = transform(point, *options, "--exact")
    assert numbers(exact) == pytest.approx(published, abs=1e-5)
    back = transform(exact, *options, "--exact", "--inverse")
    assert numbers(back) == pytest.approx(numbers(point), abs=2e-5)
    # A 1021 rounds the translations to a millimetre.
    assert numbers(transform(point, *options)) == pytest.approx(published, abs=1e-3)


def test_the_exact_operation_keeps_to_its_area(austria):
    options = ("transform", "-", "--exact", "--epoch", 2024.192)
    assert output(*options, "--datum", "dango-2024", stdin="lat,lon,h\n54.3,7.5,0\n58,15.5,0")
    assert "outside" in refused(*options, "--datum", "dango-2024", stdin=AUSTRIAN_POINT)
    assert "goes with a datum" in refused(*options, "--rtcm", austria, stdin=POINT)


def test_the_conventional_chain_gives_projs_test_points():
    options = ("--datum", "nkg2020", "--grids", data("geodesy/grids"))
    assert_near(numbers(transform(POINT, *options, *EPOCH)), DANISH, 0.02, 0.1)
    text = transform(f"x,y,z\n{BUDD}", *options, "--frame", "ITRF2014", "--epoch", "2015.0")
    assert numbers(text) == pytest.approx(DANISH_BUDD, abs=1e-4)


def test_an_old_frame_is_linked_as_proj_links_it():
    xyz = (3513638.0, 778956.5, 5248216.5)
    new = Transformer.from_crs("EPSG:4915", "EPSG:9988").transform(*xyz, 2026.97)[:3]
    old = transform("x,y,z\n{},{},{}".format(*xyz), *EPOCH, "--frame", "ITRF93")
    assert numbers(old) == pytest.approx(
        numbers(transform("x,y,z\n{},{},{}".format(*new), *EPOCH)), abs=2e-5
    )
    assert transform(POINT, "--frame", "IGS05") == transform(POINT, "--frame", "ITRF2005")
    assert "ITRF3000" in refused("transform", "-", "--frame", "ITRF3000", stdin=POINT)


def test_real_austrian_messages(austria):
    text = transform(AUSTRIAN_POINT, "--rtcm", austria)
    assert_near(numbers(text), (48.0007918110, 16.0005400897, 354.2087), 0.02, 0.2)
    back = transform(text, "--rtcm", austria, "--inverse")
    assert_near(numbers(back), (48.0003, 15.9994, 400), 0.02, 0.02)


def test_geocentric_points_get_their_physical_height_in_a_column_of_its_own(austria):
    text = transform("x,y,z\n4110329.5431,1178571.4482,4717195.9094", "--rtcm", austria)
    assert text.startswith("x,y,z,physical_height\n")
    assert numbers(text)[3] == pytest.approx(354.2087, abs=2e-4)
    assert "above sea level" in refused(
        "transform", "-", "--rtcm", austria, "--inverse", stdin=text
    )


@pytest.mark.parametrize("options", [[], ["--datum", "nkg2020", "--frame", "ITRF2008"]], ids=str)
def test_the_inverse_undoes_the_transformation(options):
    back = transform(transform(POINT, *EPOCH, *options), *EPOCH, *options, "--inverse")
    assert_near(numbers(back), (55.74, 12.5, 94), 0.02, 0.02)


def test_the_sign_of_1301_is_an_option():
    options = (
        "--rtcm",
        data("rtcm/synthetic/1301_itrf2020_etrf2000.rtcm"),
        "--epoch",
        "2026-01-01",
    )
    point, expected = "x,y,z\n3920014.3535,342956.8168,5002838.8059", [3920014.9106, 342956.2404]
    assert numbers(transform(point, *options))[:2] == pytest.approx(expected, abs=2e-4)
    flipped = transform(point, *options, "--assume", "convention_1301=position_vector")
    assert abs(numbers(flipped)[1] - expected[1]) > 1
    assert "natural_spline" in refused("transform", "-", *options, "--assume", "spline=no")


def test_a_system_must_be_chosen_where_there_are_two(austria):
    danish = b"".join(load_datum("dango").broadcast(2026.97).frames())
    austria.write_bytes(austria.read_bytes() + danish)
    assert "choose one of" in refused("transform", "-", "--rtcm", austria, stdin=POINT)
    chosen = transform(POINT, "--rtcm", austria, "--system", "ETRS89-DK")
    assert_near(numbers(chosen), DANISH, 1, 2.5)
    late = run("transform", "-", "--rtcm", austria, "--system", 1, "--epoch", 2030, stdin=POINT)
    assert "not carried to 2030" in late.stderr


def test_incomplete_messages_give_nothing():
    alone = data("rtcm/real/at_bev_1021.rtcm")
    assert "1023" in refused("transform", "-", "--rtcm", alone, stdin=AUSTRIAN_POINT)


def test_parameters_without_ellipsoids_suit_only_geocentric_points(tmp_path):
    message = rtcm.decode(load_datum("dango-2024").broadcast(2024.2).frames()[0])
    axes = dict.fromkeys(["source_a_m", "source_b_m", "target_a_m", "target_b_m"])
    (tmp_path / "m").write_bytes(rtcm.encode(replace(message, **axes)))
    text = transform("x,y,z\n3513637.97424,778956.66526,5248216.59809", "--rtcm", tmp_path / "m")
    assert numbers(text) == pytest.approx([3513638.57766, 778956.16580, 5248216.23448], abs=1e-3)
    assert "only x,y,z" in refused("transform", "-", "--rtcm", tmp_path / "m", stdin=POINT)


def test_the_json_parameters_are_a_source(tmp_path):
    parameters = load_datum("dango").broadcast(2026.97).parameters()
    (tmp_path / "p.json").write_text(json.dumps(parameters), encoding="utf-8-sig")
    assert_near(numbers(transform(POINT, "--datum", tmp_path / "p.json", *EPOCH)), DANISH, 7, 22)


def test_a_casters_json_service_is_a_source(tmp_path):
    with caster(tmp_path, None, "--epoch", "2026.97") as server:
        text = transform(
            POINT, "--datum", f"http://127.0.0.1:{server.port}/datums/dango.json", *EPOCH
        )
    assert_near(numbers(text), DANISH, 7, 22)


def test_a_terminal_gets_a_progress_bar(tmp_path):
    (tmp_path / "p.csv").write_text(POINT)
    terminal, device = os.openpty()
    command = [*DATUMCAST, "transform", tmp_path / "p.csv"]
    environment = os.environ | {"TERM": "xterm"}
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=device, env=environment, timeout=60
    )
    os.close(device)
    shown = b""
    with os.fdopen(terminal, "rb", buffering=0) as screen, suppress(OSError):  # EIO marks the end.
        while more := screen.read(4096):
            shown += more
    assert b"100%" in shown
    assert len(done.stdout.splitlines()) == 2


def test_a_projection_adds_easting_and_northing(tmp_path):
    (tmp_path / "c.toml").write_text(
        "[datums.utm]\narea = [8, 54, 13, 58]\nprojection = 25832\n"
        'helmert = { convention = "position_vector", dx_m = 1, dy_m = 2, dz_m = 3 }'
    )
    options = ("--config", tmp_path / "c.toml", "--datum", "utm")
    text = transform(POINT, *options)
    lat, lon, _, *grid = numbers(text)
    assert text.startswith("lat,lon,h,easting,northing\n")
    assert grid == pytest.approx(Transformer.from_crs(4258, 25832).transform(lat, lon), abs=1e-3)
    assert transform("lat,lon,h,easting,northing\n55.74,12.5,94,0,0", *options) == text
    assert "not transformed: easting" in run("transform", "-", stdin=text).stderr


def test_the_exported_pipeline_does_the_same_in_proj():
    pipeline = Transformer.from_pipeline(output("transform", "--proj", "--datum", "dango-2024"))
    lon, lat, h = pipeline.transform(12.5, 55.74, 94)
    assert_near(numbers(transform(POINT, "--datum", "dango-2024")), (lat, lon, h), 0.02, 0.02)
    assert "--without-residuals" in refused("transform", "--proj")
    assert "+proj=helmert" in output("transform", "--proj", "--without-residuals")


@pytest.fixture
def still(tmp_path):
    """Options for a datum that moves nothing, so that only the manner of writing shows."""
    (tmp_path / "c.toml").write_text(
        "[datums.still]\narea = [-80, -10, 20, 60]\n"
        'helmert = { convention = "position_vector", dx_m = 0, dy_m = 0, dz_m = 0 }'
    )
    return "--config", tmp_path / "c.toml", "--datum", "still"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Måling\n\nH (m);Navn;Længde;Bredde;d\n94;Ø;12,5;55,74;-1,5\n;;;;\n",
            "H (m);Navn;Længde;Bredde;d\n94,00000;Ø;12,5000000000;55,7400000000;-1,5\n",
        ),
        (
            'lat\tlon\th\t=t\n55.74\t12.5\t94\t=1+1\n55.74\t12.5\t94\t"a\tb"\n',
            "lat\tlon\th\t'=t\n55.7400000000\t12.5000000000\t94.00000\t'=1+1\n"
            '55.7400000000\t12.5000000000\t94.00000\t"a\tb"\n',
        ),
        (
            'id  lat  lon  h\n"A 1"  55.74  12.5  94\n#2 55.74 12.5 94\n# end',
            'id lat lon h\n"A 1" 55.7400000000 12.5000000000 94.00000\n'
            "#2 55.7400000000 12.5000000000 94.00000\n",
        ),
        (
            "lat;lon;h\n0°30'S;W70:15:00;1\n-0 30 0;12d59m59.99999999s;1",
            "lat;lon;h\n0°30.00000000'S;W70:15:00.0000000;1.00000\n"
            "-0 30 00.0000000;13d00m00.0000000s;1.00000\n",
        ),
    ],
    ids=["danish", "formula", "spaces", "angles"],
)
def test_a_file_comes_back_in_its_own_manner(still, text, expected):
    assert transform(text, *still) == expected


@pytest.mark.parametrize("note", ['say "x"', "a,b", "two\nlines", "", "-1.5"])
def test_extra_cells_survive(note):
    text = io.StringIO()
    csv.writer(text).writerows([["lat", "lon", "h", "note"], [55.74, 12.5, 94, note]])
    assert list(csv.reader(io.StringIO(transform(text.getvalue()))))[1][3] == note


def test_columns_and_height_can_be_given(still):
    text = transform("12.5;55.74;A\n", *still, "--columns", "lon,lat,name", "--height", 0)
    assert text == "12.5000000000;55.7400000000;A\n"
    assert "heights of its own" in refused("transform", "-", "--height", 0, stdin=POINT)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_output_file_keeps_encoding_and_line_ends(tmp_path, still, encoding):
    path = tmp_path / "p.csv"
    path.write_bytes("navn,lat,lon,h\r\nÆrø,55.74,12.5,94\r\n".encode(encoding))
    output("transform", path, *still, "-o", tmp_path / "out.csv")
    expected = "navn,lat,lon,h\r\nÆrø,55.7400000000,12.5000000000,94.00000\r\n"
    assert (tmp_path / "out.csv").read_bytes() == expected.encode(encoding)
    assert "would be lost" in refused("transform", path, "-o", path)


@pytest.mark.parametrize("datum", ["dango", "nkg2020"])
def test_a_point_with_no_result_stops_the_run(datum):
    line = refused("transform", "-", "--datum", datum, stdin=POINT + "\n48,16,400\n")
    assert "standard input: line 4: no result" in line
    assert "outside" in line
    swapped = refused("transform", "-", "--datum", datum, stdin="lat,lon,h\n12.5,55.74,94")
    assert "line 2" in swapped
    assert "swapped" in swapped


def test_keep_going_leaves_the_coordinates_empty_and_still_fails():
    text = "name,lat,lon,h\nfar,48°0'N,16,400\nnear,55.74,12.5,94"
    result = run("transform", "-", "--keep-going", *EPOCH, stdin=text)
    _, far, near = csv.reader(result.stdout.splitlines())
    assert far == ["far", "", "", ""]
    assert_near([float(cell) for cell in near[1:]], DANISH, 1, 2.5)
    assert result.exit_code == 1
    assert "line 2: no result" in result.stderr


def test_a_late_failure_leaves_no_output_file(tmp_path):
    text = POINT + "55.74,12.5,94\n" * 9000 + "55.74,12.5,oops\n"
    assert "line 9003: h 'oops'" in refused("transform", "-", "-o", tmp_path / "o", stdin=text)
    assert list(tmp_path.iterdir()) == []


def test_a_bernese_file_brings_its_own_frame_and_epoch():
    result = run("transform", data("geodesy/dk_bernese54.CRD"), "--keep-going")
    budp = next(line for line in result.stdout.splitlines() if line.startswith("BUDP"))
    point = "x,y,z\n3513637.97437,778956.66529,5248216.59821"
    explicit = transform(point, "--frame", "ITRF2014", "--epoch", "2022-11-23T11:59:45")
    assert budp == "BUDP," + explicit.splitlines()[1]
    assert "WTZR: no result" in result.stderr


def test_memory_does_not_grow_with_the_file():
    class Sink:
        write = len

    def peak(rows):
        file = TextFile(io.BytesIO(b"lat,lon,h\n" + b"55.74,12.5,94\n" * rows), "f")
        tracemalloc.start()
        try:
            assert PointFile(file).transform(Operation.nkg2020(2026), Sink()).transformed == rows
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(40_000) < 1.1 * peak(13_000)


@pytest.mark.parametrize("cell", ["2015.0", '"2015,0"', "2015-01-01"])
def test_an_epoch_column_gives_the_epoch(cell):
    text = transform(f"x,y,z,Epoch\n{BUDD},{cell}", "--datum", "nkg2020", "--frame", "ITRF2014")
    *xyz, kept = list(csv.reader(text.splitlines()))[1]
    assert list(map(float, xyz)) == pytest.approx(DANISH_BUDD, abs=1e-4)
    assert kept == cell.strip('"')


def test_an_unreadable_epoch_is_refused_unless_one_is_given():
    text = "lat,lon,h,epoch\n55.74,12.5,94,2015.0\n55.74,12.5,94,1420070400"
    assert "line 3: the epoch '1420070400' is ambiguous" in refused("transform", "-", stdin=text)
    result = run("transform", "-", *EPOCH, stdin=text)
    assert_near(numbers(result.stdout)[:3], DANISH, 1, 2.5)
    assert "overridden by 2026.970" in result.stderr


def test_a_bernese_file_in_the_wrong_kind_of_frame_does_not_pass_unnoticed():
    pyproj.datadir.append_data_dir(data("geodesy/grids"))  # PROJ then knows ways from ETRS89.
    text = data("geodesy/dk_bernese54.CRD").read_text()
    national, back = (
        text.replace("IGb14 ", "ETRS89"),
        ("transform", "-", "--inverse", "--keep-going"),
    )
    assert "from ETRS89 to ITRF2020" in refused("transform", "-", "--keep-going", stdin=national)
    assert "says IGb14, but is taken to be in ETRS89-DK" in run(*back, stdin=text).stderr
    assert "taken to be" not in run(*back, stdin=national).stderr


def test_old_messages_warn_without_an_epoch_too(tmp_path):
    (tmp_path / "m").write_bytes(b"".join(load_datum("dango").broadcast(2020.0).frames()))
    assert "dated 2020-01-01" in run("transform", "-", "--rtcm", tmp_path / "m", stdin=POINT).stderr
