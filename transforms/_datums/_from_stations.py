"""A datum that is given by stations known in both frames."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rtcm import Plate
from transforms._datums._frame_change import FrameChange
from transforms._datums._from_helmert import carried_by_plate, from_helmert
from transforms._datums._spec import DatumSpec, stated_accuracy
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats, Triple, triple, wrap_deg
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid, east_north_up
from transforms._geodesy._helmert import Helmert
from transforms._proj._frames import ITRF2020, canonical_frame

MAX_STATIONS = 2000
_MARGIN_DEG = 0.1
# The share of a residual's variance taken as noise. It keeps close stations from ringing.
_NUGGET = 1e-3
# Beyond this many correlation lengths a station has less than a ten-millionth of its weight.
_REACH = 20.0
_CHUNK_VALUES = 1 << 15
_Rows = NDArray[np.intp]


class Collocation:
    """Least-squares collocation: smooth, through the stations, and fading to 0 far from them."""

    def __init__(self, xyz_m: Floats, residuals_m: Floats) -> None:
        sites = _on_sphere(xyz_m)
        distances = _distances(sites, sites)
        apart = np.where(distances > 1, distances, np.inf).min(axis=1)
        self._length_m = float(np.median(apart)) / math.sqrt(3)
        self._sites = sites / self._length_m
        covariance = _covariance(distances / self._length_m)
        inverse = np.linalg.inv(covariance + _NUGGET * np.eye(len(xyz_m)))
        self._weights = inverse @ residuals_m
        self.left_out_m: Floats = self._weights / np.diag(inverse)[:, None]
        """By how much each station's residual is missed when the others predict it."""

    def __call__(self, x: Floats, y: Floats, z: Floats) -> Triple:
        points = _on_sphere(np.stack([x, y, z], axis=-1).reshape(-1, 3)) / self._length_m
        values = np.full(points.shape, np.nan)
        rows = np.flatnonzero(np.isfinite(points).all(axis=1))
        self._fill(values, points, rows, np.arange(len(self._sites)))
        return triple(*values.T.reshape(3, *np.shape(x)))

    def _fill(self, values: Floats, points: Floats, rows: _Rows, stations: _Rows) -> None:
        """Halve the points until they lie close together, and so within reach of few stations."""
        if not rows.size:
            return
        own = points[rows]
        low, high = own.min(axis=0), own.max(axis=0)
        sites = self._sites[stations]
        stations = stations[((sites - sites.clip(low, high)) ** 2).sum(axis=1) < _REACH**2]
        if len(rows) * len(stations) <= _CHUNK_VALUES:
            covariance = _covariance(_distances(own, self._sites[stations]))
            values[rows] = covariance @ self._weights[stations]
            return
        order = np.argpartition(own[:, (high - low).argmax()], len(rows) // 2)
        for half in np.split(rows[order], [len(rows) // 2]):
            self._fill(values, points, half, stations)


def _distances(points: Floats, sites: Floats) -> Floats:
    """From one matrix product, about a near origin so that no digits are lost."""
    ours, theirs = points - points[0], sites - points[0]
    squares = (-2 * ours) @ theirs.T
    squares += (ours**2).sum(axis=1, keepdims=True)
    squares += (theirs**2).sum(axis=1)
    return np.asarray(np.sqrt(abs(squares), out=squares))


def _covariance(distances: Floats) -> Floats:
    """Matérn 3/2, of distances in correlation lengths."""
    values: Floats = np.exp(-np.minimum(distances, _REACH))
    values *= 1 + distances
    values *= distances < _REACH
    return values


@dataclass(frozen=True)
class StationFit:
    helmert: Helmert
    residuals: Collocation
    area: Area
    epoch: float | None
    accuracy: Accuracy | None
    warnings: tuple[str, ...]


def from_stations(
    spec: DatumSpec, plate: Plate, ellipsoid: Ellipsoid, base_dir: Path
) -> FrameChange:
    fit = _fit_stations(spec, base_dir, ellipsoid)
    helmert = carried_by_plate(replace(fit.helmert, epoch=fit.epoch), plate)
    area = Area(*spec.area) if spec.area else fit.area
    accuracy = stated_accuracy(spec.accuracy_mm) or fit.accuracy
    parameters_alone = from_helmert(helmert, area, ellipsoid, accuracy)
    notes = list(fit.warnings)
    if helmert.epoch is None:
        notes.append("its stations have no epoch, so plate motion is left out; set epoch and plate")

    def operation(x: Floats, y: Floats, z: Floats, epoch: float) -> Triple:
        moved = helmert.apply(x, y, z, epoch=epoch)
        return triple(*(a + b for a, b in zip(moved, fit.residuals(*moved), strict=True)))

    return replace(
        parameters_alone,
        description="Stations, with their residuals interpolated",
        operation=operation,
        patches=True,
        warnings=lambda epoch, measured: notes + parameters_alone.warnings(epoch, measured),
    )


def _fit_stations(datum: DatumSpec, base_dir: Path, ellipsoid: Ellipsoid) -> StationFit:
    # Imported late, for start-up time.
    from transforms._estimation._estimate import estimate
    from transforms.tables import read_stations

    spec = datum.stations
    assert spec
    source = read_stations(base_dir / spec.source)
    epoch = datum.epoch or source.epoch
    if source.frame and epoch and canonical_frame(datum.source_name) == ITRF2020:
        source = source.in_itrf2020(source.frame, epoch)
    target = read_stations(base_dir / spec.target, ellipsoid=ellipsoid)
    if min(len(source.names), len(target.names)) > MAX_STATIONS:
        raise TransformError(f"has more than {MAX_STATIONS} stations")
    fit = estimate(source, target, exclude=spec.exclude)
    start, end = fit.pairs.source_xyz_m, fit.pairs.target_xyz_m
    residuals = Collocation(end, end - np.column_stack(fit.helmert.apply(*start.T)))
    lat, lon, _ = GRS80.to_geographic(*start.T)
    accuracy = None
    if fit.leave_one_out is not None:
        # Leaving a station out costs the interpolation one error and the parameters another.
        errors = abs(np.column_stack(east_north_up(lat, lon, *residuals.left_out_m.T))) * 1000
        errors += abs(fit.leave_one_out.enu_mm - fit.residuals.enu_mm)
        accuracy = Accuracy(float(np.hypot(*errors.T[:2]).max()), float(errors[:, 2].max()))
    area = _around(lat, lon)
    return StationFit(fit.helmert, residuals, area, epoch, accuracy, fit.warnings)


def _on_sphere(xyz_m: Floats) -> Floats:
    """Height must not count as distance, as a patch has one value for all heights."""
    projected: Floats = xyz_m * (GRS80.a_m / np.linalg.norm(xyz_m, axis=1, keepdims=True))
    return projected


def _around(lat: Floats, lon: Floats) -> Area:
    lon = lon[0] + wrap_deg(lon - lon[0])
    west, east = wrap_deg(np.array([lon.min() - _MARGIN_DEG, lon.max() + _MARGIN_DEG]))
    south, north = max(lat.min() - _MARGIN_DEG, -90), min(lat.max() + _MARGIN_DEG, 90)
    return Area(*(round(float(edge), 2) for edge in (west, south, east, north)))
