"""Telling the kinds of file apart, and making stations of each."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain, islice
from os import PathLike
from pathlib import Path

import numpy as np

from transforms._geodesy._arrays import Floats
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid, east_north_up
from transforms._geodesy._epochs import decimal_year
from transforms._proj._epsg import named_ellipsoid
from transforms.files import FileError, TextFile, open_text, printable
from transforms.tables._bernese import is_bernese, read_bernese
from transforms.tables._columns import GEOCENTRIC, GEOGRAPHIC
from transforms.tables._numbers import CellError, Numbers
from transforms.tables._plausibility import first_implausible
from transforms.tables._point_table import Block, PointTable
from transforms.tables._rtklib import is_rtklib, read_rtklib
from transforms.tables._stations import Stations, checked_stations

_HEAD_LINES = 200
_MAX_STATIONS = 50_000
_BEST_FIRST = ("fix", "ppp", "float", "dgps", "sbas", "single", "dead reckoning")
_STANDING_M = {"fix": 0.2, "ppp": 2.0, "float": 2.0}
_STANDING_CODE_M = 10.0
_SIGMAS = (("sigma_x", "sigma_y", "sigma_z"), ("sigma_e", "sigma_n", "sigma_u"), ("sigma",) * 3)


def read_stations(path: str | PathLike[str], *, ellipsoid: Ellipsoid | str = GRS80) -> Stations:
    """Read a table, a Bernese CRD file, an RTKLIB .pos file or a folder of .pos files.

    `ellipsoid` is that of a table's latitudes and longitudes, or PROJ's name for it.
    """
    ellipsoid = named_ellipsoid(ellipsoid) if isinstance(ellipsoid, str) else ellipsoid
    if path != "-" and Path(path).is_dir():
        return _folder(Path(path))
    with open_text(path) as file:
        content = stations_or_lines(file)
        if isinstance(content, Stations):
            return content
        stations = _from_table(PointTable(content, file.name, hashed_rows=False), ellipsoid)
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


def stations_or_lines(file: TextFile) -> Stations | Iterator[str]:
    """The stations of a Bernese or RTKLIB file, or else the lines of what must be a table."""
    rest = iter(file)
    head = list(islice(rest, _HEAD_LINES))
    lines = chain(head, rest)
    if is_bernese(head):
        return read_bernese(lines, file.name)
    return _average(lines, file.name) if is_rtklib(head) else lines


def _average(lines: Iterator[str], name: str) -> Stations:
    """One station from the best kind of solution, weighted so that convergence counts least."""
    log = read_rtklib(lines, name)
    best = min(set(log.quality), key=_BEST_FIRST.index)
    used = np.array([quality == best for quality in log.quality])
    xyz, sigma = log.xyz_m[used], log.sigma_m[used]
    mean = np.average(xyz, axis=0, weights=sigma**-2 if sigma.all() else None)
    spread = float(np.median(np.linalg.norm(xyz - mean, axis=1)))
    if spread > _STANDING_M.get(best, _STANDING_CODE_M):
        cause = f"half the solutions lie over {spread:.1f} m from their mean"
        raise FileError(f"{name}: {cause}; a receiver that moves makes no station")
    epoch = decimal_year(datetime.fromtimestamp(log.time_s[used].mean(), UTC))
    note = f"{name}: averaged {len(xyz)} of {len(used)} solutions ({best}) to one station"
    return Stations(name, (Path(name).stem,), mean[None], epoch=epoch, notes=(*log.notes, note))


def _folder(folder: Path) -> Stations:
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".pos")
    # RTKLIB writes a file of events beside each solution.
    paths = [path for path in paths if not path.stem.endswith("_events")]
    if not paths:
        raise FileError(f"{folder}: the folder holds no .pos files")
    parts = []
    for path in paths:
        with open_text(path) as file:
            parts.append(_average(iter(file), file.name))
    stations = Stations(
        str(folder),
        tuple(part.names[0] for part in parts),
        np.concatenate([part.xyz_m for part in parts]),
        notes=tuple(note for part in parts for note in part.notes),
    )
    stations = _dated(stations, np.array([part.epoch for part in parts]))
    return checked_stations(stations, [printable(path.name) for path in paths])


def _dated(stations: Stations, epochs: Floats) -> Stations:
    span = np.ptp(epochs)
    note = f"{stations.origin}: the stations span {span:.1f} years, but count as one epoch"
    notes = (*stations.notes, note) if span > 0.1 else stations.notes
    return replace(stations, epoch=float(epochs.mean()), notes=notes)


def _from_table(table: PointTable, ellipsoid: Ellipsoid) -> Stations:
    name_column, notes = _name_column(table)
    names: list[str] = []
    lines: list[int] = []
    positions, covariances, epochs = [], [], []
    for block in table.blocks():
        names += [name.strip().removeprefix("'") for name in block.cells[name_column]]
        lines += block.lines
        if len(names) > _MAX_STATIONS:
            raise FileError(f"{table.name}: holds more than {_MAX_STATIONS} stations")
        xyz = block.coordinates
        if not table.columns.geocentric:
            xyz = np.column_stack(ellipsoid.to_geocentric(*xyz.T))
        positions.append(xyz)
        if (covariance := _covariance(table, block, xyz)) is not None:
            covariances.append(covariance)
        if "epoch" in table.columns.index:
            epochs.append(table.epochs(block))
    stations = Stations(
        table.name,
        tuple(names),
        np.concatenate(positions),
        np.concatenate(covariances) if covariances else None,
        notes=(*notes, *table.notes()),
    )
    stations = _dated(stations, np.concatenate(epochs)) if epochs else stations
    return checked_stations(stations, [f"line {line}" for line in lines])


def _name_column(table: PointTable) -> tuple[int, list[str]]:
    """With a note if no title says that it holds names, but it is the only column left."""
    index, titles = table.columns.index, table.columns.titles
    if "name" in index:
        return index["name"], []
    others = [place for place in range(len(titles)) if place not in index.values()]
    others = [place for place in others if titles[place].strip()] or others[:1]
    if len(others) != 1:
        cause = "stations are matched by name; call the column of names 'station'"
        raise table.error(table.layout.header_line, cause)
    return others[0], [f"{table.name}: the names are taken from column {others[0] + 1}"]


def _covariance(table: PointTable, block: Block, xyz: Floats) -> Floats | None:
    given = {role for role in table.columns.index if role.startswith("sigma")}
    roles = next((roles for roles in _SIGMAS if given.issuperset(roles)), None)
    if not given:
        return None
    if roles is None or not all(table.columns.scale[role] for role in roles):
        cause = "give standard deviations as sigma, as sx,sy,sz or as se,sn,su, in m, cm or mm"
        raise table.error(table.layout.header_line, cause)
    sigmas = np.column_stack([table.column(block, role) for role in roles])
    if (wrong := ((sigmas < 1e-6) | (sigmas > 1e3)).any(axis=1)).any():
        cause = "a standard deviation must be between 0.001 mm and 1 km"
        raise table.error(block.lines[wrong.argmax()], cause)
    variances = sigmas[:, :, None] ** 2 * np.eye(3)
    if roles[0] != "sigma_e":
        return variances
    lat, lon, _ = GRS80.to_geographic(*xyz.T)
    axes = np.stack(east_north_up(lat[:, None], lon[:, None], *np.eye(3)), axis=1)
    return np.asarray(axes.transpose(0, 2, 1) @ variances @ axes)
