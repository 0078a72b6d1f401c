"""Datums whose grids are copied into memory."""

import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.transforms.oracle import grids, linked_grids, write_geoid
from transforms import DatumSpec, TransformError, load_datum

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has such copies")


def frames_at(datum, place):
    broadcast = datum.broadcast(2026.97)
    return broadcast.frames(broadcast.cell(*place))


def with_geoid(folder, name, **options):
    shift = {"convention": "position_vector", "dx_m": 0, "dy_m": 0, "dz_m": 0.01}
    spec = DatumSpec.model_validate({"area": [9, 55, 11, 56], "helmert": shift, "geoid": name})
    return load_datum("mine", specs={"mine": spec}, base_dir=folder, **options)


def geoid_m(datum):
    """From a new thread, in which pyproj opens the grid again."""
    with ThreadPoolExecutor(1) as thread:
        return round(-float(thread.submit(datum.exact_geographic, 55.5, 10, 0, 2026).result()[2]))


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("dango-dvr90", (56.16, 9.55)),
        ("EPSG:28992+5709", (52.09, 5.12)),
        ("EPSG:31256", (48.2, 16.37)),
        ("new-zealand", (-43.53, 172.63)),
    ],
)
def test_it_gives_the_same_bytes_when_its_files_are_gone(tmp_path, name, place):
    datum = load_datum(name, grids=linked_grids(tmp_path / "grids"), in_memory=True)
    shutil.rmtree(tmp_path / "grids")
    with ThreadPoolExecutor(1) as thread:
        frames = thread.submit(frames_at, datum, place).result()
    assert frames == frames_at(load_datum(name, grids=grids()), place)


def test_a_grid_is_copied_again_only_if_its_content_has_changed(tmp_path, monkeypatch):
    datums, copies, create = [], [], os.memfd_create
    monkeypatch.setattr(os, "memfd_create", lambda name: copies.append(name) or create(name))
    for height_m in (31, 32, 32):
        write_geoid(tmp_path / "own.gtx", np.full((20, 20), height_m + 0.123))
        datums.append(with_geoid(tmp_path, "own.gtx", in_memory=True))
    assert [geoid_m(datum) for datum in datums] == [31, 32, 32]
    assert len(copies) == 2


def test_the_file_serves_where_no_copy_can_be_made(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "memfd_create")
    write_geoid(tmp_path / "own.gtx", np.full((20, 20), 33.321))
    assert geoid_m(with_geoid(tmp_path, "own.gtx", in_memory=True)) == 33


@pytest.mark.parametrize("name", ["junk.gtx", "junk.gsb", "nl_nsgi_rdtrans2018.tif"])
def test_an_error_names_the_file_and_not_its_copy(tmp_path, name):
    (tmp_path / name).write_bytes((grids() / name).read_bytes() if "tif" in name else b"x" * 30)
    errors = []
    for in_memory in (False, True):
        with pytest.raises(TransformError, match=str(tmp_path / name)) as error:
            with_geoid(tmp_path, name, in_memory=in_memory)
        errors.append(str(error.value))
    assert errors[0] == errors[1]
