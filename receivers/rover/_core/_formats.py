"""Writing: an epoch as a row of CSV, a line of JSON, or a point of GeoJSON, GPX or KML."""

import csv
import io
import json
from dataclasses import dataclass, field
from typing import Any
from xml.sax.saxutils import escape

from receivers.rover._core._decider import Result
from receivers.rover._core._rows import COLUMNS, DECIMALS, FIRST_COLUMNS, rounded, values
from transforms.files import spreadsheet_text

_FORMAT_VERSION = 1
_XML = b'<?xml version="1.0" encoding="UTF-8"?>\n'


@dataclass
class Batch:
    """Some epochs, ready for any output."""

    nmea: bytearray = field(default_factory=bytearray)
    rows: list[Result] = field(default_factory=list)


class Format:
    """NMEA, and what the other formats change. `axes` are the titles of the map's coordinates."""

    header = trailer = b""

    def __init__(self, axes: tuple[str, str] = ("easting", "northing")) -> None:
        self._titles = {key: key for key in COLUMNS} | {"easting": axes[0], "northing": axes[1]}

    def encode(self, batch: Batch) -> bytes:
        return bytes(batch.nmea)

    def continue_file(self, start: bytes, *, is_empty: bool) -> bool:
        """Get ready to add to a file that begins with `start`, or say that it is another kind."""
        return start.startswith(self.header) and (bool(self.header) or b"$" in start)

    def _titled(self, result: Result) -> dict[str, Any]:
        return {self._titles[key]: value for key, value in rounded(result).items()}


class Csv(Format):
    def __init__(self, axes: tuple[str, str] = ("easting", "northing")) -> None:
        super().__init__(axes)
        self.columns: tuple[str, ...] = COLUMNS
        self.header = self._title_line(COLUMNS) + b"\n"

    def encode(self, batch: Batch) -> bytes:
        text = io.StringIO()
        rows = ([_cell(key, row[key]) for key in self.columns] for row in map(values, batch.rows))
        csv.writer(text, lineterminator="\n").writerows(rows)
        return text.getvalue().encode()

    def continue_file(self, start: bytes, *, is_empty: bool) -> bool:
        for columns in (COLUMNS, FIRST_COLUMNS):
            if start.splitlines()[:1] == [self._title_line(columns)]:
                self.columns = columns
                return True
        return False

    def _title_line(self, columns: tuple[str, ...]) -> bytes:
        return ",".join(self._titles[key] for key in columns).encode()


def _cell(key: str, value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if value is not None and key in DECIMALS:
        return f"{value:z.{DECIMALS[key]}f}"
    return spreadsheet_text(value) if isinstance(value, str) else value


class JsonLines(Format):
    def encode(self, batch: Batch) -> bytes:
        rows = ({"format_version": _FORMAT_VERSION} | self._titled(row) for row in batch.rows)
        return "".join(json.dumps(row) + "\n" for row in rows).encode()

    def continue_file(self, start: bytes, *, is_empty: bool) -> bool:
        return start.startswith(b'{"format_version": %d,' % _FORMAT_VERSION)


class GeoJson(Format):
    header = b'{"type": "FeatureCollection", "format_version": %d, "features": [' % _FORMAT_VERSION
    trailer = b"\n]}\n"
    _separator = "\n"

    def encode(self, batch: Batch) -> bytes:
        text = ""
        for row in (self._titled(result) for result in batch.rows if result.solution):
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

    def continue_file(self, start: bytes, *, is_empty: bool) -> bool:
        self._separator = "\n" if is_empty else ",\n"
        return super().continue_file(start, is_empty=is_empty)


class Gpx(Format):
    """One track, with a new segment after each gap. GPX has no field for a datum but `desc`."""

    header = (
        _XML
        + b'<gpx version="1.1" creator="datumcast" xmlns="http://www.topografix.com/GPX/1/1">\n'
        b"<trk><name>datumcast rover</name><trkseg>\n"
    )
    trailer = b"</trkseg></trk></gpx>\n"
    _has_points = _has_gap = False

    def encode(self, batch: Batch) -> bytes:
        text = ""
        for result in batch.rows:
            if result.solution is None:
                self._has_gap = self._has_points
                continue
            if self._has_gap:
                text += "</trkseg><trkseg>\n"
            self._has_points, self._has_gap = True, False
            row, altitude_m = values(result), result.solution.after.altitude_m
            children = {
                "ele": None if altitude_m is None else f"{altitude_m:z.4f}",
                "time": _instant(row),
                "desc": f"datum: {row['datum']}",
                "type": row["solution"],
                "sat": row["satellites"],
                "hdop": row["hdop"],
            }
            inner = "".join(_element(*child) for child in children.items())
            text += f'<trkpt lat="{row["lat"]:z.10f}" lon="{row["lon"]:z.10f}">{inner}</trkpt>\n'
        return text.encode()

    def continue_file(self, start: bytes, *, is_empty: bool) -> bool:
        self._has_points = self._has_gap = not is_empty
        return super().continue_file(start, is_empty=is_empty)


class Kml(Format):
    """A point for each epoch, with its time and its columns."""

    header = _XML + b'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n'
    trailer = b"</Document></kml>\n"

    def encode(self, batch: Batch) -> bytes:
        text = ""
        for result in batch.rows:
            if result.solution is None:
                continue
            row, altitude_m = self._titled(result), result.solution.after.altitude_m
            place = f"{row.pop('lon'):z.10f},{row.pop('lat'):z.10f}"
            place += "" if altitude_m is None else f",{altitude_m:z.4f}"
            when = _element("when", _instant(row))
            data = "".join(
                f'<Data name="{key}">{_element("value", value)}</Data>'
                for key, value in row.items()
                if value is not None
            )
            text += (
                f"<Placemark>{when and f'<TimeStamp>{when}</TimeStamp>'}"
                f"<ExtendedData>{data}</ExtendedData>"
                f"<Point><coordinates>{place}</coordinates></Point></Placemark>\n"
            )
        return text.encode()


def _instant(row: dict[str, Any]) -> str | None:
    return f"{row['date']}T{row['time']}Z" if row["date"] and row["time"] else None


def _element(name: str, value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else escape(str(value))
    return "" if value is None else f"<{name}>{text}</{name}>"


ENCODERS: dict[str, type[Format]] = {
    "nmea": Format,
    "csv": Csv,
    "jsonl": JsonLines,
    "geojson": GeoJson,
    "gpx": Gpx,
    "kml": Kml,
}
