import subprocess

import numpy as np
import pytest
from pyproj import Transformer

from tests.support import data, program
from transforms.files import FileError
from transforms.tables import read_rtklib, read_stations

TO_XYZ = Transformer.from_crs("EPSG:4937", "EPSG:4936")
PLACE = TO_XYZ.transform(55.74, 12.5, 94.25)
XYZ = (3513637.974, 778956.665, 5248216.598)


@pytest.fixture
def read(tmp_path):
    def read(text, name="s.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_stations(tmp_path / name)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon,h\nA,55.74,12.5,94.25",
        "Højde [m];Længde;BREDDE;Navn\n94,25;12,5;55,74;A",
        "Station\tLatitude (°)\tLongitude (deg)\tEllipsoidal height (m)\nA\t55.74\t12.5\t94.25",
        "  site  lat_deg  lon_deg  h (m)\n  A   55.74  12.5  94.25",
        'id,decimalLatitude,decimalLongitude,z\n"A","55,74","12,5","94,25"',
        "Stations in X Y Z\nSurvey of 3.5.2024, 12.5 km\n\nname,lat,lon,h\n,,,\nA,55.74,12.5,94.25",
        "name,lat,lon,h\n# lat and lon are in degrees\nA,55.74,12.5,94.25",
        "name\t\tlat\tlon\th\nA\t55.74\t\t\t12.5\t94.25",
        "name,lat (dms),lon_dms,h\nA,55 44 24,12 30 00,94.25",
        "sep=;\nname;lat;lon;h;;\nA;55.74;12.5;94.25\n;;;;;",
        "# name lat lon h\n# checked twice\nA 55.74 12.5 94.25\n# the end",
        "name,lat,lon,h\n,deg,deg,m\nA,55.74,12.5,94.25,\nname,lat,lon,h",
        "name,lat,lon,h\n-----\nA , 55.74 , +12.5 , 9.425E+01",
        "name,lat,lon,h,elevation,x,y\nA,55.74,12.5,94.25,58.1,719000,6182000",
        "name,lat,lon,h\nA,55°44'24\"N,12°30'00.0\"E,94.25",
        "name;lat;lon;h\nA;N 55° 44,4';Ø 12° 30';94,25",
        "name,lat,lon,h\nA,55:44:24,12 30 0,94.25",
        "name,lat,lon,h\nA,55d44m24s,12d30m0sE,94.25",
        "name,lat,lon,h\nA,55°44\u203224\u2033,12.5°,94.25",
        "name lat lon h\nA 55 44 24.0 12 30 00.0 94.25",
        "name lat lon h\nA 55° 44' 24\" N 12° 30' 0\" E 94.25",
        "name lat lon h\nA 55.74 N 12.5 E 94.25",
        "whatever,lat,lon,h\nA,55.74,12.5,94.25",
        "name,lat,lon,h\nA,55.74,12.5,94.25\n#B,55.74,12.5,94.25",
    ],
)
def test_one_place_in_many_spellings(read, text):
    stations = read(text)
    assert stations.names == ("A",)
    assert stations.xyz_m[0] == pytest.approx(PLACE, abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "Z (m),X (m),Station,Y (m)\n5248216.598,3513637.974,A,778956.665",
        "name;x-ecef;y-ecef;z-ecef\nA;3.513.637,974;778.956,665;5.248.216,598",
        "name;X;Y;Z\nA;3\u00a0513\u00a0637,974;778 956,665;5 248 216,598",
        'name,x,y,z,h\nA,"3,513,637.974","778,956.665","5,248,216.598",94',
    ],
)
def test_geocentric_spellings(read, text):
    assert tuple(read(text).xyz_m[0]) == XYZ


@pytest.mark.parametrize(
    ("lat", "lon"),
    [("-0 30 00", "-70:15"), ("0°30'S", "70°15'W"), ("\u22120.5", "289.75"), ("0 30 0s", "70.25V")],
)
def test_south_and_west(read, lat, lon):
    expected = TO_XYZ.transform(-0.5, -70.25, 10)
    assert read(f"name,lat,lon,h\nA,{lat},{lon},10").xyz_m[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("name,lat,lon,h\n", "holds no points"),
        ("A,55.74,12.5,94.2", "line 1: no header"),
        ("A,55.74,12.5,94.2\nname,lat,lon,h\nB,55.7,12.5,94.2", "line 1: no header"),
        ("name,lat,lon,h\nA,55,12,9\nname,lon,lat,h\nB,12,56,9", "line 3: lat 'lon'"),
        ("name,lat (DMS),lon (DMS),h\nA,55.4424,12.3,94", "line 2: .* the title says minutes"),
        ("name,lat,lon,h\n,dms,dms,m\nA,55.4424,12.3,94", "line 2: lat 'dms'"),
        ("name,lat,lon,h\nA,55.7,12.5,94\nB,-,-,-", "line 3: lat '-'"),
        ("name\tlat\tlon\th\tn\nA\t55.7\t\t94.5\t7.5", "line 2: lon is empty"),
        ("name,lat,lon\nA,55.74,12.5", "line 1: no column of ellipsoidal heights"),
        ("name,lat,h\nA,55.74,12.5", "line 1: the header has no column for lon"),
        ("name,easting,northing,h\nA,719000.0,6182000.0,9.0", "line 1: projected"),
        ("name,lat,lon,h,ht\nA,55.7,12.5,94,58", "line 1: the columns 'h' and 'ht' could each be"),
        ("name,lat,lon,ortho height\nA,55.7,12.5,58", "the heights are above sea level"),
        ("name,lat,lon,h,x,y,z\nA,55.7,12.5,94,1,2,3", "line 1: both x,y,z and lat,lon"),
        ("name,lat,lon,h (ft)\nA,55.7,12.5,94", "line 1: .* must be in metres"),
        ("name,lat,lon,H (DVR90)\nA,55.7,12.5,94", r"must be in metres \(ellipsoidal\)"),
        ("name,lat_rad,lon_rad,h\nA,0.97,0.2,94", "line 1: .* must be in degrees"),
        ("name,lat,lon,h\n,deg,deg,ft\nA,55.7,12.5,94", "line 2: "),
        ("name,lat_deg,lat_min,lon_deg,lon_min,h\nA,55,44.4,12,30,94", "part of an angle"),
        ("name,lat,N/S,lon,E/W,h\nA,55.7,S,12.5,W,94", "part of an angle"),
        ("name,lat,lon,h\nA,55,74,12,5,94", "line 2: the row has 6 cells .* decimal commas"),
        ("name,lat,lon,h,note\n55.7,12.5,94,1", "line 2: the row has 4 cells"),
        ("name lat lon h\nA 55 12 40 1 2", "line 2: the row has 6 cells"),
        ("name,lat,lon,h\nA,3513637.9,778956.6,5248216.5", "line 2: the latitude is beyond"),
        ("name,x,y,z\nA,55.74,12.5,94", "line 2: .* nowhere near the Earth's surface"),
        ("name,x,y,z\nA,550000.0,6350000.0,40", "line 2: .* projected"),
        ("name,lat,lon,h\nA,55.7,12.5,94000", "line 2: the height is nowhere near"),
        ("name,lat,lon,h\nA,139.7,35.6,94", "line 2: .* swapped"),
        ("name,lat,lon,h\nA,12°30'E,55°44'N,94", "line 2: .* swapped"),
        ("name,lat,lon,h\nA,55°64',12.5,94", "line 2: .* under 60"),
        ("name,lat,lon,h\nA,-55.7S,12.5,94", "line 2: .* hemisphere twice"),
        ("name,lat,lon,h\nA,55.7N,12.5O,94", "line 2: .* unknown hemisphere"),
        ("name;lat;lon;h\nA;55,7;12,5;1.234", "line 2: h '1.234' has a point"),
        ("name,lat,lon,h\n\nA,55.7,12.5,", "line 3: h is empty"),
        ("name,lat,lon,h\nA,55.7,12.5,nan", "line 2: h 'nan' is not a number"),
        ("name,lat,lon,h\nA,55.7,12.5,1_0", "line 2: h '1_0' is not a number"),
        ('name,lat,lon,h\n"A\nB",55.7,12.5,1\nC,55.7,12.5,x', "line 4: h 'x'"),
        ('lat,lon,h,name\n55.7,12.5,1,"A\n55.7,12.5,1,B', "line 2: a quoted cell is not closed"),
        ("name,lat,lon,h\nA,55.7,12.5,1\na ,55.8,12.5,1", "line 3: duplicate station a.* line 2"),
        ("name,lat,lon,h\n,55.7,12.5,1", "line 2: the station has no name"),
        ("lat,lon,h\n55.7,12.5,1", "matched by name"),
        ("name,lat,lon,h,sx\nA,55.7,12.5,1,1", "give standard deviations as"),
        ("name,lat,lon,h,sigma\nA,55.7,12.5,1,0", "line 2: a standard deviation must be"),
    ],
)
def test_doubt_is_refused_with_line_and_cause(read, text, message):
    with pytest.raises(FileError, match=f"s.csv: .*{message}"):
        read(text)


def test_what_is_assumed_is_said(tmp_path):
    (tmp_path / "s").write_bytes("sted,lat,lon,altitude\nKøge,55.5,12.2,40".encode("cp1252"))
    stations = read_stations(tmp_path / "s")
    assert stations.names == ("Køge",)
    for note, words in zip(stations.notes, ["column 1", "ellipsoid", "Windows-1252"], strict=True):
        assert words in note


def test_local_standard_deviations_are_turned_to_geocentric(read):
    stations = read("name,lat,lon,h,sigma_e (mm),sigma_n (cm),sigma_u\nA,0,90,0,1,2,3")
    assert stations.covariance_m2[0] == pytest.approx(np.diag([1e-6, 9, 4e-4]), abs=1e-12)


def test_bernese():
    crd = read_stations(data("geodesy/dk_bernese54.CRD"))
    assert len(crd.names) == 31
    assert tuple(crd.xyz_m[crd.row("budp")]) == (3513637.97437, 778956.66529, 5248216.59821)
    assert crd.epoch == pytest.approx(2022 + 326.5 / 365, abs=1e-5)
    assert crd.notes[0].endswith("not estimated in this solution: ESBH, SMI2, SMID")


def test_a_damaged_bernese_row_is_named(read):
    text = data("geodesy/dk_bernese54.CRD").read_text().replace("778956.66529", "")
    with pytest.raises(FileError, match="line 9: not a row"):
        read(text)


def solve(folder, *options):
    """The first minute of a real session, as RTKLIB itself writes it."""
    inputs = [data(f"has/ppp/g5.{kind}") for kind in ("obs", "nav")]
    command = [program("rnx2rtkp"), "-p", "0", "-te", "2026/06/11", "00:00:30", *options, *inputs]
    done = subprocess.run(command, capture_output=True, check=True, cwd=folder, timeout=60)
    return read_rtklib(done.stdout.decode().splitlines(), "f")


@pytest.mark.parametrize("options", [[], ["-t"], ["-g"], ["-g", "-t", "-s", ","], ["-e"]], ids=str)
def test_every_form_that_rtklib_writes_gives_the_same_solutions(tmp_path, options):
    expected, log = solve(tmp_path, "-e", "-t"), solve(tmp_path, *options)
    assert len(log.time_s) > 50
    assert log.time_s[-1] == 1781136030
    assert log.time_s == pytest.approx(expected.time_s, abs=1e-3)
    assert log.xyz_m == pytest.approx(expected.xyz_m, abs=5e-4)
    assert set(log.quality) == {"single"}


HEADER = "%  GPST latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m) sdu(m)\n"


def pos(*rows):
    return HEADER + "".join(f"2422 {second}.000 {row}\n" for second, row in enumerate(rows))


def test_a_log_is_averaged_by_weight_over_its_best_solutions(read):
    rows = ["55.74 12.5 99.0 5 8 1 1 1", "55.74 12.5 94.65 6 8 2 2 2", "55.74 12.5 94.15 6 8 1 1 1"]
    stations = read(pos(*rows), "ROOF.pos")
    assert stations.names == ("ROOF",)
    assert stations.xyz_m[0] == pytest.approx(PLACE, abs=1e-5)


def test_a_folder_of_logs_is_a_list_of_stations(read, tmp_path):
    read(pos("55.74 12.5 94.25 6 8"), "B.pos")
    read(pos("56 10 40 6 8"), "A.POS")
    stations = read_stations(tmp_path)
    assert stations.names == ("A", "B")
    assert stations.xyz_m[1] == pytest.approx(PLACE, abs=1e-5)


def test_minus_zero_degrees_are_south():
    lines = ["%  UTC latitude(d'\") longitude(d'\")", "2422 0 -0 30 00.0 -0 15 00.0 10.0 1 9"]
    expected = TO_XYZ.transform(-0.5, -0.25, 10)
    assert read_rtklib(lines, "f").xyz_m[0] == pytest.approx(expected, abs=1e-5)


def test_a_log_that_was_cut_short_loses_only_its_last_line():
    log = read_rtklib(pos("55.74 12.5 94.25 6 8", "55.74 12.5 9").splitlines(), "f")
    assert len(log.time_s) == 1
    assert "incomplete" in log.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (pos("55.74 12.5 94 6 8", "55.75 12.5 94 6 8"), "moves"),
        (pos("55.74 12.5", "55.74 12.5 94 6 8"), "line 2: not a solution"),
        (pos("55.74 12.5 nan 6 8"), "line 2: the height"),
        ("% (lat/lon/height=WGS84/geodetic,Q=1:fix)\n" + pos("55 12 9 6 8"), "line 1: .*geodetic"),
        ("%  GPST e-baseline(m) n-baseline(m)\n", "line 1: baselines"),
        ("2422 1.000 55.74 12.5 94.0 6 8" + " 0.1" * 8, "line 1: no header"),
        (HEADER, "holds no solutions"),
    ],
)
def test_logs_that_make_no_station(read, text, message):
    with pytest.raises(FileError, match=message):
        read(text, "a.pos")
