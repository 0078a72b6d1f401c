"""Stations from every kind of file."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from transforms._geodesy._arrays import Floats
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid, east_north_up
from transforms._proj._epsg import named_ellipsoid
from transforms.files import FileError, open_text, printable
from transforms.tables._columns import GEOCENTRIC, GEOGRAPHIC
from transforms.tables._formats import read_binary
from transforms.tables._geometry import POINT
from transforms.tables._numbers import CellError, Numbers
from transforms.tables._options import ReadOptions
from transforms.tables._plausibility import first_implausible
from transforms.tables._point_table import PointTable
from transforms.tables._rtklib import Solutions, read_rtklib
from transforms.tables._stated_datum import realisation
from transforms.tables._stations import MAX_STATIONS, Stations, checked_stations, dated
from transforms.tables._suitability import alike
from transforms.tables._table import Block, Table
from transforms.tables._text_formats import average, read_content

_SIGMAS = (("sigma_x", "sigma_y", "sigma_z"), ("sigma_e", "sigma_n", "sigma_u"), ("sigma",) * 3)


def read_stations(
    path: str | PathLike[str],
    *,
    ellipsoid: Ellipsoid | str = GRS80,
    options: ReadOptions | None = None,
) -> Stations:
    """Read any file that `open_points` does, or a folder of RTKLIB .pos files.

    `ellipsoid` is that of a table's latitudes and longitudes, or PROJ's name for it.
    """
    ellipsoid = named_ellipsoid(ellipsoid) if isinstance(ellipsoid, str) else ellipsoid
    options = options or ReadOptions()
    if path != "-" and Path(path).is_dir():
        return _folder(Path(path))
    if tables := read_binary(path, options):
        if len(tables) > 1:
            raise FileError(
                f"{path}: has {len(tables)} layers; save the stations in one of their own"
            )
        return _from_table(tables[0], ellipsoid)
    with open_text(path) as file:
        content = read_content(file)
        if isinstance(content, Solutions):
            return average(content, file.name)
        if isinstance(content, Stations):
            return content
        table = PointTable(content, file.name, options, stations=True)
        stations = _from_table(table, ellipsoid)
        return replace(stations, notes=(*stations.notes, *file.notes))


def parse_point(text: str) -> tuple[float, float, float]:
    """Latitude, longitude and height on GRS80 from a typed `LAT,LON,H` or `X,Y,Z`."""
    delimiter = next((mark for mark in ";," if mark in text), None)
    cells = text.split(delimiter)
    if len(cells) != 3:
        raise FileError(f"'{printable(text)}' is neither LAT,LON,H nor X,Y,Z")
    geocentric = any(re.fullmatch(r"\s*[+-]?\d{7}([.,]\d*)?\s*", cell) for cell in cells)
    numbers, values = Numbers(), []
    for role, cell in zip(GEOCENTRIC if geocentric else GEOGRAPHIC, cells, strict=True):
        try:
            values.append(numbers.read_one(cell, role))
        except CellError as error:
            raise FileError(f"'{printable(text)}': {role} {error}") from None
    if fault := first_implausible(np.array([values]), geocentric):
        raise FileError(f"'{printable(text)}': {fault[1]}")
    lat, lon, h = map(float, GRS80.to_geographic(*values) if geocentric else values)
    return lat, lon, h


def _folder(folder: Path) -> Stations:
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".pos")
    # RTKLIB writes a file of events beside each solution.
    paths = [path for path in paths if not path.stem.endswith("_events")]
    if not paths:
        raise FileError(f"{folder}: the folder holds no .pos files")
    parts = []
    for path in paths:
        with open_text(path) as file:
            parts.append(average(read_rtklib(file, file.name), file.name))
    stations = Stations(
        str(folder),
        tuple(part.names[0] for part in parts),
        np.concatenate([part.xyz_m for part in parts]),
        notes=tuple(note for part in parts for note in part.notes),
    )
    stations = dated(stations, np.array([part.epoch for part in parts]))
    return checked_stations(stations, [printable(path.name) for path in paths])


def _from_table(table: Table, ellipsoid: Ellipsoid) -> Stations:
    _refuse_unsuitable(table, ellipsoid)
    name_column, notes = _name_column(table)
    names: list[str] = []
    places: list[str] = []
    positions, covariances, epochs = [], [], []
    for block in table.blocks():
        _refuse_faults(table, block)
        names += [name.strip().removeprefix("'") for name in block.cells[name_column]]
        places += [f"{table.place} {line}" for line in block.lines]
        if len(names) > MAX_STATIONS:
            raise FileError(f"{table.name}: holds more than {MAX_STATIONS} stations")
        xyz = block.coordinates
        if not table.columns.geocentric:
            xyz = np.column_stack(ellipsoid.to_geocentric(*xyz.T))
        positions.append(xyz)
        if (covariance := _covariance(table, block, xyz)) is not None:
            covariances.append(covariance)
        if table.date_columns:
            epochs.append(_epochs(table, block, notes))
    stations = Stations(
        table.name,
        tuple(names),
        np.concatenate(positions),
        np.concatenate(covariances) if covariances else None,
        frame=realisation(table.datum or ""),
        notes=(*notes, *table.notes()),
    )
    if epochs and not np.isnan(known := np.concatenate(epochs)).any():
        stations = dated(stations, known)
    return checked_stations(stations, places)


def _refuse_unsuitable(table: Table, ellipsoid: Ellipsoid) -> None:
    if table.above_sea and not (table.options.heights or table.columns.geocentric):
        raise FileError(f"{table.name}: the heights are above sea level; stations need ellipsoidal")
    if table.map and "lat" not in table.columns.index and not alike(table.map.ellipsoid, ellipsoid):
        cause = "is on another ellipsoid than the datum; see --ellipsoid"
        raise FileError(f"{table.name}: the map {table.map.name} {cause}")


def _refuse_faults(table: Table, block: Block) -> None:
    faults = dict(block.faults)
    if block.geometries:
        for row, shape in enumerate(block.geometries.shapes):
            if shape != POINT:
                faults.setdefault(row, "a station must be one point")
        for vertex in np.flatnonzero(np.isnan(block.coordinates[:, 2])).tolist():
            faults.setdefault(block.row_of(vertex), "a station needs an ellipsoidal height")
    if faults:
        raise table.error(block.lines[min(faults)], faults[min(faults)])


def _epochs(table: Table, block: Block, notes: list[str]) -> Floats:
    """A list of stations may date something else, so only a column called epoch must be right."""
    try:
        epochs = table.epochs(block)
        if (empty := np.isnan(epochs)).any():
            raise table.error(block.lines[int(empty.argmax())], f"the {table.date_title} is empty")
    except FileError as error:
        if table.date_title.casefold().startswith("epo"):
            raise
        notes.append(f"{str(error).partition(';')[0]}; so the dates are not used")
        return np.full(len(block.lines), np.nan)
    return epochs


def _name_column(table: Table) -> tuple[int, list[str]]:
    """With a note if no title says that it holds names, but it is the only column left."""
    index, titles = table.columns.index, table.columns.titles
    if "name" in index:
        return index["name"], []
    taken = {*index.values(), *table.date_columns, table.datum_column}
    others = [place for place in range(len(titles)) if place not in taken]
    others = [place for place in others if titles[place].strip()] or others[:1]
    if len(others) != 1:
        cause = "stations are matched by name; call the column of names 'station'"
        raise FileError(f"{table.name}: {cause}")
    return others[0], [f"{table.name}: the names are taken from column {others[0] + 1}"]


def _covariance(table: Table, block: Block, xyz: Floats) -> Floats | None:
    given = {role for role in table.columns.index if role.startswith("sigma")}
    roles = next((roles for roles in _SIGMAS if given.issuperset(roles)), None)
    if not given:
        return None
    if roles is None or not all(table.columns.scale[role] for role in roles):
        cause = "give standard deviations as sigma, as sx,sy,sz or as se,sn,su, in m, cm or mm"
        raise FileError(f"{table.name}: {cause}")
    sigmas = np.column_stack([table.column(block, role) for role in roles])
    _refuse_faults(table, block)
    if (wrong := ((sigmas < 1e-6) | (sigmas > 1e3)).any(axis=1)).any():
        cause = "a standard deviation must be between 0.001 mm and 1 km"
        raise table.error(block.lines[int(wrong.argmax())], cause)
    variances = sigmas[:, :, None] ** 2 * np.eye(3)
    if roles[0] != "sigma_e":
        return variances
    lat, lon, _ = GRS80.to_geographic(*xyz.T)
    axes = np.stack(east_north_up(lat[:, None], lon[:, None], *np.eye(3)), axis=1)
    return np.asarray(axes.transpose(0, 2, 1) @ variances @ axes)
