"""Builds any modelled message from choices, for samples and for property tests."""

from typing import Any, Protocol

from rtcm._fields import Field, Scalar, Text
from rtcm._layout import layout_of
from rtcm._message import M, Message

# Twelve satellites with twelve biases each is the most that always fits one frame.
_MOST_ITEMS = 12


class Chooser(Protocol):
    def raw(self, field: Scalar) -> int:
        """A raw integer from the field's legal range, or its "not available"."""

    def text(self) -> str:
        """A name without NUL at its end."""

    def length(self, lengths: range) -> int:
        """The length of a list."""


def build(model: type[M], chooser: Chooser) -> M:
    return model(**_values(model, chooser))


def _values(record: type, chooser: Chooser) -> dict[str, Any]:
    fixed = ("subtype",) if issubclass(record, Message) else ()
    fields = layout_of(record).fields
    return {name: _value(field, chooser) for name, field in fields.items() if name not in fixed}


def _value(field: Field, chooser: Chooser) -> Any:
    if isinstance(field, Scalar):
        return field.value(chooser.raw(field))
    if isinstance(field, Text):
        return chooser.text()
    count, item = chooser.length(field.lengths[: _MOST_ITEMS + 1]), field.item
    if isinstance(item, Text):
        return [chooser.text() for _ in range(count)]
    return [item(**_values(item, chooser)) for _ in range(count)]
