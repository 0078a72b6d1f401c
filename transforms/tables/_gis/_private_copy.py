"""A copy of the user's file that can lead GDAL nowhere else.

GDAL takes a name for an address or a command, picks any of its drivers by what a file holds, and
follows links in several formats. So it gets a checked copy, under a fixed name, without links.
"""

import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from transforms._geodesy._epochs import FIRST_YEAR, LAST_YEAR
from transforms.files import FileError, TextFile, printable
from transforms.files._containers import open_archive
from transforms.tables._gis._drivers import (
    DRIVERS,
    GEOPACKAGE,
    PRIVATE_NAMES,
    SHAPEFILE,
    SHAPEFILE_PARTS,
    Copy,
)
from transforms.tables._gis._markup import copy_markup

_MAX_BYTES = 2 << 30
_SHAPEFILE_MARK = b"\0\0\x27\x0a"
_LAYERS_WITH_CRS = "gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id)"
_NAMES_A_FILE = re.compile(r"init\s*=|grids\s*=|file\s*=|PARAMETERFILE|PROJ-based", re.IGNORECASE)


def private_copy(path: Path, folder: Path) -> Copy:
    suffix = path.suffix.lower()
    copy = Copy(DRIVERS[suffix], folder / PRIVATE_NAMES[DRIVERS[suffix]])
    if not (size := path.stat().st_size):
        raise FileError(f"{path}: is empty")
    if size > _MAX_BYTES:
        raise FileError(f"{path}: is larger than {_MAX_BYTES >> 30} GB")
    if copy.driver == GEOPACKAGE:
        _copy_geopackage(path, copy)
    elif copy.driver == SHAPEFILE:
        (_unpack_shapefile if suffix == ".zip" else _copy_shapefile)(path, copy)
        _check_shapefile(path, copy)
    else:
        copy_markup(path, copy)
    return copy


def _copy_geopackage(path: Path, copy: Copy) -> None:
    """SQLite's own backup also brings the edits that an open QGIS still holds in its journal."""
    try:
        with (
            closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as source,
            closing(sqlite3.connect(copy.path)) as database,
        ):
            source.backup(database)
            # Views, triggers and virtual tables run SQL, in which GDAL can open other sources.
            code = "type IN ('view', 'trigger') OR (type = 'table' AND NOT ifnull(rootpage, 0))"
            removed = database.execute(f"SELECT name, type FROM sqlite_master WHERE {code}")
            views = [printable(name) for name, kind in removed if kind == "view"]
            database.executescript(
                f"PRAGMA writable_schema = ON; DELETE FROM sqlite_master WHERE {code};"
                "PRAGMA writable_schema = RESET; PRAGMA journal_mode = DELETE;"
            )
            for table in ("gpkg_contents", "gpkg_geometry_columns"):
                present = "SELECT lower(name) FROM sqlite_master"
                database.execute(f"DELETE FROM {table} WHERE lower(table_name) NOT IN ({present})")
            database.commit()
            kinds = database.execute("SELECT geometry_type_name FROM gpkg_geometry_columns")
            if re.search("CURVE|CIRCULAR|SURFACE", str(kinds.fetchall()), re.IGNORECASE):
                copy.notes.append("curves become runs of straight lines")
            for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
                _refuse_linked_crs(str(row), path)
            copy.definitions = dict(
                database.execute(f"SELECT table_name, definition FROM {_LAYERS_WITH_CRS}")
            )
            copy.epochs = _coordinate_epochs(database)
    except sqlite3.Error as error:
        raise FileError(f"{path}: is no GeoPackage, or is damaged: {error}") from None
    if views:
        copy.notes.append(f"views are left out: {', '.join(views)}")


def _coordinate_epochs(database: sqlite3.Connection) -> dict[str, float]:
    """pyogrio does not pass them on."""
    columns = database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)")
    if "epoch" not in [column[1] for column in columns]:
        return {}
    layers = database.execute(
        f"SELECT table_name, epoch FROM {_LAYERS_WITH_CRS} WHERE epoch BETWEEN ? AND ?",
        (FIRST_YEAR, LAST_YEAR),
    )
    return dict(layers.fetchall())


def _refuse_linked_crs(definition: str, path: Path) -> None:
    if _NAMES_A_FILE.search(definition.replace("+nadgrids=@null ", "")):  # Web Mercator has it.
        raise FileError(f"{path}: its CRS refers to another file; save it with an EPSG code")


def _copy_shapefile(path: Path, copy: Copy) -> None:
    for suffix in SHAPEFILE_PARTS:
        spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
        if part := next((part for part in spellings if part.is_file()), None):
            shutil.copyfile(part, copy.path.with_suffix(suffix))


def _unpack_shapefile(path: Path, copy: Copy) -> None:
    with open_archive(path) as archive:
        names = {name.lower(): name for name in archive.namelist() if "__MACOSX" not in name}
        stems = [name.removesuffix(".shp") for name in names if name.endswith(".shp")]
        if len(stems) != 1:
            raise FileError(f"{path}: holds {len(stems)} Shapefiles, not one; unpack it")
        for suffix in SHAPEFILE_PARTS:
            if name := names.get(stems[0] + suffix):
                copy.path.with_suffix(suffix).write_bytes(archive.read(name))


def _check_shapefile(path: Path, copy: Copy) -> None:
    part = copy.path.with_suffix
    for suffix in SHAPEFILE_PARTS[:3]:
        if not part(suffix).exists():
            raise FileError(f"{path}: its {suffix} file is missing; a Shapefile needs it")
    with copy.path.open("rb") as shapes, part(".dbf").open("rb") as attributes:
        head, code_page = shapes.read(28), attributes.read(30)[29:]
    if not head.startswith(_SHAPEFILE_MARK):
        raise FileError(f"{path}: is no Shapefile")
    if int.from_bytes(head[24:]) * 2 > copy.path.stat().st_size:
        raise FileError(f"{path}: is incomplete")
    if part(".prj").exists():
        with part(".prj").open("rb") as stream:
            definition = "".join(TextFile(stream, f"{path}: its .prj file"))
        _refuse_linked_crs(definition, path)
        copy.crs = definition.strip()
        part(".prj").write_text(copy.crs, encoding="utf-8")
    if not part(".cpg").exists() and code_page in (b"\0", b"\x57"):  # Neither names a code page.
        records = part(".dbf").read_bytes()
        try:
            records[int.from_bytes(records[8:10], "little") :].decode()
            copy.encoding = "UTF-8"
        except UnicodeDecodeError:
            copy.encoding = "CP1252"
            copy.notes.append("not UTF-8, so read as Windows-1252; check letters outside ASCII")
