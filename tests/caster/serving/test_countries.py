"""One caster for several countries, whose patches are made as the rovers come."""

import numpy as np
import pytest

from caster import _datums
from tests.caster.harness import types
from tests.transforms.datums.national import WAYS
from tests.transforms.oracle import grids
from transforms import Broadcast, Systems, TransformError, parse_epoch

EPOCH = parse_epoch("2026-12-20T12:00Z")
MOUNTS = {
    "SE": ("EPSG:3006+5613", 59.33, 18.06),
    "NL": ("EPSG:28992+5709", 52.09, 5.12),
    "FR": ("EPSG:2154+5720", 48.85, 2.35),
    "CH": ("EPSG:2056+5728", 46.877, 7.465),
    "PL": ("EPSG:2180+9651", 52.23, 21.01),
}


def config(*names):
    mounts = "".join(f'mounts.{name}.datum = "{MOUNTS[name][0]}"\n' for name in names)
    return f"grids = '{grids()}'\n{mounts}"


def position_of(rover, *place):
    return Systems.from_bytes(rover.stream).transformation().apply_point(*place)


def test_one_caster_serves_five_countries(start):
    rig = start(config(*MOUNTS))
    rovers = {name: rig.rover(name, position=place) for name, (_, *place) in MOUNTS.items()}
    rig.wait(1)
    for name, (crs, lat, lon) in MOUNTS.items():
        (way,) = (way for way in WAYS if crs == f"EPSG:{way.crs}")
        true = way.by_proj(*np.full((2, 3), (lat, lon, 600)).T, EPOCH)[:, 0]
        found = position_of(rovers[name], lat, lon, 600)
        assert (found.easting_m, found.northing_m, found.h_m) == pytest.approx(true, abs=0.001)


def test_a_crowd_waits_its_turn_and_is_served_in_batches(start, monkeypatch):
    rig = start(config("PL"))
    monkeypatch.setattr(_datums, "_PATCH_BUDGET_S", 0.005)
    places = np.random.default_rng(4).uniform((51, 17), (53, 22), (100, 2)).tolist()
    rovers = [rig.rover("PL", position=place) for place in places]
    day = rig.caster._today[MOUNTS["PL"][0]]
    assert len(day._waiting) > 50
    rig.wait(6)
    assert not day._waiting
    for rover, place in zip(rovers, places, strict=True):
        assert position_of(rover, *place, 0).physical


def test_a_patch_that_cannot_be_made_is_logged_once_and_no_other_is_sent(
    start, monkeypatch, caplog
):
    def fail(*_):
        raise TransformError("the grid has gone")

    rig = start(config("PL"))
    monkeypatch.setattr(Broadcast, "cells", fail)
    rovers = [rig.rover("PL", position=(lat, 20)) for lat in (51, 53)]
    rig.wait(1)
    assert [set(types(rover.frames)) for rover in rovers] == [{1021, 1025}] * 2
    assert caplog.text.count("cannot make a patch: the grid has gone") == 1
