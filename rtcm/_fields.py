"""The kinds of data field. Each knows its width, its range and the way from raw to value."""

import math
from enum import IntEnum, IntFlag
from fractions import Fraction
from numbers import Real
from typing import Any
from unicodedata import normalize

from rtcm._errors import FieldError


def shown(value: object) -> str:
    """A user's value, short enough for a one-line error."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print very long integers.
        return "a huge number"
    return text if len(text) <= 40 else f"{text[:37]}..."


class Scalar:
    """A whole number of `kind` bits, such as "u8" or "i23". `df` is its RTCM data field number."""

    def __init__(self, df: int | None, kind: str, *, offset: int = 0) -> None:
        self.df = df
        self.kind = kind
        self.bits = int(kind[1:])
        self._offset = offset
        lowest = -(1 << self.bits - 1) if kind[0] == "i" else 0
        self.wire_range = range(lowest, lowest + (1 << self.bits))
        self.legal_range = self.wire_range
        self.missing: int | None = None

    def value(self, raw: int) -> Any:
        return raw + self._offset

    def raw(self, value: Any) -> int:
        """The raw integer of a value that has passed `checked` or came from `value`."""
        return int(value) - self._offset

    def checked(self, value: Any) -> Any:
        """The value in its proper type, if it is one that the standard allows."""
        if type(value) is not int:
            self._require_number(value)
            if value % 1:
                raise FieldError(f"{shown(value)} is not a whole number")
            value = int(value)
        if value - self._offset not in self.legal_range:
            raise self._outside(value)
        return value

    def _require_number(self, value: Any) -> None:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise FieldError(f"{shown(value)} is not a number")

    def _bounds(self) -> tuple[float, float]:
        return self.value(self.legal_range[0]), self.value(self.legal_range[-1])

    def _outside(self, value: Any) -> FieldError:
        low, high = self._bounds()
        return FieldError(f"{shown(value)} is outside {low:.12g} to {high:.12g}")


class Number(Scalar):
    """A quantity: raw times `step`, plus `offset`.

    `limit` bounds the magnitude where the standard allows less than the bits can hold. None
    travels as the most negative raw value, or as raw 0 with `zero_is_none`.
    """

    def __init__(
        self,
        df: int | None,
        kind: str,
        step: str,
        *,
        offset: str = "0",
        limit: int | None = None,
        zero_is_none: bool = False,
        always_present: bool = False,
    ) -> None:
        super().__init__(df, kind)
        exact_step, exact_offset = Fraction(step), Fraction(offset)
        self.step = float(exact_step)
        # Whole numbers and one division give the float nearest to the decimal value.
        self._divisor = math.lcm(exact_step.denominator, exact_offset.denominator)
        self._factor = int(exact_step * self._divisor)
        self._addend = int(exact_offset * self._divisor)
        if zero_is_none or (kind[0] == "i" and not always_present):
            self.missing = self.wire_range[0]
            self.legal_range = self.wire_range[1:]
        if limit is not None:
            most = round(limit / exact_step)
            self.legal_range = range(max(-most, self.legal_range[0]), most + 1)
        self._low, self._high = self._bounds()

    def value(self, raw: int) -> float | None:
        if raw == self.missing:
            return None
        return (raw * self._factor + self._addend) / self._divisor

    def formula(self, raw: str) -> str:
        """`value` as source text, for the expression `raw`."""
        scaled = "raw" if self._factor == 1 else f"raw * {self._factor}"
        shifted = f"({scaled} + {self._addend})" if self._addend else scaled
        return f"None if (raw := {raw}) == {self.missing} else {shifted} / {self._divisor}"

    def raw(self, value: Any) -> int:
        if value is None and self.missing is not None:
            return self.missing
        raw: int = round((value * self._divisor - self._addend) / self._factor)
        return raw

    def checked(self, value: Any) -> float | None:
        if type(value) is float and self._low <= value <= self._high:
            return value
        if value is None and self.missing is not None:
            return None
        self._require_number(value)
        try:
            number = float(value)
            if self.raw(number) in self.legal_range:  # Up to half a step past either end.
                return number
        except (OverflowError, ValueError):  # Infinite or NaN.
            pass
        raise self._outside(value)


class Flag(Scalar):
    """One bit as a bool."""

    def __init__(self, df: int | None) -> None:
        super().__init__(df, "u1")

    def value(self, raw: int) -> bool:
        return raw == 1

    def checked(self, value: Any) -> bool:
        if value not in (True, False):
            raise FieldError(f"{shown(value)} is neither true nor false")
        return bool(value)


class Code(Scalar):
    """An indicator or a mask as an enum. Reserved codes are kept."""

    def __init__(self, df: int | None, kind: str, enum: type[IntEnum] | type[IntFlag]) -> None:
        super().__init__(df, kind)
        self.enum = enum

    def value(self, raw: int) -> int:
        return self.enum(raw)

    def checked(self, value: Any) -> int:
        return self.value(super().checked(value))


class Text:
    """A count of five bits and that many ISO 8859-1 bytes."""

    MAX_LENGTH = 31

    def __init__(self, count_df: int, df: int) -> None:
        self.count = Scalar(count_df, "u5")
        self.character = Scalar(df, "u8")

    def checked(self, value: Any) -> str:
        if not isinstance(value, str):
            raise FieldError(f"{shown(value)} is not text")
        text = normalize("NFC", value)  # Some systems save a letter and its accent apart.
        if len(text) > self.MAX_LENGTH:
            raise FieldError(f"{len(text)} characters is outside 0 to {self.MAX_LENGTH}")
        for character in text:
            if character > "\xff":
                raise FieldError(f"{character!r} is not in ISO 8859-1")
        return text


class Repeated:
    """A fixed number of items, or a count and that many. An item is a Text or a named tuple."""

    def __init__(self, count: int | Scalar, item: "Text | type[tuple[Any, ...]]") -> None:
        self.count = count
        self.item = item
        self.lengths = range(count, count + 1) if isinstance(count, int) else count.wire_range


class CountOf(Scalar):
    """The count of a later Repeated field, where other fields stand between the two.

    It is written in the annotation of the field that it precedes.
    """


Field = Scalar | Text | Repeated
