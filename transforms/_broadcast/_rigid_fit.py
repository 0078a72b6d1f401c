"""A datum as a rigid motion, which can be baked into orbit corrections.

A rigid motion changes no range, so a rover whose satellites are all moved by it is moved by
exactly the same. A scale would not carry over like that, and is left to the translation.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

import rtcm
from transforms._broadcast._datum import Datum, errors_name_datum
from transforms._broadcast._definition import TERRAIN_M, Definition
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._arrays import Floats, triple
from transforms._geodesy._ellipsoid import GRS80, east_north_up
from transforms._geodesy._epochs import day_of, noon_of
from transforms._geodesy._helmert import RAD_PER_ARCSEC, Convention, Helmert

_FIT_POINTS, _TRIAL_POINTS = 25, 49
_GALILEO_RADIUS_M = 29_600e3
# RTKLIB silently drops a satellite whose orbit correction, HAS's own 2 m included, is over 10 m.
_REFUSED_M, _WARNED_M = 10, 7
# A twentieth of what HAS aims at: for a datum that states no accuracy, and for the Danish one,
# whose formula is exact by definition.
_DEFAULT_LIMIT = Accuracy(10, 20)
_DANISH_FRAME = "ETRS89-DK"
_USE_MESSAGES = "serve it unbaked, and apply it with datumcast rover"


@dataclass(frozen=True, kw_only=True)
class RigidFit:
    """Get one from `fit_rigid`."""

    name: str
    """The frame in which rovers end up."""
    day: date
    epoch: float
    helmert: Helmert
    """Three translations and three position-vector rotations."""
    error: Accuracy
    """The worst difference from the datum's own transformation, over its area."""
    satellite_shift_m: float
    """The furthest that it moves a satellite."""
    frames: tuple[bytes, ...]
    """The 1300 and the 1302 that name the frame."""
    warnings: tuple[str, ...]


def fit_rigid(datum: Datum, epoch: float | date) -> RigidFit:
    """The fit for the UTC day that holds `epoch`. Raises TransformError if it cannot be baked."""
    definition, day = datum._definition, day_of(epoch)
    noon = noon_of(day)
    with errors_name_datum(datum.name):
        _require_frame_alone(definition)
        helmert = _least_squares(*_pairs(definition, _FIT_POINTS, noon))
        source, target = _pairs(definition, _TRIAL_POINTS, noon)
        error = _worst(source, np.array(helmert.apply(*source)) - target)
        shift_m = _satellite_shift_m(helmert)
        _require_within_limits(definition, noon, shift_m, error)
        notes = definition.warnings(noon, _own_error(definition, source, target, noon))
        if shift_m >= _WARNED_M:
            notes.append(
                f"baking it moves satellites by up to {shift_m:.1f} m, and RTKLIB drops one "
                f"whose whole correction is over {_REFUSED_M} m"
            )
        return RigidFit(
            name=definition.target_frame,
            day=day,
            epoch=noon,
            helmert=helmert,
            error=error,
            satellite_shift_m=shift_m,
            frames=_announcement(definition),
            warnings=tuple(f"datum {datum.name}: {note}" for note in notes),
        )


def _refusal(reason: str, advice: str = _USE_MESSAGES) -> TransformError:
    return TransformError(f"cannot be baked: {reason}; {advice}")


def _require_frame_alone(definition: Definition) -> None:
    if definition.geoid:
        raise _refusal("orbits cannot carry its geoid")
    if definition.map or definition.projection:
        raise _refusal("orbits cannot carry its map projection")
    axes_m = definition.ellipsoid.a_m, definition.ellipsoid.b_m
    # WGS 84 is within 0.1 mm of GRS80.
    if definition.classical or math.dist(axes_m, (GRS80.a_m, GRS80.b_m)) > 0.001:
        raise _refusal("orbits cannot carry its ellipsoid, and clients would keep their own")


def _require_within_limits(
    definition: Definition, epoch: float, shift_m: float, error: Accuracy
) -> None:
    if shift_m >= _REFUSED_M:
        raise _refusal(
            f"it moves satellites by up to {shift_m:.1f} m, "
            f"and RTKLIB drops those moved by {_REFUSED_M} m or more"
        )
    stated = definition.ground_error(epoch)
    if stated is None or not any(stated) or definition.target_frame == _DANISH_FRAME:
        limit, whose = _DEFAULT_LIMIT, "the limit of"
    else:
        limit, whose = stated, "its stated accuracy of"
    if error.horizontal_mm > limit.horizontal_mm or error.vertical_mm > limit.vertical_mm:
        raise _refusal(
            f"the best rigid motion misses it by {error}, beyond {whose} "
            f"{limit.horizontal_mm:g} and {limit.vertical_mm:g} mm",
            f"{_USE_MESSAGES}; a smaller area may bake, where the land rises evenly",
        )


def _pairs(definition: Definition, count: int, epoch: float) -> tuple[Floats, Floats]:
    """X, Y and Z of a grid over the area, before and after the datum, where it has a value."""
    lat, lon = definition.area.sample(count)
    served = definition.covers(lat, lon) if definition.covers else np.full(lat.shape, True)
    source = np.array(GRS80.to_geocentric(lat[served], lon[served], TERRAIN_M))
    target = np.array(definition.geocentric(triple(*source), epoch))
    valued = np.isfinite(target).all(axis=0)
    if valued.sum() < 3:
        raise TransformError("has no value in its area; do its grids cover the area?")
    return source[:, valued], target[:, valued]


def _least_squares(source: Floats, target: Floats) -> Helmert:
    """About the centroid, where the translation and the rotation are independent."""
    centre, shifts = source.mean(axis=1), (target - source).T
    arms, mean_shift = source.T - centre, shifts.mean(axis=0)
    design = np.stack([np.cross(axis, arms).ravel() for axis in np.eye(3)], axis=1)
    rotation = np.linalg.lstsq(design, (shifts - mean_shift).ravel(), rcond=None)[0]
    dx, dy, dz = (mean_shift - np.cross(rotation, centre)).tolist()
    rx, ry, rz = (rotation / RAD_PER_ARCSEC).tolist()
    return Helmert(
        convention=Convention.POSITION_VECTOR,
        dx_m=dx,
        dy_m=dy,
        dz_m=dz,
        rx_arcsec=rx,
        ry_arcsec=ry,
        rz_arcsec=rz,
    )


def _worst(places: Floats, errors_m: Floats) -> Accuracy:
    east, north, up = east_north_up(*GRS80.to_geographic(*places)[:2], *errors_m * 1000)
    return Accuracy(float(np.nanmax(np.hypot(east, north))), float(np.nanmax(abs(up))))


def _own_error(
    definition: Definition, source: Floats, target: Floats, epoch: float
) -> Accuracy | None:
    """How far the datum itself is from its published formula, whether it is baked or not."""
    if definition.reference is None:
        return definition.approximation(epoch)
    published = np.array(definition.reference(*triple(*source), epoch))
    return _worst(source, target - published).plus(definition.approximation(epoch))


def _satellite_shift_m(helmert: Helmert) -> float:
    """The largest |T + R x p| on Galileo's sphere. The rotation adds nothing along its axis."""
    translation = np.array([helmert.dx_m, helmert.dy_m, helmert.dz_m])
    rotation = np.array([helmert.rx_arcsec, helmert.ry_arcsec, helmert.rz_arcsec]) * RAD_PER_ARCSEC
    angle = float(np.linalg.norm(rotation))
    axis = rotation / angle if angle else rotation
    along = float(translation @ axis)
    across = float(np.linalg.norm(translation - along * axis))
    return math.hypot(along, across + angle * _GALILEO_RADIUS_M)


def _announcement(definition: Definition) -> tuple[bytes, ...]:
    name, link = definition.target_frame, definition.geographic_crs
    messages = (
        rtcm.Message1300(name=name),
        rtcm.Message1302(
            name=name,
            anchor=rtcm.Anchor.PLATE_FIXED,
            plate=definition.plate,
            links=(link,) if link else (),
        ),
    )
    return tuple(map(rtcm.encode, messages))
