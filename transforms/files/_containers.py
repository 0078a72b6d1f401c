"""ZIP archives and XML, which can unfold to far more than their size."""

import importlib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from transforms.files._text import FileError, FilePath

MAX_UNPACKED_BYTES = 256 << 20
MAX_MARKUP_BYTES = 64 << 20
_MAX_MEMBERS = 1000
_MAX_DEPTH = 64


def import_extra(module: str, extra: str, name: str) -> Any:
    """A module of an optional extra, which the file `name` needs."""
    try:
        return importlib.import_module(module)
    except ImportError:
        advice = f"pip install 'datumcast[{extra}]'"
        raise FileError(f"{name}: this format needs the extra {extra}: {advice}") from None


@contextmanager
def open_archive(path: FilePath) -> Iterator[zipfile.ZipFile]:
    """The stated sizes can be trusted, as zipfile never gives more of a member than is stated."""
    with Path(path).open("rb") as stream:
        try:
            archive = zipfile.ZipFile(stream)
            _refuse_unusable(archive.infolist(), path)
            yield archive
        except (zipfile.BadZipFile, zlib.error, EOFError):
            raise FileError(f"{path}: is a damaged or incomplete ZIP archive") from None


def _refuse_unusable(members: list[zipfile.ZipInfo], path: FilePath) -> None:
    if len(members) > _MAX_MEMBERS:
        raise FileError(f"{path}: holds more than {_MAX_MEMBERS} files")
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise FileError(f"{path}: unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB")
    for member in members:
        plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if member.flag_bits & 1 or not plain:
            raise FileError(f"{path}: is encrypted or unusually compressed; unpack it")


def refuse_large_markup(size_bytes: int, name: str) -> None:
    """XML and JSON take about ten times their size in memory."""
    if size_bytes > MAX_MARKUP_BYTES:
        limit = MAX_MARKUP_BYTES >> 20
        raise FileError(f"{name}: is larger than {limit} MB; split it, or use CSV or GeoPackage")


def parse_xml(text: str, name: str) -> Element:
    """The root of a document that has no entities, and so names no other file."""
    safe = import_extra("defusedxml.ElementTree", "gis", name)
    try:
        root: Element = safe.fromstring(text.lstrip())
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise FileError(f"{name}: line {error.position[0]}: not valid XML: {cause}") from None
    except ValueError:
        raise FileError(f"{name}: declares XML entities, which are not read") from None
    level = [root]
    for _ in range(_MAX_DEPTH):
        level = [child for parent in level for child in parent]
    if level:
        raise FileError(f"{name}: is nested more than {_MAX_DEPTH} deep")
    return root
