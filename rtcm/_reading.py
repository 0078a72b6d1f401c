"""Reads the fields of a payload.

Lists of records are unpacked by bitstring in one call. Such a call costs as much as thirty shifts,
so the short runs of fields around them are shifted out of one large integer.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import accumulate, groupby, repeat
from typing import Any

from bitstring import Bits

from rtcm._errors import FieldError
from rtcm._fields import CountOf, Field, Number, Repeated, Scalar, Text
from rtcm._layout import each, layout_of

_TOO_SHORT = "the payload ends before this field does"
_TABULATED_BITS = 10


class Reading:
    """One payload while it is read, from just after its message number."""

    __slots__ = ("_number", "count", "left", "name_widths", "padded")

    def __init__(self, payload: bytes) -> None:
        self._number = int.from_bytes(payload)
        self.left = 8 * len(payload) - 12
        self.count = 0
        self.name_widths: list[int] = []
        self.padded = False

    def take(self, bits: int) -> int:
        self.left -= bits
        if self.left < 0:
            raise FieldError(_TOO_SHORT)
        return self._number >> self.left & (1 << bits) - 1

    def unpack(self, kinds: str, bits: int) -> list[Any]:
        whole_bytes = (self.take(bits) << -bits % 8).to_bytes((bits + 7) // 8)
        return Bits.from_bytes(whole_bytes).unpack(kinds)


_Step = Callable[[Reading], list[Any]]


class _Run:
    """Neighbouring scalars."""

    def __init__(self, named: list[tuple[str, Scalar]]) -> None:
        fields = [field for _, field in named]
        ends = list(accumulate(field.bits for field in fields))
        self._ends = {name: end for (name, _), end in zip(named, ends, strict=True)}
        self.size = ends[-1]
        self.kinds = ",".join(field.kind for field in fields)
        self.converters = [_converter(field) for field in fields]
        self._cut = _cutter(fields)

    def read(self, reading: Reading) -> list[Any]:
        if self.size > reading.left:
            name = next(name for name, end in self._ends.items() if end > reading.left)
            raise FieldError(_TOO_SHORT, name)
        return self._cut(reading.take(self.size))


class RecordReader:
    """Reads a message or a repeated named tuple."""

    def __init__(self, record: type) -> None:
        self._record: Any = record
        self._steps: list[tuple[str, _Step]] = []
        self._only_run = None
        order = layout_of(record).wire_order
        for plain, group in groupby(order, lambda pair: _is_plain(pair[1])):
            named: list[Any] = list(group)
            if plain:
                run = _Run(named)
                self._steps.append(("", run.read))
                self._only_run = run if len(named) == len(order) else None
            else:
                self._steps += [(name, _step(field)) for name, field in named]

    def values(self, reading: Reading) -> list[Any]:
        values: list[Any] = []
        for name, step in self._steps:
            try:
                values += step(reading)
            except FieldError as error:
                raise (error.within(name) if name else error) from None
        return values

    def records(self, count: int, reading: Reading) -> tuple[Any, ...]:
        run = self._only_run
        if run is None or not 0 < count * run.size <= reading.left:
            return each(lambda _: self._record(*self.values(reading)), range(count))
        raws = iter(reading.unpack(f"{count}*({run.kinds})", count * run.size))
        # The columns draw on the same integers in turn, so zip deals them out as rows.
        columns = [map(convert, raws) for convert in run.converters]
        return tuple(map(tuple.__new__, repeat(self._record), zip(*columns, strict=True)))


reader_of: Callable[[type], RecordReader] = cache(RecordReader)


def _is_plain(field: Field) -> bool:
    return isinstance(field, Scalar) and not isinstance(field, CountOf)


def _step(field: CountOf | Text | Repeated) -> _Step:
    if isinstance(field, Text):
        return _read_text
    return partial(_read_items, field) if isinstance(field, Repeated) else partial(_count, field)


def _count(field: CountOf, reading: Reading) -> list[Any]:
    reading.count = reading.take(field.bits)
    return []


def _read_text(reading: Reading) -> list[str]:
    width = reading.take(5)
    text = reading.take(8 * width).to_bytes(width).rstrip(b"\0").decode("latin-1")
    reading.name_widths.append(width)
    if len(text) < width:
        reading.padded = True
    return [text]


def _read_items(field: Repeated, reading: Reading) -> list[Any]:
    count = field.count
    if not isinstance(count, int):
        count = reading.count if isinstance(count, CountOf) else reading.take(count.bits)
    if isinstance(field.item, Text):
        return [each(lambda _: _read_text(reading)[0], range(count))]
    return [reader_of(field.item).records(count, reading)]


@cache
def _converter(field: Scalar) -> Callable[[int], Any]:
    """The way from raw to value; a table for a narrow field, which spares a Python call."""
    if field.bits > _TABULATED_BITS:
        return field.value
    table = [None] * len(field.wire_range)
    for raw in field.wire_range:
        table[raw] = field.value(raw)  # A negative one counts from the end.
    return table.__getitem__


def _cutter(fields: list[Scalar]) -> Callable[[int], list[Any]]:
    """Compile one expression that cuts the bits of a run into values, as dataclasses do.

    It is several times as fast as a loop with a call for each field.
    """
    terms, names, shift = [], {}, sum(field.bits for field in fields)
    for index, field in enumerate(fields):
        shift -= field.bits
        raw = f"(bits >> {shift} & {(1 << field.bits) - 1})"
        if sign := -field.wire_range[0]:
            raw = f"(({raw} ^ {sign}) - {sign})"
        names[f"convert{index}"] = _converter(field)
        terms.append(field.formula(raw) if isinstance(field, Number) else f"convert{index}({raw})")
    cutter: Callable[[int], list[Any]] = eval(f"lambda bits: [{', '.join(terms)}]", names)
    return cutter
