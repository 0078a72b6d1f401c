"""A datum that is an entry of the catalogue."""

import zlib
from dataclasses import replace
from functools import partial

from rtcm import Plate
from transforms._broadcast._definition import CATALOGUE_TOLERANCE_MM, Definition
from transforms._datums._builtin import built_in
from transforms._datums._catalogue import ClassicalDatum, Entry
from transforms._datums._choosing import Choice
from transforms._datums._from_proj import fitted_helmert
from transforms._datums._geoid_and_map import with_error, with_heights, with_notes, with_projection
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats, Triple
from transforms._geodesy._borders import Territory
from transforms._proj._crs import crs_parts, datum_name, datum_of_code
from transforms._proj._epsg import ellipsoid_of, reach_of
from transforms._proj._geoids_and_shifts import classical_step
from transforms._proj._grids import Grids
from transforms._proj._pipelines import joined, pinned_steps, run_pipeline

# How far a datum serves beyond its border: for work across it if the user named the country, and
# only for the outlines' error if a position chose it.
_ABROAD_KM, _ABROAD_IF_CHOSEN_KM = 10, 2
# In a wider country, one zone of the map cannot be meant for all of it.
_ONE_MAP_DEG = 30


def from_catalogue(choice: Choice, grids: Grids) -> Definition:
    """All but the map, whose message needs the system id that a table may yet change."""
    entry = choice.entry
    definition = _danish(choice, grids) if entry.built_in else _chained(choice, grids)
    margin_km = _ABROAD_IF_CHOSEN_KM if choice.by_position else _ABROAD_KM
    return replace(
        definition,
        name=entry.name,
        description=entry.description,
        covers=Territory(entry.country, entry.area, margin_km),
        geographic_crs=_geographic_crs(choice),
        exact_by_default=True,
    )


def with_chosen_map(definition: Definition, choice: Choice) -> Definition:
    if choice.crs.map_code is None:
        return definition
    own_id = system_id_of(f"{definition.name} {choice.crs.code}")
    return with_projection(replace(definition, system_id=own_id), choice.crs.map_code)


def grids_of(choice: Choice) -> list[str]:
    return [
        *choice.entry.grids,
        *([choice.heights.grid] if choice.heights else []),
        *(choice.classical.grids if choice.classical else []),
    ]


def system_id_of(name: str) -> int:
    """Steady, and clear of the built-in ids and of those that a 1301 takes."""
    return 16 + zlib.crc32(name.encode(errors="replace")) % 112


def with_fitted_helmert(definition: Definition) -> Definition:
    def moved(x: Floats, y: Floats, z: Floats, epoch: float) -> Triple:
        return definition.geocentric((x, y, z), epoch)

    return replace(definition, helmert_at=partial(fitted_helmert, moved, definition.area))


def _danish(choice: Choice, grids: Grids) -> Definition:
    """Dango's parameters and patches, with the error against the ground that dango leaves out."""
    entry, heights = choice.entry, choice.heights
    definition = built_in("dango-dvr90" if heights else entry.built_in, grids)
    definition = replace(definition, uncertainty=lambda _: entry.ground_error)
    return with_error(definition, 0, heights.accuracy_mm) if heights else definition


def _chained(choice: Choice, grids: Grids) -> Definition:
    entry, area = choice.entry, _area(choice)
    steps = pinned_steps(link.format(epoch=entry.epoch) for link in entry.chain)
    operation = run_pipeline(grids.resolved(joined(steps)))
    definition = Definition(
        name=entry.name,
        description=entry.description,
        area=area,
        system_id=system_id_of(f"{entry.name} {choice.crs.code}".strip()),
        source_frame="ITRF2020",
        target_frame=entry.frame,
        plate=Plate[entry.plate.upper()],
        operation=operation,
        helmert_at=partial(fitted_helmert, operation, area),
        patches=True,
        tolerance_mm=CATALOGUE_TOLERANCE_MM,
        uncertainty=lambda _: entry.ground_error,
        warnings=partial(_warnings, entry),
    )
    if choice.classical:
        definition = _with_classical(definition, choice.classical, grids)
    if choice.heights:
        definition = with_heights(definition, choice.heights, choice.crs, grids)
    return definition


def _with_classical(definition: Definition, datum: ClassicalDatum, grids: Grids) -> Definition:
    crs = crs_parts(datum.crs[0]).horizontal
    assert crs
    definition = replace(
        definition,
        target_frame=datum.name,
        ellipsoid=ellipsoid_of(crs),
        classical=classical_step(pinned_steps(datum.steps), grids),
        grids=tuple(map(grids.find, datum.grids)),
    )
    definition = with_notes(definition, [datum.note] if datum.note else [])
    return with_error(with_fitted_helmert(definition), datum.accuracy_mm, 0)


def _area(choice: Choice) -> Area:
    area: Area | None = choice.entry.area
    if choice.heights and choice.heights.area:
        area = Area(*choice.heights.area)
    assert area
    if choice.crs.map_code and area.width_deg > _ONE_MAP_DEG:
        assert choice.crs.horizontal
        area = area.overlap(reach_of(choice.crs.horizontal) or area)
    if area is None:
        raise TransformError(f"{choice.crs.code} is meant for a place that it does not cover")
    return area


def _geographic_crs(choice: Choice) -> str:
    if choice.classical:
        return f"EPSG:{choice.classical.crs[0]}"
    if choice.crs.horizontal:
        own = datum_name(choice.crs.horizontal)
        for code in choice.entry.crs:
            if datum_of_code(code) == own:
                return f"EPSG:{code}"
    return f"EPSG:{choice.entry.crs[0]}"


def _warnings(entry: Entry, epoch: float, _: Accuracy | None) -> list[str]:
    if entry.earlier and epoch < entry.earlier["epoch"]:
        return [*entry.warnings, entry.earlier["note"]]
    return entry.warnings
