"""What GPX and KML need beyond GDAL's writing of one layer."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import datetime
from itertools import compress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from transforms._geodesy._ellipsoid import GRS80
from transforms.files import FileError
from transforms.files._containers import parse_xml
from transforms.tables._cell_types import xml_text
from transforms.tables._geometry import Geometries
from transforms.tables._gis._drivers import GPX, KML
from transforms.tables._gis._features import Features, unused_name
from transforms.tables._stated_datum import relabelled
from transforms.tables._suitability import alike

# The elements of a point, in the order that GPX requires. GDAL's own fields come first.
_GPX_FIELDS = [
    "track_fid",
    "track_seg_id",
    "track_seg_point_id",
    "track_name",
    "route_fid",
    "route_point_id",
    "route_name",
    "ele",
    "time",
    "magvar",
    "geoidheight",
    "name",
    "cmt",
    "desc",
    "src",
    "link1_href",
    "link1_text",
    "link1_type",
    "link2_href",
    "link2_text",
    "link2_type",
    "sym",
    "type",
    "fix",
    "sat",
    "hdop",
    "vdop",
    "pdop",
    "ageofdgpsdata",
    "dgpsid",
]
_GPX_FREE_TEXT = ("name", "cmt", "desc", "src", "sym", "type")
_GPX_ORDER = ("metadata", "wpt", "rte", "trk")
_KML_FIELDS = [
    "timestamp",
    "begin",
    "end",
    "altitudemode",
    "tessellate",
    "extrude",
    "visibility",
    "draworder",
    "icon",
]
# GDAL writes text that looks like XML as XML. So it gets stand-ins for the three signs that
# matter, which Unicode keeps for such internal use, and the finished tree gets them back.
_SIGNS, _STAND_INS = "<>&", "\ufdd0\ufdd1\ufdd2"
_HIDE, _SHOW = str.maketrans(_SIGNS, _STAND_INS), str.maketrans(_STAND_INS, _SIGNS)
_EXTENSIONS = "http://osgeo.org/gdal"


def for_gpx(layer: Features, path: Path) -> dict[str, Any]:
    """Fit a layer to GPX, and give GDAL's options."""
    _prepare(layer, path, "name")
    if not layer.kinds <= {"Point"} and not layer.kinds <= {"LineString", "MultiLineString"}:
        raise FileError(f"{path}: GPX takes a layer of points or one of lines; use .gpkg or .kml")
    kept = [shape is not None for shape in layer.wkb]  # GPX has no point without a place.
    for values in (layer.wkb, *layer.fields.values()):
        values[:] = compress(values, kept)
    if layer.driver == GPX:
        if "desc" in layer.fields:
            layer.fields["desc"] = [relabelled(t, layer.result.datum) for t in layer.fields["desc"]]
    else:
        layer.name = "waypoints" if layer.kinds == {"Point"} else "tracks"
        for role in ("lat", "lon", "h"):
            layer.fields.pop(layer.roles.get(role, ""), None)
        times = _times(layer.fields.get("time", ()))
        _set_aside(layer, set(_GPX_FIELDS) - {*_GPX_FREE_TEXT, *(["time"] if times else [])})
        if layer.kinds == {"Point"} and layer.has_z:  # GDAL takes a point's height from here.
            heights = Geometries.parse(layer.wkb).xyz[:, 2].round(5).tolist()
            layer.fields["ele"] = [None if math.isnan(h) else h for h in heights]
            layer.dtypes["ele"] = "float64"
        if times:
            layer.dtypes["time"] = "datetime64[ms]"
    _retitle(layer, _element_name)
    rank = {title: at for at, title in enumerate(_GPX_FIELDS)}
    layer.fields = dict(sorted(layer.fields.items(), key=lambda item: rank.get(item[0], len(rank))))
    return {
        "dataset_options": {"GPX_USE_EXTENSIONS": "YES", "CREATOR": "datumcast"},
        "layer_options": {"FORCE_GPX_TRACK": "YES"},
    }


def for_kml(layer: Features, path: Path) -> dict[str, Any]:
    _prepare(layer, path, "Name")
    if layer.driver != KML:
        # A description is shown as HTML, and an id must be unique in the document.
        _set_aside(layer, [*_KML_FIELDS, "description", "id"])
    for title, values in layer.fields.items():
        if any(isinstance(value, bool) for value in values):  # GDAL 3.6 reads true as 0.
            layer.dtypes[title] = "int32"
    _retitle(layer, lambda title: _hidden(title).replace('"', "'"))
    return {}


def _prepare(layer: Features, path: Path, name_field: str) -> None:
    if not alike(layer.result.operation.target_ellipsoid, GRS80):
        cause = f"the format has no CRS, and would show {layer.result.datum} in the wrong place"
        raise FileError(f"{path}: {cause}; use .gpkg")
    named = any(title.lower() == "name" for title in layer.fields)
    if "name" in layer.roles and (not named or layer.roles["name"].lower() == "name"):
        layer.rename(layer.roles["name"], name_field)
    for values in layer.fields.values():
        values[:] = [_hidden(value) if isinstance(value, str) else value for value in values]
    layer.name = _hidden(layer.name)


def _hidden(text: str) -> str:
    return xml_text(text).translate(_HIDE)


def _retitle(layer: Features, spell: Callable[[str], str]) -> None:
    for title in list(layer.fields):
        if spell(title) != title:
            layer.rename(title, unused_name(spell(title), layer.fields))


def _element_name(title: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_.\-À-ÖØ-öø-\u02ff\u0391-\u0481]", "_", title)
    return name if name[0].isalpha() else f"field_{name}"


def _set_aside(layer: Features, reserved: Iterable[str]) -> None:
    """The format gives these names a meaning that the user's attributes need not have."""
    for title in [title for title in layer.fields if title.lower() in reserved]:
        layer.rename(title, unused_name(f"{title}_", layer.fields))


def _times(values: Iterable[Any]) -> list[datetime]:
    try:
        return [datetime.fromisoformat(str(value)) for value in values if value]
    except ValueError:
        return []


def join_documents(documents: list[str], label: str, path: Path) -> bytes:
    """One document from those of the layers, with `label` as its description."""
    roots = [parse_xml(text, str(path)) for text in documents]
    namespace = roots[0].tag[1:].partition("}")[0]
    for element in (element for root in roots for element in root.iter()):
        tag = element.tag.removeprefix(f"{{{namespace}}}")
        element.tag = tag.replace(f"{{{_EXTENSIONS}}}", "ogr:")
        element.attrib = {key: value.translate(_SHOW) for key, value in element.attrib.items()}
        if tag in ("wpt", "rtept", "trkpt", "coordinates"):
            element.text = (element.text or "").strip()
            element[:] = [child for child in element if len(child) or "extensions" not in child.tag]
        element.text = element.text and element.text.translate(_SHOW)
    root = ElementTree.Element(roots[0].tag, {"xmlns": namespace, **roots[0].attrib})
    if root.tag == "gpx":
        root.set("xmlns:ogr", _EXTENSIONS)
        ElementTree.SubElement(ElementTree.SubElement(root, "metadata"), "desc").text = label
        children = [child for each in roots for child in each if child.tag in _GPX_ORDER[1:]]
        root.extend(sorted(children, key=lambda child: _GPX_ORDER.index(child.tag)))
    else:
        document = ElementTree.SubElement(root, "Document")
        ElementTree.SubElement(document, "description").text = label
        children = [child for each in roots for child in each.iterfind("Document/*")]
        document.extend(sorted(children, key=lambda child: child.tag != "Schema"))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"
