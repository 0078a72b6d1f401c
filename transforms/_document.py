"""The JSON document of a datum's current parameters."""

import math
from dataclasses import asdict
from datetime import date
from typing import Annotated, Any, Literal

import pydantic
from pydantic import BaseModel, Field

from transforms._accuracy import Accuracy
from transforms._definition import Definition
from transforms._epochs import noon_of
from transforms._errors import TransformError
from transforms._helmert import PARAMETERS, RATES, Convention, values_at
from transforms._spec import (
    FORMAT,
    AccuracySpec,
    Epoch,
    Format,
    HelmertSpec,
    Name,
    Number,
    SystemId,
)

_FORMULA = (
    "X' = T + (1 + ds) (X + R x X), geocentric, with x the cross product;"
    " at year t add (t - epoch) times each rate"
)
_UNITS = {"m": "metre", "arcsec": "second of arc", "ppm": "part per million", "deg": "degree"}
_Axis = Annotated[Number, Field(gt=6.35e6, lt=6.39e6)]


class _Area(BaseModel):
    west_deg: Number
    south_deg: Number
    east_deg: Number
    north_deg: Number


class _Ellipsoid(BaseModel):
    a_m: _Axis
    b_m: _Axis


class _Versioned(BaseModel):
    format: Format


class Document(_Versioned):
    """The part that is read back. Other keys are for people, or from a later release."""

    datum: Name
    source_frame: Name
    target_frame: Name
    system_id: SystemId
    epoch: Epoch
    helmert: HelmertSpec
    area: _Area
    target_ellipsoid: _Ellipsoid
    heights: Literal["ellipsoidal"]
    projection: str | None
    accuracy_mm: AccuracySpec | None


def write_document(definition: Definition, day: date, accuracy: Accuracy | None) -> dict[str, Any]:
    epoch = round(noon_of(day), 5)
    helmert = definition.helmert_at(epoch).in_convention(Convention.POSITION_VECTOR)
    values = *values_at(helmert, epoch), *(getattr(helmert, name) for name in RATES)
    numbers = zip((*PARAMETERS, *RATES), values, strict=True)
    return {
        "format": FORMAT,
        "datum": rtcm_name(definition.name),
        "description": definition.description,
        "source_frame": definition.source_frame,
        "target_frame": definition.target_frame,
        "system_id": definition.system_id,
        "date": day.isoformat(),
        "epoch": epoch,
        "helmert": {
            "convention": helmert.convention.value,
            **{name: round(float(value), 9) + 0.0 for name, value in numbers},
        },
        "formula": _FORMULA,
        "units": _UNITS,
        "area": asdict(definition.area),
        "target_ellipsoid": asdict(definition.ellipsoid),
        "heights": "ellipsoidal",
        "projection": definition.projection_crs,
        "accuracy_mm": accuracy
        and dict(zip(AccuracySpec.model_fields, _up(accuracy), strict=True)),
        "accuracy_meaning": "the worst error of these parameters alone, in the area at the epoch",
    }


def read_document(document: Any) -> Document:
    from transforms.files import explain_invalid

    try:
        # First alone, so that a later format is refused as such and not for its keys.
        _Versioned.model_validate(document)
        return Document.model_validate(document)
    except pydantic.ValidationError as error:
        raise TransformError(explain_invalid(error, Document, "parameter document")) from None


def rtcm_name(text: str) -> str:
    """As much of a name as RTCM can carry."""
    return "".join(c if c.isprintable() and ord(c) < 256 else "?" for c in text[:31]) or "?"


def _up(accuracy: Accuracy) -> list[float]:
    return [math.ceil(error * 10) / 10 for error in accuracy]
