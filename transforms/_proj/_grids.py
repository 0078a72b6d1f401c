"""Finding PROJ's grid files, without changing PROJ's search path for the whole process."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from transforms._errors import TransformError
from transforms._geodesy._arrays import Floats, Triple, triple
from transforms._geodesy._types import GeocentricOperation, Geoid

_GRID_WORD = re.compile(r'(?<!\w)(grids|xy_grids|z_grids|file|model)=("[^"]*"|\S+)')

# Two entries of the GeoKey directory: 1024 (the model) is geographic, and 2048 is its CRS.
_GEOGRAPHIC_CRS_KEY = re.compile(
    rb"\0\x04\0\0\x01\0\x02\0(?:.{8}){0,8}?\0\x08\0\0\x01\0(..)", re.DOTALL
)
_HEAD_BYTES = 1 << 16


@dataclass(frozen=True)
class Grids:
    """Looks in `folder`, then beside the configuration, then where PROJ keeps its own."""

    folder: Path | None = None
    base_dir: Path | None = None

    def find(self, name: str) -> Path:
        from pyproj.datadir import get_data_dir, get_user_data_dir  # type: ignore[attr-defined]

        proj_dirs = get_data_dir().split(os.pathsep)
        folders = self.folder, self.base_dir or Path(), get_user_data_dir()
        for folder in filter(None, (*folders, *proj_dirs)):
            if (path := Path(folder, name)).is_file():
                return path.absolute()
        file = Path(name).name
        raise TransformError(
            f"the grid {name} is missing; get it with `projsync --file {file} --target-dir DIR`"
            " (or `pyproj sync` with the same options), and name DIR in --grids or DATUMCAST_GRIDS"
        )

    def resolved(self, pipeline: str) -> str:
        """With the full path of every grid. One marked optional (@) is required all the same."""

        def replacement(match: re.Match[str]) -> str:
            names = [name.lstrip("@") for name in match[2].strip('"').split(",")]
            return f"{match[1]}={grid_list(*(n if n == 'null' else self.find(n) for n in names))}"

        return _GRID_WORD.sub(replacement, pipeline)


def grid_list(*paths: Path | str) -> str:
    for path in map(str, paths):
        if set(path) & set(',"'):
            raise TransformError(f"PROJ cannot read {path}: the path has a comma or a quote")
    return f'"{",".join(map(str, paths))}"'


def run_pipeline(pipeline: str) -> GeocentricOperation:
    """A PROJ pipeline as a function that gives NaN where PROJ fails."""
    import pyproj

    try:
        transformer = pyproj.Transformer.from_pipeline(pipeline)
    except pyproj.exceptions.ProjError as error:
        files = ", ".join(match[2] for match in _GRID_WORD.finditer(pipeline))
        hint = f"; is {files} a whole grid of the right kind?" if files else ""
        raise TransformError(f"PROJ refuses the operation: {proj_cause(error)}{hint}") from None
    return run_transformer(transformer.transform)


def run_transformer(transform: Callable[..., Any]) -> GeocentricOperation:
    def operation(x: Floats, y: Floats, z: Floats, epoch: float) -> Triple:
        if x.size == 0:
            return x, y, z
        # Two points at least, as pyproj takes an array of one for a scalar.
        flat = [np.resize(array, max(x.size, 2)) for array in (x, y, z)]
        moved = np.array(transform(*flat, np.full(flat[0].size, epoch))[:3])[:, : x.size]
        moved[:, ~np.isfinite(moved).all(axis=0)] = np.nan
        return triple(*moved.reshape(3, *x.shape))

    return operation


def proj_cause(error: Exception) -> str:
    """PROJ's own words, which pyproj buries in brackets."""
    cause = re.search(r"Internal Proj Error: (.*)\)$", str(error), re.DOTALL)
    return " ".join((cause[1] if cause else str(error)).split())[:300]


def stated_crs(path: Path) -> int | None:
    """The EPSG code of a GeoTIFF grid's geographic CRS, which PROJ reads but does not tell."""
    with path.open("rb") as file:
        found = _GEOGRAPHIC_CRS_KEY.search(file.read(_HEAD_BYTES))
    return int.from_bytes(found[1], "little") if found else None


def geoid_of(path: Path) -> Geoid:
    raised = run_pipeline(f"+proj=vgridshift +grids={grid_list(path)} +multiplier=1")

    def geoid(lat_deg: Floats, lon_deg: Floats) -> Floats:
        # Rounding to a decimetre keeps a node that lies on the grid's very edge inside the grid.
        return raised(*triple(np.round(lon_deg, 6), np.round(lat_deg, 6), 0), 0)[2]

    return geoid
