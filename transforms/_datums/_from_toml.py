"""A datum that is given by a table of `[datums]`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rtcm import Plate
from transforms._broadcast._definition import Definition, rtcm_name
from transforms._datums._catalogue import CATALOGUE
from transforms._datums._choosing import Choice, choose_in, height_system
from transforms._datums._frame_change import FrameChange
from transforms._datums._from_catalogue import from_catalogue, system_id_of, with_fitted_helmert
from transforms._datums._from_helmert import carried_by_plate, from_helmert
from transforms._datums._from_proj import from_proj
from transforms._datums._from_stations import from_stations
from transforms._datums._geoid_and_map import (
    with_error,
    with_geoid,
    with_heights,
    with_notes,
    with_projection,
)
from transforms._datums._spec import DatumSpec, stated_accuracy
from transforms._datums._table_checks import (
    check_area_of_use,
    check_map_datum,
    check_within_country,
    geoid_frame_doubts,
    missed_map_datum,
)
from transforms._errors import TransformError
from transforms._geodesy._area import Area
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid
from transforms._proj._crs import CrsParts, crs_parts
from transforms._proj._epsg import ellipsoid_of, named_ellipsoid, projected_crs, same_ellipsoid
from transforms._proj._geoids_and_shifts import classical_step
from transforms._proj._grids import Grids
from transforms._proj._pipelines import ProjOperation, joined, look_up, pinned_steps, steps_of

if TYPE_CHECKING:
    from pyproj import CRS


def table_crs(spec: DatumSpec) -> CrsParts:
    """`crs` and `projection` together."""
    crs = crs_parts(spec.crs)
    if spec.projection is not None:
        if crs.horizontal:
            raise TransformError("crs and projection both name a map; keep one")
        crs = replace(crs, horizontal=projected_crs(spec.projection))
    if spec.geoid and crs.vertical and spec.base:
        return replace(crs, vertical=None)  # The user's geoid goes before the catalogue's.
    return crs


def table_grids(spec: DatumSpec, grids: Grids) -> list[str]:
    """Those of a table that has a chain of its own."""
    names = grids.required(look_up(spec.operation).pipeline) if spec.operation is not None else []
    if spec.geoid:
        names.append(spec.geoid)
    elif vertical := table_crs(spec).vertical:
        names.append(height_system(vertical).grid)
    return names + (
        grids.required(joined(pinned_steps([spec.classical]))) if spec.classical else []
    )


def from_toml(name: str, spec: DatumSpec, grids: Grids) -> Definition:
    """A table that has a chain of its own."""
    plate, crs = Plate[spec.plate.upper()], table_crs(spec)
    operation = look_up(spec.operation) if spec.operation is not None else None
    if operation and spec.area:
        check_area_of_use(operation, Area(*spec.area))
    classical = _classical(spec.classical) if spec.classical else None
    last = classical or operation
    target = last.target if last else None
    if target and crs.horizontal:
        check_map_datum(target, crs.horizontal)
    if classical and not (spec.ellipsoid or target or crs.horizontal):
        raise TransformError("classical: its steps name no datum, so name its ellipsoid or its map")
    ellipsoid = _ellipsoid(spec, target or crs.horizontal)
    change = _frame_change(spec, operation, plate, GRS80 if classical else ellipsoid, grids)
    definition = change.definition(
        name=name,
        system_id=system_id_of(name),
        source_frame=spec.source_name,
        target_frame=rtcm_name(target.name if target else change.target_frame or name),
        plate=plate,
        tolerance_mm=spec.tolerance_mm,
    )
    if classical:
        definition = _with_classical(definition, classical, ellipsoid, grids)
    if definition.geoid and (spec.geoid or crs.vertical):
        raise TransformError("its operation holds a geoid already, so a second would be wrong")
    if crs.vertical and not spec.geoid:
        heights = height_system(crs.vertical)
        definition = with_heights(definition, heights, crs, grids)
        if operation and operation.target:
            definition = with_notes(definition, geoid_frame_doubts(operation.target, heights))
    definition = _finished(definition, spec, crs, grids)
    if crs.horizontal and not target and (miss := missed_map_datum(definition, crs.horizontal)):
        if operation:
            raise TransformError(f"{miss}; add the step to that datum as `classical`")
        # Parameters and stations may start from other than a global frame, as when they only map.
        definition = with_notes(definition, [f"{miss}, so global positions come out wrong"])
    # A stated accuracy is that of all parts together.
    return replace(definition, uncertainty=change.uncertainty) if spec.accuracy_mm else definition


def from_base(name: str, spec: DatumSpec, choice: Choice, grids: Grids) -> Definition:
    """A table that starts from an entry of the catalogue."""
    if spec.epoch is not None:
        choice = _at_epoch(choice, spec.epoch)
    definition = replace(from_catalogue(choice, grids), name=name, system_id=system_id_of(name))
    if spec.area:
        check_within_country(choice.entry.country, choice.entry.area, Area(*spec.area))
        definition = replace(definition, area=Area(*spec.area), covers=None)
        if not choice.entry.built_in:
            definition = with_fitted_helmert(definition)
    if spec.geoid and definition.geoid:
        raise TransformError("its base names a height system already, so leave geoid out")
    # A fixed spacing was chosen for the entry's own grids and tolerance.
    if "tolerance_mm" in spec.model_fields_set:
        definition = replace(definition, tolerance_mm=spec.tolerance_mm, spacing_arcsec=None)
    if spec.geoid:
        definition = replace(definition, spacing_arcsec=None)
    if "plate" in spec.model_fields_set:
        definition = replace(definition, plate=Plate[spec.plate.upper()])
    definition = _finished(definition, spec, choice.crs, grids)
    stated = stated_accuracy(spec.accuracy_mm)
    return replace(definition, uncertainty=lambda _: stated) if stated else definition


def _at_epoch(choice: Choice, epoch: float) -> Choice:
    entry = choice.entry
    if not any("{epoch}" in link for link in entry.chain):
        raise TransformError(f"the chain of {entry.name} leads to no other epoch; leave epoch out")
    frame = f"{entry.frame} at {epoch:.1f}"
    return choose_in(replace(entry, epoch=epoch, frame=frame), choice.crs)


def _finished(definition: Definition, spec: DatumSpec, crs: CrsParts, grids: Grids) -> Definition:
    """With the keys that mean the same in every table."""
    definition = replace(
        definition,
        description=spec.description or definition.description,
        target_frame=spec.target_name or definition.target_frame,
        system_id=definition.system_id if spec.system_id is None else spec.system_id,
    )
    if spec.geoid:
        definition = with_geoid(definition, grids.find(spec.geoid))
        definition = with_error(definition, 0, _geoid_error_mm(spec.geoid))
        if vertical := crs_parts(spec.crs).vertical:
            height_name = vertical.name.removesuffix(" height")
            definition = replace(
                definition, height_system=height_name, height_crs=vertical.to_string()
            )
    if crs.map_code:
        definition = with_projection(definition, crs.map_code)
    return definition


def _geoid_error_mm(grid: str) -> float | None:
    heights = (each for entry in CATALOGUE.values() for each in entry.heights)
    return next((each.accuracy_mm for each in heights if each.grid == Path(grid).name), None)


def _frame_change(
    spec: DatumSpec,
    operation: ProjOperation | None,
    plate: Plate,
    ellipsoid: Ellipsoid,
    grids: Grids,
) -> FrameChange:
    """From the one kind of source that the table has."""
    if spec.stations:
        return from_stations(spec, plate, ellipsoid, grids.base_dir or Path())
    assert spec.area
    area, accuracy = Area(*spec.area), stated_accuracy(spec.accuracy_mm)
    if spec.helmert:
        helmert = carried_by_plate(spec.helmert.at(spec.epoch), plate)
        return from_helmert(helmert, area, ellipsoid, accuracy)
    assert operation
    return from_proj(operation, spec.operation_source, area, ellipsoid, accuracy, grids)


def _classical(link: str) -> ProjOperation:
    """Turned the way that it is run, with angles in radians."""
    text = link.removeprefix("inv ")
    step = replace(look_up(text), pipeline=joined(pinned_steps([link])))
    if text != link:
        step = replace(step, source=step.target, target=step.source)
    if step.source and step.target:
        if not (step.source.is_geographic and step.target.is_geographic):
            raise TransformError(f"classical: {step.name} is not between two geographic CRSs")
        if not same_ellipsoid(ellipsoid_of(step.source), GRS80):
            other = f"inv {text}" if text == link else text
            raise TransformError(
                f"classical: it starts from {step.source.name}, which is no GNSS frame; did you"
                f' mean "{other}"?'
            )
    return step


def _with_classical(
    definition: Definition, step: ProjOperation, ellipsoid: Ellipsoid, grids: Grids
) -> Definition:
    check_area_of_use(step, definition.area)
    definition = replace(
        definition,
        ellipsoid=ellipsoid,
        classical=classical_step(steps_of(step.pipeline), grids),
        grids=(*definition.grids, *grids.paths(step.pipeline)),
        patches=True,
    )
    error_mm = None if step.accuracy_m is None else step.accuracy_m * 1000
    return with_error(with_fitted_helmert(definition), error_mm, 0)


def _ellipsoid(spec: DatumSpec, last_crs: "CRS | None") -> Ellipsoid:
    """The user's word goes before that of a CRS."""
    if spec.ellipsoid:
        return named_ellipsoid(spec.ellipsoid)
    return ellipsoid_of(last_crs) if last_crs else GRS80
