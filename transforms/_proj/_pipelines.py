"""PROJ's operations: looked up by code, joined from steps, and run on arrays."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from transforms._errors import TransformError
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats, Triple, triple
from transforms._geodesy._types import GeocentricOperation
from transforms._proj._epsg import projected_crs
from transforms._proj._grids import GRID_WORD

if TYPE_CHECKING:
    from pyproj import CRS

TO_RADIANS = "+proj=unitconvert +xy_in=deg +xy_out=rad"
TO_DEGREES = "+proj=unitconvert +xy_in=rad +xy_out=deg"
_SWAP = "+proj=axisswap +order=2,1"
_STEP = re.compile(r"(?<!\S)\+?step(?!\S)")
_INVERSE = re.compile(r"(?<!\S)\+?inv(?!\S)")
BALLPARK = (
    "the operation is a ballpark, which shifts nothing; name a real one (`projinfo -s FROM -t TO`"
    " lists them) and get its grids with `projsync`"
)


@dataclass(frozen=True)
class ProjOperation:
    """A pipeline, and whatever PROJ's database says of it."""

    pipeline: str
    name: str = ""
    source: "CRS | None" = None
    target: "CRS | None" = None
    accuracy_m: float | None = None
    area: Area | None = None
    area_name: str = ""


def look_up(text: str) -> ProjOperation:
    """A code, a URN, WKT or a pipeline."""
    import pyproj
    from pyproj.crs import CoordinateOperation  # type: ignore[attr-defined]

    text = text.strip()
    if code := re.fullmatch(r"(\w+):(\w+)", text):
        text = f"urn:ogc:def:coordinateOperation:{code[1].upper()}::{code[2]}"
    if re.match(r"\+?(inv\s|proj=|init=)", text):
        return ProjOperation(text)
    try:
        operation = CoordinateOperation.from_string(text)
    except pyproj.exceptions.CRSError as error:
        raise TransformError(f"PROJ does not know the operation: {proj_cause(error)}") from None
    if operation.has_ballpark_transformation:
        raise TransformError(BALLPARK)
    if not (pipeline := operation.to_proj4()):
        raise TransformError(f"PROJ cannot run {operation.name}")
    described, use = operation.to_json_dict(), operation.area_of_use
    source, target = (
        pyproj.CRS.from_json_dict(described[key]) if described.get(key) else None
        for key in ("source_crs", "target_crs")
    )
    return ProjOperation(
        pipeline,
        operation.name,
        source,
        target,
        operation.accuracy if operation.accuracy >= 0 else None,
        Area(*use.bounds) if use else None,
        (use and use.name) or "",
    )


def steps_of(pipeline: str) -> list[str]:
    """Each has the words that the pipeline gives to all."""
    head, *steps = (" ".join(part.split()) for part in _STEP.split(pipeline))
    shared = re.sub(r"\+?proj=pipeline", "", head)
    if not steps:
        return [head]
    steps = [f"{step} {_INVERSE.sub('', shared)}".strip() for step in steps]
    return _inverted(steps) if is_inverse(shared) else steps


def joined(steps: Iterable[str]) -> str:
    return " +step ".join(["+proj=pipeline", *(list(steps) or ["+proj=noop"])])


def pinned_steps(links: Iterable[str]) -> list[str]:
    """The steps of a chain, whose links are codes, `map CODE` or PROJ's own steps.

    `inv` before one turns it round. Angles are in radians and longitude is first, as within PROJ.
    """
    steps = []
    for link in links:
        text = link.removeprefix("inv ")
        if text.startswith("map "):
            found = [_map_step(text.removeprefix("map "))]
        else:
            found = steps_of(look_up(text).pipeline)
            if found[:2] == [_SWAP, TO_RADIANS] and found[-2:] == [TO_DEGREES, _SWAP]:
                found = found[2:-2]
        steps += found if text == link else _inverted(found)
    return steps


def _map_step(code: str) -> str:
    import pyproj

    crs = projected_crs(code)
    return steps_of(pyproj.Transformer.from_crs(crs.geodetic_crs, crs).to_proj4())[-1]


def is_inverse(step: str) -> bool:
    return bool(_INVERSE.search(step))


def _inverted(steps: list[str]) -> list[str]:
    return [_INVERSE.sub("", s).strip() if is_inverse(s) else f"+inv {s}" for s in steps[::-1]]


def run_pipeline(pipeline: str, *, geographic: bool = False) -> GeocentricOperation:
    """A PROJ pipeline as a function that gives NaN where PROJ fails.

    It takes X, Y and Z, or longitude, latitude and height if it is `geographic`.
    """
    import pyproj

    try:
        transformer = pyproj.Transformer.from_pipeline(pipeline)
    except pyproj.exceptions.ProjError as error:
        files = ", ".join(dict.fromkeys(match[2] for match in GRID_WORD.finditer(pipeline)))
        hint = f"; is {files} a whole grid of the right kind?" if files else ""
        raise TransformError(f"PROJ refuses the operation: {proj_cause(error)}{hint}") from None
    operation = run_transformer(transformer.transform)
    if GRID_WORD.search(pipeline):
        return partial(_south_to_north, operation, geographic)
    return operation


def _south_to_north(
    operation: GeocentricOperation, geographic: bool, x: Floats, y: Floats, z: Floats, epoch: Any
) -> Triple:
    """PROJ keeps few blocks of a grid unpacked: scattered points can cost it 100 times more."""
    # By bands of about a kilometre, as short integers sort fastest.
    with np.errstate(invalid="ignore"):
        bands = (y * 100 if geographic else z / 1000).astype(np.int16)
    order = np.argsort(bands, axis=None, kind="stable")
    epochs = np.ravel(epoch)[order] if np.ndim(epoch) else epoch
    moved = np.empty((3, order.size))
    ordered = operation(x.ravel()[order], y.ravel()[order], z.ravel()[order], epochs)
    for row, values in zip(moved, ordered, strict=True):
        row[order] = values
    first, second, third = moved.reshape(3, *x.shape)
    return first, second, third


def run_transformer(transform: Callable[..., Any]) -> GeocentricOperation:
    def operation(x: Floats, y: Floats, z: Floats, epoch: float | Floats) -> Triple:
        if x.size == 0:
            return x, y, z
        # Two points at least, as pyproj takes an array of one for a scalar.
        points = np.empty((4, max(x.size, 2)))
        for row, values in zip(points, (x, y, z, epoch), strict=True):
            row[:] = np.ravel(values)
        transform(*points, inplace=True)
        moved = points[:3, : x.size]
        if not np.isfinite(moved).all():
            moved[:, ~np.isfinite(moved).all(axis=0)] = np.nan
        return triple(*moved.reshape(3, *x.shape))

    return operation


def proj_cause(error: Exception) -> str:
    """PROJ's own words, which pyproj buries in brackets."""
    cause = re.search(r"Internal Proj Error: (.*)\)$", str(error), re.DOTALL)
    return " ".join((cause[1] if cause else str(error)).split())[:300]
