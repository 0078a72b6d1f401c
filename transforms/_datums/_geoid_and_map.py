"""Adding heights above sea level and a map projection to a datum of any kind."""

from dataclasses import replace
from pathlib import Path

from transforms._apply._projection import Projection
from transforms._broadcast._definition import Definition
from transforms._proj._epsg import check_geoid, projected_crs, projection_message
from transforms._proj._grids import geoid_of


def with_geoid(definition: Definition, grid: Path) -> Definition:
    check_geoid(grid, definition.ellipsoid)
    return replace(definition, geoid=geoid_of(grid), patches=True)


def with_projection(definition: Definition, code: int | str) -> Definition:
    crs = projected_crs(code)
    message = projection_message(crs, definition.ellipsoid, definition.area, definition.system_id)
    Projection(message, definition.ellipsoid)  # Refuses now what a rover would refuse later.
    return replace(definition, projection=message, projection_crs=crs.to_string())
