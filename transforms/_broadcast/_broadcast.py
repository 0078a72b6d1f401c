"""One datum on one day."""

import math
from copy import deepcopy
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import rtcm
from transforms._apply._projection import AXES
from transforms._apply._transformation import NO_RESIDUALS_IN_PROJ, Transformation
from transforms._broadcast._definition import TERRAIN_M, Definition
from transforms._broadcast._layout import Places, YearLayout, year_layout
from transforms._broadcast._measuring import error_alone, error_with_patches
from transforms._broadcast._parameters_document import write_document
from transforms._broadcast._planning import MessagePlan
from transforms._broadcast._reception import Reception, received
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy, errors_mm
from transforms._geodesy._arrays import triple
from transforms._geodesy._ellipsoid import Ellipsoid
from transforms._geodesy._epochs import epoch_of_mjd, mjd_of
from transforms._geodesy._helmert import PARAMETERS, RATES, Convention

_MAP_POINTS = 11
_NOTABLE_SHARE = 0.005
_NOTABLE_EXCESS = 1.25


class _Residual(NamedTuple):
    lat_deg: float
    lon_deg: float
    east_mm: float
    north_mm: float
    up_mm: float


class Broadcast(Reception):
    """Get one from `Datum.broadcast`. The same datum and day always give the same bytes.

    A patch is made when `cell` or `frames` first needs it, which takes about a millisecond.
    It can be pickled, for a process that has the same grid files.
    """

    def __init__(
        self,
        definition: Definition,
        day: date,
        coarsest_arcsec: float = math.inf,
        *,
        year: YearLayout | None = None,
    ) -> None:
        layout, places = year or year_layout(definition, day.year, coarsest_arcsec)
        plan = MessagePlan(definition, day, layout)
        super().__init__(plan)
        self.day = day
        self.epoch = plan.epoch
        """The decimal year for which the messages are computed: noon of `day`."""
        self.spacing_arcsec = layout.spacings_arcsec[0] if definition.patches else None
        """The widest. Where that would not do, patches made on demand have closer nodes."""
        self.message_types = (1021, *sorted(plan.parameters.companions.types))
        self.system_id = definition.system_id
        self.source_name, self.target_name = definition.source_frame, definition.target_name
        self.map = definition.map
        self.projected = definition.projection is not None or definition.map is not None
        self.axes = definition.map.axes if definition.map else AXES
        self.physical_heights = definition.geoid is not None
        self._name, self._helmert = definition.name, plan.helmert

        alone = error = error_alone(definition, self.without_residuals(), self.epoch)
        notes = []
        if places:
            error = error_with_patches(plan, places)
            notes = _shortcomings(definition, places, error)
        plan.rate(alone, error)
        approximation = definition.approximation(self.epoch)
        self.message_error = Accuracy(*np.add(error, approximation).tolist())
        """The worst error found between the decoded frames and the published formula."""
        self.ground_error = definition.ground_error(self.epoch)
        """That of the formula against the national coordinates; None if nobody has stated it."""
        self.accuracy = self.message_error.plus(self.ground_error)
        """The sum of the two, which the quality codes hold; None if it is unknown."""
        notes = [*definition.warnings(self.epoch, self.message_error), *notes]
        self.warnings = tuple(f"datum {definition.name}: {note}" for note in notes)

    @property
    def source_ellipsoid(self) -> Ellipsoid:
        return self._plan.datum_shift.ellipsoids[0]

    @property
    def target_ellipsoid(self) -> Ellipsoid:
        return self._plan.datum_shift.ellipsoids[1]

    def to_proj(self, *, epoch: float | None = None, without_residuals: bool = False) -> str:
        """As `Transformation.to_proj`."""
        plan = self._plan
        if plan.definition.patches and not without_residuals:
            raise TransformError(NO_RESIDUALS_IN_PROJ)
        companions = plan.parameters.companions & ~rtcm.Companions.MESSAGE_1023
        frames = plan.alone(replace(plan.parameters, companions=companions))
        return received([*frames, *self._tail]).to_proj()

    def without_residuals(self) -> Transformation:
        """The whole area's 1021 alone: no patches, geoid or projection."""
        return received(self._plan.alone(self._plan.bare))

    def parameters(self) -> dict[str, Any]:
        """The day's parameters as a JSON document, which `datum_from_parameters` reads."""
        return deepcopy(self._document)

    def residuals(self) -> list[_Residual]:
        """`(lat_deg, lon_deg, east_mm, north_mm, up_mm)` on a coarse grid over the area.

        They are what must be added to the result of the 1021 alone, the geoid apart.
        """
        return list(self._residuals)

    def time_dependent_frame(self) -> bytes:
        """The parameters and their rates as a 1301, with the unverified coordinate-frame sign.

        No patch is made for it, so it has a system id of its own.
        """
        mjd = mjd_of(self.day)
        helmert = self._helmert.at(epoch_of_mjd(mjd)).in_convention(Convention.COORDINATE_FRAME)
        if not helmert.has_rates:
            raise TransformError(f"datum {self._name}: has no rates to send in a 1301")
        if (
            self.physical_heights
            or self.projected
            or self.source_ellipsoid != self.target_ellipsoid
        ):
            raise TransformError(
                f"datum {self._name}: a 1301 cannot carry its ellipsoid, geoid or projection"
            )
        message = rtcm.Message1301(
            source_name=self.source_name,
            target_name=self.target_name,
            system_id=(self.system_id + 128) % 256,
            reference_mjd=mjd,
            **{name: getattr(helmert, name) for name in (*PARAMETERS, *RATES)},
        )
        return rtcm.encode(message)

    @cached_property
    def _document(self) -> dict[str, Any]:
        definition, epoch = self._plan.definition, self.epoch
        alone = error_alone(definition, self.without_residuals(), epoch, ellipsoidal=True)
        accuracy = alone.plus(definition.approximation(epoch).plus(self.ground_error))
        return write_document(definition, self.day, accuracy)

    @cached_property
    def _residuals(self) -> list[_Residual]:
        definition = self._plan.definition
        points = triple(*definition.area.sample(_MAP_POINTS), TERRAIN_M)
        true = definition.geographic(points, self.epoch, by_reference=True, ellipsoidal=True)
        errors = np.array(errors_mm(self.without_residuals().apply(*points), true))
        rows = np.column_stack([*points[:2], *-errors])
        return [_Residual(*row) for row in rows[np.isfinite(rows).all(axis=1)].tolist()]


def _shortcomings(definition: Definition, places: Places, error: Accuracy) -> list[str]:
    notes = []
    # A country's area has sea in it, where its grids are not expected to reach.
    if definition.covers is None and places.share_without_value > _NOTABLE_SHARE:
        share = places.share_without_value
        notes.append(f"its grids leave {share:.0%} of the area without a result")
    if not definition.spacing_arcsec and max(error) > _NOTABLE_EXCESS * definition.tolerance_mm:
        notes.append(f"its grids are too rough for patches, which left {error} in trials")
    return notes
