"""Results as the layers of a GIS file."""

import json
import shutil
import zipfile
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from transforms.files import FileError, atomic_output
from transforms.files._containers import import_extra
from transforms.tables._geometry import as_multi
from transforms.tables._gis._crs import crs_of
from transforms.tables._gis._drivers import (
    DRIVERS,
    GEOJSON,
    GEOPACKAGE,
    GPX,
    KML,
    PRIVATE_NAMES,
    SHAPEFILE,
    SHAPEFILE_PARTS,
    gdal_errors,
)
from transforms.tables._gis._features import Features, collect, unused_name
from transforms.tables._gis._fields import array_of
from transforms.tables._gis._xml_output import for_gpx, for_kml, join_documents
from transforms.tables._result import Result

# An index that is left from an earlier file of that name would hide the new shapes.
_SHAPEFILE_INDEXES = (".qix", ".sbn", ".sbx", ".qpj")
_SHAPEFILE_TEXT_BYTES = 254
_IN_WGS84 = (GPX, KML)


def write_layers(path: Path, tables: Iterable[Iterable[Result]]) -> list[str]:
    """GDAL writes into a folder of our own, so that no name can lead it elsewhere."""
    pyogrio = import_extra("pyogrio", "gis", str(path))
    driver = DRIVERS[path.suffix.lower()]
    layers = [collect(results, path, projected=driver not in _IN_WGS84) for results in tables]
    if len(layers) > 1 and driver in (GEOJSON, SHAPEFILE):
        names = ", ".join(layer.name for layer in layers)
        raise FileError(f"{path}: holds one layer; choose among {names} with --layer, or use .gpkg")
    notes: list[str] = []
    with TemporaryDirectory() as folder:
        draft = Path(folder, PRIVATE_NAMES[driver])
        with gdal_errors(str(path), Path(folder), notes):
            if driver in _IN_WGS84:
                notes += _write_xml(pyogrio, draft, driver, layers, path)
            else:
                for at, layer in enumerate(layers):
                    layer.name = unused_name(layer.name, [other.name for other in layers[:at]])
                    _write(pyogrio, draft, driver, layer, **_settings(driver, layer, path))
        if driver == SHAPEFILE and _loses_sea_level(layers[0].result):
            notes.append("the .prj file cannot say that the heights are above sea level")
        if driver == GEOJSON and layers[0].json_fields:
            _restore_json(draft, layers[0].json_fields)
        _deliver(draft, path)
    return [f"{path}: {note}" for note in notes]


def _loses_sea_level(result: Result) -> bool:
    return result.heights == "sea-level" and not crs_of(result).is_compound


def _write_xml(
    pyogrio: Any, draft: Path, driver: str, layers: list[Features], path: Path
) -> list[str]:
    """pyogrio writes these a layer at a time. Given any CRS but WGS 84, GDAL would shift them."""
    documents = []
    for layer in layers:
        options = (for_gpx if driver == GPX else for_kml)(layer, path)
        _write(pyogrio, draft, driver, layer, crs="EPSG:4326", **options)
        documents.append(draft.read_text(encoding="utf-8"))
        draft.unlink()
    last = layers[-1].result
    draft.write_bytes(join_documents(documents, last.label, path))
    if last.operation.backwards:
        return []
    notes = [f"the format has no CRS, so programs will take {last.datum} for WGS 84"]
    if last.heights == "ellipsoidal":
        notes.append("its heights are ellipsoidal, where programs expect them above sea level")
    return notes


def _settings(driver: str, layer: Features, path: Path) -> dict[str, Any]:
    crs = crs_of(layer.result)
    options = {}
    if driver == GEOPACKAGE:
        # Version 1.2 opens without a warning in every QGIS that is still in use.
        settings: dict[str, Any] = {"dataset_options": {"VERSION": "1.2"}}
        own_ids = layer.id_field and layer.driver == GEOPACKAGE
        options["FID"] = layer.id_field if own_ids else unused_name("fid", layer.fields)
        options["GEOMETRY_NAME"] = unused_name("geom", layer.fields)
        options["DESCRIPTION"] = layer.result.label
    elif driver == GEOJSON:
        settings = {}
        parts = crs.sub_crs_list or [crs]
        if crs.is_projected and not all(part.to_epsg() for part in parts):
            raise FileError(f"{path}: GeoJSON cannot name the map {crs.name}; use .gpkg")
        options["DESCRIPTION"] = layer.result.label
        options["AUTODETECT_JSON_STRINGS"] = "NO"  # The text [1] is no list.
        options["COORDINATE_PRECISION"] = "5" if crs.is_projected else "10"
        if layer.id_field and layer.driver == GEOJSON:
            options["ID_FIELD"] = layer.id_field
    else:
        settings = {"encoding": "UTF-8"}
        _refuse_for_shapefile(layer, path)
    code = crs.to_epsg(100)
    return {"crs": f"EPSG:{code}" if code else crs.to_wkt(), "layer_options": options, **settings}


def _refuse_for_shapefile(layer: Features, path: Path) -> None:
    kinds = {kind if "Point" in kind else kind.removeprefix("Multi") for kind in layer.kinds}
    if len(kinds) > 1 or "GeometryCollection" in kinds:
        raise FileError(f"{path}: a Shapefile cannot mix points, lines and polygons; use .gpkg")
    if len(layer.fields) > 255:
        raise FileError(f"{path}: a Shapefile has at most 255 attributes; use .gpkg")
    for title, values in layer.fields.items():
        if any(isinstance(v, str) and len(v.encode()) > _SHAPEFILE_TEXT_BYTES for v in values):
            cause = f"a Shapefile would cut {title} short at {_SHAPEFILE_TEXT_BYTES} bytes"
            raise FileError(f"{path}: {cause}; use .gpkg")


def _write(pyogrio: Any, draft: Path, driver: str, layer: Features, **settings: Any) -> None:
    arrays = {t: array_of(values, layer.dtypes.get(t)) for t, values in layer.fields.items()}
    kinds = sorted(layer.kinds, key=len)
    # A Shapefile gives lines and multilines side by side, which other formats call mixed.
    promote = driver not in (GEOJSON, KML) and len(kinds) == 2 and kinds[1] == "Multi" + kinds[0]
    kind = "Unknown"
    if len(kinds) == 1 or promote:
        kind = f"{kinds[-1]} Z" if layer.has_z else kinds[-1]
    pyogrio.raw.write(
        str(draft),
        np.array([as_multi(wkb) for wkb in layer.wkb] if promote else layer.wkb, object),
        [array.values for array in arrays.values()],
        list(arrays),
        field_mask=[array.nulls for array in arrays.values()],
        gdal_tz_offsets={t: array.zones for t, array in arrays.items() if array.zones is not None},
        layer=draft.stem if driver == SHAPEFILE else layer.name,
        driver=driver,
        geometry_type=kind,
        promote_to_multi=False,
        **settings,
    )


def _restore_json(draft: Path, titles: list[str]) -> None:
    document = json.loads(draft.read_text(encoding="utf-8"))
    for properties in (feature["properties"] for feature in document["features"]):
        for title in titles:
            with suppress(KeyError, TypeError, ValueError):  # Such a field may hold text as well.
                properties[title] = json.loads(properties[title])
    draft.write_text(json.dumps(document, ensure_ascii=False) + "\n", encoding="utf-8")


def _deliver(draft: Path, path: Path) -> None:
    suffix = path.suffix.lower()
    parts = {"": draft}
    if draft.suffix == ".shp":
        parts = {part: draft.with_suffix(part) for part in SHAPEFILE_PARTS}
    if suffix in (".zip", ".kmz"):
        with atomic_output(path) as out, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
            for part, file in parts.items():
                archive.write(file, path.stem + part if part else "doc.kml")
        return
    if suffix == ".gpkg" and Path(f"{path}-wal").exists():
        raise FileError(f"{path}: is open in another program; close it, or name another output")
    spell = str.upper if path.suffix.isupper() else str.lower
    with ExitStack() as outputs:
        for part, file in parts.items():
            target = path if part in ("", ".shp") else path.with_suffix(spell(part))
            with file.open("rb") as source:
                shutil.copyfileobj(source, outputs.enter_context(atomic_output(target)))
    for index in _SHAPEFILE_INDEXES if suffix == ".shp" else ():
        path.with_suffix(index).unlink(missing_ok=True)
