"""What rovers get, and where."""

import hashlib
import math
import pickle
from datetime import date, timedelta

import numpy as np
import pytest

import rtcm
from tests.transforms.oracle import applied, grids, proj_geographic, proj_nkg, scattered, worst_mm
from transforms import DatumSpec, TransformError, load_datum

SHIFT = "+proj=helmert +x=-300 +y=400 +z=120 +rx=1.5 +s=3 +convention=position_vector"


@pytest.fixture(scope="module")
def dango():
    return load_datum("dango").broadcast(2026.97)


def shifted(area):
    return load_datum("far", specs={"far": DatumSpec(operation=SHIFT, area=area)})


def test_the_whole_area_takes_two_kilobytes(dango):
    frames = dango.frames()
    assert [rtcm.message_type(frame) for frame in frames] == [1021] + [1023] * 24
    assert sum(map(len, frames)) < 2000
    assert (dango.message_types, dango.needs_position) == ((1021, 1023), False)


def test_one_day_has_the_same_bytes_at_any_hour_on_any_machine():
    morning, evening = (load_datum("dango").broadcast(t).frames() for t in (2027.0001, 2027.0027))
    assert morning == evening
    assert hashlib.sha256(b"".join(morning)).hexdigest()[:16] == "a4319ff092715045"


@pytest.mark.parametrize("name", ["dango", "sweden"])
def test_identity_and_nodes_stay_the_same_from_day_to_day(name):
    spec = DatumSpec(operation="NKG:ITRF2014_TO_SE", area=(17, 59, 19, 60))
    datum, seen = load_datum(name, specs={"sweden": spec}, grids=grids()), set()
    for days in (0, 1, 180, 364):
        head, *patches = map(
            rtcm.decode, datum.broadcast(date(2027, 1, 1) + timedelta(days)).frames()
        )
        nodes = frozenset(
            (p.spacing_lat_arcsec, p.spacing_lon_arcsec, p.system_id) for p in patches
        )
        seen.add((head.system_id, head.source_name, head.target_name, head.area_lat_deg, nodes))
    assert len(seen) == 1


def test_overlapping_patches_agree_so_that_a_drive_has_no_step():
    broadcast = load_datum("dango-dvr90", grids=grids()).broadcast(2026.97)
    lat, lon = np.linspace(55.6, 55.9, 300), np.linspace(12.0, 12.5, 300)
    held, crossings = None, 0
    for point in zip(lat, lon, strict=True):
        cell = broadcast.cell(*point)
        if held and cell != held:
            before, after = (
                applied(*broadcast.frames(c)).apply_point(*point, 0) for c in (held, cell)
            )
            assert max(worst_mm(before, (after.lat_deg, after.lon_deg, after.h_m))) < 0.001
            crossings += 1
        held = cell
    assert crossings > 50


def test_a_rovers_patch_reaches_almost_a_cell_beyond_it(dango):
    for lat, lon, _ in zip(*scattered(load_datum("dango").area, 40), strict=True):
        around = np.clip(lat + np.array([-0.33, 0.33]), 54.3, 58)[:, None]
        across = np.clip(lon + np.array([-0.49, 0.49]), 7.5, 15.5)
        assert applied(*dango.frames(dango.cell(lat, lon))).apply(around, across, 0).valid.all()


def test_a_rover_about_to_enter_is_served_and_one_far_away_is_not(dango):
    assert dango.cell(58.01, 7.49) == dango.cell(58, 7.5) is not None
    assert dango.cell(56, 370) == dango.cell(56, 10)
    for place in [(59, 10), (56, 16), (56, -170), (math.nan, 10), (56, math.nan), (56, math.inf)]:
        assert dango.cell(*place) is None


@pytest.mark.parametrize(
    "area",
    [(-5, 40, 9, 51), (172, -25, -171, -12), (20, -88, 40, -80), (10.001, 50.001, 10.002, 50.002)],
    ids=["beyond 9.1 degrees", "antimeridian", "near a pole", "one field"],
)
def test_an_area_is_covered_to_its_edges_with_and_without_a_position(area):
    datum = shifted(area)
    broadcast, source = datum.broadcast(2026), scattered(datum.area, 30)
    true = np.array(proj_geographic(SHIFT, *source))
    whole = applied(*broadcast.frames())
    assert max(worst_mm(whole.apply(*source), true)) < 2
    assert not whole.apply(area[1] - 0.01, area[0], 0).valid
    for *point, expected in zip(*source, true.T, strict=True):
        frames = broadcast.frames(broadcast.cell(*point[:2]))
        assert [rtcm.message_type(frame) for frame in frames] == [1021, 1023]
        assert max(worst_mm(applied(*frames).apply_point(*point), expected)) < 2


def test_tiles_share_their_identity_and_overlap():
    broadcast = shifted((-5, 40, 9, 51)).broadcast(2026)
    heads = [m for m in map(rtcm.decode, broadcast.frames()) if m.type == 1021]
    assert len(heads) == 4
    assert len({(m.system_id, m.target_name, m.dx_m) for m in heads}) == 1
    south_west = applied(*broadcast.frames(broadcast.cell(45.49, 1.99)))
    assert south_west.apply(45.55, 2.05, 0).valid


def test_an_area_of_too_many_tiles_is_refused():
    with pytest.raises(TransformError, match=r"datum far: .* more than 128 tiles"):
        shifted((-180, -80, 180, 80)).broadcast(2026)


def test_it_can_be_sent_to_another_process(dango):
    cell = dango.cell(56, 10)
    frames, position = dango.frames(cell), dango.apply_point(56, 10, 0)
    copy = pickle.loads(pickle.dumps(dango))
    assert (copy.frames(cell), copy.apply_point(56, 10, 0)) == (frames, position)


def test_the_residual_map_is_what_the_1021_lacks(dango):
    lat, lon, _, north, up = np.transpose(dango.residuals())
    alone, true = (
        dango.without_residuals().apply(lat, lon, 100),
        proj_nkg(lat, lon, lat * 0 + 100, 2026.97),
    )
    assert up == pytest.approx((true[2] - alone.h_m) * 1000, abs=1)
    assert north == pytest.approx((true[0] - alone.lat_deg) * 111.3e6, abs=0.3)


def test_a_1301_follows_the_plate_for_years(dango):
    transformation = applied(dango.time_dependent_frame())
    assert transformation.system_id != dango.system_id
    source = scattered(load_datum("dango").area, 50)
    assert worst_mm(transformation.apply(*source, epoch=2029), proj_nkg(*source, 2029))[0] < 10
    with pytest.raises(TransformError, match="no rates"):
        load_datum("dango-2024").broadcast(2026).time_dependent_frame()


def test_a_chosen_spacing_is_used_and_its_error_is_measured():
    datum = load_datum("dango", grids=grids())
    fine, coarse = (datum.with_spacing(step, step).broadcast(2029) for step in (600, 2040))
    assert rtcm.decode(coarse.frames()[1]).spacing_lon_arcsec == 2040
    assert fine.accuracy.vertical_mm < 0.7 < 1 < coarse.accuracy.vertical_mm
    with pytest.raises(TransformError, match="1 to 2047"):
        datum.with_spacing(2048, 60)
    with pytest.raises(TransformError, match="vary more within a patch"):
        load_datum("dango-dvr90", grids=grids()).with_spacing(600, 600).broadcast(2029)
