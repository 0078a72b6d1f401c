"""A datum that is given as a PROJ operation."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from transforms._broadcast._definition import TERRAIN_M
from transforms._datums._frame_change import FrameChange
from transforms._datums._splitting import Splitter
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats, Triple
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid
from transforms._geodesy._helmert import PARAMETERS, RATES, Helmert
from transforms._geodesy._helmert_fit import fit_helmert
from transforms._geodesy._types import GeocentricOperation
from transforms._proj._frames import ITRF2020, geocentric_crs, link
from transforms._proj._geoids_and_shifts import classical_step, geoid_of_steps
from transforms._proj._grids import Grids
from transforms._proj._pipelines import BALLPARK, ProjOperation, joined, run_pipeline, steps_of

_FARTHEST_M = 10_000
_FIT_POINTS = 13
_RATED_ZERO = (
    "EPSG rates its operation 0, which means exact by definition and says nothing of the ground;"
    " its quality is unknown until you set accuracy_mm"
)


def from_proj(
    operation: ProjOperation,
    source: str | None,
    area: Area,
    ellipsoid: Ellipsoid,
    accuracy: Accuracy | None,
    grids: Grids,
) -> FrameChange:
    """`source` is the CRS that it starts from, and `ellipsoid` the one that it ends on."""
    start, end = operation.source, operation.target
    for crs in (start, end):
        if crs and not crs.is_geocentric:
            raise TransformError(f"the operation must be geocentric in and out; {crs.name} is not")
    if source and start and geocentric_crs(source).datum != start.datum:
        raise TransformError(f"operation_source is {source}, but it starts from {start.name}")
    to_start = link(ITRF2020, source or (start.to_string() if start else ITRF2020))

    def chain_of(steps: list[str]) -> GeocentricOperation:
        return partial(_in_turn, to_start, run_pipeline(grids.resolved(joined(steps))))

    steps = steps_of(operation.pipeline)
    left_out = grids.left_out(operation.pipeline)
    notes = [f"the grid {name} is missing; it is optional (@) and left out" for name in left_out]
    try:
        _check_shift(chain_of(steps), area)
    except TransformError as error:
        raise TransformError("; ".join([*notes, str(error)])) from None
    parts = Splitter(chain_of, area, grids).split(steps, ellipsoid)
    if accuracy is None and operation.accuracy_m:
        accuracy = Accuracy(operation.accuracy_m * 1000, operation.accuracy_m * 1000)
    elif accuracy is None and operation.accuracy_m == 0:
        notes.append(_RATED_ZERO)
    return FrameChange(
        description="A PROJ operation",
        area=area,
        ellipsoid=ellipsoid,
        helmert_at=partial(fitted_helmert, chain_of(parts.without_geoid), area),
        operation=chain_of(parts.chain),
        geoid=geoid_of_steps([grids.resolved(s) for s in parts.geoid]) if parts.geoid else None,
        classical=classical_step(parts.classical, grids) if parts.classical else None,
        grids=tuple(grids.paths(" ".join(parts.geoid + parts.classical))),
        patches=True,
        uncertainty=lambda _: accuracy,
        warnings=lambda *_: list(notes),
        target_frame=end.name if end else None,
    )


def fitted_helmert(operation: GeocentricOperation, area: Area, epoch: float) -> Helmert:
    """The parameters that follow an operation best over an area, with their rates."""
    first, second = (fit_helmert(*_sampled(operation, area, t)) for t in (epoch, epoch + 1))
    rates: dict[str, Any] = {
        rate: getattr(second, name) - getattr(first, name)
        for name, rate in zip(PARAMETERS, RATES, strict=True)
    }
    return replace(first, epoch=epoch, **rates)


def _in_turn(
    first: GeocentricOperation,
    second: GeocentricOperation,
    x: Floats,
    y: Floats,
    z: Floats,
    epoch: float | Floats,
) -> Triple:
    return second(*first(x, y, z, epoch), epoch)


def _sampled(operation: GeocentricOperation, area: Area, epoch: float) -> tuple[Floats, Floats]:
    source = GRS80.to_geocentric(*area.sample(_FIT_POINTS), TERRAIN_M)
    target = np.column_stack(operation(*source, epoch))
    known = np.isfinite(target).all(axis=1)
    if known.sum() <= _FIT_POINTS:
        raise TransformError(
            "the operation has no value over the area; it must be geocentric in and out, its grids"
            " must cover the area, and the area is west, south, east, north"
        )
    return np.column_stack(source)[known], target[known]


def _check_shift(operation: GeocentricOperation, area: Area) -> None:
    source, target = _sampled(operation, area, 2025.5)
    shift = abs(target - source).max()
    if shift < 1e-6:
        raise TransformError(BALLPARK)
    if shift > _FARTHEST_M:
        raise TransformError("the operation moves points by over 10 km; is it geocentric?")
