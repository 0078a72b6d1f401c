import numpy as np
import pytest

from transforms import GRS80
from transforms._datums._from_stations import Collocation


def test_leaving_out_far_stations_changes_no_result():
    """Against the textbook formula, with every station for every point."""
    random = np.random.default_rng(0)

    def places(count):
        lat, lon = random.uniform(55, 57, count), random.uniform(8, 12, count)
        xyz = np.column_stack(GRS80.to_geocentric(lat, lon, 0 * lat))
        return xyz * GRS80.a_m / np.linalg.norm(xyz, axis=1, keepdims=True)

    sites, points, residuals = places(500), places(1000), random.normal(0, 0.02, (500, 3))
    apart = np.linalg.norm(sites[:, None] - sites, axis=2)
    length = np.median(np.sort(apart)[:, 1]) / 3**0.5
    scaled = [apart / length, np.linalg.norm(points[:, None] - sites, axis=2) / length]
    own, across = ((1 + each) * np.exp(-each) for each in scaled)
    expected = across @ np.linalg.solve(own + 1e-3 * np.eye(500), residuals)
    points[3] = expected[3] = np.nan
    found = np.column_stack(Collocation(sites, residuals)(*points.T))
    assert found == pytest.approx(expected, abs=1e-6, nan_ok=True)
