"""Which format a file's name stands for."""

import os
from collections.abc import Iterable
from pathlib import Path

from transforms.files import FileError, printable
from transforms.files._containers import import_extra
from transforms.files._text import FilePath
from transforms.tables._gis._drivers import DRIVERS
from transforms.tables._gis._reading import read_layers
from transforms.tables._gis._writing import write_layers
from transforms.tables._options import ReadOptions
from transforms.tables._result import Result
from transforms.tables._table import Table
from transforms.tables._xlsx import read_sheet, write_sheets

TEXT = ("", ".csv", ".tsv", ".txt", ".dat", ".asc", ".xyz", ".pts", ".lst", ".out")
_WORKBOOKS = (".xlsx", ".xlsm")
_NOT_READ = {
    **dict.fromkeys((".dbf", ".shx", ".prj", ".cpg"), "is part of a Shapefile; name its .shp file"),
    ".ods": "is an OpenDocument workbook; save it as xlsx or CSV",
    **dict.fromkeys((".dxf", ".dwg"), "is a drawing; export its points as CSV or GeoPackage"),
}


def suffix_of(path: FilePath) -> str:
    return Path(path).suffix.lower()


def read_binary(path: FilePath, options: ReadOptions) -> list[Table]:
    """The tables of a workbook or a GIS file; none if the name is not that of one."""
    suffix = suffix_of(path)
    if suffix in _NOT_READ:
        raise FileError(f"{path}: {_NOT_READ[suffix]}")
    if suffix in DRIVERS:
        return list(read_layers(Path(path), options))
    return [read_sheet(Path(path), options)] if suffix in _WORKBOOKS else []


def check_output(path: FilePath) -> None:
    """Refuses a name whose format cannot be written, before any work is done."""
    suffix, name = suffix_of(path), os.fspath(path)
    if suffix in DRIVERS:
        import_extra("pyogrio", "gis", name)
    elif suffix == ".xlsx":
        import_extra("openpyxl", "xlsx", name)
    elif suffix not in TEXT:
        known = ", ".join([".csv", ".tsv", ".txt", ".xlsx", *DRIVERS])
        raise FileError(f"{name}: {printable(suffix)} is no format that is written; use {known}")


def write_binary(path: Path, results: Iterable[Iterable[Result]]) -> list[str]:
    """Write each table's results as a sheet or a layer. Gives notes on what the format changed."""
    return (write_sheets if suffix_of(path) == ".xlsx" else write_layers)(path, results)
