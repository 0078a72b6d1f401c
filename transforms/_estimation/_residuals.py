"""Errors at places, and their summary."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from transforms._geodesy._arrays import Floats
from transforms._geodesy._ellipsoid import GRS80, east_north_up

AXES = ("east", "north", "up")


@dataclass(frozen=True, eq=False)
class Residuals:
    """The result minus the known position, at each of some places."""

    lat_deg: Floats
    lon_deg: Floats
    enu_mm: Floats
    """A row of east, north and up for each place; NaN where there is no result."""

    @property
    def rms_mm(self) -> dict[str, float]:
        return dict(zip(AXES, np.sqrt((self._known() ** 2).mean(axis=0)).tolist(), strict=True))

    @property
    def worst_mm(self) -> dict[str, float]:
        east, north, up = self._known().T
        return {"horizontal": float(np.hypot(east, north).max()), "vertical": float(abs(up).max())}

    def _known(self) -> Floats:
        return self.enu_mm[~np.isnan(self.enu_mm).any(axis=1)]


def residuals_at(known_xyz_m: Floats, error_xyz_m: Floats) -> Residuals:
    lat, lon, _ = GRS80.to_geographic(*known_xyz_m.T)
    return Residuals(lat, lon, np.column_stack(east_north_up(lat, lon, *error_xyz_m.T)) * 1000)


def summary(residuals: Residuals) -> dict[str, Any]:
    return {"rms_mm": _rounded(residuals.rms_mm), "worst_mm": _rounded(residuals.worst_mm)}


def components(residuals: Residuals, row: int) -> dict[str, float] | None:
    values = residuals.enu_mm[row]
    return None if np.isnan(values).any() else _rounded(dict(zip(AXES, values, strict=True)))


def _rounded(values_mm: dict[str, float]) -> dict[str, float]:
    return {key: round(float(value), 3) + 0.0 for key, value in values_mm.items()}
