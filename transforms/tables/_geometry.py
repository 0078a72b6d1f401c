"""Points, lines and polygons as WKB and WKT, taken apart into shapes and their vertices."""

import math
import re
import struct
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transforms._geodesy._arrays import Floats
from transforms.tables._numbers import CellError

# In the order of their codes in WKB.
KINDS = (
    "Point",
    "LineString",
    "Polygon",
    "MultiPoint",
    "MultiLineString",
    "MultiPolygon",
    "GeometryCollection",
)
_BY_WORD = {kind.upper(): kind for kind in KINDS}
_PART_OF = {"Polygon": "LineString"} | {kind: kind.removeprefix("Multi") for kind in KINDS[3:6]}
_HAS_Z = 0x80000000
_MAX_DEPTH = 8
_TAG = re.compile(r"\s*([A-Z]+?) ?(Z?)\s*(?=\(|EMPTY)")
_MARK = re.compile(r"\s*(EMPTY|[(),])")
_VERTICES = re.compile(r"[^()]*")
_VERTEX = re.compile(r"[^(),]*")


class Shape(NamedTuple):
    """A point or a line has `vertices`. The others have `parts`; a polygon's are its rings."""

    kind: str
    vertices: int = 0
    parts: tuple["Shape", ...] = ()


POINT = Shape("Point", 1)


@dataclass(frozen=True, eq=False)
class Geometries:
    shapes: list[Shape | None]
    xyz: Floats
    """All vertices in order, east first. The height is NaN where there is none."""
    rows: NDArray[np.intp]
    """The shape to which each vertex belongs."""

    @staticmethod
    def of_points(xyz: Floats) -> "Geometries":
        return Geometries([POINT] * len(xyz), xyz, np.arange(len(xyz)))

    @staticmethod
    def parse(cells: Iterable[bytes | str | None]) -> "Geometries":
        """From WKB as GDAL gives it, or from WKT."""
        shapes: list[Shape | None] = []
        values, ends = array("d"), [0]
        for row, cell in enumerate(cells):
            try:
                if isinstance(cell, bytes):
                    shapes.append(_from_wkb(cell, 0, values, 0)[0])
                else:
                    shapes.append(_Wkt(cell, values).whole() if cell and cell.strip() else None)
            except (ValueError, LookupError, struct.error):
                cause = "is no point, line or polygon in two or three dimensions"
                raise CellError(cause, row) from None
            ends.append(len(values) // 3)
        rows = np.repeat(np.arange(len(shapes)), np.diff(ends))
        return Geometries(shapes, np.array(values).reshape(-1, 3), rows)

    def wkb(self) -> list[bytes | None]:
        return [
            _to_wkb(shape, vertices, has_z) if shape else None
            for shape, vertices, has_z in self._each()
        ]

    def wkt(self, digits: int) -> list[str]:
        """With `digits` decimals across, and five in the height."""
        texts = []
        for shape, vertices, has_z in self._each():
            form = f"%.{digits}f %.{digits}f"
            if has_z:
                form += " %.5f"
            words = (form % tuple(vertex) for vertex in vertices)
            texts.append(_to_wkt(shape, words, " Z" if has_z else "") if shape else "")
        return texts

    def _each(self) -> Iterator[tuple[Shape | None, Iterator[list[float]], bool]]:
        """A shape is left out whole if any of its vertices has no position."""
        count = len(self.shapes)
        sizes = np.bincount(self.rows, minlength=count).tolist()
        lost = np.bincount(self.rows, np.isnan(self.xyz[:, 0]), count).tolist()
        flat = np.bincount(self.rows, np.isnan(self.xyz[:, 2]), count).tolist()
        start = 0
        for row, shape in enumerate(self.shapes):
            has_z = sizes[row] > 0 and not flat[row]
            vertices = self.xyz[start : start + sizes[row], : 2 + has_z].tolist()
            yield None if lost[row] else shape, iter(vertices), has_z
            start += sizes[row]


def as_multi(wkb: bytes | None) -> bytes | None:
    """A point, line or polygon from `Geometries.wkb` as a multiple of one."""
    if wkb is None or (code := int.from_bytes(wkb[1:5], "little")) % 1000 > 3:
        return wkb
    return struct.pack("<BII", 1, code + 3, 1) + wkb


def _from_wkb(data: bytes, at: int, values: "array[float]", depth: int) -> tuple[Shape, int]:
    order = "<" if data[at] else ">"
    (code,) = struct.unpack_from(order + "I", data, at + 1)
    size = 3 if code & _HAS_Z or code // 1000 == 1 else 2
    kind, at = KINDS[(code & ~_HAS_Z) % 1000 - 1], at + 5
    if depth > _MAX_DEPTH:
        raise ValueError

    def number() -> int:
        nonlocal at
        at += 4
        return int(struct.unpack_from(order + "I", data, at - 4)[0])

    def vertices(count: int) -> int:
        nonlocal at
        for _ in range(count):
            values.extend((*struct.unpack_from(f"{order}{size}d", data, at), math.nan)[:3])
            at += 8 * size
        return count

    if kind == "Point":
        if math.isnan(struct.unpack_from(order + "d", data, at)[0]):
            return Shape(kind), at + 8 * size
        vertices(1)
        return POINT, at
    if kind == "LineString":
        return Shape(kind, vertices(number())), at
    parts = []
    for _ in range(number()):
        if kind == "Polygon":
            parts.append(Shape("LineString", vertices(number())))
        else:
            part, at = _from_wkb(data, at, values, depth + 1)
            parts.append(part)
    return Shape(kind, parts=tuple(parts)), at


def _to_wkb(shape: Shape, vertices: Iterator[list[float]], has_z: bool) -> bytes:
    def line(count: int) -> bytes:
        values = [value for vertex in islice(vertices, count) for value in vertex]
        return struct.pack(f"<I{len(values)}d", count, *values)

    head = struct.pack("<BI", 1, KINDS.index(shape.kind) + 1 + 1000 * has_z)
    if shape.kind == "Point":
        vertex = next(vertices) if shape.vertices else [math.nan] * (3 if has_z else 2)
        return head + struct.pack(f"<{len(vertex)}d", *vertex)
    if shape.kind == "LineString":
        return head + line(shape.vertices)
    if shape.kind == "Polygon":
        parts = [line(ring.vertices) for ring in shape.parts]
    else:
        parts = [_to_wkb(part, vertices, has_z) for part in shape.parts]
    return b"".join([head, struct.pack("<I", len(parts)), *parts])


def _to_wkt(shape: Shape, vertices: Iterator[str], suffix: str, tagged: bool = True) -> str:
    inner = list(islice(vertices, shape.vertices))
    inner += [_to_wkt(p, vertices, suffix, shape.kind not in _PART_OF) for p in shape.parts]
    body = f"({', '.join(inner)})" if inner else "EMPTY"
    return f"{shape.kind.upper()}{suffix} {body}" if tagged else body


class _Wkt:
    """Reads one geometry, and adds its vertices to `values`."""

    def __init__(self, text: str, values: "array[float]") -> None:
        self._text, self._at, self._values = text.upper().strip(), 0, values

    def whole(self) -> Shape:
        shape = self._tagged(0)
        if self._at != len(self._text):
            raise ValueError
        return shape

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str]:
        if not (found := pattern.match(self._text, self._at)):
            raise ValueError
        self._at = found.end()
        return found

    def _tagged(self, depth: int) -> Shape:
        return self._body(_BY_WORD[self._take(_TAG)[1]], depth)

    def _body(self, kind: str, depth: int) -> Shape:
        if kind == "Point" and not _MARK.match(self._text, self._at):
            return self._vertices(kind, _VERTEX)  # A multipoint may leave out the inner brackets.
        if (mark := self._take(_MARK)[1]) == "EMPTY":
            return Shape(kind)
        if mark != "(" or depth > _MAX_DEPTH:
            raise ValueError
        if kind in KINDS[:2]:
            shape = self._vertices(kind, _VERTEX if kind == "Point" else _VERTICES)
            mark = self._take(_MARK)[1]
        else:
            parts: list[Shape] = []
            inner = _PART_OF.get(kind)
            while not parts or mark == ",":
                parts.append(self._body(inner, depth + 1) if inner else self._tagged(depth + 1))
                mark = self._take(_MARK)[1]
            shape = Shape(kind, parts=tuple(parts))
        if mark != ")":
            raise ValueError
        return shape

    def _vertices(self, kind: str, pattern: re.Pattern[str]) -> Shape:
        vertices = [list(map(float, text.split())) for text in self._take(pattern)[0].split(",")]
        for vertex in vertices:
            if len(vertex) not in (2, 3) or not all(map(math.isfinite, vertex)):
                raise ValueError
            self._values.extend([*vertex, math.nan][:3])
        return Shape(kind, len(vertices))
