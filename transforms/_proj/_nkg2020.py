"""NKG2020, the official transformation from the ITRF to ETRS89 in Denmark."""

import json
from collections.abc import Callable
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import ArrayLike

from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats, Triple, triple
from transforms._geodesy._ellipsoid import GRS80, from_east_north_up
from transforms._geodesy._helmert import Convention, Helmert
from transforms._proj._frames import ITRF2014, ITRF2020, canonical_frame, link
from transforms._proj._grids import grid_list, is_grid_at
from transforms._proj._pipelines import run_pipeline

VELOCITY_GRID = "eur_nkg_nkgrf17vel.tif"
_NKG_EPOCH = 2000.0
_DANISH_EPOCH = 2015.829

Velocities: TypeAlias = Callable[[Floats, Floats, Floats], Triple]
"""Geocentric positions to geocentric metres a year."""

# EUREF Technical Note 1 (Altamimi et al. 2024).
ITRF2020_TO_ETRF2014 = Helmert(
    convention=Convention.POSITION_VECTOR,
    epoch=2015.0,
    dx_m=-0.0014,
    dy_m=-0.0009,
    dz_m=0.0014,
    ds_ppm=-0.00042,
    rx_arcsec=0.002210,
    ry_arcsec=0.013806,
    rz_arcsec=-0.020020,
    dy_m_per_year=-0.0001,
    dz_m_per_year=0.0002,
    rx_arcsec_per_year=0.000085,
    ry_arcsec_per_year=0.000531,
    rz_arcsec_per_year=-0.000770,
)
_ITRF2014_TO_ETRF2014 = Helmert(
    convention=Convention.POSITION_VECTOR,
    epoch=1989.0,
    rx_arcsec_per_year=0.000085,
    ry_arcsec_per_year=0.000531,
    rz_arcsec_per_year=-0.000770,
)
# NKG2020 (doi:10.1515/jogs-2022-0155).
_ETRF2014_TO_ETRF92 = Helmert(
    convention=Convention.POSITION_VECTOR,
    dx_m=0.66818,
    dy_m=0.04453,
    dz_m=-0.45049,
    rx_arcsec=0.00312883,
    ry_arcsec=-0.02373423,
    rz_arcsec=0.00442969,
    ds_ppm=-0.003136,
)


def nkg2020(
    x_m: ArrayLike,
    y_m: ArrayLike,
    z_m: ArrayLike,
    epoch: float | Floats,
    *,
    source_frame: str = "ITRF2020",
    grids: Path | str | None = None,
) -> Triple:
    """Geocentric coordinates in any ITRF at `epoch` to ETRS89-DK; NaN beyond the velocity model.

    The velocities come from eur_nkg_nkgrf17vel.tif if the folder `grids` has it, and otherwise
    from a built-in polynomial that covers Denmark.
    """
    velocities = _cached_velocities(velocity_grid(grids))
    return nkg2020_with(velocities, x_m, y_m, z_m, epoch, source_frame)


def nkg2020_with(
    velocities: Velocities,
    x_m: ArrayLike,
    y_m: ArrayLike,
    z_m: ArrayLike,
    epoch: float | Floats,
    source_frame: str = ITRF2020,
) -> Triple:
    xyz, frame = triple(x_m, y_m, z_m), canonical_frame(source_frame)
    if frame == ITRF2020:
        etrf = ITRF2020_TO_ETRF2014.apply(*xyz, epoch=epoch)
    else:
        itrf2014 = xyz if frame == ITRF2014 else link(frame, ITRF2014)(*xyz, epoch)
        etrf = _ITRF2014_TO_ETRF2014.apply(*itrf2014, epoch=epoch)
    # The steps move a point by a metre, over which the velocity does not change.
    velocity = np.array(velocities(*etrf))
    etrf92 = _ETRF2014_TO_ETRF92.apply(*(etrf + (_NKG_EPOCH - epoch) * velocity))
    return triple(*(etrf92 + (_DANISH_EPOCH - _NKG_EPOCH) * velocity))


def velocity_grid(grids: Path | str | None) -> Path | None:
    path = Path(grids, VELOCITY_GRID).absolute() if grids else None
    return path if path and is_grid_at(path) else None


def polynomial_error(epoch: float) -> Accuracy:
    """The most by which the polynomial moves a result away from the grid's."""
    misfit, years = _polynomial()["misfit_mm_per_year"], abs(epoch - _DANISH_EPOCH)
    return Accuracy(misfit["horizontal"] * years, misfit["vertical"] * years)


def velocities_from(grid: Path | None) -> Velocities:
    """From the velocity grid, or else from the polynomial."""
    if grid is None:
        return _from_polynomial
    a_year_on = run_pipeline(f"+proj=deformation +dt=1 +ellps=GRS80 +grids={grid_list(grid)}")
    return lambda x, y, z: triple(*np.subtract(a_year_on(*triple(x, y, z), 0), (x, y, z)))


_cached_velocities = lru_cache(4)(velocities_from)


def _from_polynomial(x: Floats, y: Floats, z: Floats) -> Triple:
    model = _polynomial()
    area, terms = Area(*model["area"]), model["terms"]
    lat, lon, _ = GRS80.to_geographic(x, y, z)
    lat = np.where(area.contains(lat, lon), lat, np.nan)
    north = 2 * (lat - area.centre_deg[0]) / (area.north_deg - area.south_deg)
    east = 2 * (lon - area.centre_deg[1]) / area.width_deg
    local = []
    for part in ("east", "north", "up"):
        degree = len(terms[part]) - 1
        along = chebvander(north.ravel(), degree) @ np.array(terms[part])
        mm_per_year = np.einsum("ij,ij->i", along, chebvander(east.ravel(), degree))
        local.append(mm_per_year.reshape(lat.shape) / 1000)
    return from_east_north_up(lat, lon, triple(*local))


@cache
def _polynomial() -> Any:
    return json.loads(files("transforms._proj").joinpath("_velocity.json").read_bytes())
