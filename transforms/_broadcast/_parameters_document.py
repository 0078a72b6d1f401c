"""Writing the JSON document of a datum's current parameters."""

import math
from dataclasses import asdict
from datetime import date
from typing import Any

from transforms._broadcast._definition import Definition, rtcm_name
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._epochs import noon_of
from transforms._geodesy._helmert import PARAMETERS, RATES, Convention, values_at

FORMAT = 1
"""The version of this document and of a table of `[datums]`, which share their keys."""
_FORMULA = (
    "X' = T + (1 + ds) (X + R x X), geocentric, with x the cross product;"
    " at year t add (t - epoch) times each rate"
)
_UNITS = {"m": "metre", "arcsec": "second of arc", "ppm": "part per million", "deg": "degree"}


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
        "accuracy_mm": _rounded_up(accuracy) if accuracy else None,
        "accuracy_meaning": "the worst error of these parameters alone, in the area at the epoch",
    }


def _rounded_up(accuracy: Accuracy) -> dict[str, float]:
    return {
        "horizontal": math.ceil(accuracy.horizontal_mm * 10) / 10,
        "vertical": math.ceil(accuracy.vertical_mm * 10) / 10,
    }
