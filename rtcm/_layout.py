"""Reads, checks and writes an ordered list of fields. Messages are such lists and nothing more."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import groupby
from typing import Any

from bitstring import Reader

from rtcm._errors import FieldError
from rtcm._fields import CountOf, Field, Repeated, Scalar, Text, shown


@dataclasses.dataclass
class Reading:
    """The state of decoding one payload."""

    bits: Reader
    name_widths: list[int]
    padded: bool = False

    def take(self, kinds: str, size: int) -> list[Any]:
        if size > self.bits.remaining:
            raise FieldError(_TOO_SHORT)
        return self.bits.read_list(kinds)


@dataclasses.dataclass
class Writing:
    """The state of encoding one message: its raw integers so far, each with its field."""

    name_widths: list[int]
    fields: list[Scalar] = dataclasses.field(default_factory=list)
    raws: list[int] = dataclasses.field(default_factory=list)

    def put(self, field: Scalar, raw: int) -> None:
        self.fields.append(field)
        self.raws.append(raw)


_TOO_SHORT = "the payload ends before this field does"


class _Run:
    """Neighbouring scalars, which bitstring reads in one call."""

    def __init__(self, named: list[tuple[str, Scalar]]) -> None:
        self.named = named
        self.kinds = ",".join(field.kind for _, field in named)
        self.size = sum(field.bits for _, field in named)
        self.converters = [field.value for _, field in named]

    def read(self, reading: Reading) -> list[Any]:
        if self.size > (left := reading.bits.remaining):
            raise FieldError(_TOO_SHORT, self.name_at(left))
        raws: list[Any] = reading.bits.read_list(self.kinds)
        return [convert(raw) for convert, raw in zip(self.converters, raws, strict=True)]

    def name_at(self, offset: int) -> str:
        for name, field in self.named:
            if (offset := offset - field.bits) < 0:
                return name
        raise AssertionError("the offset lies past the run")


class Layout:
    """The fields of a message or of a repeated record, taken from its annotations."""

    def __init__(self, record: type) -> None:
        self.record = record
        self.fields: dict[str, Field] = {}
        self._wire_order: list[tuple[str, Field]] = []
        for name, hint in _annotations(record).items():
            for field in getattr(hint, "__metadata__", ()):
                self._wire_order.append((name, field))
                self.fields[name] = field
        self._steps: list[_Run | tuple[str, Field]] = []
        for plain, group in groupby(self._wire_order, lambda pair: _is_plain(pair[1])):
            named: list[Any] = list(group)
            self._steps.extend([_Run(named)] if plain else named)
        only = self._steps[0] if len(self._steps) == 1 else None
        self._flat = only if isinstance(only, _Run) else None

    def read(self, reading: Reading) -> list[Any]:
        values: list[Any] = []
        count = None
        for step in self._steps:
            if isinstance(step, _Run):
                values += step.read(reading)
                continue
            name, field = step
            try:
                if isinstance(field, Text):
                    values.append(_read_text(reading))
                elif isinstance(field, Repeated):
                    values.append(_read_items(field, count, reading))
                else:
                    [count] = reading.take(field.kind, field.bits)
            except FieldError as error:
                raise error.within(name) from None
        return values

    def read_many(self, count: int, reading: Reading) -> tuple[Any, ...]:
        """Named tuples of this layout, one after another."""
        run = self._flat
        if run is None or not 0 < count * run.size <= reading.bits.remaining:
            return each(lambda _: self.record(*self.read(reading)), range(count))
        raws: list[Any] = reading.bits.read_list(",".join([run.kinds] * count))
        width = len(run.named)
        columns = [map(convert, raws[i::width]) for i, convert in enumerate(run.converters)]
        return tuple(map(self.record, *columns))

    def checked(self, values: Iterable[Any]) -> list[Any]:
        result = []
        for (name, field), value in zip(self.fields.items(), values, strict=True):
            try:
                result.append(checked(field, value))
            except FieldError as error:
                raise error.within(name) from None
        return result

    def write(self, record: Any, writing: Writing) -> None:
        pending = None
        for name, field in self._wire_order:
            if isinstance(field, CountOf):
                pending = len(writing.raws)
                writing.put(field, 0)
                continue
            value = getattr(record, name)
            if isinstance(field, Scalar):
                writing.put(field, field.raw(value))
            elif isinstance(field, Text):
                _write_text(field, value, writing)
            else:
                if pending is not None:
                    writing.raws[pending] = len(value)
                elif isinstance(field.count, Scalar):
                    writing.put(field.count, len(value))
                _write_items(field, value, writing)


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


def _is_plain(field: Field) -> bool:
    return isinstance(field, Scalar) and not isinstance(field, CountOf)


def _read_text(reading: Reading) -> str:
    [width] = reading.take("u5", 5)
    raw: bytes = reading.take(f"bytes{width}", 8 * width)[0] if width else b""
    text = raw.rstrip(b"\0").decode("latin-1")
    reading.name_widths.append(width)
    reading.padded |= len(text) < width
    return text


def _read_items(field: Repeated, count: int | None, reading: Reading) -> tuple[Any, ...]:
    if isinstance(field.count, int):
        count = field.count
    elif count is None:
        [count] = reading.take(field.count.kind, field.count.bits)
    if isinstance(field.item, Text):
        return each(lambda _: _read_text(reading), range(count))
    return layout_of(field.item).read_many(count, reading)


def _write_text(field: Text, text: str, writing: Writing) -> None:
    width = writing.name_widths.pop(0) if writing.name_widths else 0
    raw = text.encode("latin-1").ljust(width, b"\0")
    writing.put(field.count, len(raw))
    for byte in raw:
        writing.put(field.character, byte)


def _write_items(field: Repeated, items: Iterable[Any], writing: Writing) -> None:
    for item in items:
        if isinstance(field.item, Text):
            _write_text(field.item, item, writing)
        else:
            layout_of(field.item).write(item, writing)
