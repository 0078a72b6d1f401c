"""The two parts of a datum that take latitude and longitude: a geoid and a classical step."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from transforms._geodesy._arrays import Floats, Triple, triple
from transforms._geodesy._types import ClassicalStep, Geoid
from transforms._proj._grid_files import Nodes, nodes_of
from transforms._proj._grids import Grids, grid_list
from transforms._proj._pipelines import TO_DEGREES, TO_RADIANS, is_inverse, joined, run_pipeline


def geoid_of(path: Path) -> Geoid:
    return geoid_of_steps([f"+proj=vgridshift +grids={grid_list(path)}"])


def geoid_of_steps(steps: list[str]) -> Geoid:
    """From steps that take heights above the ellipsoid to heights above sea level."""
    lowered = run_pipeline(joined(steps), geographic=True)

    def geoid(lat_deg: Floats, lon_deg: Floats) -> Floats:
        # Rounding to a decimetre keeps a node that lies on the grid's very edge inside the grid.
        return -lowered(*triple(np.round(lon_deg, 6), np.round(lat_deg, 6), 0), 0)[2]

    return geoid


def classical_step(steps: list[str], grids: Grids) -> ClassicalStep:
    """From steps between two geographic CRSs, with angles in radians."""
    run = run_pipeline(grids.resolved(joined([TO_RADIANS, *steps, TO_DEGREES])), geographic=True)
    guards = [
        _blank_cells(path, nodes)
        for step in steps
        if "hgridshift" in step and is_inverse(step)
        for path in grids.paths(step)[-1:]
        if (nodes := nodes_of(path))
    ]

    def classical(lat_deg: Floats, lon_deg: Floats, h_m: Floats) -> Triple:
        lon, lat, h = run(lon_deg, lat_deg, h_m, 0)
        for is_blank in guards:
            lon, lat, h = np.where(is_blank(lat, lon), np.nan, (lon, lat, h))
        return lat, lon, h

    return classical


def _blank_cells(path: Path, nodes: Nodes) -> Callable[[Floats, Floats], Any]:
    """Austria's grid holds zeros abroad, which PROJ blends with shifts of 80 m at the border."""
    shift = run_pipeline(f"+proj=hgridshift +grids={grid_list(path)}", geographic=True)

    def is_blank(lat_deg: Floats, lon_deg: Floats) -> Any:
        row = np.floor((lat_deg - nodes.lat_deg) / nodes.lat_step_deg)
        column = np.floor((lon_deg - nodes.lon_deg) / nodes.lon_step_deg)
        cells, which = np.unique(np.nan_to_num(row + 1j * column), return_inverse=True)
        corners = cells[:, None] + np.array([0, 1, 1j, 1 + 1j])
        lat = nodes.lat_deg + corners.real * nodes.lat_step_deg
        lon = nodes.lon_deg + corners.imag * nodes.lon_step_deg
        new_lon, new_lat, _ = shift(*triple(lon, lat, 0), 0)
        unmoved = abs(new_lon - lon) + abs(new_lat - lat) < 1e-11
        return unmoved.any(axis=1)[which].reshape(np.shape(lat_deg))

    return is_blank
