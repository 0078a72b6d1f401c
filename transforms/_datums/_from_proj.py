"""A datum that is given as a PROJ operation."""

import re
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from transforms._broadcast._definition import TERRAIN_M
from transforms._datums._frame_change import FrameChange
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats, Triple
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid
from transforms._geodesy._helmert import PARAMETERS, RATES, Helmert
from transforms._geodesy._helmert_fit import fit_helmert
from transforms._geodesy._types import GeocentricOperation
from transforms._proj._epsg import ellipsoid_of
from transforms._proj._frames import ITRF2020, geocentric_crs, link
from transforms._proj._grids import Grids, proj_cause, run_pipeline

if TYPE_CHECKING:
    from pyproj import CRS

_FARTHEST_M = 10_000
_FIT_POINTS = 13
_BALLPARK = (
    "the operation is a ballpark, which shifts nothing; name a real one (`projinfo -s FROM -t TO`"
    " lists them) and get its grids with `projsync`"
)


def from_proj(
    text: str,
    source: str | None,
    area: Area,
    ellipsoid: Ellipsoid,
    accuracy: Accuracy | None,
    grids: Grids,
) -> FrameChange:
    """`source` is the CRS that it starts from. `ellipsoid` serves if it names no target CRS."""
    pipeline, description = _look_up(text)
    start, end = _stated_crs(description, "source_crs"), _stated_crs(description, "target_crs")
    if source and start and geocentric_crs(source).datum != start.datum:
        raise TransformError(f"operation_source is {source}, but it starts from {start.name}")
    run = run_pipeline(grids.resolved(pipeline))
    to_start = link(ITRF2020, source or (start.to_string() if start else ITRF2020))

    def chained(x: Floats, y: Floats, z: Floats, epoch: float) -> Triple:
        return run(*to_start(x, y, z, epoch), epoch)

    _check_shift(chained, area)
    return FrameChange(
        description="A PROJ operation",
        area=area,
        ellipsoid=ellipsoid_of(end) if end else ellipsoid,
        helmert_at=partial(fitted_helmert, chained, area),
        operation=chained,
        patches=True,
        uncertainty=lambda _: accuracy or Accuracy(0, 0),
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


def _stated_crs(description: dict[str, Any], key: str) -> "CRS | None":
    import pyproj

    if not description.get(key):
        return None
    crs = pyproj.CRS.from_json_dict(description[key])
    if not crs.is_geocentric:
        raise TransformError(f"the operation must be geocentric in and out; {crs.name} is not")
    return crs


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
    if shift > _FARTHEST_M:
        raise TransformError("the operation moves points by over 10 km; is it geocentric?")
    if shift < 1e-6:
        raise TransformError(_BALLPARK)
