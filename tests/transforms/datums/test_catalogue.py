"""The catalogue's exact chains against PROJ, and its declarations against its sources."""

import os
import runpy
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pyproj import CRS, Transformer
from pyproj.crs import CoordinateOperation
from pyproj.exceptions import CRSError

import rtcm
from datumcast._download import is_intact
from tests.support import ROOT
from tests.transforms.datums.national import DREF91_2025, WAYS
from tests.transforms.oracle import grids
from transforms import MissingGrids, NoResult, list_catalogue, list_grids, load_datum
from transforms._datums._catalogue import CATALOGUE

EACH_WAY = pytest.mark.parametrize("way", WAYS, ids=lambda way: f"{way.name}-{way.crs}")


def chain(name, crs=None):
    return load_datum(name, crs=crs, grids=grids()).chain


@EACH_WAY
def test_the_chain_is_projs_at_each_points_own_epoch_and_comes_back(way):
    source, epochs = way.around(50), np.linspace(2010, 2030, 50)
    exact = chain(way.name, way.crs)
    found = exact.apply(*source, epochs)
    errors = np.array([found.easting_m, found.northing_m, found.h_m]) - way.by_proj(*source, epochs)
    # Denmark's velocities are looked up once, where PROJ iterates; the American map is in feet.
    assert abs(errors).max() < {"denmark": 1e-4, "usa": 5e-4}.get(way.name, 2e-5)
    back = exact.inverse(found.lat_deg, found.lon_deg, found.h_m, epochs)
    assert abs(np.subtract((back.lat_deg, back.lon_deg), source[:2])).max() < 1e-9
    assert abs(back.h_m - source[2]).max() < 1e-4


def test_every_entry_is_set_against_proj():
    assert {way.name for way in WAYS} == set(CATALOGUE)


def test_germanys_parameters_are_epsgs_once_proj_has_them():
    try:
        published = CoordinateOperation.from_epsg(11204).to_proj4()
    except CRSError:
        published = DREF91_2025  # As the dataset's version 13 has them.
    point = (3.9e6, 6.5e5, 4.98e6)
    true = Transformer.from_pipeline(published).transform(*point, 2027)[:3]
    assert load_datum("germany").exact(*point, 2027) == pytest.approx(true, abs=1e-5)


@pytest.mark.parametrize("entry", CATALOGUE.values(), ids=CATALOGUE)
def test_an_entrys_usual_maps_are_on_its_datums(entry):
    datums = [*entry.crs, *(code for each in entry.classical for code in each.crs)]
    assert {CRS.from_epsg(code).geodetic_crs.to_epsg() for code in entry.maps} <= set(datums)


def test_the_pinned_grids_are_the_real_files():
    at_hand = [grid for grid in list_grids(None, grids=grids()) if grid.path]
    assert len(at_hand) > 55
    for grid in at_hand:
        assert grid.path.stat().st_size == grid.pinned.size_bytes
        assert is_intact(grid.path, grid.pinned.sha256), grid.name


def test_every_grid_of_the_catalogue_is_pinned():
    entries = [entry for entry in list_catalogue() if not entry["problem"]]
    parts = [part for entry in entries for part in (entry, *entry["heights"], *entry["classical"])]
    assert {name for part in parts for name in part["grids"]} == {g.name for g in list_grids(None)}


@pytest.mark.parametrize("entry", CATALOGUE.values(), ids=CATALOGUE)
def test_an_entry_needs_just_the_grids_that_it_declares(entry):
    if entry.grids:
        with pytest.raises(MissingGrids, match=f"datumcast grids --datum {entry.name} --download"):
            load_datum(entry.name)
    else:
        town = next(way.town for way in WAYS if way.name == entry.name)
        assert load_datum(entry.name).chain.apply(*town, 100, 2027).valid


def test_the_folder_of_downloads_is_projs_own():
    code = (
        "import pyproj, transforms;"
        " assert str(transforms.default_grid_folder()) == pyproj.datadir.get_user_data_dir()"
    )
    unset = {key: value for key, value in os.environ.items() if not key.startswith("PROJ_USER")}
    subprocess.run([sys.executable, "-c", code], env=unset, check=True, timeout=60)


def test_one_message_lists_all_missing_grids():
    with pytest.raises(MissingGrids) as refusal:
        load_datum("EPSG:7415")
    assert str(refusal.value) == (
        "datum netherlands: 2 grids are missing: nl_nsgi_nlgeo2018.tif (0.2 MB, CC BY 4.0),"
        " nl_nsgi_rdtrans2018.tif (0.3 MB, CC BY 4.0); get them with"
        " `datumcast grids --datum netherlands --crs EPSG:7415 --download`"
    )


def test_another_geoid_under_the_pinned_name_is_refused(tmp_path):
    (tmp_path / "fr_ign_RAF20.tif").write_bytes((grids() / "be_ign_hBG18.tif").read_bytes())
    with pytest.raises(ValueError, match="gives heights in EPSG:5710, not in NGF-IGN69"):
        load_datum("france", crs="5720", grids=tmp_path)


@pytest.mark.parametrize("kept_bytes", [200, 100_000, -100])
def test_a_grid_that_was_cut_short_is_named(tmp_path, kept_bytes):
    whole = (grids() / "fr_ign_RAF20.tif").read_bytes()
    (tmp_path / "fr_ign_RAF20.tif").write_bytes(whole[:kept_bytes])
    with pytest.raises(ValueError, match=r"RAF20.tif is cut short.*--download"):
        load_datum("france", crs="5720", grids=tmp_path)


def sent(name, crs, *place):
    broadcast = load_datum(name, crs=crs, grids=grids()).broadcast(2027)
    return [rtcm.decode(frame) for frame in broadcast.frames(broadcast.cell(*place))]


def test_denmark_sends_dangos_bytes():
    assert sent("denmark", None, 56, 10) == sent("dango", None, 56, 10)


def test_denmarks_geoid_adds_its_error_to_the_codes_and_changes_nothing_else():
    old, new = sent("dango-dvr90", None, 56, 10), sent("denmark", "5799", 56, 10)
    assert (old[1].vertical_quality.limit_mm, new[1].vertical_quality.limit_mm) == (10, 20)
    assert [replace(each, vertical_quality=0) for each in new] == [
        replace(each, vertical_quality=0) for each in old
    ]


@pytest.mark.parametrize(
    ("code", "place", "limits_mm"),
    [
        ("5845", (59.33, 18.06), (10, None)),
        ("5514+8357", (50.08, 14.42), (None, 200)),
        ("3067+3900", (60.17, 24.94), (10, 20)),
    ],
)
def test_an_unrated_part_leaves_the_other_direction_its_code(code, place, limits_mm):
    patch = sent(code, None, *place)[1]
    assert (patch.horizontal_quality.limit_mm, patch.vertical_quality.limit_mm) == limits_mm
    assert 7 not in (patch.horizontal_quality, patch.vertical_quality)


@pytest.mark.parametrize(
    ("code", "island", "mainland", "name"),
    [
        ("27700+5742", (60.15, -1.15), (51.5, -0.1), "OSGB36+Lerwick"),
        ("25831+9392", (39.57, 2.65), (41.4, 2.15), "ERGNSS+Mallorca"),
    ],
)
def test_an_islands_height_system_holds_only_there(code, island, mainland, name):
    own = chain(code)
    assert own.target_name == name
    assert own.apply(*zip(island, mainland, strict=True), 0, 2027).valid.tolist() == [True, False]


@pytest.mark.parametrize(
    ("name", "crs", "error_mm"),
    [
        ("norway", "5972", (6, 26)),
        ("austria", "31287+5778", (250, 150)),
        ("denmark", "5799", (6, 16)),
        ("sweden", None, (4, 4)),
        ("sweden", "5845", None),
        ("germany", None, None),
        ("usa", None, None),
    ],
)
def test_the_errors_of_the_parts_add_up_and_an_unknown_one_spreads(name, crs, error_mm):
    assert chain(name, crs).uncertainty(2027) == error_mm


@pytest.mark.parametrize(
    ("name", "epoch", "words"),
    [
        ("switzerland", 2027, "unsettled"),
        ("canada", 2027, "inferred"),
        ("poland", 2027, "rated 0.1 m"),
        ("usa", 2027, "at the current epoch, not at the official 2010.0"),
        ("latvia", 2027, "LKS-2020"),
        ("sweden", 2020, "NKG2008"),
    ],
)
def test_a_doubt_is_said_to_the_user(name, epoch, words):
    assert words in " ".join(chain(name).warnings(epoch))


def test_a_settled_datum_has_no_warning():
    assert chain("sweden", "5845").warnings(2027) == ()


def test_each_point_without_a_result_has_its_own_reason():
    lat, lon = [55.60, 55.68, 59.91, 40.0, np.nan], [13.00, 12.57, 10.75, 13.0, 13.0]
    found = chain("sweden").apply(lat, lon, 0, 2027)
    assert found.valid.tolist() == [True, False, False, False, False]
    assert np.isnan(found.lat_deg[1:]).all()
    for index, words in enumerate(("in Denmark", "in Norway", "outside", "not those of"), start=1):
        assert words in found.reason(index)


def test_a_point_beyond_the_geoid_has_no_result():
    assert "geoid" in chain("norway", "5941").apply(70.5, 6.0, 0, 2027).reason(())


def test_austrias_blank_cells_never_blend_into_a_position():
    # Northwards across the border near Schärding, the grid's shift fades to zero within one cell.
    lat = np.linspace(48.40, 48.85, 600)
    definition = load_datum("austria", crs="31287", grids=grids())._definition
    moved = definition.classical(lat, np.full(600, 13.45), np.zeros(600))[0] - lat
    assert 0.2 < np.isnan(moved).mean() < 0.8
    assert np.nanmax(moved) - np.nanmin(moved) < 5e-5


def test_a_national_position_gets_only_the_later_parts():
    found = chain("EPSG:7415").from_national(51.728601274, 4.712120126, 301.7981)
    published = (108360.8790, 415757.2745, 258.0057)
    assert (found.easting_m, found.northing_m, found.h_m) == pytest.approx(published, abs=2e-4)
    with pytest.raises(NoResult, match="in Germany"):
        chain("EPSG:7415").from_national(50.94, 6.96, 100)


@pytest.mark.parametrize(
    ("page", "table"),
    [
        ("README.md", "countries"),
        ("docs/countries.md", "parts"),
        ("docs/countries.md", "warnings"),
        ("docs/countries.md", "refusals"),
    ],
)
def test_the_pages_hold_the_catalogues_tables(page, table):
    made = runpy.run_path(str(ROOT / "scripts/country_tables.py"))[table]()
    assert f"{made}\n\n" in (ROOT / page).read_text(encoding="utf-8")
