"""The statistics of a field test."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from receivers.assessment._track import NO_FIX, AssessmentError, Floats, Track
from transforms import GRS80, Broadcast, Datum, east_north_up

_FORMAT_VERSION = 1
HORIZONTAL_M, VERTICAL_M = 0.2, 0.4
_CONVERGENCE_S = {"level_1": 300.0, "level_2": 100.0}
_AVAILABILITY = 0.99
# A solution has converged once it holds the targets this long, or for a minute to the log's end.
_HOLD_S, _HOLD_TO_END_S = 300.0, 60.0
_FAR_M = 10_000.0
_MOVING_M = 10.0
_OTHER_FRAME_M = 0.6


@dataclass(frozen=True, eq=False)
class Assessment:
    track: Track
    reference: tuple[float, float, float]
    """Latitude, longitude and ellipsoidal height, in the log's frame."""
    known_point: bool
    """False where the reference is the log's own mean."""
    enu_m: Floats
    """The error of each epoch; NaN where the log gives none."""
    moving: bool
    """If so, `enu_m` is only the way that the receiver went, and there are no errors to give."""
    convergence_s: float | None
    availability: float
    """The share of epochs with a fix, counting those that are missing from the log."""
    warnings: tuple[str, ...]

    def error_95_m(self, *, from_s: float = 0.0) -> dict[str, float | None]:
        east, north, up = self.enu_m[(self.track.elapsed_s >= from_s) & (not self.moving)].T
        return {"horizontal": _percentile(np.hypot(east, north)), "vertical": _percentile(abs(up))}

    def document(self) -> dict[str, Any]:
        """The figures and the verdicts, for JSON."""
        types, converged_s = self.track.fix_types, self.convergence_s
        settled = None if converged_s is None else self.error_95_m(from_s=converged_s)
        horizontal, vertical = (settled or self.error_95_m()).values()
        targets = {
            "horizontal_95_m": _verdict(HORIZONTAL_M, horizontal),
            "vertical_95_m": _verdict(VERTICAL_M, vertical),
            "availability": {
                "target": _AVAILABILITY,
                "measured": self.availability,
                "met": self.availability >= _AVAILABILITY,
            },
        }
        for level, limit_s in _CONVERGENCE_S.items():
            verdict = _verdict(limit_s, converged_s)
            # A log that is shorter than the limit cannot show a failure to converge.
            if converged_s is None and not self.moving and self._failed_after_s() >= limit_s:
                verdict["met"] = False
            targets[f"convergence_{level}_s"] = verdict
        lat, lon, h = self.reference
        settled_m = self.enu_m[self.track.elapsed_s >= (converged_s or 0.0)]
        means = dict(zip(("east", "north", "up"), map(_mean, settled_m.T), strict=True))
        return {
            "format_version": _FORMAT_VERSION,
            "epochs": len(types),
            "duration_s": float(self.track.elapsed_s[-1]),
            "reference": {
                "kind": "known point" if self.known_point else "mean",
                "lat_deg": lat,
                "lon_deg": lon,
                "h_m": None if np.isnan(h) else h,
            },
            "moving": self.moving,
            "convergence_s": converged_s,
            "error_95_m": self.error_95_m(),
            "error_95_after_convergence_m": settled,
            "mean_error_m": None if self.moving else means,
            "fix_shares": _shares(types),
            "solution_shares": _shares(self.track.solutions),
            "sigma": self._sigma_against_error(),
            "targets": targets,
        }

    def _failed_after_s(self) -> float:
        """The time before which the log surely did not converge: a last good stretch may go on."""
        outside = np.flatnonzero(~_within_targets(self.enu_m))
        return float(self.track.elapsed_s[outside[-1]]) if len(outside) else 0.0

    def _sigma_against_error(self) -> dict[str, dict[str, float] | None]:
        """Over the epochs of the other figures. Where a sigma is honest, the ratio is near 1."""
        east, north, up = self.enu_m.T
        counted = (self.track.elapsed_s >= (self.convergence_s or 0.0)) & (not self.moving)
        found: dict[str, dict[str, float] | None] = {"horizontal": None, "vertical": None}
        if self.track.sigmas_m is None:
            return found
        errors = np.hypot(east, north), abs(up)
        for axis, error_m, sigma_m in zip(found, errors, self.track.sigmas_m.T, strict=True):
            rows = counted & np.isfinite(error_m) & (sigma_m > 0)
            if rows.any():
                claimed_m, true_m = (
                    np.sqrt(np.mean(each[rows] ** 2)) for each in (sigma_m, error_m)
                )
                found[axis] = {
                    "claimed_rms_m": round(float(claimed_m), 4),
                    "error_rms_m": round(float(true_m), 4),
                    "ratio": round(float(true_m / claimed_m), 2),
                    "within_2_sigma": float(np.mean(error_m[rows] <= 2 * sigma_m[rows])),
                }
        return found


def _shares(kinds: tuple[str, ...]) -> dict[str, float]:
    return {kind: n / len(kinds) for kind, n in Counter(kinds).most_common()}


def _verdict(limit: float, measured: float | None) -> dict[str, Any]:
    met = None if measured is None else measured <= limit
    return {"target": limit, "measured": measured, "met": met}


def _percentile(values: Floats) -> float | None:
    return None if np.isnan(values).all() else round(float(np.nanpercentile(values, 95)), 4)


def _mean(values: Floats) -> float | None:
    return None if np.isnan(values).all() else round(float(np.nanmean(values)), 4) + 0.0


def into_log_frame(
    point: tuple[float, float, float], track: Track, datum: Broadcast
) -> tuple[float, float, float]:
    """A known point of the other frame, national or global, in the frame of the log."""
    if datum.physical_heights:
        raise AssessmentError("errors are of ellipsoidal heights; choose a datum without a geoid")
    lat, lon, h = ([value] for value in point)
    found = (datum.apply if track.transformed else datum.inverse)(lat, lon, h)
    if not found.valid[0]:
        raise AssessmentError(f"the known point has no result in the datum: {found.reason(0)}")
    return float(found.lat_deg[0]), float(found.lon_deg[0]), float(found.h_m[0])


def from_datums_crs(
    point: tuple[float, float, float], track: Track, datum: Datum, epoch: float
) -> tuple[float, float, float]:
    """A known point as a register gives it, in the frame of the log.

    It is on the datum's map if that is where its numbers fit, and has the datum's kind of height.
    """
    chain, (lat, lon, height) = datum.chain, point
    if chain.map and not (abs(lat) <= 90 and abs(lon) <= 180):
        lat, lon = chain.map.backward(*point[:2])
    found = chain.inverse([lat], [lon], [height], epoch)
    if found.valid[0] and track.transformed:
        found = chain.apply(found.lat_deg, found.lon_deg, found.h_m, epoch)
    if not found.valid[0]:
        raise AssessmentError(f"the known point has no result in the datum: {found.reason(0)}")
    return float(found.lat_deg[0]), float(found.lon_deg[0]), float(found.ellipsoidal_h_m[0])


def assess(track: Track, *, truth: tuple[float, float, float] | None = None) -> Assessment:
    """Measure a log against `truth` (latitude, longitude and ellipsoidal height, in the log's
    frame), or against its own mean.
    """
    flat = np.isnan(track.h_m)
    mean_h = np.nan if flat.all() else float(np.nanmean(track.h_m))
    heights = np.where(flat, np.nan_to_num(mean_h), track.h_m)
    xyz = np.column_stack(GRS80.to_geocentric(track.lat_deg, track.lon_deg, heights))
    mean = np.nanmean(xyz, axis=0)
    if truth:
        _refuse_distant(truth, xyz, track.origin)
    lat, lon, h = truth or map(float, GRS80.to_geographic(*mean))
    offsets = xyz - np.array(GRS80.to_geocentric(lat, lon, h))
    enu = np.column_stack(east_north_up(lat, lon, *offsets.T))
    enu[flat, 2] = np.nan
    warnings = list(track.notes)
    solutions = {name.removesuffix(" converging") for name in track.solutions}
    if "rtk" in solutions and solutions & {"has", "ppp"} and not track.transformed:
        warnings.append("the log mixes RTK and PPP; a national base puts them in two frames")
    moving = bool(np.nanmedian(np.linalg.norm(xyz - mean, axis=1)) > _MOVING_M)
    if moving:
        warnings.append("the receiver moved, so no errors can be measured from one point")
    elif truth and np.hypot(*np.nanmedian(enu[:, :2], axis=0)) > _OTHER_FRAME_M:
        warnings.append("the log lies well off the known point; are they in the same frame?")
    elapsed = track.elapsed_s
    interval_s = float(np.median(np.diff(elapsed))) if len(elapsed) > 1 else 1.0
    expected = max(round(elapsed[-1] / interval_s) + 1, len(elapsed))
    return Assessment(
        track=track,
        reference=(lat, lon, np.nan if flat.all() and not truth else h),
        known_point=truth is not None,
        enu_m=enu,
        moving=moving,
        convergence_s=None if moving else _convergence_s(elapsed, enu, interval_s),
        availability=sum(kind != NO_FIX for kind in track.fix_types) / expected,
        warnings=tuple(warnings),
    )


def _refuse_distant(truth: tuple[float, float, float], xyz: Floats, name: str) -> None:
    def distance_m(*point: float) -> float:
        return float(np.nanmin(np.linalg.norm(xyz - np.array(GRS80.to_geocentric(*point)), axis=1)))

    lat, lon, h = truth
    if not (distance := distance_m(lat, lon, h)) <= _FAR_M:
        problem = f"the known point is {distance / 1000:.0f} km from {name}"
        if distance_m(lon, lat, h) <= _FAR_M:
            problem += "; latitude and longitude look swapped"
        raise AssessmentError(problem)


def _within_targets(enu_m: Floats) -> NDArray[np.bool_]:
    east, north, up = enu_m.T
    within: NDArray[np.bool_] = (np.hypot(east, north) <= HORIZONTAL_M) & ~(abs(up) > VERTICAL_M)
    return within


def _convergence_s(elapsed_s: Floats, enu_m: Floats, interval_s: float) -> float | None:
    within = _within_targets(enu_m)
    edges = np.flatnonzero(np.diff(within, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2):
        # Epochs are counted, so that a gap in the log does not pass for time within the targets.
        if (end - start) * interval_s >= (_HOLD_TO_END_S if end == len(within) else _HOLD_S):
            return float(elapsed_s[start])
    return None
