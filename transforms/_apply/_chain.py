"""The order of work: area, parameters, 1023, projection, 1024.

It is written once for arrays and single points. A `PointCheck` says which it is, and what a failed
condition does.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from rtcm import Computation, HeightIndicator
from transforms._apply._assumptions import Assumptions
from transforms._apply._datum_shift import DatumShift
from transforms._apply._patches import PatchSet
from transforms._apply._projection import Projection
from transforms._errors import NoResult, OutsideArea
from transforms._geodesy._positions import PositionsBuilder

OUTSIDE = "the point is outside the transformation's area of validity"
NOT_A_POINT = "the coordinates are not those of a point within 100 km of the Earth's surface"
NOT_ON_MAP = "the projection does not reach this point"
UNCOVERED = "no residual patch covers this point"
_MAX_HEIGHT_M = 100_000.0
_MOLODENSKY_MAX_LAT_DEG = 89.0
_EDGE_DEG = 1e-9


class ValidityArea(NamedTuple):
    """An area of validity: its centre, and half of its size."""

    lat_deg: float
    lon_deg: float
    half_lat_deg: float
    half_lon_deg: float

    def holds(self, lat_deg: Any, lon_deg: Any) -> Any:
        east = abs(lon_deg - self.lon_deg)
        reach = self.half_lon_deg + _EDGE_DEG
        across = abs(lat_deg - self.lat_deg) <= self.half_lat_deg + _EDGE_DEG
        return across & ((east <= reach) | (abs(east - 360) <= reach))


class PointCheck(Protocol):
    xp: Any

    def require(self, good: Any, reason: str) -> None: ...


class OnePoint:
    xp: Any = math

    def require(self, good: Any, reason: str) -> None:
        if not good:
            raise (OutsideArea if reason is OUTSIDE else NoResult)(reason)


class ManyPoints:
    xp: Any = np

    def __init__(self, results: PositionsBuilder, where: slice) -> None:
        self._results, self._where = results, where

    def require(self, good: Any, reason: str) -> None:
        if not good.all():
            self._results.refuse(self._where, ~good, reason)


def is_point(lat_deg: Any, lon_deg: Any, h_m: Any) -> Any:
    """False for NaN too. Longitudes may run from 0 to 360."""
    return (abs(lat_deg) <= 90) & (abs(lon_deg - 90) <= 270) & (abs(h_m) <= _MAX_HEIGHT_M)


@dataclass(frozen=True, kw_only=True)
class Chain:
    assumptions: Assumptions
    datum_shift: DatumShift
    computation: Computation
    heights: HeightIndicator
    boxes: Sequence[ValidityArea]
    geographic: PatchSet | None
    projection: Projection | None
    projected: PatchSet | None
    uncovered: str
    """The reason for a point that no patch covers."""

    def run(
        self, check: PointCheck, datum_shift: DatumShift, lat: Any, lon: Any, h: Any
    ) -> dict[str, Any]:
        """The fields of a `Position`. `datum_shift` is this chain's, at the points' epoch."""
        check.require(is_point(lat, lon, h), NOT_A_POINT)
        inside = self.boxes[0].holds(lat, lon)
        for box in self.boxes[1:]:
            inside |= box.holds(lat, lon)
        check.require(inside, OUTSIDE)
        if self.computation is Computation.MOLODENSKI:
            near = "the Molodenski formulas do not hold within a degree of a pole"
            check.require(abs(lat) <= _MOLODENSKY_MAX_LAT_DEG, near)
        out: dict[str, Any] = {}
        out["lat_deg"], out["lon_deg"], target_h = datum_shift.forward(check.xp, lat, lon, h)
        out["h_m"] = h if self.heights is HeightIndicator.PHYSICAL_FROM_SOURCE else target_h
        if self.geographic:
            self._geographic_residuals(check, self.geographic, out, lat, lon)
        if self.projection:
            self._project(check, self.projection, out)
        out["ellipsoidal_h_m"] = target_h if self.heights else out["h_m"]
        return out

    def _geographic_residuals(
        self, check: PointCheck, patch_set: PatchSet, out: dict[str, Any], lat: Any, lon: Any
    ) -> None:
        north, east, up = self._look_up(check, patch_set, out, out["lat_deg"], out["lon_deg"])
        by_source = self.heights is HeightIndicator.PHYSICAL_FROM_SOURCE
        if by_source and not self.assumptions.geoid_at_target_position:
            up = self._look_up(check, patch_set, out, lat, _wrapped(lon))[2]
        out["lat_deg"], out["lon_deg"] = out["lat_deg"] + north, _wrapped(out["lon_deg"] + east)
        check.require(abs(out["lat_deg"]) < 90, "residuals in latitude do not hold at a pole")
        self._lower(out, up)

    def _project(self, check: PointCheck, projection: Projection, out: dict[str, Any]) -> None:
        easting, northing = projection.forward(out["lat_deg"], out["lon_deg"])
        check.require(abs(easting + northing) < 1e9, NOT_ON_MAP)
        if self.projected:
            north, east, up = self._look_up(check, self.projected, out, northing, easting)
            sign = 1 if self.assumptions.add_projected_residual else -1
            easting, northing = easting + sign * east, northing + sign * north
            # Whoever reads latitude and longitude, as NMEA does, must get the residuals too.
            out["lat_deg"], out["lon_deg"] = projection.backward(easting, northing)
            self._lower(out, up)
        out["easting_m"], out["northing_m"] = easting, northing

    def _look_up(
        self, check: PointCheck, patch_set: PatchSet, out: dict[str, Any], north: Any, east: Any
    ) -> list[Any]:
        entry, values = patch_set.look_up(north, east)
        check.require(entry != 0, self.uncovered)
        known = check.xp.isfinite(values[0] + values[1] + values[2])
        check.require(known, "the residuals at this point are marked as not available")
        if check.xp is math:
            out["mjd"] = patch_set.mjds[entry]
        return values

    def _lower(self, out: dict[str, Any], residual: Any) -> None:
        subtract = self.heights or self.assumptions.subtract_ellipsoidal_residual
        out["h_m"] = out["h_m"] - residual if subtract else out["h_m"] + residual


def _wrapped(lon_deg: Any) -> Any:
    beyond = abs(lon_deg) > 180
    return (lon_deg + 180) % 360 - 180 if beyond is not False and np.any(beyond) else lon_deg
