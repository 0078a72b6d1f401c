"""GeoJSON, GPX and KML, written again without anything that points elsewhere."""

import io
import json
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from transforms.files import FileError, TextFile, open_text, printable
from transforms.files._containers import open_archive, parse_xml, refuse_large_markup
from transforms.files._documents import json_of
from transforms.files._text import UTF8_LETTER
from transforms.tables._columns import MAX_COLUMNS
from transforms.tables._gis._drivers import GEOJSON, GPX, KML, Copy

_NAMESPACES = {GPX: "http://www.topografix.com/GPX/1/1", KML: "http://www.opengis.net/kml/2.2"}
_GOOGLE = "http://www.google.com/kml/ext/2.2"
# Drivers are chosen by a file's first kilobyte, so none of the user's words may stand there.
_PADDING = " " * 8192
_GPX_LINE_PARTS = ("name", "rtept", "trkseg")
_KML_LINKS = ("NetworkLink", "NetworkLinkControl", "GroundOverlay", "PhotoOverlay", "Model")
_KML_STYLES = ("Style", "StyleMap", "styleUrl", "ScreenOverlay")
_CRS_NAME = re.compile(r"(urn:ogc:def:crs[:,][\w:.,]+|(EPSG|OGC):\w+(\+\d+)?)", re.IGNORECASE)
_GPX_HEIGHTS = ("ele", "geoidheight")
_NUMBER = r"[+-]?(\d+(\.\d*)?|\.\d+)([Ee][+-]?\d+)?"
_ONE_NUMBER = re.compile(_NUMBER, re.ASCII)
_KML_TUPLE = re.compile(rf"{_NUMBER}(,{_NUMBER}){{1,2}},?", re.ASCII)
GEOJSON_ID = "feature id"


def copy_markup(path: Path, copy: Copy) -> None:
    (_copy_geojson if copy.driver == GEOJSON else _copy_xml)(_markup(path, copy), str(path), copy)


def _markup(path: Path, copy: Copy) -> str:
    if path.suffix.lower() != ".kmz":
        refuse_large_markup(path.stat().st_size, str(path))
        with open_text(path) as file:
            return _decoded(file, copy)
    with open_archive(path) as archive:
        members = [m for m in archive.infolist() if m.filename.lower().endswith(".kml")]
        members = [member for member in members if "__MACOSX" not in member.filename]
        if len(members) != 1:
            raise FileError(f"{path}: holds {len(members)} KML files, not one; unpack it")
        refuse_large_markup(members[0].file_size, str(path))
        with archive.open(members[0]) as stream:
            return _decoded(TextFile(io.BytesIO(stream.read()), str(path)), copy)


def _decoded(file: TextFile, copy: Copy) -> str:
    """Not by lines, as such files are often one long line."""
    data, encoding = b"".join(file.chunks()), file.encoding
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if not declared or declared[1].lower() == b"utf-8":
            if encoding != "utf-8" or UTF8_LETTER.search(data):
                raise FileError(f"{file.name}: mixes encodings; save it as UTF-8") from None
            copy.notes.append("not UTF-8, so read as Windows-1252; check letters outside ASCII")
            encoding = "cp1252"
        else:
            encoding = declared[1].decode()
    try:
        return data.decode(encoding)
    except (UnicodeError, LookupError):
        raise FileError(f"{file.name}: is no text in {encoding}; save it as UTF-8") from None


def _copy_geojson(text: str, name: str, copy: Copy) -> None:
    document = json_of(text.removesuffix("\x1a"), name)
    kind = document.get("type") if isinstance(document, dict) else None
    if not isinstance(kind, str):
        raise FileError(f"{name}: is JSON, but not GeoJSON")
    features = document.get("features") if kind == "FeatureCollection" else [document]
    if not isinstance(features, list) or not all(isinstance(each, dict) for each in features):
        raise FileError(f"{name}: is JSON, but not GeoJSON")
    crs_names = {_crs_name(document.get("crs"), name)}
    clean = [
        _feature(each, f"{name}: feature {n}", crs_names) for n, each in enumerate(features, 1)
    ]
    if len(crs_names := crs_names - {None}) > 1:
        raise FileError(f"{name}: its features are in more than one CRS")
    copy.crs, copy.description = next(iter(crs_names), None), str(document.get("description", ""))
    if len({title for each in clean for title in each["properties"]}) > MAX_COLUMNS:
        raise FileError(f"{name}: has more than {MAX_COLUMNS} attributes")
    copy.rows_with_geometry = [row for row, each in enumerate(clean) if each["geometry"]]
    title = document.get("name") if isinstance(document.get("name"), str) else Path(name).stem
    collection = {"type": "FeatureCollection", "name": title, "features": clean}
    copy.path.write_text(json.dumps(collection), encoding="ascii")


def _feature(given: dict[str, Any], place: str, crs_names: set[str | None]) -> dict[str, Any]:
    def geometry(item: Any) -> Any:
        if not isinstance(item, dict):
            raise FileError(f"{place}: a geometry must be an object with a type and coordinates")
        crs_names.add(_crs_name(item.get("crs"), place))
        if isinstance(item.get("geometries"), list):
            return {"type": item.get("type"), "geometries": list(map(geometry, item["geometries"]))}
        return {"type": item.get("type"), "coordinates": item.get("coordinates")}

    if given.get("type") != "Feature":
        given = {"geometry": given}
    crs_names.add(_crs_name(given.get("crs"), place))
    properties = given["properties"] if isinstance(given.get("properties"), dict) else {}
    if "id" in given:
        properties = {GEOJSON_ID: given["id"], **properties}
    shape = None if given.get("geometry") is None else geometry(given["geometry"])
    return {"type": "Feature", "properties": properties, "geometry": shape}


def _crs_name(member: Any, place: str) -> str | None:
    if member is None:
        return None
    properties = member.get("properties") if isinstance(member, dict) else None
    properties = properties if isinstance(properties, dict) else {}
    name = str(properties.get("name", f"EPSG:{properties.get('code', '')}"))
    if not _CRS_NAME.fullmatch(name):
        raise FileError(f"{place}: its crs is a link or has no EPSG code; links are not followed")
    return name


def _copy_xml(text: str, name: str, copy: Copy) -> None:
    root = parse_xml(text.removesuffix("\x1a"), name)
    wanted = "gpx" if copy.driver == GPX else "kml"
    if root.tag.rpartition("}")[2] != wanted:
        raise FileError(f"{name}: is XML, but not {wanted.upper()}")
    for element in root.iter():
        namespace, _, tag = element.tag.rpartition("}")
        element.tag = f"gx:{tag}" if namespace[1:] == _GOOGLE else tag
        element.attrib = {key: value for key, value in element.attrib.items() if "}" not in key}
        if "schemaUrl" in element.attrib:
            element.set("schemaUrl", "#" + element.attrib["schemaUrl"].rpartition("#")[2])
    dropped = _prune(root) if copy.driver == KML else set()
    _refuse_bad_numbers(root, name)
    if dropped & set(_KML_LINKS):
        copy.notes.append("links to other files, overlays and models are left out")
    if dropped & set(_KML_STYLES):
        copy.notes.append("styles are left out")
    places = ("metadata/desc", "desc", "Document/description")
    copy.description = " ; ".join(root.findtext(place) or "" for place in places)
    root.attrib = {"xmlns": _NAMESPACES[copy.driver], "xmlns:gx": _GOOGLE, "version": "1.1"}
    root.text = _PADDING
    if copy.driver == GPX:
        _flatten_extensions(root)
        if any(
            child.tag not in _GPX_LINE_PARTS
            for line in root[:]
            if line.tag in ("rte", "trk")
            for child in line
        ):
            copy.notes.append("of routes and tracks, only the names and the points are kept")
        # GDAL reads extensions only if one of the first waypoints, routes or tracks has any.
        root.insert(0, ElementTree.Element("rte"))
        ElementTree.SubElement(root[0], "extensions")
    ElementTree.ElementTree(root).write(copy.path, encoding="utf-8", xml_declaration=True)


def _refuse_bad_numbers(root: ElementTree.Element, name: str) -> None:
    """GDAL would read 55,7 as 55 and other text as 0, and pass over a point with no longitude."""
    for element in root.iter():
        text = element.text or ""
        if element.tag in ("wpt", "rtept", "trkpt"):
            parts = [element.get("lat", ""), element.get("lon", "")]
            parts += filter(str.strip, (element.findtext(tag, "") for tag in _GPX_HEIGHTS))
            text, good = " ".join(parts), all(_ONE_NUMBER.fullmatch(p.strip()) for p in parts)
        elif element.tag == "coordinates":
            tuples = ",".join(part.strip() for part in text.split(",")).split()
            good = all(map(_KML_TUPLE.fullmatch, tuples))
        else:
            good = element.tag != "gx:coord" or all(map(_ONE_NUMBER.fullmatch, text.split()))
        if not good:
            cause = "needs a latitude and a longitude, and its numbers need decimal points"
            raise FileError(f"{name}: the position '{printable(text.strip())}' {cause}")


def _flatten_extensions(root: ElementTree.Element) -> None:
    """Makers nest their values, such as a heart rate; each becomes an attribute of its own."""
    for extensions in list(root.iter("extensions")):
        extensions[:] = [leaf for child in extensions for leaf in child.iter() if len(leaf) == 0]


def _prune(root: ElementTree.Element) -> set[str]:
    dropped = set()
    for parent in root.iter():
        unwanted = {child.tag for child in parent}.intersection(_KML_LINKS + _KML_STYLES)
        if unwanted:
            parent[:] = [child for child in parent if child.tag not in unwanted]
            dropped |= unwanted
    return dropped
