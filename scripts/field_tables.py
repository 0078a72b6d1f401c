"""Write the manual's tables of every message's fields from their declarations.

python scripts/field_tables.py > docs/fields.md
"""

import math
import sys
from collections.abc import Iterator
from enum import IntEnum, IntFlag
from fractions import Fraction
from inspect import getdoc

import rtcm
from rtcm._fields import Code, CountOf, Field, Flag, Number, Repeated, Scalar, Text
from rtcm._layout import layout_of
from rtcm._message import ALL_MODELS, label_of

INTRODUCTION = """\
# The fields of each message

Look here for the keys of [`decode` and `encode`](conformance.md), the attributes of the
[message classes](library.md#build-a-message), and the bits on the wire.
`python scripts/field_tables.py > docs/fields.md` writes this page from the codec's declarations.

A message begins with its number in 12 bits. The fields follow in the order given, highest bit
first, and zero bits fill the last byte.

| column | meaning |
|---|---|
| field | the name, which ends in the unit; a name in brackets exists only on the wire |
| DF | RTCM's data field number; SSR fields that the systems share have that of GPS |
| bits | `u` is unsigned and `i` is two's complement |
| step | what one count is worth; counts start at zero unless the values say otherwise |
| values | the legal range, and the count that means "not available" (`None`, JSON's `null`) |
"""
HEAD = "| field | DF | bits | step | values |\n|---|---|---|---|---|"


def page() -> str:
    models = [ALL_MODELS[key] for key in sorted(ALL_MODELS, key=lambda key: (key[0], key[1] or 0))]
    links = ", ".join(_link(label_of(model)) for model in models)
    parts = [INTRODUCTION, f"Messages: {links}.\n"]
    parts += [_section(f"## {label_of(model)}", model) for model in models]
    fields = [field for model in models for field in _all_fields(model)]
    records = [f.item for f in fields if isinstance(f, Repeated) and not isinstance(f.item, Text)]
    parts.append("## Records\n\nA record is a group of fields that a message repeats.\n")
    parts += [_section(f"### {record.__name__}", record) for record in dict.fromkeys(records)]
    parts.append("## Codes\n\nCodes that are not listed are reserved, and are kept as they came.\n")
    parts += map(_codes, dict.fromkeys(field.enum for field in fields if isinstance(field, Code)))
    return "\n".join(parts)


def _all_fields(record: type) -> Iterator[Field]:
    for field in layout_of(record).fields.values():
        yield field
        if isinstance(field, Repeated) and not isinstance(field.item, Text):
            yield from _all_fields(field.item)


def _section(title: str, record: type) -> str:
    rows = [
        row for name, field in layout_of(record).wire_order for row in _rows(record, name, field)
    ]
    lines = [f"| {' | '.join(str(cell or '') for cell in row)} |" for row in rows]
    return "\n".join([f"{title}\n", *_description(record), HEAD, *lines, ""])


def _description(declared: type) -> list[str]:
    """A named tuple without a docstring is given its signature for one."""
    is_own = declared.__doc__ and not declared.__doc__.startswith(f"{declared.__name__}(")
    return [f"{getdoc(declared)}\n"] if is_own else []


def _rows(record: type, name: str, field: Field) -> Iterator[tuple[object, ...]]:
    if isinstance(field, CountOf):
        yield "(count)", field.df, field.kind, "", "the length of the list below"
    elif isinstance(field, Text):
        yield from _text_rows(f"`{name}`", field)
    elif isinstance(field, Repeated):
        count, times = field.count, field.count if isinstance(field.count, int) else "count"
        if isinstance(count, Scalar) and not isinstance(count, CountOf):
            yield "(count)", count.df, count.kind, "", _range(count)
        if isinstance(field.item, Text):
            yield from _text_rows(f"each of `{name}`", field.item)
        else:
            yield f"`{name}`", "", "", "", f"{times} x {_link(field.item.__name__)}"
    elif name == "subtype" and issubclass(record, rtcm.Message):
        yield f"`{name}`", field.df, field.kind, "", record._subtype
    else:
        yield f"`{name}`", field.df, field.kind, _step(field), _values(field)


def _text_rows(label: str, field: Text) -> Iterator[tuple[object, ...]]:
    yield "(length)", field.count.df, field.count.kind, "", _range(field.count)
    yield label, field.character.df, f"length x {field.character.kind}", "", "ISO 8859-1 text"


def _step(field: Scalar) -> str:
    if not isinstance(field, Number):
        return ""
    mantissa, exponent = math.frexp(field.step)
    if mantissa == 0.5 and exponent < -2:
        return f"2^{exponent - 1}"
    decimal = f"{field.step:.12f}".rstrip("0").rstrip(".")
    return (
        decimal if float(decimal) == field.step else str(Fraction(field.step).limit_denominator())
    )


def _values(field: Scalar) -> str:
    if isinstance(field, Flag):
        return "false or true"
    if isinstance(field, Code):
        return _link(field.enum.__name__)
    notes = [_range(field)]
    one = field.step if isinstance(field, Number) else 1
    if offset := round(field.value(1) - one, 9):
        notes.append(f"counted from {offset:.12g}")
    if field.missing is not None:
        notes.append(f"not available: {field.missing}")
    return "; ".join(notes)


def _range(field: Scalar) -> str:
    low, high = (field.value(field.legal_range[end]) for end in (0, -1))
    return f"{low:.12g} to {high:.12g}"


def _codes(enum: type[IntEnum] | type[IntFlag]) -> str:
    members = ", ".join(f"{code.value} `{name.lower()}`" for name, code in enum.__members__.items())
    kind = "The sum of any of" if issubclass(enum, IntFlag) else "One of"
    return "\n".join([f"### {enum.__name__}\n", *_description(enum), f"{kind} {members}.\n"])


def _link(title: str) -> str:
    return f"[{title}](#{title.lower().replace(' ', '-')})"


if __name__ == "__main__":
    sys.stdout.write(page())
