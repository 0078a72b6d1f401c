import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from pyproj import Transformer

from tests.datumcast.in_process import document, output, refused, run
from tests.support import ROOT, data
from transforms.analysis import Residuals, plot_residuals

EXAMPLE = [ROOT / "examples" / "points" / f"stations-{n}.csv" for n in ("itrf2020", "national")]


@pytest.fixture
def cors():
    return data("geodesy/dk_cors_itrf2014.csv"), data("geodesy/dk_cors_etrs89.csv")


def test_the_danish_stations(cors):
    result = document("estimate", *cors)
    assert result["rms_mm"] == pytest.approx({"east": 2.1, "north": 2.7, "up": 5.3}, abs=0.05)
    assert result["leave_one_out"]["rms_mm"]["up"] > result["rms_mm"]["up"]
    assert output("estimate", *cors).splitlines()[-1].split()[:4] == ["RMS", "2.1", "2.7", "5.3"]


def test_a_bernese_file_is_matched_without_its_domes_numbers(cors):
    result = document("estimate", data("geodesy/dk_bernese54.CRD"), cors[1])
    assert len(result["stations"]) == 10
    assert len(result["only_in_source"]) == 21
    assert result["rms_mm"] == pytest.approx({"east": 2.1, "north": 2.7, "up": 5.3}, abs=0.05)


def test_an_outlier_is_flagged_and_can_be_excluded():
    assert document("estimate", *EXAMPLE)["outliers"] == ["Odense"]
    assert "Odense" in run("estimate", *EXAMPLE).stderr
    assert document("estimate", *EXAMPLE, "--exclude", "odense")["outliers"] == []
    assert "no station Odnese" in refused("estimate", *EXAMPLE, "--exclude", "Odnese")


def test_the_written_datum_is_served_and_follows_the_plate(cors, tmp_path):
    config = tmp_path / "datum.toml"
    options = ("--epoch", 2022.9301, "--frame", "ITRF2014", "--plate", "eurasia", "--name", "mine")
    output("estimate", *cors, *options, "-o", config)
    output("serve", "--check", config)
    datum = ("--config", config, "--datum", "mine")
    fit = document("validate", *datum, "--stations", *cors, *options[:4])["methods"][-2]
    assert fit["rms_mm"] == pytest.approx({"east": 2.1, "north": 2.7, "up": 5.3}, abs=0.05)
    then, later = (
        document("validate", *datum, "--against", "nkg2020", "--epoch", year)["worst_mm"]
        for year in (2023, 2027)
    )
    # The plate moves 24 mm a year, and Denmark at most 1 mm a year within it.
    assert later["horizontal"] == pytest.approx(then["horizontal"], abs=4)


def test_a_target_on_another_ellipsoid(tmp_path):
    to_mgi = Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=GRS80 +step +proj=helmert +x=-577 +y=-90 +z=-464 "
        "+rz=5.3 +s=-2.4 +convention=coordinate_frame +step +inv +proj=cart +ellps=bessel"
    )
    places = [(16.4, 48.2, 200), (11.4, 47.3, 600), (14.3, 46.6, 450), (13.0, 48.3, 400)]
    for name, points in (("a", places), ("b", [to_mgi.transform(*place) for place in places])):
        rows = "".join(f"{n},{lon},{lat},{h}\n" for n, (lon, lat, h) in enumerate(points))
        (tmp_path / name).write_text("name,lon,lat,h\n" + rows)
    output(
        "estimate", tmp_path / "a", tmp_path / "b", "--ellipsoid", "bessel", "-o", tmp_path / "c"
    )
    options = ("--config", tmp_path / "c", "--datum", "estimated")
    text = output("transform", "-", *options, stdin="lon,lat,h\n14,47.5,900")
    found, expected = (
        [float(v) for v in text.split()[1].split(",")],
        to_mgi.transform(14, 47.5, 900),
    )
    assert found[:2] == pytest.approx(expected[:2], abs=1e-8)
    assert found[2] == pytest.approx(expected[2], abs=1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--plate", "eurasia"], "needs the epoch"),
        (["--plate", "eurasien", "--epoch", 2025], "did you mean eurasia"),
        (["--name", 'a"b'], "cannot name a mount"),
        (["--name", "dango"], "built-in"),
        (["--area", "8,54,15"], "WEST,SOUTH,EAST,NORTH"),
        (["--plot", "map.gif"], ".png"),
    ],
)
def test_no_datum_is_written_that_would_not_load(tmp_path, options, cause):
    assert cause in refused("estimate", *EXAMPLE, "-o", tmp_path / "datum.toml", *options)
    assert list(tmp_path.iterdir()) == []


def test_names_are_not_markup(tmp_path):
    for side, path in zip("ab", EXAMPLE, strict=True):
        (tmp_path / side).write_text(path.read_text().replace("Skagen", "[/b]$\\x$\x1b"))
    text = output("estimate", tmp_path / "a", tmp_path / "b", "--plot", tmp_path / "map.png")
    assert "[/b]$\\x$\\x1b" in text
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_a_missing_matplotlib_is_one_line(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in refused("estimate", *EXAMPLE, "--plot", tmp_path / "map.png")


def test_a_datum_from_a_bernese_file_starts_from_itrf2020(cors, tmp_path):
    files, datum = (data("geodesy/dk_bernese54.CRD"), cors[1]), tmp_path / "d.toml"
    output("estimate", *files, "--name", "D", "-o", datum)
    result = document("validate", "--config", datum, "--datum", "D", "--stations", *files)
    unrounded = next(m for m in result["methods"] if m["method"] == "D, parameters alone")
    assert unrounded["rms_mm"] == pytest.approx({"east": 2.1, "north": 2.7, "up": 5.3}, abs=0.1)
    assert "takes a file" in run("estimate", *files, "-o", "-").stderr


def test_a_map_names_its_outlier_and_shows_small_errors_as_small(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    random = np.random.default_rng(0)
    lat, lon = random.uniform(55, 57, 2000), random.uniform(8, 12, 2000)
    errors_mm = random.uniform(-0.3, 0.3, (2000, 3))
    errors_mm[17] = 0, 30, 40
    names = [f"S{row}" for row in range(2000)]
    residuals = Residuals(lat, lon, errors_mm)
    plot_residuals(residuals, tmp_path / "m.png", title="", names=names, outliers=["S17"])
    axes, colours = figures[0].axes
    assert [text.get_text() for text in axes.texts] == [
        "Coasts: Natural Earth",
        "S17: outlier, 50 mm",
    ]
    assert colours.get_ylim() == (-5, 5)
    assert 100 < len(axes.collections[1].U) < 400
    # Skagen's spit is among the coasts.
    assert min(np.hypot(*(line.get_xydata() - (10.6, 57.74)).T).min() for line in axes.lines) < 0.05
