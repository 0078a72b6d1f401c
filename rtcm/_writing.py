"""Turns the fields of a message into raw integers."""

from collections.abc import Iterable, Sequence
from itertools import chain, cycle
from operator import call
from typing import Any

from rtcm._fields import CountOf, Scalar, Text
from rtcm._layout import layout_of


class Writing:
    """The raw integers of one message so far, each with its field."""

    def __init__(self, name_widths: Iterable[int]) -> None:
        self._name_widths = iter(name_widths)
        self.fields: list[Scalar] = []
        self.raws: list[int] = []

    def put(self, field: Scalar, raw: int) -> None:
        self.fields.append(field)
        self.raws.append(raw)

    def put_record(self, record: Any) -> None:
        count_at = None
        for name, field in layout_of(type(record)).wire_order:
            value = getattr(record, name)
            if isinstance(field, CountOf):
                count_at = len(self.raws)
                self.put(field, 0)
            elif isinstance(field, Scalar):
                self.put(field, field.raw(value))
            elif isinstance(field, Text):
                self._put_text(field, value)
            else:
                if count_at is not None:
                    self.raws[count_at] = len(value)
                elif isinstance(field.count, Scalar):
                    self.put(field.count, len(value))
                self._put_items(field.item, value)

    def _put_items(self, item: Text | type, values: Sequence[Any]) -> None:
        if isinstance(item, Text):
            for text in values:
                self._put_text(item, text)
        elif scalars := layout_of(item).scalars:
            self.fields += scalars * len(values)
            to_raw = cycle([field.raw for field in scalars])
            self.raws += map(call, to_raw, chain.from_iterable(values))
        else:
            for record in values:
                self.put_record(record)

    def _put_text(self, field: Text, text: str) -> None:
        raw = text.encode("latin-1").ljust(next(self._name_widths, 0), b"\0")
        self.put(field.count, len(raw))
        for byte in raw:
            self.put(field.character, byte)
