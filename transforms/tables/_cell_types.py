"""Between cells of text and the typed values of workbooks and GIS files."""

import re
from collections.abc import Sequence
from datetime import datetime, time
from typing import Any

from transforms.tables._result import Column

# No leading zero or plus, and no more digits than a float keeps: such a cell is a code.
_NUMBER = re.compile(r"-?(?=[\d.,]{1,16}$)(0|[1-9]\d*)([.,]\d+)?", re.ASCII)
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufdd0-\ufdef\ufffe\uffff]")


def xml_text(text: str) -> str:
    """XML has no way to write most control characters."""
    return _NOT_XML.sub("\ufffd", text)


def as_cell(value: Any) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    return str(value)


def typed_values(column: Column, mark: str | None) -> Sequence[Any]:
    """The input's own types. From text, numbers only if the whole column holds nothing else."""
    if column.typed is not None:
        return list(column.typed)
    filled = [cell for cell in column.cells if cell]
    other_mark = "." if mark == "," else ","
    if column.role != "name" and all(_NUMBER.fullmatch(c) and other_mark not in c for c in filled):
        kind = int if all(cell.lstrip("-").isdigit() for cell in filled) else float
        numbers = {cell: kind(cell.replace(",", ".")) for cell in filled}
        # 1.1 and 1.10 are two points' numbers, not one value.
        if len(set(numbers.values())) == len(numbers):
            return [numbers.get(cell) for cell in column.cells]
    return [cell or None for cell in column.cells]
