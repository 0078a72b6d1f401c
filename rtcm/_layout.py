"""A message is an ordered list of fields. This finds that list and checks values against it."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from inspect import signature
from typing import Any

from rtcm._errors import FieldError
from rtcm._fields import Field, Repeated, Text, shown


class Layout:
    """The fields of a message or of a repeated record, taken from its annotations."""

    def __init__(self, record: type) -> None:
        self.record = record
        self.required = [
            name
            for name, parameter in signature(record).parameters.items()
            if parameter.default is parameter.empty
        ]
        self.fields: dict[str, Field] = {}
        self.wire_order: list[tuple[str, Field]] = []
        for name, hint in _annotations(record).items():
            for field in getattr(hint, "__metadata__", ()):
                self.wire_order.append((name, field))
                self.fields[name] = field

    def checked(self, values: Iterable[Any]) -> list[Any]:
        result = []
        for (name, field), value in zip(self.fields.items(), values, strict=True):
            try:
                result.append(checked(field, value))
            except FieldError as error:
                raise error.within(name) from None
        return result


layout_of: Callable[[type], Layout] = cache(Layout)


def checked(field: Field, value: Any) -> Any:
    """The value in its proper, immutable type, if the standard allows it."""
    if not isinstance(field, Repeated):
        return field.checked(value)
    items = listed(value)
    if len(items) not in field.lengths:
        low, high = field.lengths[0], field.lengths[-1]
        wanted = high if low == high else f"{low} to {high}"
        raise FieldError(f"has {len(items)} items and must have {wanted}")
    if isinstance(field.item, Text):
        return each(field.item.checked, items)
    layout = layout_of(field.item)

    def checked_record(item: Any) -> Any:
        if len(values := listed(item)) != len(layout.fields):
            raise FieldError(f"must hold {', '.join(layout.fields)}")
        return layout.record(*layout.checked(values))

    return each(checked_record, items)


def listed(value: Any) -> tuple[Any, ...] | list[Any]:
    if isinstance(value, tuple | list):
        return value
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise FieldError(f"{shown(value)} is not a list")
    return list(value)


def each(function: Callable[[Any], Any], items: Iterable[Any]) -> tuple[Any, ...]:
    """Map over items, adding the index to the path of an error."""
    done: list[Any] = []
    try:
        for item in items:
            done.append(function(item))
    except FieldError as error:
        raise error.within(f"[{len(done)}]") from None
    return tuple(done)


def _annotations(record: type) -> dict[str, Any]:
    if dataclasses.is_dataclass(record):
        return {field.name: field.type for field in dataclasses.fields(record)}
    return record.__annotations__
