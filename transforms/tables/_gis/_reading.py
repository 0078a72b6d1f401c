"""The layers of a GIS file."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from transforms.files import FileError, printable
from transforms.files._containers import import_extra
from transforms.tables._columns import MAX_COLUMNS
from transforms.tables._geometry import Geometries
from transforms.tables._gis._crs import first_known, stated_by
from transforms.tables._gis._drivers import (
    GEOJSON,
    GEOPACKAGE,
    GPX,
    KML,
    MAX_FEATURES,
    SHAPEFILE,
    Copy,
    gdal_errors,
)
from transforms.tables._gis._fields import Field, field_of
from transforms.tables._gis._layer_table import Layer, LayerTable
from transforms.tables._gis._markup import GEOJSON_ID
from transforms.tables._gis._private_copy import private_copy
from transforms.tables._numbers import CellError
from transforms.tables._options import ReadOptions
from transforms.tables._stated_datum import is_global, read_label, realisation, same_datum

# GDAL gives each of these twice: as a line, and as points with their times and heights.
_GPX_LINES = {"route_points": "routes", "track_points": "tracks"}
_KML_DEFAULTS = {"tessellate": -1, "extrude": 0, "visibility": -1}
_MAX_LAYERS = 1000


def read_layers(path: Path, options: ReadOptions) -> list[LayerTable]:
    pyogrio = import_extra("pyogrio", "gis", str(path))
    if options.columns:
        raise FileError(f"{path}: names its own columns")
    with TemporaryDirectory() as folder:
        copy = private_copy(path, Path(folder))
        with gdal_errors(str(path), Path(folder), copy.notes):
            layers = list(_layers(pyogrio, copy, path, options))
    if not layers:
        raise FileError(f"{path}: holds no points, lines or polygons")
    tables = []
    for layer in layers:
        name = f"{path}, layer {printable(layer.name)}" if len(layers) > 1 else str(path)
        table = LayerTable(layer, name, options)
        table.head_datum, table.head_heights = _stated(layer, name, options)
        table.head_epoch = copy.epochs.get(layer.name)
        tables.append(table)
    tables[0].remarks += copy.notes
    return tables


def _stated(layer: Layer, name: str, options: ReadOptions) -> tuple[str | None, str | None]:
    """The datum and the kind of heights, from the CRS, our own label or the format's standard."""
    datum, heights = stated_by(layer.crs, name)
    labels = [read_label(layer.description)]
    if layer.driver == GPX:  # The rover names the datum in the description of each point.
        labels += map(read_label, layer.fields.get("desc", [])[:1])
    labelled = next((found for found, _ in labels if found), None)
    # A GIS keeps the label when it reprojects, so a CRS that says something else comes first.
    vague = datum is None or (is_global(datum) and not realisation(datum))
    if labelled and (vague or (not heights and same_datum(labelled, datum or ""))):
        datum = labelled
    heights = heights or next((kind for _, kind in labels if kind), None)
    by_standard = layer.driver == KML or (layer.driver == GPX and "h" not in layer.fields)
    if by_standard and not options.height_column:
        heights = heights or "sea-level"
    return datum or ("WGS 84" if layer.driver in (GEOJSON, GPX, KML) else None), heights


def _layers(pyogrio: Any, copy: Copy, path: Path, options: ReadOptions) -> Iterator[Layer]:
    listed = pyogrio.list_layers(copy.address).tolist()
    if len(listed) > _MAX_LAYERS:
        raise FileError(f"{path}: has more than {_MAX_LAYERS} layers")
    if plain := [printable(name) for name, kind in listed if kind is None]:
        copy.notes.append(f"tables without geometry are left out: {', '.join(plain)}")
    names = {
        at: path.stem if copy.driver == SHAPEFILE or name == copy.path.stem else name
        for at, (name, kind) in enumerate(listed)
        if kind and not (copy.driver == GPX and name in _GPX_LINES.values())
    }
    if options.layer and options.layer not in names.values():
        known = ", ".join(map(printable, names.values()))
        raise FileError(f"{path}: has no layer {printable(options.layer)}, only {known}")
    room = MAX_FEATURES
    for at, name in names.items():
        if options.layer in (None, name):
            layer = _layer(pyogrio, copy, at, name, room, path)
            room -= len(layer.geometries.shapes)
            if layer.geometries.xyz.size:
                yield layer


def _layer(pyogrio: Any, copy: Copy, at: int, name: str, room: int, path: Path) -> Layer:
    info = pyogrio.read_info(copy.address, layer=at, force_feature_count=True)
    _refuse_large(info, room, path)
    options = {"DATE_AS_STRING": "YES"} if copy.driver == GEOJSON else {}
    meta, ids, shapes, arrays = pyogrio.raw.read(
        copy.address,
        layer=at,
        encoding=copy.encoding,
        datetime_as_string=True,
        return_fids=True,
        **options,
    )
    described = zip(meta["fields"], arrays, meta["dtypes"], meta["ogr_subtypes"], strict=True)
    fields = {title: field_of(array, str(dtype), sub) for title, array, dtype, sub in described}
    for title, field in fields.items():
        if field.dtype == "int64" and None in field and max(abs(n or 0) for n in field) >= 1 << 53:
            _mend_large_integers(pyogrio, copy, at, title, field)
    try:
        geometries = Geometries.parse(shapes)
    except CellError as error:
        raise FileError(f"{path}: feature {error.row + 1}: the geometry {error}") from None
    description = copy.description or (info["layer_metadata"] or {}).get("DESCRIPTION")
    layer = Layer(name, copy.driver, fields, geometries, copy.crs, description, None)
    if copy.driver == GEOJSON:
        for row in copy.rows_with_geometry:
            if not geometries.shapes[row]:  # GDAL passes over what it cannot read.
                raise FileError(f"{path}: feature {row + 1}: its geometry is not valid GeoJSON")
        key = GEOJSON_ID if "id" in fields else "id"
        renamed = {key if title == GEOJSON_ID else title: field for title, field in fields.items()}
        return replace(layer, fields=renamed, id_field=key if GEOJSON_ID in fields else None)
    if copy.driver == GPX:
        return replace(layer, fields=_gpx_fields(pyogrio, copy, name, fields))
    if copy.driver == KML:
        # A shape that lies on the ground has zeros for heights.
        if not np.nan_to_num(geometries.xyz[:, 2]).any():
            geometries.xyz[:, 2] = np.nan
        return replace(layer, fields=_used(fields, _KML_DEFAULTS))
    # GDAL's code for a .prj file may lack its heights or be on another datum, and GDAL may know
    # newer codes than our PROJ does.
    crs = meta["crs"] and first_known(copy.crs, meta["crs"], copy.definitions.get(name))
    layer = replace(layer, crs=crs or meta["crs"])
    if copy.driver == GEOPACKAGE and (key := info["fid_column"]):
        return replace(layer, fields={key: field_of(ids, "int64", ""), **fields}, id_field=key)
    return layer


def _refuse_large(info: dict[str, Any], room: int, path: Path) -> None:
    if info["features"] > room:
        raise FileError(f"{path}: has more than {MAX_FEATURES} features; split it, or use CSV")
    if len(info["fields"]) > MAX_COLUMNS:
        raise FileError(f"{path}: has more than {MAX_COLUMNS} attributes")


def _mend_large_integers(pyogrio: Any, copy: Copy, at: int, title: str, field: Field) -> None:
    """Beside nulls pyogrio gives integers as floats, which have only 15 digits."""
    filled = '"{}" IS NOT NULL'.format(title.replace('"', '""'))
    arrays = pyogrio.raw.read(copy.address, layer=at, columns=[title], where=filled)[3]
    exact = iter(arrays[0].tolist())
    field[:] = [None if value is None else next(exact) for value in field]


def _used(fields: dict[str, Field], defaults: dict[str, int]) -> dict[str, Field]:
    """GPX and KML have every field that their standard knows, filled in or not."""
    return {t: field for t, field in fields.items() if not set(field) <= {None, defaults.get(t)}}


def _gpx_fields(pyogrio: Any, copy: Copy, name: str, fields: dict[str, Field]) -> dict[str, Field]:
    if name in _GPX_LINES:
        kind = name.removesuffix("_points")
        lines = pyogrio.raw.read(
            copy.address, layer=_GPX_LINES[name], columns=["name"], read_geometry=False
        )
        titles = lines[3][0].tolist()
        fields[f"{kind}_name"] = Field(titles[line] for line in fields[f"{kind}_fid"])
    return _used(fields, {})
