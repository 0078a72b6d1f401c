"""One datum on one day."""

from copy import deepcopy
from datetime import date
from typing import Any, NamedTuple

import numpy as np

import rtcm
from transforms._apply._systems import Systems
from transforms._apply._transformation import Transformation
from transforms._broadcast._definition import Definition
from transforms._broadcast._lattice import NO_PATCH
from transforms._broadcast._message_selector import MessageSelector
from transforms._broadcast._parameters_document import write_document
from transforms._broadcast._planning import area_error, area_points, bare_plan, full_plan
from transforms._errors import TransformError
from transforms._geodesy._accuracy import errors_mm
from transforms._geodesy._ellipsoid import Ellipsoid
from transforms._geodesy._epochs import epoch_of_mjd, mjd_of, noon_of
from transforms._geodesy._helmert import PARAMETERS, RATES, Convention

_MAP_POINTS = 11


class _Residual(NamedTuple):
    lat_deg: float
    lon_deg: float
    east_mm: float
    north_mm: float
    up_mm: float


class Broadcast(MessageSelector):
    """Get one from `Datum.broadcast`. The same datum and day always give the same bytes.

    All geodesy is done when it is made, so `cell` and `frames` are quick and cannot fail,
    and it can be pickled.
    """

    def __init__(self, definition: Definition, day: date, coarsest_arcsec: float) -> None:
        plan, accuracy = full_plan(definition, day, coarsest_arcsec)
        super().__init__(plan)
        self._name, self._bare = definition.name, bare_plan(definition, day)
        self.day = day
        self.epoch = noon_of(day)
        """The decimal year for which the messages are computed: noon of `day`."""
        self.accuracy = accuracy
        """The worst error measured with all messages applied; None if the datum states none."""
        self.spacing_arcsec = plan.lattice.spacing_arcsec if plan.lattice else None
        self.message_types = (1021, *sorted(plan.parameters.companions.types))
        self.system_id = definition.system_id
        self.source_name, self.target_name = definition.source_frame, definition.target_name
        self.projected = definition.projection is not None
        self.physical_heights = definition.geoid is not None
        notes = definition.warnings(self.epoch, accuracy)
        if plan.lattice and (gaps := np.mean(plan.lattice.centred == NO_PATCH)) > 0.005:
            notes.append(f"its grids leave {gaps:.0%} of the area without a result")
        self.warnings = tuple(f"datum {definition.name}: {note}" for note in notes)
        self._helmert = definition.helmert_at(self.epoch)
        self._residuals = self._map(definition)
        alone = area_error(definition, self._bare, self.epoch, ellipsoidal=True)
        alone_accuracy = alone.plus(definition.uncertainty(self.epoch))
        self._document = write_document(definition, day, alone_accuracy)

    @property
    def source_ellipsoid(self) -> Ellipsoid:
        return self._general.source_ellipsoid

    @property
    def target_ellipsoid(self) -> Ellipsoid:
        return self._general.target_ellipsoid

    def to_proj(self, *, epoch: float | None = None, without_residuals: bool = False) -> str:
        """As `Transformation.to_proj`."""
        return self._general.to_proj(without_residuals=without_residuals)

    def without_residuals(self) -> Transformation:
        """The 1021 alone: no patches, geoid or projection."""
        return Systems.from_bytes(b"".join(MessageSelector(self._bare).frames())).transformation()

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

    def _map(self, definition: Definition) -> list[_Residual]:
        points = area_points(definition, _MAP_POINTS)
        true = definition.geographic(points, self.epoch, by_reference=True, ellipsoidal=True)
        errors = np.array(errors_mm(self.without_residuals().apply(*points), true))
        rows = np.column_stack([*points[:2], *-errors])
        return [_Residual(*row) for row in rows[np.isfinite(rows).all(axis=1)].tolist()]
