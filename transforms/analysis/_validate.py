"""Measuring methods against known stations, or against a reference over an area."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from transforms._errors import TransformError
from transforms._estimation._pairs import Pairs, height_warnings, listing
from transforms._estimation._residuals import Residuals, components, residuals_at, summary
from transforms._geodesy._accuracy import errors_mm
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats, Triple
from transforms._geodesy._helmert_fit import fit_helmert
from transforms._geodesy._positions import Positions
from transforms.analysis._methods import Method

_FORMAT_VERSION = 1
_SAMPLES_A_SIDE = 97
_HEIGHT_M = 50.0
_NO_GEOID = "the known heights are ellipsoidal, so heights are compared before the residuals"


class _Row(NamedTuple):
    method: str
    epoch: float
    residuals: Residuals


@dataclass(frozen=True)
class Validation:
    reference: str
    names: tuple[str, ...]
    """The stations; empty for an area."""
    rows: tuple[_Row, ...]
    """`(method, epoch, residuals)`. The last is the one under test; the others put it in scale."""
    warnings: tuple[str, ...]

    def document(self) -> dict[str, Any]:
        """For JSON. The top level repeats the figures of the last row."""
        last = self.rows[-1]
        methods = [{"method": m, "epoch": e, **summary(errors)} for m, e, errors in self.rows]
        stations = [
            {"name": name, "residual_mm": components(last.residuals, row)}
            for row, name in enumerate(self.names)
        ]
        return {
            "format_version": _FORMAT_VERSION,
            "reference": self.reference,
            **methods[-1],
            "methods": methods,
            "stations": stations,
        }


def validate_stations(
    methods: Sequence[Method], pairs: Pairs, epoch: float, *, physical_heights: bool = False
) -> Validation:
    """Transform the source stations, whose coordinates are of `epoch`, and compare.

    With `physical_heights`, the target's heights are above sea level.
    """
    source, target = pairs.source_xyz_m, pairs.target_xyz_m
    rows, warnings = [], list(pairs.warnings)
    if not physical_heights:
        warnings += height_warnings(pairs)
        rows += [_Row(label, epoch, errors) for label, errors in _fitted(source, target, "these")]
    for label, at in methods:
        operation = at(epoch).from_stated_frame(pairs.source_frame)
        if physical_heights and not operation.physical_output:
            continue
        found = operation.apply(*operation.source_ellipsoid.to_geographic(*source.T))
        known = operation.target_ellipsoid.to_geographic(*target.T)
        rows.append(_Row(label, epoch, _compare(label, found, known, physical_heights)))
        if found.physical and not physical_heights:
            warnings.append(_NO_GEOID)
        if lacking := np.flatnonzero(~found.valid).tolist():
            names = listing(pairs.names[row] for row in lacking)
            warnings.append(f"{label}: no result for {names}: {found.reason(lacking[0])}")
    if not rows:
        raise TransformError("the transformation gives no heights above sea level to compare")
    return Validation(f"{len(source)} stations", pairs.names, tuple(rows), tuple(warnings))


def validate_area(
    methods: Sequence[Method], reference: Method, area: Area, epochs: Sequence[float]
) -> Validation:
    """Compare on a grid of points. At a single epoch, the best seven parameters are shown too."""
    lat, lon = area.sample(_SAMPLES_A_SIDE)
    points = lat, lon, np.full(lat.shape, _HEIGHT_M)
    rows, warnings = [], []
    for epoch in epochs:
        exact = reference.at(epoch)
        true = exact.apply(*points)
        if not true.valid.any():
            raise TransformError(f"{reference.label} has no value in this area")
        if len(epochs) == 1:
            source = np.column_stack(exact.source_ellipsoid.to_geocentric(*points))
            target = np.column_stack(exact.target_ellipsoid.to_geocentric(*_known(true, False)))
            fits = _fitted(source[true.valid], target[true.valid], "the area")
            rows += [_Row(label, epoch, errors) for label, errors in fits]
        for label, at in methods:
            found = at(epoch).apply(*points)
            physical = found.physical and true.physical
            rows.append(
                _Row(label, epoch, _compare(label, found, _known(true, physical), physical))
            )
            if found.physical and not physical:
                warnings.append(_NO_GEOID)
            if share := np.mean(~(found.valid & true.valid)):
                warnings.append(f"{label}: {share:.1%} of the area has no result to compare")
    return Validation(reference.label, (), tuple(rows), tuple(dict.fromkeys(warnings)))


def _known(true: Positions, physical: bool) -> Triple:
    return true.lat_deg, true.lon_deg, true.h_m if physical else true.ellipsoidal_h_m


def _compare(label: str, found: Positions, known: Triple, physical: bool) -> Residuals:
    heights = found.h_m if physical else found.ellipsoidal_h_m
    errors = np.column_stack(errors_mm(replace(found, h_m=heights), known))
    if np.isnan(errors).any(axis=1).all():
        cause = found.reason(0) or "it does not overlap the reference"
        raise TransformError(f"{label}: no result anywhere: {cause}")
    return Residuals(known[0], known[1], errors)


def _fitted(source: Floats, target: Floats, what: str) -> list[tuple[str, Residuals]]:
    """The two ends of the scale: doing nothing, and the best that seven parameters can do."""
    rows = [("none", residuals_at(target, source - target))]
    try:
        moved = np.column_stack(fit_helmert(source, target).apply(*source.T))
    except TransformError:  # Too few stations, or in a line.
        return rows
    return [*rows, (f"7 parameters fitted to {what}", residuals_at(target, moved - target))]
