"""Patches that are made when a rover needs them, and parameters for each tile."""

import pickle
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from pyproj import Transformer

import rtcm
from tests.transforms.datums.national import WAYS
from tests.transforms.oracle import applied, grids, worst_mm
from transforms import DatumSpec, NoResult, OutsideArea, load_datum
from transforms._broadcast import _message_selector

STOCKHOLM, UTRECHT, MONT_BLANC = (59.33, 18.06), (52.09, 5.12), (45.83, 6.8)


@cache
def day(code, name=None):
    return load_datum(name or code, crs=name and code, grids=grids()).broadcast(2026.97)


def decoded(broadcast, place):
    return [rtcm.decode(frame) for frame in broadcast.frames(broadcast.cell(*place))]


def steps_mm(broadcast, start, end):
    """At each change of frames on a drive: the jump, and whether tile and spacing stayed."""
    held, steps = None, []
    track = np.linspace(start, end, 400).tolist()
    for place, cell in zip(track, broadcast.cells(track), strict=True):
        if held and cell != held:
            old, new = (broadcast.frames(each) for each in (held, cell))
            before, after = (applied(*frames).apply_point(*place, 1500) for frames in (old, new))
            spacings = {rtcm.decode(frames[1]).spacing_lat_arcsec for frames in (old, new)}
            jump = max(worst_mm(before, (after.lat_deg, after.lon_deg, after.h_m)))
            steps.append((jump, old[0] == new[0] and len(spacings) == 1))
        held = cell
    jumps, alike = np.transpose(steps)
    return jumps[alike == 1], jumps[alike == 0]


def test_swedens_patches_lie_on_the_nodes_of_its_geoid():
    patch = decoded(day("EPSG:5845"), STOCKHOLM)[1]
    assert (patch.spacing_lat_arcsec, patch.spacing_lon_arcsec) == (36, 72)
    assert patch.origin_lat_deg * 3600 % 36 == pytest.approx(18)
    assert patch.origin_lon_deg * 3600 % 72 == pytest.approx(36)


def test_nodes_are_closer_only_where_a_patch_would_overflow():
    france = day("EPSG:9794+5720")
    places = (48.85, 2.35), MONT_BLANC
    paris, alps = (decoded(france, place)[1].spacing_lat_arcsec for place in places)
    assert paris == 90
    assert alps in (45, 22.5)


@pytest.mark.parametrize(
    ("code", "start", "end"),
    [("EPSG:9794+5720", (45.7, 5.2), MONT_BLANC), ("EPSG:7415", (51.9, 4.6), (52.4, 5.6))],
    ids=["across spacings", "across tiles"],
)
def test_neighbours_agree_exactly_or_else_within_their_errors(code, start, end):
    alike, unlike = steps_mm(day(code), start, end)
    assert len(alike) > 30
    assert alike.max() < 0.001
    assert unlike.max() < 2


def test_each_dutch_tile_has_its_own_parameters_under_one_identity():
    dutch = day("EPSG:7415")
    here, there = (decoded(dutch, place)[0] for place in (UTRECHT, (53.2, 6.6)))
    assert (here.system_id, here.target_name) == (there.system_id, there.target_name)
    assert here.dx_m != there.dx_m
    with pytest.raises(OutsideArea):
        applied(*decoded(dutch, UTRECHT)).apply_point(53.2, 6.6, 0)
    with pytest.raises(NoResult, match="waiting for a residual patch"):
        applied(*dutch.frames())


def test_a_rover_keeps_no_patch_of_the_tile_that_it_has_left():
    dutch, north = day("EPSG:7415"), (53.2, 6.6)
    moved = applied(*decoded(dutch, UTRECHT), *decoded(dutch, north))
    assert moved.apply_point(*north, 0) == dutch.apply_point(*north, 0)
    assert not moved.apply(*UTRECHT, 0).valid


@pytest.mark.parametrize("code", ["EPSG:5845", "EPSG:7415"])
def test_the_bytes_are_the_same_in_any_order_one_by_one_and_in_another_process(code):
    broadcast = day(code)
    middle = STOCKHOLM if code == "EPSG:5845" else UTRECHT
    places = (middle + np.random.default_rng(2).uniform(-0.3, 0.3, (40, 2))).tolist()
    cells = broadcast.cells(places)
    frames = [broadcast.frames(cell) for cell in cells]
    copy = pickle.loads(pickle.dumps(broadcast))
    assert [copy.frames(cell) for cell in cells] == frames
    script = (
        "import pickle, sys; day, places = pickle.load(sys.stdin.buffer);"
        "pickle.dump([day.frames(day.cell(*place)) for place in places], sys.stdout.buffer)"
    )
    sent = pickle.dumps((broadcast, places[::-1]))
    worker = subprocess.run(
        [sys.executable, "-c", script], input=sent, capture_output=True, check=True
    )
    assert pickle.loads(worker.stdout) == frames[::-1]


def test_what_is_kept_is_bounded_and_what_was_dropped_comes_back_the_same(monkeypatch):
    monkeypatch.setattr(_message_selector, "MAX_CELLS", 8)
    monkeypatch.setattr(_message_selector, "MAX_PATCH_FRAMES", 4)
    sweden = pickle.loads(pickle.dumps(day("EPSG:5845")))
    cell = sweden.cell(*STOCKHOLM)
    first = sweden.frames(cell)
    for step in range(20):
        sweden.cell(60 + step / 10, 15)
    assert (len(sweden._decided), len(sweden._patch_frames)) == (8, 4)
    assert sweden.frames(cell) == first


@pytest.mark.parametrize(
    ("code", "middle"), [("EPSG:9794+5720", MONT_BLANC), ("EPSG:7415", UTRECHT)]
)
def test_many_points_get_what_each_rover_would_and_can_be_taken_back(code, middle):
    broadcast = day(code)
    lat, lon = (middle + np.random.default_rng(3).uniform(-0.15, 0.0, (1500, 2))).T
    found = broadcast.apply(lat, lon, 900)
    for index in range(0, 1500, 50):
        one = broadcast.apply_point(lat[index], lon[index], 900)
        many = found.easting_m[index], found.northing_m[index], found.h_m[index]
        assert many == pytest.approx((one.easting_m, one.northing_m, one.h_m), abs=1e-6)
    back = broadcast.inverse(found.lat_deg, found.lon_deg, found.h_m)
    assert max(worst_mm(back, (lat, lon, 900))) < 0.01


def test_a_rover_in_another_country_gets_no_patch_and_is_told_why():
    sweden, elverum = day("EPSG:5845"), (60.88, 11.56)
    assert [message.type for message in decoded(sweden, elverum)] == [1021, 1025]
    with pytest.raises(OutsideArea, match="another country"):
        sweden.apply_point(*elverum, 0)
    found = sweden.apply(*np.transpose([STOCKHOLM, elverum, (40, 10)]), 0)
    assert found.valid.tolist() == [True, False, False]
    assert "another country" in found.reason(1)
    assert "area of validity" in found.reason(2)


def test_the_parameters_hold_far_above_the_heights_they_were_fitted_for():
    (way,) = (way for way in WAYS if way.name == "austria")
    austria = day(f"EPSG:{way.crs}", "austria")
    summit = np.array([[47.0745], [12.6939], [3850.0]]).repeat(2, axis=1)
    found = austria.apply(*summit)
    true = way.by_proj(*summit, austria.epoch)
    assert abs(np.subtract([found.easting_m, found.northing_m, found.h_m], true)).max() < 0.003


class TestMaps:
    def test_one_without_a_code_is_projected_by_proj(self):
        europe = day("EPSG:3035", "poland")
        assert (europe.message_types, europe.projected) == ((1021, 1023), True)
        one, many = europe.apply_point(52.2, 21, 100), europe.apply([[52.2, 10]], 21, 100)
        true = Transformer.from_crs(4258, 3035, always_xy=True).transform(one.lon_deg, one.lat_deg)
        assert (one.easting_m, one.northing_m) == pytest.approx(true, abs=1e-6)
        assert (many.easting_m[0, 0], many.northing_m[0, 0]) == pytest.approx(true, abs=1e-6)
        assert "area of validity" in many.reason((0, 1))

    def test_one_in_feet_travels_in_metres(self):
        long_island, place = day("EPSG:6539", "usa"), (40.75, -73.98, 10)
        sent, found = (
            each.apply_point(*place)
            for each in (applied(*decoded(long_island, place[:2])), long_island)
        )
        true = Transformer.from_crs(6318, 6539, always_xy=True).transform(
            found.lon_deg, found.lat_deg
        )
        assert (found.easting_m, found.northing_m) == pytest.approx(true, abs=0.003)
        assert sent.easting_m == pytest.approx(found.easting_m * 1200 / 3937, abs=1e-6)


class TestTwoErrors:
    def test_they_are_kept_apart_and_the_quality_holds_their_sum(self):
        dutch = day("EPSG:7415")
        assert max(dutch.message_error) < 1.5
        assert dutch.ground_error.horizontal_mm == 40
        assert dutch.accuracy == pytest.approx(np.add(dutch.message_error, dutch.ground_error))
        assert decoded(dutch, UTRECHT)[1].horizontal_quality.limit_mm == 50

    @pytest.mark.parametrize(("stated", "limit_mm"), [(9, 10), (9.9, 20)])
    def test_ours_can_tip_the_code(self, stated, limit_mm):
        accuracy = {"horizontal": stated, "vertical": stated}
        spec = DatumSpec(operation="EPSG:10586", area=(5, 50, 8, 53), accuracy_mm=accuracy)
        broadcast = load_datum("d", specs={"d": spec}).broadcast(2026.97)
        assert decoded(broadcast, (51, 6))[1].vertical_quality.limit_mm == limit_mm

    def test_an_unknown_accuracy_is_not_sent_as_exact(self):
        spec = DatumSpec(operation="EPSG:10334", area=(-124.5, 32.5, -114.1, 42.0))
        for broadcast in (
            load_datum("d", specs={"d": spec}).broadcast(2020),
            day("EPSG:6339", "usa"),
        ):
            assert (broadcast.ground_error, broadcast.accuracy) == (None, None)
            assert max(broadcast.message_error) < 1.5
            for message in decoded(broadcast, (37, -122))[:2]:
                assert (message.horizontal_quality, message.vertical_quality) == (0, 0)


@pytest.mark.parametrize(
    ("code", "classical", "altitude_m"),
    [("EPSG:2056", True, 897.5), ("EPSG:2056+5728", True, 897.754), ("EPSG:4151", False, 897.48)],
)
def test_a_receivers_altitude_stays_right_on_bessel(code, classical, altitude_m):
    position = day(code, "switzerland").apply_point(46.877, 7.465, 947)
    altitude, separation = position.altitude_and_separation(897.5, 49.5)
    assert position.classical == classical
    assert altitude == pytest.approx(altitude_m, abs=0.001 if classical else 0.02)
    assert altitude + separation == pytest.approx(position.ellipsoidal_h_m)
