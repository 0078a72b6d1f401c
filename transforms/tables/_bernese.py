"""Coordinate files (CRD) of the Bernese GNSS Software."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np

from transforms._geodesy._epochs import decimal_year
from transforms.files import FileError, printable
from transforms.tables._layout import line_error
from transforms.tables._stations import Stations, checked_stations

_NUMBER = r"(-?\d+\.\d+)"
_ROW = re.compile(rf"\s*\d+\s+(\S.*?)\s+{_NUMBER}\s+{_NUMBER}\s+{_NUMBER}(?:\s+([A-Za-z].*))?")
_DOMES = re.compile(r"\s+\d{5}[MS]\d{3}$")
_DATUM = re.compile(
    r"\s*LOCAL GEODETIC DATUM: *"
    r"((?P<frame>(ITRF|IG[Sbc]|ETR[FS])\d+)|(?!EPOCH)(?P<other>\S+( (?!EPOCH)\S+)*))"
)
_EPOCH = re.compile(r"EPOCH:\s*(\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d)?)")
_TITLES = re.compile(r"\s*NUM\s+STATION NAME\s+X \(M\)\s+Y \(M\)\s+Z \(M\)", re.IGNORECASE)


def is_bernese(head: Iterable[str]) -> bool:
    return any(line.lstrip().upper().startswith("LOCAL GEODETIC DATUM") for line in head)


def read_bernese(lines: Iterable[str], name: str) -> Stations:
    numbered = enumerate(lines, 1)
    epoch = frame = datum = None
    for number, line in numbered:
        if _TITLES.match(line):
            break
        if stated := _DATUM.match(line):
            frame, datum = stated.group("frame", "other")
        if "EPOCH:" in line:
            epoch = _epoch(line, number, name)
    else:
        raise FileError(f"{name}: a Bernese file, but without the columns X (M), Y (M), Z (M)")
    names, places, xyz, unflagged = [], [], [], []
    for number, line in numbered:
        if not line.strip():
            continue
        if not (row := _ROW.fullmatch(line.rstrip())):
            raise line_error(name, number, "not a row of number, station name, X, Y and Z")
        # Station lists elsewhere have the four letters without the DOMES number.
        names.append(_DOMES.sub("", row[1]))
        places.append(f"line {number}")
        xyz.append([float(value) for value in row.group(2, 3, 4)])
        if not row[5]:
            unflagged.append(printable(names[-1]))
    notes = []
    if 0 < len(unflagged) < len(names):
        notes.append(f"{name}: no flag, so not estimated in this solution: {', '.join(unflagged)}")
    stations = Stations(
        name, tuple(names), np.array(xyz), epoch=epoch, frame=frame, datum=datum, notes=tuple(notes)
    )
    return checked_stations(stations, places)


def _epoch(line: str, number: int, name: str) -> float:
    found = _EPOCH.search(line)
    try:
        return decimal_year(datetime.fromisoformat(found[1] if found else "").replace(tzinfo=UTC))
    except ValueError:
        raise line_error(name, number, "the epoch is not a date as YYYY-MM-DD") from None
