"""What a transformation returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from transforms._geodesy._arrays import Floats


@dataclass(frozen=True, kw_only=True, slots=True)
class Position:
    """One result. `h_m` is above sea level if `physical`, and otherwise above the ellipsoid.

    Beside a physical height, `ellipsoidal_h_m` is the height after the parameters alone.
    `mjd` is the modified Julian day of the patch that was used.
    """

    lat_deg: float
    lon_deg: float
    h_m: float
    ellipsoidal_h_m: float
    physical: bool
    easting_m: float | None = None
    northing_m: float | None = None
    mjd: int | None = None
    classical: bool = False
    """Whether the datum is a classical one, as in `Transformation.classical`."""

    def altitude_and_separation(
        self, altitude_m: float, separation_m: float
    ) -> tuple[float, float]:
        """NMEA's two heights, from the receiver's. They add up to the new ellipsoidal height."""
        if self.physical:
            return self.h_m, self.ellipsoidal_h_m - self.h_m
        if self.classical:
            return altitude_m, self.h_m - altitude_m
        return self.h_m - separation_m, separation_m


@dataclass(frozen=True, kw_only=True, eq=False)
class Positions:
    """Results in the shape of the input, as in `Position`, and NaN where there is none."""

    lat_deg: Floats
    lon_deg: Floats
    h_m: Floats
    ellipsoidal_h_m: Floats
    physical: bool
    easting_m: Floats | None
    northing_m: Floats | None
    valid: NDArray[np.bool_]
    _faults: NDArray[np.uint8] = field(repr=False)
    _reasons: list[str] = field(repr=False)

    def reason(self, index: int | tuple[int, ...]) -> str | None:
        """Why a point has no result, or None if it has one."""
        fault = int(self._faults[index])
        return self._reasons[fault - 1] if fault else None


class PositionsBuilder:
    """Positions while they are being filled in, part by part, as flat arrays."""

    def __init__(self, shape: tuple[int, ...], *, physical: bool, projected: bool) -> None:
        self._shape, self._physical = shape, physical
        size = int(np.prod(shape))
        names = ["lat_deg", "lon_deg", "h_m"]
        if physical:
            names.append("ellipsoidal_h_m")
        if projected:
            names += ["easting_m", "northing_m"]
        self._columns = {name: np.empty(size) for name in names}
        self._faults = np.zeros(size, np.uint8)
        self._reasons: list[str] = []

    def put(self, where: slice | NDArray[np.intp], values: dict[str, Floats]) -> None:
        for name, column in self._columns.items():
            column[where] = values[name]

    def refuse(self, where: slice | NDArray[np.intp], bad: NDArray[np.bool_], reason: str) -> None:
        """A point keeps the first reason that it is given."""
        if reason not in self._reasons:
            self._reasons.append(reason)
        faults = self._faults[where]
        faults[bad & (faults == 0)] = self._reasons.index(reason) + 1
        self._faults[where] = faults

    def copy_from(self, where: slice | NDArray[np.intp], part: Positions) -> None:
        self.put(where, vars(part))
        self.refuse_like(where, part)

    def refuse_like(self, where: slice | NDArray[np.intp], part: Positions) -> None:
        for fault, reason in enumerate(part._reasons, start=1):
            self.refuse(where, part._faults == fault, reason)

    def finish(self) -> Positions:
        valid = self._faults == 0
        if self._reasons:
            for column in self._columns.values():
                column[~valid] = np.nan
        columns = {name: column.reshape(self._shape) for name, column in self._columns.items()}
        return Positions(
            lat_deg=columns["lat_deg"],
            lon_deg=columns["lon_deg"],
            h_m=columns["h_m"],
            ellipsoidal_h_m=columns.get("ellipsoidal_h_m", columns["h_m"]),
            physical=self._physical,
            easting_m=columns.get("easting_m"),
            northing_m=columns.get("northing_m"),
            valid=valid.reshape(self._shape),
            _faults=self._faults.reshape(self._shape),
            _reasons=self._reasons,
        )
