"""Tables through an operation, block by block, with an account of what happened."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from transforms._errors import NoResult
from transforms._geodesy._arrays import Floats
from transforms._geodesy._positions import Positions
from transforms._proj._maps import Map
from transforms.tables._columns import GEOCENTRIC, GEOGRAPHIC, PROJECTED, SEA_LEVEL
from transforms.tables._point_operation import Operation
from transforms.tables._result import PHYSICAL, Result
from transforms.tables._suitability import check_datum, check_heights, output_map, refuse_unsuitable
from transforms.tables._table import Block, Table

_MAX_REPORTED = 20
# A week, in which Denmark moves by half a millimetre.
_SAME_EPOCH_YEARS = 0.02


@dataclass(frozen=True)
class Outcome:
    transformed: int
    failed: int
    """The rows that were written with empty coordinates. `warnings` names the first of them."""
    warnings: tuple[str, ...]
    epochs: tuple[float, float] | None = None
    """The earliest and the latest at which a point was transformed."""


class Conversion:
    def __init__(self, operation: Operation, *, keep_going: bool, ignore_epochs: bool) -> None:
        self._operation, self._keep_going = operation, keep_going
        self._ignore_epochs = ignore_epochs
        self._total = self._failed = 0
        self._notes: list[str] = []
        self._failures: list[str] = []
        self._span = [operation.epoch, operation.epoch]

    def results(self, table: Table) -> Iterator[Result]:
        operation = self._operation
        self._notes += table.doubts(operation.source_name)
        if table.datum:
            self._notes += check_datum(table.name, table.datum, operation)
        refuse_unsuitable(table, operation)
        self._notes += check_heights(table, operation)
        target_map = output_map(table, operation)
        for block in table.blocks():
            for line, datum in table.other_datums(block):
                self._notes += check_datum(f"{table.name}: {table.place} {line}", datum, operation)
            dated = self._epochs(table, block)
            points = self._points(table, block)
            found = operation.apply(*points, **dated)
            self._account(table, block, found)
            values = self._values(table, block, found, target_map)
            result = Result(table, block, operation, values, target_map)
            yield result
        self._notes += [*table.notes(), *self._date_notes(table), *self._height_notes(result)]
        if kept := table.columns.other_coordinates(result.rewritten):
            self._notes.append(
                f"{table.name}: copied unchanged, not transformed: {', '.join(kept)}"
            )

    def outcome(self, notes: list[str]) -> Outcome:
        first, last = self._span
        of_datum = [*self._operation.warnings(first), *self._operation.warnings(last)]
        warnings = tuple(dict.fromkeys([*of_datum, *self._notes, *notes, *self._failures]))
        return Outcome(self._total - self._failed, self._failed, warnings, (first, last))

    def _epochs(self, table: Table, block: Block) -> dict[str, Any]:
        """The `epoch` to give the operation, if its own will not do."""
        operation = self._operation
        if self._ignore_epochs or operation.timeless or not table.date_columns:
            return {}
        epochs = table.epochs(block)
        if (empty := np.isnan(epochs)).any():
            cause = f"the {table.date_title} is empty; fill it in, or give one --epoch for all"
            shapes = block.geometries.shapes if block.geometries else None
            for row in np.flatnonzero(empty).tolist():
                if shapes is None or shapes[row]:
                    block.faults.setdefault(row, cause)
            epochs = np.where(empty, operation.epoch, epochs)
        if (epochs == operation.epoch).all():
            return {}
        if operation.follows_dates:
            self._span = [min(self._span[0], epochs.min()), max(self._span[1], epochs.max())]
            return {"epoch": epochs[block.geometries.rows] if block.geometries else epochs}
        if (other := abs(epochs - operation.epoch) > _SAME_EPOCH_YEARS).any():
            raise table.error(
                block.lines[int(other.argmax())],
                f"the epoch is {epochs[other][0]:.3f}, but these messages hold for one day and are"
                f" used at {operation.epoch:.3f}; use --datum, or give one --epoch for all",
            )
        return {}

    def _points(self, table: Table, block: Block) -> tuple[Floats, ...]:
        """Latitude, longitude, and the height that the operation wants."""
        operation = self._operation
        if table.columns.geocentric:
            points = operation.source_ellipsoid.to_geographic(*block.coordinates.T)
        else:
            lat, lon, h = block.coordinates.T
            if operation.physical_input and SEA_LEVEL in table.columns.index:
                h = _other_heights(table, block, SEA_LEVEL)
            elif table.above_sea and operation.physical_output:
                h = h + _other_heights(table, block, "separation")
            points = lat, lon, np.nan_to_num(h, nan=table.options.height_m or 0.0)
        if not block.faults:
            return points
        rows = block.geometries.rows if block.geometries else np.arange(len(block.lines))
        return tuple(np.where(np.isin(rows, list(block.faults)), np.nan, p) for p in points)

    def _account(self, table: Table, block: Block, found: Positions) -> None:
        failed: dict[int, int] = {}
        for vertex in np.flatnonzero(~found.valid).tolist():
            failed.setdefault(block.row_of(vertex), vertex)
        for row in list(failed)[: _MAX_REPORTED - len(self._failures)]:
            cause = block.faults.get(row) or table.what_else(block, row)
            cause = cause or self._no_result(table, block, failed[row], found)
            error = table.error(block.lines[row], cause)
            if not self._keep_going:
                raise error if row in block.faults else NoResult(str(error))
            self._failures.append(str(error))
        self._total += len(block.lines)
        self._failed += len(failed)

    def _no_result(self, table: Table, block: Block, vertex: int, found: Positions) -> str:
        cause = f"no result: {found.reason(vertex)}"
        lat, lon, h = np.nan_to_num(block.coordinates[[vertex, vertex]].T)
        axes = "latitude and longitude"
        if table.map and "lat" not in table.columns.coordinates:
            axes = "easting and northing"
            lon, lat = table.map.backward(*table.map.forward(lat, lon)[::-1])
            cause += f" (on the map {table.map.name})"
        if not table.columns.geocentric and self._operation.apply(lon, lat, h).valid[0]:
            cause += f"; {axes} look swapped"
        return cause

    def _values(
        self, table: Table, block: Block, found: Positions, target_map: Map | None
    ) -> dict[str, Floats]:
        """The new coordinates, by the role of the column that would hold them."""
        operation, index = self._operation, table.columns.index
        values = dict(zip(GEOGRAPHIC, (found.lat_deg, found.lon_deg, found.h_m), strict=True))
        if table.columns.geocentric:
            place = found.lat_deg, found.lon_deg, found.ellipsoidal_h_m
            xyz = operation.target_ellipsoid.to_geocentric(*place)
            values |= dict(zip(GEOCENTRIC, xyz, strict=True))
            values |= {PHYSICAL: found.h_m} if found.physical else {}
        else:
            given = block.coordinates[:, 2]
            if table.above_sea and not (operation.physical_input or operation.physical_output):
                values["h"] = np.where(found.valid, given, np.nan)
            elif found.physical and SEA_LEVEL in index:
                values |= {"h": found.ellipsoidal_h_m, SEA_LEVEL: found.h_m}
            elif found.physical and table.above_sea and "separation" in index:
                values["separation"] = found.ellipsoidal_h_m - found.h_m
            if block.geometries or "h" not in index:
                values["h"] = np.where(
                    np.isnan(given) | (not block.geometries), np.nan, values["h"]
                )
        if found.easting_m is not None and found.northing_m is not None:
            values |= dict(zip(PROJECTED, (found.easting_m, found.northing_m), strict=True))
        elif target_map:
            # Two points at least, as pyproj takes an array of one for a scalar.
            pair = target_map.forward(
                *(np.resize(values[r], len(found.valid) + 1) for r in GEOGRAPHIC[:2])
            )
            values |= {role: axis[:-1] for role, axis in zip(PROJECTED, pair, strict=True)}
        return values

    def _date_notes(self, table: Table) -> list[str]:
        epoch = self._operation.epoch
        if self._operation.timeless:
            return []
        if table.date_columns and self._ignore_epochs:
            return [f"{table.name}: the {table.date_title} column is overridden by {epoch:.3f}"]
        if not (table.date_columns or self._ignore_epochs) and (titles := table.unused_dates()):
            return [
                f"{table.name}: transformed at {epoch:.3f}, not at the dates under"
                f" {', '.join(titles)}; if the points were measured then, call that column date"
            ]
        return []

    def _height_notes(self, result: Result) -> list[str]:
        table, operation = result.table, self._operation
        notes = []
        if PHYSICAL in result.values and not operation.exact:
            notes.append("x, y and z come before the height residuals, so may be centimetres off")
        if result.heights == "sea-level" and not operation.physical_output:
            notes.append(f"{table.name}: the heights are above sea level, so they are unchanged")
        flat = result.block.geometries and np.isnan(result.block.geometries.xyz[:, 2]).any()
        if flat and result.heights is None and table.options.height_m is None:
            notes.append(f"{table.name}: has no heights, so 0 m is assumed; --height gives another")
        return notes


def _other_heights(table: Table, block: Block, role: str) -> Floats:
    """A column of heights beside the coordinates, with a value for each of those."""
    values = table.column(block, role)
    return values[block.geometries.rows] if block.geometries else values
