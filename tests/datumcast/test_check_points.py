"""Published check points, from the command line, each within its published rounding.

Where a point is given in a national GNSS frame, PROJ first takes it back to ITRF2020. The sources
are EUREF's Technical Note 1, PROJ's tests of NKG2020, GDA2020 and geoids, LINZ, NSGI, Ordnance
Survey, swisstopo, csrspy and NGS's HTDP.
"""

import csv

import pytest
from pyproj import Geod, Transformer

from tests.datumcast.in_process import output, refused, run
from tests.transforms.datums.national import E2000, ETRF97
from tests.transforms.oracle import grids

TABLES = """
[datums.etrf2020]
operation = "EPSG:10572"
area = [2.5, 49.5, 6.4, 51.5]

[datums.csrs-2007]
base = "canada"
epoch = 2007.0
"""
BRUSSELS = (4027893.6750, 307045.9069, 4919475.1721)


@pytest.fixture
def transform(tmp_path):
    (tmp_path / "d.toml").write_text(TABLES)

    def one_point(titles, point, *options):
        text = f"{titles}\n{','.join(f'{value:.11f}' for value in point)}\n"
        places = "--grids", grids(), "--config", tmp_path / "d.toml"
        (row,) = csv.DictReader(
            output("transform", "-", *options, *places, stdin=text).splitlines()
        )
        return {title: float(value) for title, value in row.items() if title != "datum"}

    return one_point


def in_itrf2020(chain, lat, lon, h):
    cart = "+proj=cart +ellps=GRS80"
    whole = Transformer.from_pipeline(
        f"+proj=pipeline +step {cart} +step {chain} +step +inv {cart}"
    )
    lon, lat, h, _ = whole.transform(lon, lat, h, 2026.97, direction="INVERSE")
    return lat, lon, h


@pytest.mark.parametrize(("datum", "frame", "epoch", "source", "published"), [
    ("belgium", "ITRF2020", 2010, BRUSSELS, (4027894.0053, 307045.5939, 4919474.9083)),
    ("etrf2020", "ITRF2020", 2010, BRUSSELS, (4027893.9585, 307045.5550, 4919474.9619)),
    ("norway", "ITRF2014", 2020,
     (3275753.4135, 321111.2481, 5445042.2134), (3275753.9094, 321110.8626, 5445041.8818)),
    ("sweden", "ITRF2014", 2015,
     (2441774.9791, 799268.3078, 5818729.4941), (2441775.4338, 799268.0336, 5818729.1635)),
    ("finland", "ITRF2014", 2015,
     (2994012.0569, 1112559.9272, 5502272.0863), (2994012.5170, 1112559.5902, 5502271.7683)),
    ("estonia", "ITRF2014", 2015,
     (2922027.7409, 1516183.8589, 5444680.6502), (2922028.2730, 1516183.5457, 5444680.4094)),
    ("latvia", "ITRF2014", 2015,
     (3226814.4746, 1449250.4615, 5289639.6134), (3226814.9950, 1449250.1841, 5289639.3779)),
    ("lithuania", "ITRF2014", 2015,
     (3343600.4221, 1580417.8797, 5179337.3696), (3343600.9945, 1580417.5661, 5179337.1637)),
    ("australia", "ITRF2014", 2018,
     (-4052052.6588, 4212835.9938, -2545104.6946), (-4052052.7373, 4212835.9835, -2545104.5867)),
])  # fmt: skip
def test_geocentric_points(transform, datum, frame, epoch, source, published):
    options = "--datum", datum, "--frame", frame, "--epoch", epoch
    exact = ["--exact"] if datum == "etrf2020" else []  # A user's own chain goes by messages.
    found = transform("x,y,z", source, *options, *exact)
    # Input and result are each rounded to 0.1 mm.
    assert [found[axis] for axis in "xyz"] == pytest.approx(published, abs=1.1e-4)


@pytest.mark.parametrize(
    ("datum", "chain", "source", "published", "tolerance_m"),
    [
        ("EPSG:7415", E2000, (51.728601274, 4.712120126, 301.7981),
         (108360.8790, 415757.2745, 258.0057), 1.5e-4),
        ("EPSG:7415", E2000, (53.066669980, 3.916984565, -12.0443),
         (56452.9059, 565427.9908, -54.2833), 1.5e-4),
        # The NTv2 file only approximates OSTN15, and PROJ itself is 1.1 mm off here.
        ("EPSG:7405", ETRF97, (51.48936564950, -0.11992557180, 66.057),
         (530624.974, 178388.464, 20.544), 1.2e-3),
        ("EPSG:8370", E2000, (50.22054332, 4.663484651, 354.6988105), (310.9250,), 1e-4),
        ("EPSG:10499", E2000, (43.6109, 3.8761, 49.6904), (0.0,), 1e-4),
    ],
)  # fmt: skip
def test_maps_and_heights(transform, datum, chain, source, published, tolerance_m):
    point = in_itrf2020(chain, *source)
    found = transform("lat,lon,h", point, "--datum", datum, "--epoch", 2026.97)
    got = found["easting"], found["northing"], found["h"]
    assert got[-len(published) :] == pytest.approx(published, abs=tolerance_m)


def test_zimmerwald(transform):
    etrs89 = (4330616.737 + 674.374, 567539.766 + 15.056, 4632721.664 + 405.346)
    lon, lat, h = Transformer.from_pipeline("+inv +proj=cart +ellps=GRS80").transform(*etrs89)
    options = "--datum", "switzerland", "--crs", "EPSG:2056", "--epoch", 2026.97
    found = transform("lat,lon,h", in_itrf2020(E2000, lat, lon, h), *options)
    got = found["easting"], found["northing"], found["h"]
    assert got == pytest.approx((2602030.740, 1191775.030, 897.361), abs=1e-3)


def test_new_zealand(transform):
    options = "--datum", "new-zealand", "--frame", "ITRF2014", "--epoch", 2016.5
    found = transform("lat,lon,h", (-40.999993773, 172.999999108, -0.0079), *options)
    assert (found["lat"], found["lon"]) == pytest.approx((-41, 173), abs=1e-9)
    assert found["h"] == pytest.approx(0, abs=1e-4)


def test_canada_at_another_epoch(transform):
    options = "--datum", "csrs-2007", "--frame", "ITRF2014", "--epoch", 2010
    found = transform("lat,lon,h", (48.428421, -123.365646, 0), *options)
    cart = Transformer.from_pipeline("+proj=cart +ellps=GRS80")
    xyz = cart.transform(found["lon"], found["lat"], found["h"])
    assert xyz == pytest.approx((-2332023.056, -3541319.457, 4748619.672), abs=1e-3)


@pytest.mark.parametrize(
    ("source", "official", "miss_m"),
    [
        ((39.0000060350, -98.0000124108, 368.974), (39, -98, 370), 0.024),
        ((37.0000054840, -122.0000193357, 29.452), (37, -122, 30), 0.439),
    ],
)
def test_the_usa_misses_htdp_by_what_its_warning_says(transform, source, official, miss_m):
    found = transform("lat,lon,h", source, "--datum", "usa", "--epoch", 2020)
    across_m = Geod(ellps="GRS80").inv(found["lon"], found["lat"], official[1], official[0])[2]
    assert across_m == pytest.approx(miss_m, abs=1e-3)
    said = run("transform", "-", "--datum", "usa", stdin="lat,lon,h\n39,-98,370\n").stderr
    assert f"{miss_m * 1000:.0f} mm" in said


def test_a_file_that_spans_two_countries_is_refused(tmp_path):
    points = tmp_path / "sound.csv"
    points.write_text("lat,lon,h\n55.68,12.57,40\n55.60,13.00,40\n")
    result = run("transform", points, "--datum", "EPSG:25833", "-o", tmp_path / "out.csv")
    assert result.exit_code == 1
    assert "chose the datum denmark" in result.stderr
    assert "is in Sweden" in result.stderr
    assert not (tmp_path / "out.csv").exists()


def test_a_mount_cannot_choose_by_position(tmp_path):
    (tmp_path / "c.toml").write_text('[mounts.UTM]\ndatum = "EPSG:25832"\n')
    assert 'base = "denmark"' in refused("serve", "--check", tmp_path / "c.toml")
