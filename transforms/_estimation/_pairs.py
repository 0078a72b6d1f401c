"""Stations that two files have in common."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from transforms._errors import TransformError
from transforms._estimation._residuals import residuals_at
from transforms._geodesy._arrays import Floats
from transforms._geodesy._ellipsoid import GRS80
from transforms.files import printable
from transforms.tables import Stations

# The largest shifts between any two datums in use are about 2 km.
_MAX_SHIFT_M = 10_000.0
_MAX_LISTED = 30
# Frames that are geocentric lie within metres of each other, and the geoid within 110 m.
_MAX_ACROSS_M, _MAX_GEOID_M = 10.0, 120.0


@dataclass(frozen=True, eq=False)
class Pairs:
    """Stations known in both frames, in the order of the source file."""

    names: tuple[str, ...]
    source_frame: str | None
    source_xyz_m: Floats
    target_xyz_m: Floats
    covariance_m2: Floats | None
    """Of the difference between the two, if either file gives standard deviations."""
    only_in_source: tuple[str, ...]
    only_in_target: tuple[str, ...]
    warnings: tuple[str, ...]


def pair_stations(source: Stations, target: Stations, *, exclude: Collection[str] = ()) -> Pairs:
    """Match by name, whatever the case, leaving out the stations named in `exclude`."""
    for name in exclude:
        if source.row(name) is None and target.row(name) is None:
            raise TransformError(f"there is no station {printable(name)} to exclude")
    excluded = {source.row(name) for name in exclude}
    matches = [(row, target.row(name)) for row, name in enumerate(source.names)]
    rows = [(ours, theirs) for ours, theirs in matches if theirs is not None]
    rows = [pair for pair in rows if pair[0] not in excluded]
    if not rows:
        raise TransformError(
            f"{source.origin} ({listing(source.names, 3)}) and {target.origin} "
            f"({listing(target.names, 3)}) have no station name in common"
        )
    sides = list(zip((source, target), np.array(rows).T, strict=True))
    covariances = [side.covariance_m2[at] for side, at in sides if side.covariance_m2 is not None]
    lonely = [_missing(source, target), _missing(target, source)]
    unmatched = [
        f"{side.origin}: no match in the other file for {listing(names)}"
        for side, names in zip((source, target), lonely, strict=True)
        if names
    ]
    pairs = Pairs(
        tuple(source.names[row] for row, _ in rows),
        source.frame,
        source.xyz_m[sides[0][1]],
        target.xyz_m[sides[1][1]],
        np.sum(covariances, axis=0) if covariances else None,
        lonely[0],
        lonely[1],
        (*source.notes, *target.notes, *unmatched),
    )
    _refuse_distant(pairs, f"{source.origin} and {target.origin}")
    return pairs


def height_warnings(pairs: Pairs) -> list[str]:
    """Seven parameters absorb a geoid so well that the fit itself would not show it."""
    source, target = pairs.source_xyz_m, pairs.target_xyz_m
    east, north, up = residuals_at(source, target - source).enu_mm.T / 1000
    across, rise = float(np.median(np.hypot(east, north))), float(np.median(up))
    if across > _MAX_ACROSS_M or not max(2.0, 3 * across) < abs(rise) < _MAX_GEOID_M:
        return []
    return [
        f"the heights differ by {abs(rise):.1f} m but the places by only {across:.1f} m: one file"
        " seems to have heights above sea level, and a fit needs ellipsoidal heights in both"
    ]


def _missing(ours: Stations, theirs: Stations) -> tuple[str, ...]:
    return tuple(name for name in ours.names if theirs.row(name) is None)


def listing(names: Iterable[str], limit: int = _MAX_LISTED) -> str:
    shown = [printable(name) for name in names]
    text = ", ".join(shown[:limit])
    if len(shown) > limit:
        text += f" and {len(shown) - limit} more"
    return text


def _refuse_distant(pairs: Pairs, files: str) -> None:
    distances = np.linalg.norm(pairs.target_xyz_m - pairs.source_xyz_m, axis=1)
    row = int((distances > _MAX_SHIFT_M).argmax())
    if distances[row] <= _MAX_SHIFT_M:
        return
    lat, lon, h = GRS80.to_geographic(*pairs.source_xyz_m[row])
    swapped = np.array(GRS80.to_geocentric(lon, lat, h)).ravel()
    cause = "they cannot be the same point"
    if np.linalg.norm(swapped - pairs.target_xyz_m[row]) < _MAX_SHIFT_M:
        cause = "latitude and longitude look swapped in one of them"
    name = printable(pairs.names[row])
    raise TransformError(f"{files} put {name} {distances[row] / 1000:.0f} km apart; {cause}")
