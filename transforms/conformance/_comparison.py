"""The error of a stream against a datum, and the wrong sign that would explain it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import product

import numpy as np

import rtcm
from transforms._apply._datum_shift import ParameterMessage
from transforms._apply._patches import ResidualMessage
from transforms._apply._systems import Systems
from transforms._broadcast._datum import Datum
from transforms._errors import NoResult
from transforms._geodesy._accuracy import errors_mm
from transforms._geodesy._arrays import Floats, Triple
from transforms._geodesy._epochs import day_of, day_of_mjd, decimal_year
from transforms._geodesy._types import ProjectionMessage
from transforms.conformance._findings import Findings
from transforms.conformance._system_rules import source_points

_AREA_POINTS = 21
_HEIGHT_M = 50.0
# A sign is blamed if turning it leaves under a third of an error that is more than rounding.
_EXPLAINED = 1 / 3
_ROUNDING_MM = 1.0


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The worst errors, over the points where both the stream and the datum have a result."""

    epoch: float
    points: int
    horizontal_mm: float
    vertical_mm: float


def compare(
    systems: Systems, datum: Datum, epoch: float | None, tolerance_mm: float, findings: Findings
) -> Comparison | None:
    epoch = decimal_year(datetime.now(UTC)) if epoch is None else epoch
    try:
        system_id = systems.transformation().system_id
        held = [m for m in systems.messages() if getattr(m, "system_id", None) == system_id]
        points = _points(held, datum, epoch)
        true = datum.exact_geographic(*points, epoch)
        errors = _errors_mm(held, points, true, epoch)
    except NoResult as reason:
        findings.error("datum", f"cannot be compared with {datum.name}: {reason}")
        return None
    horizontal, vertical = errors.max(axis=1).tolist()
    if max(horizontal, vertical) > tolerance_mm:
        text = f"the error against {datum.name} is over the tolerance of {tolerance_mm:g} mm"
        findings.error("datum", text + _other_day(held, epoch))
    for kind, text in _flipped(held, lambda messages: _errors_mm(messages, points, true, epoch)):
        findings.error(kind, text)
    return Comparison(
        epoch=epoch, points=errors.shape[1], horizontal_mm=horizontal, vertical_mm=vertical
    )


def _points(messages: Sequence[rtcm.Message], datum: Datum, epoch: float) -> Triple:
    """A grid over the datum's area, and points in each patch and area, which may be small."""
    parameters = [message for message in messages if isinstance(message, ParameterMessage)]
    projection = next((m for m in messages if isinstance(m, ProjectionMessage)), None)
    parts = [datum.area.sample(_AREA_POINTS)]
    for message in messages:
        if isinstance(message, ResidualMessage):
            with suppress(NoResult):
                fractions = (0.1, 0.3, 0.5, 0.7, 0.9)
                parts.append(source_points(message, parameters[-1], projection, fractions, epoch))
        elif isinstance(message, rtcm.Message1021 | rtcm.Message1022):
            centre = np.array([[message.area_lat_deg], [message.area_lon_deg]], dtype=float)
            parts.append((centre[0], centre[1]))
    lat, lon = (np.concatenate(axis) for axis in zip(*parts, strict=True))
    inside = datum.area.contains(lat, lon)
    return lat[inside], lon[inside], np.full(inside.sum(), _HEIGHT_M)


def _errors_mm(
    messages: Sequence[rtcm.Message], points: Triple, true: Triple, epoch: float
) -> Floats:
    """Horizontal and vertical errors as two rows."""
    systems = Systems()
    for message in messages:
        systems.add(message)
    east, north, up = errors_mm(systems.transformation().apply(*points, epoch=epoch), true)
    errors = np.array([np.hypot(east, north), abs(up)])
    known: Floats = errors[:, np.isfinite(errors).all(axis=0)]
    if not known.size:
        raise NoResult("the stream gives no result anywhere in the datum's area")
    return known


def _other_day(messages: Sequence[rtcm.Message], epoch: float) -> str:
    days = [day_of_mjd(m.mjd) for m in messages if hasattr(m, "mjd")]
    if not days or days[-1] == day_of(epoch):
        return ""
    return f"; its patches are dated {days[-1]} and the epoch is {day_of(epoch)}"


def _flipped(
    messages: Sequence[rtcm.Message], errors_of: Callable[[Sequence[rtcm.Message]], Floats]
) -> list[tuple[str, str]]:
    """The signs whose turning explains the error. Several may be wrong at once."""
    rms = {}
    for signs in product((1, -1), repeat=3):
        with suppress(NoResult, rtcm.RtcmError):
            errors = errors_of([_turned(message, *signs) for message in messages])
            rms[signs] = np.sqrt((errors**2).mean(axis=1))
    best = min(rms, key=lambda signs: rms[signs].sum(), default=(1, 1, 1))
    found = []
    for index, (kind, what, axis) in enumerate(_SIGNS):
        unturned = (*best[:index], 1, *best[index + 1 :])
        if best[index] < 0 and unturned in rms:
            before, after = rms[unturned][axis], rms[best][axis]
            if before > _ROUNDING_MM and after < _EXPLAINED * before:
                found.append((kind, f"{what}: RMS {before:.1f} mm, and {after:.1f} mm if negated"))
    return found


_SIGNS = (
    ("flipped-rotation", "the rotations have the position-vector sign, not coordinate-frame", 0),
    ("flipped-residual", "the horizontal residuals have the wrong sign (receivers add them)", 0),
    ("flipped-residual", "the height residuals have the wrong sign (receivers subtract them)", 1),
)


def _turned(message: rtcm.Message, rotation: int, horizontal: int, vertical: int) -> rtcm.Message:
    def times(sign: int, value: float | None) -> float | None:
        return sign * value if value else value

    changes: dict[str, object] = {}
    for name, value in vars(message).items():
        if name.startswith(("rx_", "ry_", "rz_")):
            changes[name] = times(rotation, value)
        elif name.startswith("mean_"):
            changes[name] = times(vertical if name == "mean_h_m" else horizontal, value)
        elif name == "nodes":
            signs = horizontal, horizontal, vertical
            changes[name] = [tuple(map(times, signs, node)) for node in value]
    return replace(message, **changes)  # type: ignore[arg-type]
