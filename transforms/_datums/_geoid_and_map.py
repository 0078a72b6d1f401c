"""Adding heights above sea level and a map projection to a datum of any kind."""

import math
from dataclasses import replace
from pathlib import Path

from transforms._apply._projection import Projection
from transforms._broadcast._definition import Definition
from transforms._datums._catalogue import HeightSystem
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid
from transforms._proj._crs import CrsParts, crs_parts
from transforms._proj._epsg import (
    check_place,
    ellipsoid_of,
    projected_crs,
    projection_message,
    same_ellipsoid,
)
from transforms._proj._geoids_and_shifts import geoid_of
from transforms._proj._grid_files import GEOID, describe_grid
from transforms._proj._grids import Grids
from transforms._proj._maps import Map


def with_geoid(definition: Definition, grid: Path) -> Definition:
    kind = describe_grid(grid).kind
    if kind and kind != GEOID:
        what = "between two height systems" if "VERTICAL_TO" in kind else f"of the type {kind}"
        raise TransformError(f"geoid: {grid} is no geoid, but a grid {what}")
    _check_ellipsoid(grid, GRS80 if definition.classical else definition.ellipsoid)
    grids = (grid, *definition.grids)
    return replace(definition, geoid=geoid_of(grid), grids=grids, patches=True)


def _check_ellipsoid(grid: Path, ellipsoid: Ellipsoid) -> None:
    """A geoid for ETRS89 would put heights on Bessel's ellipsoid tens of metres wrong."""
    try:
        crs = crs_parts(describe_grid(grid).crs).horizontal
    except TransformError:  # A code that is newer than PROJ's database.
        return
    if crs and not same_ellipsoid(ellipsoid_of(crs), ellipsoid):
        raise TransformError(
            f"geoid: {grid} is for heights in {crs.name}, not on the datum's ellipsoid;"
            " end the chain in that frame, and give the rest as `classical`"
        )


def with_heights(
    definition: Definition, heights: HeightSystem, crs: CrsParts, grids: Grids
) -> Definition:
    """With the catalogue's geoid for the height system that `crs` names."""
    if heights.area and not Area(*heights.area).overlap(definition.area):
        raise TransformError(f"heights in {heights.name} are meant for another place")
    grid = grids.find(heights.grid)
    target = describe_grid(grid).target_crs
    if target and target not in heights.crs:
        raise TransformError(f"{grid} gives heights in EPSG:{target}, not in {heights.name}")
    assert crs.vertical
    definition = replace(
        with_geoid(definition, grid),
        height_system=heights.name,
        height_crs=crs.vertical.to_string(),
    )
    return with_notes(with_error(definition, 0, heights.accuracy_mm), heights.notes)


def with_projection(definition: Definition, code: int | str) -> Definition:
    crs = projected_crs(code)
    check_place(crs, definition.area)
    if not same_ellipsoid(ellipsoid_of(crs), definition.ellipsoid):
        raise TransformError(f"projection: {crs.name} is not on the datum's ellipsoid")
    if message := projection_message(crs, definition.system_id):
        Projection(message, definition.ellipsoid)  # Refuses now what a rover would refuse later.
    return replace(definition, map=Map(code), projection=message, projection_crs=crs.to_string())


def with_error(definition: Definition, across_mm: float | None, up_mm: float | None) -> Definition:
    """With one more part's error against the ground. An unknown one spoils only its direction."""
    before = definition.uncertainty
    added = Accuracy(*(math.nan if size is None else size for size in (across_mm, up_mm)))
    return replace(definition, uncertainty=lambda epoch: added.plus(before(epoch)))


def with_notes(definition: Definition, notes: list[str]) -> Definition:
    before = definition.warnings
    return replace(definition, warnings=lambda epoch, measured: before(epoch, measured) + notes)
