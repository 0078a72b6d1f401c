"""From a datum and a day to the contents of its messages, with quality codes as measured."""

import math
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

import rtcm
from transforms._apply._assumptions import Assumptions
from transforms._apply._datum_shift import FIELDS_1021, datum_shift_of
from transforms._broadcast._definition import TERRAIN_M, Definition
from transforms._broadcast._lattice import NO_PATCH, Lattice
from transforms._broadcast._message_selector import MessagePlan, MessageSelector
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy, errors_mm, worst_error
from transforms._geodesy._arrays import Floats, Triple, triple
from transforms._geodesy._ellipsoid import GRS80
from transforms._geodesy._epochs import MJD_PERIOD, mjd_of, noon_of
from transforms._geodesy._helmert import Convention, values_at

# North-south node spacings to try, in arc seconds. Each divides a circle, also when stretched.
SPACINGS = (1800, 1200, 900, 600, 400, 300, 200, 150, 120, 90, 60, 40, 30, 20, 12, 8, 4, 2)
_STRETCHES = (1, 1.5, 2, 3, 4, 6)
# The trial points can miss the very worst place, so they must stay this far within the tolerance.
_SAFETY = 0.85
# A patch needs all its nodes, so wide ones lose a strip along the edge of a grid.
_LOST_SHARE = 0.02
_TRIAL_CELLS = 128
_CLOSE_CELLS = 32


def bare_plan(definition: Definition, day: date) -> MessagePlan:
    """The parameters alone, rounded as they travel, with ellipsoidal heights."""
    epoch = noon_of(day)
    helmert = definition.helmert_at(epoch).in_convention(Convention.COORDINATE_FRAME)
    parameters = rtcm.quantise(
        rtcm.Message1021(
            source_name=definition.source_frame,
            target_name=definition.target_frame,
            system_id=definition.system_id,
            plate=definition.plate,
            source_a_m=GRS80.a_m,
            source_b_m=GRS80.b_m,
            target_a_m=definition.ellipsoid.a_m,
            target_b_m=definition.ellipsoid.b_m,
            **dict(zip(FIELDS_1021, values_at(helmert, epoch), strict=True)),
        )
    )
    datum_shift = datum_shift_of(parameters, Assumptions())
    return MessagePlan(
        area=definition.area,
        parameters=parameters,
        datum_shift=datum_shift,
        mjd=mjd_of(day) % MJD_PERIOD,
    )


def full_plan(
    definition: Definition, day: date, coarsest: float
) -> tuple[MessagePlan, Accuracy | None]:
    """The plan that is sent, and the worst error of a rover that applies all of it."""
    epoch, plan = noon_of(day), bare_plan(definition, day)
    uncertainty = definition.uncertainty(epoch)
    error = area_error(definition, plan, epoch)
    changes: dict[str, Any] = _quality(rtcm.HelmertQuality, error.plus(uncertainty))
    if definition.patches:
        plan, error = patched_plan(definition, day, coarsest)
        plan = replace(plan, patch_quality=_quality(rtcm.GridQuality, error.plus(uncertainty)))
    companions = plan.parameters.companions
    if definition.projection:
        companions |= rtcm.Companions[f"MESSAGE_{definition.projection.type}"]
    if definition.geoid:
        changes["height_indicator"] = rtcm.HeightIndicator.PHYSICAL_FROM_TARGET
    changes |= {"target_name": definition.target_name, "companions": companions}
    parameters = replace(plan.parameters, **changes)
    plan = replace(plan, parameters=parameters, projection=definition.projection)
    return plan, error.plus(uncertainty)


def patched_plan(
    definition: Definition, day: date, coarsest: float
) -> tuple[MessagePlan, Accuracy]:
    """With the widest spacing, `coarsest` at most, that fits the fields, grids and tolerance."""
    epoch, plan = noon_of(day), bare_plan(definition, day)
    parameters = replace(plan.parameters, companions=rtcm.Companions.MESSAGE_1023)
    fixed, valued = definition.spacing_arcsec, _valued_points(definition, epoch)
    closest = ""
    for spacing in [fixed] if fixed else _spacings(definition, coarsest):
        lattice = Lattice(
            plan.area, spacing, plan.datum_shift, lambda at: definition.geographic(at, epoch)
        )
        lost = np.mean(lattice.centred[lattice.cell_of(np, *valued)] == NO_PATCH)
        if not lattice.fits or (lost > _LOST_SHARE and not fixed):
            continue
        plan = replace(plan, parameters=parameters, lattice=lattice)
        error = _patched_error(definition, MessageSelector(plan), lattice, epoch)
        if fixed or max(error) <= _SAFETY * definition.tolerance_mm:
            return plan, error
        closest = f"; the closest leaves {error}"
    if fixed:
        raise TransformError("its residuals vary more within a patch than 1023 can carry")
    raise TransformError(
        f"no node spacing meets tolerance_mm = {definition.tolerance_mm:g}{closest}"
    )


def area_error(
    definition: Definition, plan: MessagePlan, epoch: float, *, ellipsoidal: bool = False
) -> Accuracy:
    points = area_points(definition, 33)
    true = definition.geographic(points, epoch, by_reference=True, ellipsoidal=ellipsoidal)
    return worst_error(MessageSelector(plan).apply(*points), true)


def area_points(definition: Definition, count: int) -> Triple:
    return triple(*definition.area.sample(count), TERRAIN_M)


def _valued_points(definition: Definition, epoch: float) -> tuple[Floats, Floats]:
    """Places off the area's edge where the grids have values; longitudes count on past 180."""
    lat, lon, h = np.reshape(area_points(definition, 129), (3, 129, 129))[:, 1::2, 1::2]
    valued = np.isfinite(sum(definition.geographic((lat, lon, h), epoch)))
    if not valued.any():
        raise TransformError("has no value in its area; do its grids cover the area?")
    west = definition.area.west_deg
    return lat[valued], west + (lon[valued] - west) % 360


def _patched_error(
    definition: Definition, selector: MessageSelector, lattice: Lattice, epoch: float
) -> Accuracy:
    """Over many cells coarsely, and then closely in the worst, as a grid can bend within a cell."""
    cells = lattice.trial_cells(_TRIAL_CELLS)
    coarse = lattice.points_in(cells, 5)
    east, north, up = errors_mm(selector.apply(*coarse), definition.geographic(coarse, epoch))
    by_cell = np.nan_to_num([np.hypot(east, north), abs(up)]).max(axis=-1)
    worst = np.unique(np.argsort(-by_cell, kind="stable")[:, :_CLOSE_CELLS])
    close = np.reshape(lattice.points_in(cells[worst], 13), (3, -1))
    # An area smaller than a cell may hold none of those points.
    points = triple(*np.hstack([close, area_points(definition, 7)]))
    return worst_error(selector.apply(*points), definition.geographic(points, epoch))


def _spacings(definition: Definition, coarsest: float) -> list[tuple[float, float]]:
    """Wider in longitude where the meridians close in, so that cells stay about square."""
    cos = math.cos(math.radians(definition.area.centre_deg[0]))
    stretch = min(_STRETCHES, key=lambda factor: abs(math.log(factor * cos)))
    return [(step, min(step * stretch, SPACINGS[0])) for step in SPACINGS if step <= coarsest]


def _quality(codes: Any, error: Accuracy | None) -> dict[str, Any]:
    names = "horizontal_quality", "vertical_quality"
    return dict(zip(names, map(codes.for_error, error), strict=True)) if error else {}
