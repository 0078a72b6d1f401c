"""Fit the polynomial that stands in for NKG's intraplate velocity grid over Denmark.

python scripts/fit_velocity.py DIR/eur_nkg_nkgrf17vel.tif > transforms/_proj/_velocity.json
"""

import json
import math
import sys
from pathlib import Path

import numpy as np
import pyproj
from numpy.polynomial.chebyshev import chebvander2d

from transforms import GRS80, Area, east_north_up

# The nodes of dango's patches, and a little more.
AREA = (6.95, 53.95, 15.55, 58.05)
DEGREES = {"east": 4, "north": 4, "up": 7}
CREDIT = (
    "Chebyshev terms [north][east] in mm a year, fitted by scripts/fit_velocity.py to NKG_RF17vel,"
    " Nordic Geodetic Commission (NKG), CC BY 4.0"
)


def velocities_mm(grid: Path, lat: np.ndarray, lon: np.ndarray) -> dict[str, np.ndarray]:
    year = pyproj.Transformer.from_pipeline(
        f'+proj=deformation +dt=1 +ellps=GRS80 +grids="{grid.absolute()}"'
    )
    xyz = np.array(GRS80.to_geocentric(lat, lon, 0))
    moved = np.array(year.transform(*xyz, np.zeros(lat.size))[:3])
    return dict(zip(DEGREES, east_north_up(lat, lon, *(moved - xyz) * 1000), strict=True))


def least_worst(design: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Lawson's reweighting, as it is the worst error that is promised and not the mean."""
    weights = np.ones(len(values))
    for _ in range(60):
        weighted = design.T * weights
        terms = np.linalg.solve(weighted @ design, weighted @ values)
        weights *= abs(design @ terms - values)
        weights = weights / weights.mean() + 1e-9
    return terms.round(4)


def fit(grid: Path) -> dict:
    # The grid is bilinear, so the misfit is worst at its nodes, which these points include.
    west, south, east, north = AREA
    lat, lon = np.meshgrid(np.arange(54 * 24, 58 * 24 + 1) / 24, np.arange(7 * 12, 187) / 12)
    lat, lon = lat.ravel(), lon.ravel()
    centre = Area(*AREA).centre_deg
    up, across = 2 * (lat - centre[0]) / (north - south), 2 * (lon - centre[1]) / (east - west)
    terms, misses = {}, {}
    for part, values in velocities_mm(grid, lat, lon).items():
        size = DEGREES[part] + 1
        design = chebvander2d(up, across, (size - 1, size - 1))
        fitted = least_worst(design, values)
        terms[part] = (fitted.reshape(size, size) + 0.0).tolist()
        misses[part] = abs(design @ fitted - values)
    worst = {"horizontal": np.hypot(misses["east"], misses["north"]), "vertical": misses["up"]}
    misfit = {name: math.ceil(miss.max() * 1000) / 1000 for name, miss in worst.items()}
    return {"credit": CREDIT, "area": AREA, "misfit_mm_per_year": misfit, "terms": terms}


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(json.dumps(fit(Path(sys.argv[1]))).replace("], ", "],\n ").replace(', "', ',\n "'))
