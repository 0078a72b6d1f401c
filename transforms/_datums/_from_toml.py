"""A datum that is given by a table of `[datums]`."""

import zlib
from dataclasses import replace
from pathlib import Path

from rtcm import Plate
from transforms._broadcast._definition import Definition, rtcm_name
from transforms._datums._frame_change import FrameChange
from transforms._datums._from_helmert import carried_by_plate, from_helmert
from transforms._datums._from_proj import from_proj
from transforms._datums._from_stations import from_stations
from transforms._datums._geoid_and_map import with_geoid, with_projection
from transforms._datums._spec import DatumSpec, stated_accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid
from transforms._proj._epsg import ellipsoid_of, named_ellipsoid, projected_crs
from transforms._proj._grids import Grids


def from_toml(name: str, spec: DatumSpec, grids: Grids) -> Definition:
    plate = Plate[spec.plate.upper()]
    change = _frame_change(spec, plate, grids)
    definition = change.definition(
        name=name,
        system_id=_system_id(name) if spec.system_id is None else spec.system_id,
        source_frame=spec.source_name,
        target_frame=spec.target_name or rtcm_name(change.target_frame or name),
        plate=plate,
        tolerance_mm=spec.tolerance_mm,
    )
    if spec.description:
        definition = replace(definition, description=spec.description)
    if spec.geoid:
        definition = with_geoid(definition, grids.find(spec.geoid))
    if spec.projection is not None:
        definition = with_projection(definition, spec.projection)
    return definition


def _frame_change(spec: DatumSpec, plate: Plate, grids: Grids) -> FrameChange:
    """From the one kind of source that the table has."""
    ellipsoid = _ellipsoid(spec)
    if spec.stations:
        return from_stations(spec, plate, ellipsoid, grids.base_dir or Path())
    assert spec.area
    area, accuracy = Area(*spec.area), stated_accuracy(spec.accuracy_mm)
    if spec.helmert:
        helmert = carried_by_plate(spec.helmert.at(spec.epoch), plate)
        return from_helmert(helmert, area, ellipsoid, accuracy)
    assert spec.operation is not None
    change = from_proj(spec.operation, spec.operation_source, area, ellipsoid, accuracy, grids)
    if spec.ellipsoid:  # The user's word goes before that of the operation's target CRS.
        return replace(change, ellipsoid=ellipsoid)
    return change


def _ellipsoid(spec: DatumSpec) -> Ellipsoid:
    if spec.ellipsoid:
        return named_ellipsoid(spec.ellipsoid)
    return GRS80 if spec.projection is None else ellipsoid_of(projected_crs(spec.projection))


def _system_id(name: str) -> int:
    """Steady, and clear of the built-in ids and of those that a 1301 takes."""
    return 16 + zlib.crc32(name.encode(errors="replace")) % 112
