"""Writing: an epoch as a row of CSV, a line of JSON or a GeoJSON feature."""

import csv
import io
import json
from dataclasses import dataclass, field
from typing import Any

from receivers.rover._core._decider import Result
from transforms.files import printable, spreadsheet_text

_COLUMNS = "date time fix lat lon h altitude easting northing satellites hdop datum reason"
_DECIMALS = {"lat": 10, "lon": 10, "h": 4, "altitude": 4, "easting": 4, "northing": 4}
_FIXES = ("none", "single", "dgnss", "pps", "fixed", "float", "estimated", "manual", "simulated")
_FORMAT_VERSION = 1


@dataclass
class Batch:
    """Some epochs, ready for any output."""

    nmea: bytearray = field(default_factory=bytearray)
    rows: list[Result] = field(default_factory=list)


def values(result: Result) -> dict[str, Any]:
    """`h` is ellipsoidal. `altitude` is above sea level, and only given if the datum defines it."""
    row: dict[str, Any] = dict.fromkeys(_COLUMNS.split())
    report = result.report
    day, time_s = report.day, report.time_s
    row.update(date=day and day.isoformat(), fix="none", reason=result.reason or None)
    if time_s is not None:
        minutes = min(int(time_s // 60), 1439)  # A leap second is 23:59:60.
        row["time"] = f"{minutes // 60:02}:{minutes % 60:02}:{time_s - minutes * 60:06.3f}"
    row.update(satellites=report.satellites, hdop=report.hdop)
    if solution := result.solution:
        after, position = solution.after, solution.position
        row.update(
            fix=_FIXES[after.quality] if after.quality < len(_FIXES) else "other",
            lat=after.lat_deg,
            lon=after.lon_deg,
            h=after.h_m,
            altitude=after.altitude_m if position.physical else None,
            easting=position.easting_m,
            northing=position.northing_m,
            datum=printable(result.datum),
        )
    return row


def _rounded(result: Result) -> dict[str, Any]:
    row = values(result)
    return row | {key: round(row[key], n) for key, n in _DECIMALS.items() if row[key] is not None}


class Format:
    """NMEA, and what the other formats change."""

    header = trailer = b""

    def encode(self, batch: Batch) -> bytes:
        return bytes(batch.nmea)


class Csv(Format):
    header = _COLUMNS.replace(" ", ",").encode() + b"\n"

    def encode(self, batch: Batch) -> bytes:
        text = io.StringIO()
        rows = ([_cell(*item) for item in values(result).items()] for result in batch.rows)
        csv.writer(text, lineterminator="\n").writerows(rows)
        return text.getvalue().encode()


def _cell(key: str, value: Any) -> Any:
    if value is not None and key in _DECIMALS:
        return f"{value:z.{_DECIMALS[key]}f}"
    return spreadsheet_text(value) if isinstance(value, str) else value


class JsonLines(Format):
    def encode(self, batch: Batch) -> bytes:
        rows = ({"format_version": _FORMAT_VERSION} | _rounded(result) for result in batch.rows)
        return "".join(json.dumps(row) + "\n" for row in rows).encode()


class GeoJson(Format):
    header = b'{"type": "FeatureCollection", "format_version": %d, "features": [' % _FORMAT_VERSION
    trailer = b"\n]}\n"

    def __init__(self) -> None:
        self._separator = "\n"

    def encode(self, batch: Batch) -> bytes:
        text = ""
        for row in (_rounded(result) for result in batch.rows if result.solution):
            coordinates = [row.pop("lon"), row.pop("lat"), row["h"]]
            feature = {
                "type": "Feature",
                "geometry": {
                    "type": "Point",
                    "coordinates": [c for c in coordinates if c is not None],
                },
                "properties": {key: value for key, value in row.items() if value is not None},
            }
            text += self._separator + json.dumps(feature)
            self._separator = ",\n"
        return text.encode()


ENCODERS: dict[str, type[Format]] = {
    "nmea": Format,
    "csv": Csv,
    "jsonl": JsonLines,
    "geojson": GeoJson,
}
