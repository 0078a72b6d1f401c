"""Seven parameters from stations, with what it takes to judge them."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from transforms._errors import TransformError
from transforms._estimation._pairs import Pairs, height_warnings, listing, pair_stations
from transforms._estimation._residuals import Residuals, components, residuals_at, summary
from transforms._geodesy._arrays import Floats
from transforms._geodesy._helmert import PARAMETERS, Helmert
from transforms._geodesy._helmert_fit import Fit, weight_matrices
from transforms.tables import Stations

_FORMAT_VERSION = 1
_FALSE_ALARM = 0.01
_MAX_OUTLIERS = 20
# Below this a station differs from the rest by the rounding of its coordinates.
_MIN_OUTLIER_M = 0.001


@dataclass(frozen=True, eq=False)
class Estimate:
    helmert: Helmert
    sigmas: dict[str, float]
    """The standard deviation of each parameter, under its name in `helmert`."""
    variance_factor: float | None
    """About 1 if the files' standard deviations are right; None if they give none."""
    pairs: Pairs
    residuals: Residuals
    leave_one_out: Residuals | None
    """Each station's error under a fit to the others. It takes four stations."""
    outliers: tuple[str, ...]
    """Flagged only: they are still in the fit."""
    warnings: tuple[str, ...]

    def document(self) -> dict[str, Any]:
        """Everything above, for JSON."""
        left = self.leave_one_out
        stations = [
            {
                "name": name,
                "residual_mm": components(self.residuals, row),
                "leave_one_out_mm": components(left, row) if left else None,
                "outlier": name in self.outliers,
            }
            for row, name in enumerate(self.pairs.names)
        ]
        return {
            "format_version": _FORMAT_VERSION,
            "convention": self.helmert.convention.value,
            "parameters": {name: getattr(self.helmert, name) for name in PARAMETERS},
            "standard_deviations": self.sigmas,
            "variance_factor": self.variance_factor,
            **summary(self.residuals),
            "leave_one_out": summary(left) if left else None,
            "stations": stations,
            "outliers": list(self.outliers),
            "only_in_source": list(self.pairs.only_in_source),
            "only_in_target": list(self.pairs.only_in_target),
        }


def estimate(source: Stations, target: Stations, *, exclude: Collection[str] = ()) -> Estimate:
    """Fit the stations that both have, weighted by their standard deviations if there are any."""
    pairs = pair_stations(source, target, exclude=exclude)
    start, end, covariance = pairs.source_xyz_m, pairs.target_xyz_m, pairs.covariance_m2
    weights = weight_matrices(None if covariance is None else np.linalg.inv(covariance), len(start))
    try:
        fit = Fit(start, end, weights)
    except TransformError as error:
        common = f"{source.origin} and {target.origin} have {listing(pairs.names, 5)} in common"
        raise TransformError(f"{common}: {error}") from None
    helmert, (left, _) = fit.helmert(), fit.leave_one_out()
    outliers = tuple(pairs.names[row] for row in _outliers(start, end, weights))
    warnings = list(pairs.warnings)
    warnings += height_warnings(pairs)
    if len(start) < 5:
        warnings.append(f"with only {len(start)} stations a faulty one may pass unnoticed")
    if outliers:
        warnings.append(f"outliers, still in the fit: {listing(outliers)}")
    return Estimate(
        helmert=helmert,
        sigmas=fit.sigmas(),
        variance_factor=None if covariance is None else fit.squares / fit.freedom,
        pairs=pairs,
        residuals=residuals_at(end, np.column_stack(helmert.apply(*start.T)) - end),
        leave_one_out=None if np.isnan(left).all() else residuals_at(end, left),
        outliers=outliers,
        warnings=tuple(warnings),
    )


def _outliers(source: Floats, target: Floats, weights: Floats) -> list[int]:
    """Take out the worst station again and again, and flag all up to the last significant one.

    Stopping at the first that passes would let two outliers hide each other.
    """
    kept, removed, flagged = list(range(len(source))), [], 0
    for _ in range(min(len(source) // 4, _MAX_OUTLIERS)):
        try:
            fit = Fit(source[kept], target[kept], weights[kept])
        except TransformError:
            break
        errors, falls = fit.leave_one_out()
        worst = int(np.nan_to_num(falls).argmax())
        if not np.linalg.norm(errors[worst]) > _MIN_OUTLIER_M:
            break
        chance = _chance(1 - falls[worst] / fit.squares, fit.freedom - 3) * len(kept)
        removed.append(kept.pop(worst))
        flagged = len(removed) if chance < _FALSE_ALARM else flagged
    return sorted(removed[:flagged])


def _chance(share: float, freedom: int) -> float:
    """How likely it is that no more than this share of the squares remains without one station.

    This is the F test with 3 and `freedom` degrees, as the integral of a beta density.
    """
    a, share = freedom / 2, max(share, 0.0)
    steps = (np.arange(500) + 0.5) / 500
    beta = math.exp(math.lgamma(a) + math.lgamma(1.5) - math.lgamma(a + 1.5))
    return float(share**a * np.sqrt(1 - share * steps ** (1 / a)).mean() / (a * beta))
