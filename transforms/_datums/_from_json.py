"""A datum that is given by the JSON document of its current parameters."""

from dataclasses import replace
from typing import Annotated, Any, Literal

import pydantic
from pydantic import BaseModel, Field

from transforms._broadcast._definition import Definition
from transforms._datums._from_helmert import from_helmert
from transforms._datums._geoid_and_map import with_projection
from transforms._datums._spec import (
    AccuracySpec,
    Epoch,
    Format,
    HelmertSpec,
    Name,
    Number,
    SystemId,
    stated_accuracy,
)
from transforms._errors import TransformError
from transforms._geodesy._area import Area
from transforms._geodesy._ellipsoid import Ellipsoid

# A document is meant to be fetched again, so its rates are trusted for less long than a table's.
_YEARS_WITH_RATES = 1.0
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


def read_document(document: Any) -> Document:
    from transforms.files import explain_invalid  # Imported late, for start-up time.

    try:
        # First alone, so that a later format is refused as such and not for its keys.
        _Versioned.model_validate(document)
        return Document.model_validate(document)
    except pydantic.ValidationError as error:
        raise TransformError(explain_invalid(error, Document, "parameter document")) from None


def from_json(document: Document) -> Definition:
    change = from_helmert(
        document.helmert.at(document.epoch),
        Area(**dict(document.area)),
        Ellipsoid(**dict(document.target_ellipsoid)),
        stated_accuracy(document.accuracy_mm),
        years_with_rates=_YEARS_WITH_RATES,
    )
    description = f"The parameters of {document.datum} at {document.epoch:.3f}"
    definition = replace(change, description=description).definition(
        name=document.datum,
        system_id=document.system_id,
        source_frame=document.source_frame,
        target_frame=document.target_frame,
    )
    if document.projection is not None:
        definition = with_projection(definition, document.projection)
    return definition
