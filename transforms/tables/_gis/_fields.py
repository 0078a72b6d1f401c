"""The attributes of a layer, between pyogrio's arrays and plain values."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

_NO_ZONE, _UTC = 0, 100  # GDAL counts zones in quarters of an hour from 100.


class Field(list[Any]):
    """Values with None for null, which remember the type that they had in their file."""

    dtype = "object"
    is_json = False


def field_of(array: Any, dtype: str, subtype: str) -> Field:
    """pyogrio gives integers and flags as floats if any is null, and dates as text if asked."""
    values = [None if _is_null(value) else value for value in array.tolist()]
    field = Field(values)
    if dtype.startswith(("int", "bool")):
        kind = bool if dtype == "bool" else int
        field[:] = [None if value is None else kind(value) for value in values]
    elif dtype == "float32":
        field[:] = [None if np.isnan(value) else float(str(value)) for value in array]
    elif dtype.startswith("datetime"):
        field[:] = [None if value is None else str(value) for value in values]
    elif dtype.startswith("list") or dtype == "object":
        field[:] = map(_as_text, values)
    field.dtype = "object" if dtype.startswith("list") else dtype
    field.is_json = dtype.startswith("list") or subtype == "OFSTJSON"
    return field


def _is_null(value: Any) -> bool:
    return value is None or (isinstance(value, float) and value != value)


def _as_text(value: Any) -> str | None:
    if isinstance(value, np.ndarray):
        return json.dumps(value.tolist(), ensure_ascii=False)
    if isinstance(value, bytes):
        return value.hex()
    return None if value is None else str(value)


@dataclass(frozen=True, eq=False)
class FieldArray:
    values: Any
    nulls: Any = None
    zones: Any = None


def array_of(values: Sequence[Any], dtype: str | None) -> FieldArray:
    """Without a `dtype`, the narrowest that holds all values; text if they are of mixed kinds."""
    dtype = dtype or _common_dtype(values)
    if dtype == "datetime64[D]":
        return FieldArray(np.array([str(v)[:10] if v else "NaT" for v in values], dtype))
    if dtype.startswith("datetime"):
        times = [datetime.fromisoformat(str(value)) if value else None for value in values]
        local = [time.replace(tzinfo=None) if time else None for time in times]
        return FieldArray(np.array(local, "datetime64[ms]"), zones=np.array([*map(_zone, times)]))
    if dtype == "object":
        return FieldArray(np.array([None if v is None else str(v) for v in values], object))
    nulls = np.array([value is None for value in values])
    return FieldArray(np.array([value or 0 for value in values], dtype), nulls)


def _common_dtype(values: Sequence[Any]) -> str:
    kinds = {type(value) for value in values if value is not None}
    if kinds == {bool}:
        return "bool"
    if kinds == {int} and all(abs(value or 0) < 1 << 62 for value in values):
        return "int32" if all(abs(value or 0) < 1 << 31 for value in values) else "int64"
    if kinds and kinds <= {int, float}:
        return "float64"
    return "datetime64[ms]" if kinds and kinds <= {date, datetime} else "object"


def _zone(time: datetime | None) -> int:
    offset = time.utcoffset() if time else None
    return _NO_ZONE if offset is None else _UTC + round(offset.total_seconds() / 900)
