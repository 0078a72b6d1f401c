"""The conventional chain to ETRS89-DK, against PROJ."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from tests.support import ROOT
from tests.transforms.oracle import (
    grids,
    proj_nkg_xyz,
    stations,
)
from transforms import (
    GRS80,
    TransformError,
    nkg2020,
)


class TestConventionalChain:
    @pytest.mark.parametrize("with_grid", [True, False])
    def test_the_test_point_of_proj(self, with_grid):
        source, folder = (3513638.0964, 778956.5470, 5248216.5248), grids() if with_grid else None
        found = nkg2020(*source, 2015.0, source_frame="ITRF2014", grids=folder)
        assert found == pytest.approx((3513638.5607, 778956.1875, 5248216.2477), abs=1e-4)

    def test_a_point_of_today(self):
        found = nkg2020(*GRS80.to_geocentric(55.74, 12.5, 94), 2026.97, grids=grids())
        expected = GRS80.to_geocentric(55.7399942313, 12.4999893474, 93.9672)
        assert found == pytest.approx(expected, abs=1e-4)

    @pytest.mark.parametrize(
        ("name", "code"),
        [
            ("ITRF2020", 9988),
            ("IGb14", 7789),
            ("itrf2008", 5332),
            ("ITRF2005", 4896),
            ("EPSG:4919", 4919),
            ("ITRF93", 4915),
            ("ITRF89", 4911),
        ],
    )
    def test_any_realisation_agrees_with_proj(self, name, code):
        source = stations("itrf2014")
        for epoch in (1995.3, 2031.0):
            found = nkg2020(*source, epoch, source_frame=name, grids=grids())
            assert abs(found - proj_nkg_xyz(*source, epoch, frame=code)).max() < 1e-4

    def test_beyond_the_velocity_model_there_is_no_value(self):
        xyz = GRS80.to_geocentric([56, 60, 40], [10, 18, 10], 0)
        assert np.isfinite(nkg2020(*xyz, 2026)[0]).tolist() == [True, False, False]
        assert np.isfinite(nkg2020(*xyz, 2026, grids=grids())[0]).tolist() == [True, True, False]

    @pytest.mark.parametrize(
        ("frame", "cause"),
        [("ITRF2015", "not a frame"), ("EPSG:4326", "not a geocentric"), ("WGS 84", "ballpark")],
    )
    def test_a_frame_without_a_proper_link_is_refused(self, frame, cause):
        with pytest.raises(TransformError, match=cause):
            nkg2020(3513638, 778956, 5248216, 2026, source_frame=frame)


def test_the_shipped_polynomial_is_what_the_script_fits():
    command = [sys.executable, ROOT / "scripts/fit_velocity.py", grids() / "eur_nkg_nkgrf17vel.tif"]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    fitted = json.loads(
        subprocess.run(command, capture_output=True, check=True, env=one_thread).stdout
    )
    shipped = json.loads((ROOT / "transforms/_proj/_velocity.json").read_text())
    assert "Nordic Geodetic Commission" in shipped["credit"]
    assert fitted["misfit_mm_per_year"] == pytest.approx(shipped["misfit_mm_per_year"], abs=0.0011)
    for part, terms in shipped["terms"].items():
        assert np.array(fitted["terms"][part]) == pytest.approx(np.array(terms), abs=2e-4)
