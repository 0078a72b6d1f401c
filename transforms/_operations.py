"""A datum that is given as a PROJ operation."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from transforms._area import Area
from transforms._arrays import Floats, Triple
from transforms._definition import TERRAIN_M, Operation
from transforms._ellipsoid import GRS80, Ellipsoid
from transforms._epsg import ellipsoid_of
from transforms._errors import TransformError
from transforms._frames import ITRF2020, geocentric_crs, link
from transforms._grids import Grids, proj_cause, run_pipeline
from transforms._helmert import PARAMETERS, RATES, Helmert

_FARTHEST_M = 10_000
_FIT_POINTS = 13
_BALLPARK = (
    "the operation is a ballpark, which shifts nothing; name a real one (`projinfo -s FROM -t TO`"
    " lists them) and get its grids with `projsync`"
)


@dataclass(frozen=True)
class ProjOperation:
    run: Operation
    """From ITRF2020."""
    target_name: str | None = None
    ellipsoid: Ellipsoid | None = None


def open_operation(text: str, source: str | None, area: Area, grids: Grids) -> ProjOperation:
    import pyproj

    pipeline, description = _look_up(text)
    start, end = (description.get(f"{side}_crs") for side in ("source", "target"))
    start, end = (crs and pyproj.CRS.from_json_dict(crs) for crs in (start, end))
    for crs in filter(None, (start, end)):
        if not crs.is_geocentric:
            raise TransformError(f"the operation must be geocentric in and out; {crs.name} is not")
    if source and start and geocentric_crs(source).datum != start.datum:
        raise TransformError(f"operation_source is {source}, but it starts from {start.name}")
    run = run_pipeline(grids.resolved(pipeline))
    to_start = link(ITRF2020, source or (start.to_string() if start else ITRF2020))

    def chained(x: Floats, y: Floats, z: Floats, epoch: float) -> Triple:
        return run(*to_start(x, y, z, epoch), epoch)

    _check_shift(chained, area)
    return ProjOperation(chained, end.name, ellipsoid_of(end)) if end else ProjOperation(chained)


def fitted_helmert(operation: Operation, area: Area, epoch: float) -> Helmert:
    """The parameters that follow an operation best over an area, with their rates."""
    from transforms.analysis import fit_helmert

    first, second = (fit_helmert(*_sampled(operation, area, t)) for t in (epoch, epoch + 1))
    rates: dict[str, Any] = {
        rate: getattr(second, name) - getattr(first, name)
        for name, rate in zip(PARAMETERS, RATES, strict=True)
    }
    return replace(first, epoch=epoch, **rates)


def _look_up(text: str) -> tuple[str, dict[str, Any]]:
    """The pipeline, and what PROJ knows about it."""
    from pyproj.crs import CoordinateOperation  # type: ignore[attr-defined]
    from pyproj.exceptions import CRSError

    text = text.strip()
    if code := re.fullmatch(r"(\w+):(\w+)", text):
        text = f"urn:ogc:def:coordinateOperation:{code[1].upper()}::{code[2]}"
    if re.match(r"\+?(proj|init)=", text):
        return text, {}
    try:
        operation = CoordinateOperation.from_string(text)
    except CRSError as error:
        raise TransformError(f"PROJ does not know the operation: {proj_cause(error)}") from None
    if operation.has_ballpark_transformation:
        raise TransformError(_BALLPARK)
    if not (pipeline := operation.to_proj4()):
        raise TransformError(f"PROJ cannot run {operation.name}")
    return pipeline, operation.to_json_dict()


def _sampled(operation: Operation, area: Area, epoch: float) -> tuple[Floats, Floats]:
    source = GRS80.to_geocentric(*area.sample(_FIT_POINTS), TERRAIN_M)
    target = np.column_stack(operation(*source, epoch))
    known = np.isfinite(target).all(axis=1)
    if known.sum() <= _FIT_POINTS:
        raise TransformError(
            "the operation has no value over the area; it must be geocentric in and out, its grids"
            " must cover the area, and the area is west, south, east, north"
        )
    return np.column_stack(source)[known], target[known]


def _check_shift(operation: Operation, area: Area) -> None:
    source, target = _sampled(operation, area, 2025.5)
    shift = abs(target - source).max()
    if shift > _FARTHEST_M:
        raise TransformError("the operation moves points by over 10 km; is it geocentric?")
    if shift < 1e-6:
        raise TransformError(_BALLPARK)
