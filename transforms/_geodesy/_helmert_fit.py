"""Least squares for the seven parameters."""

import numpy as np
from numpy.typing import ArrayLike

from transforms._errors import TransformError
from transforms._geodesy._arrays import Floats
from transforms._geodesy._helmert import PARAMETERS, RAD_PER_ARCSEC, Convention, Helmert

_MIN_EXTENT_M = 1.0
# Narrower than this, errors are magnified a hundredfold at one network's length from the line.
_MIN_WIDTH_PER_LENGTH = 0.01
_UNITS = np.array([1, 1, 1, *[1 / RAD_PER_ARCSEC] * 3, 1e6])


class Fit:
    """The solution about the centroid, in units of the network's size.

    There the seven unknowns are almost independent however small the area is, whereas about the
    Earth's centre translations and rotations are hard to tell apart. With rotation times scale
    as the unknown, the model is exactly linear.
    """

    def __init__(self, source: Floats, target: Floats, weights: Floats) -> None:
        self._centre = source.mean(axis=0) if len(source) else np.zeros(3)
        self._size = _checked_size(source - self._centre)
        whiten = np.linalg.cholesky(weights).transpose(0, 2, 1)
        design = whiten @ _design((source - self._centre) / self._size)
        observed = (whiten @ (target - source)[:, :, None]).ravel()
        q, r = np.linalg.qr(design.reshape(-1, 7))
        self._whiten, self._q, self._r = whiten, q.reshape(-1, 3, 7), r
        self._solution = np.linalg.solve(r, q.T @ observed)
        self._residuals = (q @ (q.T @ observed) - observed).reshape(-1, 3)
        self.freedom = 3 * len(source) - 7
        self.squares = float((self._residuals**2).sum())

    def _to_origin(self) -> Floats:
        """The matrix from the unknowns to parameters about the Earth's centre."""
        shift = np.eye(7) / self._size
        shift[:3] = _design(-self._centre[None] / self._size)[0]
        return np.asarray(_UNITS[:, None] * shift)

    def helmert(self) -> Helmert:
        values = self._to_origin() @ self._solution
        values[3:6] /= 1 + values[6] * 1e-6
        named = dict(zip(PARAMETERS, values.tolist(), strict=True))
        return Helmert(convention=Convention.POSITION_VECTOR, **named)

    def sigmas(self) -> dict[str, float]:
        """Standard deviations, scaled by the scatter of the residuals."""
        root = self._to_origin() @ np.linalg.inv(self._r)
        sigmas = np.sqrt((root**2).sum(axis=1) * self.squares / self.freedom)
        return dict(zip(PARAMETERS, sigmas.tolist(), strict=True))

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """For each station, its error under a fit to the others, and how far `squares` would fall.

        Both are NaN where the others do not determine a fit.
        """
        spare = np.eye(3) - self._q @ self._q.transpose(0, 2, 1)
        known = np.linalg.eigvalsh(spare)[:, 0] > 1e-9
        errors = np.full((len(spare), 3, 1), np.nan)
        errors[known] = np.linalg.solve(spare[known], self._residuals[known, :, None])
        fall = (errors[:, :, 0] * self._residuals).sum(axis=1)
        return (np.linalg.inv(self._whiten) @ errors)[:, :, 0], fall


def _design(points: Floats) -> Floats:
    """For each point, the 3 x 7 matrix of shift by translation, rotation and scale."""
    design = np.empty((len(points), 3, 7))
    design[:, :, :3] = np.eye(3)
    for axis, direction in enumerate(np.eye(3)):
        design[:, :, 3 + axis] = np.cross(direction, points)
    design[:, :, 6] = points
    return design


def _checked_size(offsets: Floats) -> float:
    if len(offsets) < 3:
        raise TransformError(f"seven parameters need at least 3 stations, not {len(offsets)}")
    length, width, _ = np.linalg.svd(offsets, compute_uv=False) / np.sqrt(len(offsets))
    if length < _MIN_EXTENT_M:
        raise TransformError("degenerate geometry: the stations are all at one place")
    if width < _MIN_WIDTH_PER_LENGTH * length:
        raise TransformError(
            "degenerate geometry: the stations lie on one line, which leaves the rotation "
            "about it open; add a station to the side"
        )
    return float(length)


def weight_matrices(weights: ArrayLike | None, count: int) -> Floats:
    given = np.ones(count) if weights is None else np.asarray(weights, float)
    if given.shape not in ((count,), (count, 3), (count, 3, 3)):
        raise TransformError("weights need one number, three, or a 3 x 3 matrix for each station")
    if given.ndim < 3:
        given = (given[:, None] if given.ndim == 1 else given)[:, :, None] * np.eye(3)
    if not np.isfinite(given).all() or (np.linalg.eigvalsh(given) <= 0).any():
        raise TransformError("weights must be positive")
    return given


def fit_helmert(
    source_xyz_m: ArrayLike, target_xyz_m: ArrayLike, *, weights: ArrayLike | None = None
) -> Helmert:
    """The position-vector parameters that best take rows of source X, Y, Z to the target's.

    `weights` are inverse variances: for each point one, three, or a 3 x 3 matrix.
    """
    source, target = np.asarray(source_xyz_m, float), np.asarray(target_xyz_m, float)
    if source.shape != target.shape or source.shape[1:] != (3,):
        raise TransformError("source and target need a row of X, Y and Z for each point")
    if not np.isfinite([source, target]).all():
        raise TransformError("a coordinate is not a finite number")
    return Fit(source, target, weight_matrices(weights, len(source))).helmert()
