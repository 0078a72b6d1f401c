"""A table's results, gathered as the features of one layer."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from transforms.files import FileError, printable
from transforms.tables._cell_types import typed_values
from transforms.tables._columns import WKT
from transforms.tables._gis._crs import southing_first
from transforms.tables._gis._drivers import MAX_FEATURES
from transforms.tables._gis._fields import Field
from transforms.tables._gis._layer_table import LayerTable
from transforms.tables._numbers import digits_of
from transforms.tables._result import Column, Result


@dataclass
class Features:
    name: str
    result: Result
    """The first block, which tells the datum and the kind of heights."""
    wkb: list[bytes | None] = field(default_factory=list)
    kinds: set[str] = field(default_factory=set)
    has_z: bool = False
    fields: dict[str, list[Any]] = field(default_factory=dict)
    dtypes: dict[str, str] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    """The title of the field that has each role."""
    json_fields: list[str] = field(default_factory=list)
    """Those whose text stands for a list or an object."""
    driver: str | None = None
    """That of the input, if it is a GIS file."""
    id_field: str | None = None

    def rename(self, old: str, new: str) -> None:
        self.fields = {new if title == old else title: v for title, v in self.fields.items()}
        if old in self.dtypes:
            self.dtypes[new] = self.dtypes.pop(old)


def collect(results: Iterable[Result], path: Path, *, projected: bool) -> Features:
    features = None
    blocks: list[list[Column]] = []
    for result in results:
        features = features or _begin(result, path)
        geometries = result.geometries(projected=projected and result.map is not None)
        if projected and result.map and southing_first(result.map.code):
            geometries = replace(geometries, xyz=geometries.xyz[:, [1, 0, 2]])
        features.wkb += geometries.wkb()
        features.kinds |= {shape.kind for shape in set(geometries.shapes) if shape}
        features.has_z |= result.heights is not None
        blocks.append([c for c in result.columns if c.is_attribute and c.role != WKT])
        if len(features.wkb) > MAX_FEATURES:
            raise FileError(f"{path}: would have more than {MAX_FEATURES} features; use .csv")
    assert features
    for at, parts in enumerate(zip(*blocks, strict=True), 1):
        _add_field(features, parts, at)
    return features


def _begin(result: Result, path: Path) -> Features:
    if result.operation.geocentric_only:
        raise FileError(f"{path}: the messages name no ellipsoids, so only x,y,z can be written")
    table = result.table
    if not isinstance(table, LayerTable):
        return Features(_layer_name(path.stem), result)
    source = table.source
    return Features(
        _layer_name(source.name), result, driver=source.driver, id_field=source.id_field
    )


def _layer_name(name: str) -> str:
    """A GeoPackage keeps some names for itself, and takes none that begins with a sign."""
    name = printable(name, limit=100)
    return name if re.match(r"(?i)(?!gpkg|sqlite|rtree)[^\W_]", name) else f"layer {name}"


def _add_field(features: Features, parts: tuple[Column, ...], number: int) -> None:
    first = parts[0]
    title = unused_name(first.title.strip() or f"column {number}", features.fields)
    features.roles[first.role] = title
    if first.numbers is not None:
        numbers = np.concatenate([part.numbers for part in parts if part.numbers is not None])
        rounded = numbers.round(digits_of(first.role)).tolist()
        features.fields[title] = [None if value != value else value for value in rounded]
        features.dtypes[title] = "float64"
        return
    whole = replace(first, cells=[cell for part in parts for cell in part.cells])
    if first.typed is not None:
        whole = replace(whole, typed=[value for part in parts for value in part.typed])
    features.fields[title] = list(typed_values(whole, features.result.table.numbers.mark))
    if isinstance(first.typed, Field):
        features.dtypes[title] = first.typed.dtype
        if first.typed.is_json:
            features.json_fields.append(title)


def unused_name(name: str, taken: Collection[str]) -> str:
    """GDAL does not tell capitals from small letters."""
    lowered = {other.lower() for other in taken}
    choices = [name, *(f"{name}_{number}" for number in range(2, len(taken) + 3))]
    return next(choice for choice in choices if choice.lower() not in lowered)
