"""From a name, a configuration or a JSON document to a datum."""

import zlib
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from rtcm import Plate
from transforms._accuracy import Accuracy
from transforms._area import Area
from transforms._arrays import Floats, Triple, triple
from transforms._builtin import BUILT_IN_DATUMS, built_in
from transforms._datum import Datum, blamed_on
from transforms._definition import Definition
from transforms._document import read_document, rtcm_name
from transforms._ellipsoid import GRS80, Ellipsoid
from transforms._epsg import (
    check_geoid,
    ellipsoid_of,
    named_ellipsoid,
    projected_crs,
    projection_message,
)
from transforms._errors import TransformError
from transforms._frames import with_plate_motion
from transforms._grids import Grids, geoid_of
from transforms._helmert import Helmert
from transforms._operations import fitted_helmert, open_operation
from transforms._spec import AccuracySpec, DatumSpec
from transforms._stations import fit_stations

# How long parameters keep their stated accuracy. A plate moves 6 mm in a quarter of a year.
_FROZEN_YEARS = 0.25
_CARRIED_YEARS = 5.0
_DOCUMENT_YEARS = 1.0
# What the commands call the conventional chain.
_CHAIN = "nkg2020"


def load_datum(
    name: str,
    *,
    specs: Mapping[str, DatumSpec] | None = None,
    grids: Path | str | None = None,
    base_dir: Path | str | None = None,
) -> Datum:
    """A built-in datum or one of `specs`, whose files are relative to `base_dir`."""
    specs = specs or {}
    known = [*BUILT_IN_DATUMS, *specs]
    if name == _CHAIN and name not in known:
        raise TransformError(f"{_CHAIN} is not sent as messages; use dango, which follows it")
    if name not in known:
        close = get_close_matches(name.lower(), known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
        raise TransformError(f"there is no datum {name!r}; {hint}")
    places = Grids(Path(grids) if grids else None, Path(base_dir) if base_dir else None)
    with blamed_on(name):
        if name not in specs:
            return Datum(built_in(name, places))
        if name in (*BUILT_IN_DATUMS, _CHAIN):
            raise TransformError("the name is taken by a built-in datum")
        return Datum(_configured(name, specs[name], places))


def datum_from_parameters(document: Mapping[str, Any]) -> Datum:
    """The datum of a `Broadcast.parameters()` document: no residuals, and ellipsoidal heights."""
    read = read_document(document)
    with blamed_on(read.datum):
        helmert = read.helmert.at(read.epoch)
        years = _DOCUMENT_YEARS if helmert.has_rates else _FROZEN_YEARS
        definition = Definition(
            name=read.datum,
            description=f"The parameters of {read.datum} at {read.epoch:.3f}",
            area=Area(**dict(read.area)),
            system_id=read.system_id,
            source_frame=read.source_frame,
            target_frame=read.target_frame,
            ellipsoid=Ellipsoid(**dict(read.target_ellipsoid)),
            **_of_helmert(helmert, _accuracy(read.accuracy_mm), years),
        )
        return Datum(_projected(definition, read.projection))


def _configured(name: str, spec: DatumSpec, grids: Grids) -> Definition:
    fields: dict[str, Any] = {
        "name": name,
        "area": spec.area and Area(*spec.area),
        "system_id": _system_id(name) if spec.system_id is None else spec.system_id,
        "source_frame": spec.source_name,
        "target_frame": rtcm_name(name),
        "plate": Plate[spec.plate.upper()],
        "ellipsoid": _ellipsoid(spec),
        "tolerance_mm": spec.tolerance_mm,
    }
    if spec.helmert:
        helmert = _carried(spec.helmert.at(spec.epoch), fields["plate"])
        fields |= {"description": "Helmert parameters"}
        fields |= _of_helmert(helmert, _accuracy(spec.accuracy_mm))
    elif spec.stations:
        fields |= _of_stations(spec, fields, grids.base_dir or Path())
    else:
        fields |= _of_operation(spec, fields["area"], grids)
    if spec.geoid:
        path = grids.find(spec.geoid)
        check_geoid(path, fields["ellipsoid"])
        fields |= {"geoid": geoid_of(path), "patches": True}
    named = {"description": spec.description, "target_frame": spec.target_name}
    fields |= {key: value for key, value in named.items() if value}
    return _projected(Definition(**fields), spec.projection)


def _of_helmert(
    helmert: Helmert, accuracy: Accuracy | None, years: float | None = None
) -> dict[str, Any]:
    lasting = years or (_CARRIED_YEARS if helmert.has_rates else _FROZEN_YEARS)

    def aged(epoch: float) -> bool:
        return helmert.epoch is not None and abs(epoch - helmert.epoch) > lasting

    def warnings(epoch: float, _: Accuracy | None) -> list[str]:
        cause = "its accuracy is unknown" if helmert.has_rates else "they have no rates or plate"
        text = f"its parameters are for {helmert.epoch}, and at {epoch:.2f} {cause}"
        return [text + ("" if helmert.has_rates else " to carry them")] * aged(epoch)

    return {
        "helmert_at": helmert.at,
        "operation": lambda x, y, z, epoch: helmert.apply(x, y, z, epoch=epoch),
        "patches": False,
        "uncertainty": lambda epoch: None if aged(epoch) else accuracy,
        "warnings": warnings,
    }


def _of_stations(spec: DatumSpec, fields: dict[str, Any], base_dir: Path) -> dict[str, Any]:
    fit = fit_stations(spec, base_dir, fields["ellipsoid"])
    helmert = _carried(replace(fit.helmert, epoch=fit.epoch), fields["plate"])
    plain = _of_helmert(helmert, _accuracy(spec.accuracy_mm) or fit.accuracy)
    notes = list(fit.warnings)
    if helmert.epoch is None:
        notes.append("its stations have no epoch, so plate motion is left out; set epoch and plate")

    def operation(x: Floats, y: Floats, z: Floats, epoch: float) -> Triple:
        moved = helmert.apply(x, y, z, epoch=epoch)
        return triple(*(a + b for a, b in zip(moved, fit.residuals(*moved), strict=True)))

    return plain | {
        "description": "Stations, with their residuals interpolated",
        "area": fields["area"] or fit.area,
        "operation": operation,
        "patches": True,
        "warnings": lambda epoch, accuracy: notes + plain["warnings"](epoch, accuracy),
    }


def _of_operation(spec: DatumSpec, area: Area, grids: Grids) -> dict[str, Any]:
    assert spec.operation is not None
    operation = open_operation(spec.operation, spec.operation_source, area, grids)
    fields = {
        "description": "A PROJ operation",
        "helmert_at": partial(fitted_helmert, operation.run, area),
        "operation": operation.run,
        "patches": True,
        "uncertainty": lambda _: _accuracy(spec.accuracy_mm) or Accuracy(0, 0),
    }
    if operation.target_name:
        fields["target_frame"] = rtcm_name(operation.target_name)
    if operation.ellipsoid and not spec.ellipsoid:
        fields["ellipsoid"] = operation.ellipsoid
    return fields


def _carried(helmert: Helmert, plate: Plate) -> Helmert:
    if helmert.has_rates or plate is Plate.UNKNOWN:
        return helmert
    if helmert.epoch is None:
        raise TransformError("plate needs the epoch from which to carry the parameters")
    return with_plate_motion(helmert, plate, helmert.epoch)


def _ellipsoid(spec: DatumSpec) -> Ellipsoid:
    if spec.ellipsoid:
        return named_ellipsoid(spec.ellipsoid)
    return GRS80 if spec.projection is None else ellipsoid_of(projected_crs(spec.projection))


def _projected(definition: Definition, code: int | str | None) -> Definition:
    if code is None:
        return definition
    crs = projected_crs(code)
    message = projection_message(crs, definition.ellipsoid, definition.area, definition.system_id)
    return replace(definition, projection=message, projection_crs=crs.to_string())


def _accuracy(spec: AccuracySpec | None) -> Accuracy | None:
    return Accuracy(spec.horizontal, spec.vertical) if spec else None


def _system_id(name: str) -> int:
    """Steady, and clear of the built-in ids and of those that a 1301 takes."""
    return 16 + zlib.crc32(name.encode(errors="replace")) % 112
