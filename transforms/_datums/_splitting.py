"""Finding the geoid and the classical step within a user's pipeline."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from transforms._errors import TransformError
from transforms._geodesy._area import Area
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid
from transforms._geodesy._types import GeocentricOperation
from transforms._proj._epsg import same_ellipsoid
from transforms._proj._geoids_and_shifts import geoid_of_steps
from transforms._proj._grid_files import GEOID, describe_grid
from transforms._proj._grids import Grids

# Every national GNSS frame is this near the ITRF, and hardly a classical datum is.
_GNSS_FRAME_M = 5.0
# A grid that does not state its type is a geoid if it is higher than a correction would be.
_GEOID_M = 2.0
_EPOCH = 2025.5
_ON_GRS80 = "+proj=cart +ellps=GRS80"
_TIME_DEPENDENT = re.compile(r"t_epoch|defmodel")


class Parts(NamedTuple):
    """PROJ's steps. `classical` starts and ends with geographic coordinates."""

    chain: list[str]
    geoid: list[str]
    classical: list[str]
    without_geoid: list[str]


class Splitter:
    """Steps do not say which frame they end in, so it runs them and looks at the shift."""

    def __init__(
        self, chain_of: Callable[[list[str]], GeocentricOperation], area: Area, grids: Grids
    ) -> None:
        self._chain_of, self._grids = chain_of, grids
        self._places = area.sample(13)

    def split(self, steps: list[str], ellipsoid: Ellipsoid) -> Parts:
        vertical = [index for index, step in enumerate(steps) if "proj=vgridshift" in step]
        if not any(self._is_geoid(steps[index]) for index in vertical):
            vertical = []
        geoid = [steps[index] for index in vertical]
        rest = [step for index, step in enumerate(steps) if index not in vertical]
        whole = Parts(rest, geoid, [], rest)
        if same_ellipsoid(ellipsoid, GRS80) and (not geoid or self._ends_in_gnss_frame(rest)):
            return whole
        back = f"+inv +proj=cart +a={ellipsoid.a_m} +b={ellipsoid.b_m}"
        for cut in vertical[:1] or range(len(rest) - 1, 0, -1):
            # Before a geoid the coordinates are geographic; otherwise look for geocentric ones.
            chain = rest[:cut] + ([_ON_GRS80] if geoid else [])
            later = ([] if geoid else [_ON_GRS80]) + rest[cut:]
            if not _TIME_DEPENDENT.search(" ".join(later)) and self._ends_in_gnss_frame(chain):
                return Parts(chain, geoid, [*later, back], rest)
        return whole

    def _is_geoid(self, step: str) -> bool:
        kinds = {describe_grid(path).kind for path in self._grids.paths(step)}
        if None not in kinds:
            return GEOID in kinds
        heights_m = geoid_of_steps([self._grids.resolved(step)])(*self._places)
        return bool((abs(heights_m) > _GEOID_M).any())

    def _ends_in_gnss_frame(self, steps: list[str]) -> bool:
        source = GRS80.to_geocentric(*self._places, 0)
        try:
            moved = self._chain_of(steps)(*source, _EPOCH)
        except TransformError:
            return False
        shifts_m = np.linalg.norm(np.subtract(moved, source), axis=0)
        return bool((shifts_m <= _GNSS_FRAME_M).any() and not (shifts_m > _GNSS_FRAME_M).any())
