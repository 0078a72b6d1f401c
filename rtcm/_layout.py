"""A message is an ordered list of fields. This finds that list and checks values against it."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from inspect import signature
from operator import call
from typing import Any

from rtcm._errors import FieldError
from rtcm._fields import Field, Repeated, Scalar, Text, shown


class Layout:
    """The fields of a message or of a repeated record, taken from its annotations."""

    def __init__(self, record: type) -> None:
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
        self._checks = [
            partial(_checked_items, field) if isinstance(field, Repeated) else field.checked
            for field in self.fields.values()
        ]
        scalars = [field for _, field in self.wire_order if isinstance(field, Scalar)]
        self.scalars = scalars if len(scalars) == len(self.wire_order) else None
        """The fields, if there is no text or list among them."""

    def checked(self, values: Sequence[Any]) -> list[Any]:
        """The values in their proper, immutable types, if the standard allows them."""
        if len(values) != len(self._checks):
            raise FieldError(f"must hold {', '.join(self.fields)}")
        done: list[Any] = []
        try:
            done += map(call, self._checks, values)
        except FieldError as error:
            raise error.within(list(self.fields)[len(done)]) from None
        return done


layout_of: Callable[[type], Layout] = cache(Layout)


def _checked_items(field: Repeated, value: Any) -> tuple[Any, ...]:
    items = listed(value)
    if len(items) not in field.lengths:
        low, high = field.lengths[0], field.lengths[-1]
        wanted = high if low == high else f"{low} to {high}"
        raise FieldError(f"has {len(items)} items and must have {wanted}")
    if isinstance(field.item, Text):
        return each(field.item.checked, items)
    record, check = field.item, layout_of(field.item).checked
    return each(lambda item: tuple.__new__(record, check(listed(item))), items)


def listed(value: Any) -> tuple[Any, ...] | list[Any]:
    if isinstance(value, (tuple, list)):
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
