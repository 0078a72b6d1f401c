"""The seven-parameter transformation, with rates."""

import enum
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from transforms._errors import TransformError
from transforms._geodesy._arrays import Triple, triple

RAD_PER_ARCSEC = math.pi / 648000
PARAMETERS = ("dx_m", "dy_m", "dz_m", "rx_arcsec", "ry_arcsec", "rz_arcsec", "ds_ppm")
RATES = tuple(f"{name}_per_year" for name in PARAMETERS)


class Convention(enum.StrEnum):
    """The sign of rotations. IERS and EUREF publish position vector; RTCM is coordinate frame."""

    POSITION_VECTOR = "position_vector"
    COORDINATE_FRAME = "coordinate_frame"


@dataclass(frozen=True, kw_only=True)
class Helmert:
    """A small-angle Helmert transformation. `epoch` is the decimal year at which it holds."""

    convention: Convention
    dx_m: float = 0.0
    dy_m: float = 0.0
    dz_m: float = 0.0
    rx_arcsec: float = 0.0
    ry_arcsec: float = 0.0
    rz_arcsec: float = 0.0
    ds_ppm: float = 0.0
    dx_m_per_year: float = 0.0
    dy_m_per_year: float = 0.0
    dz_m_per_year: float = 0.0
    rx_arcsec_per_year: float = 0.0
    ry_arcsec_per_year: float = 0.0
    rz_arcsec_per_year: float = 0.0
    ds_ppm_per_year: float = 0.0
    epoch: float | None = None

    def __post_init__(self) -> None:
        if self.convention not in tuple(Convention):
            raise TransformError(f"convention must be {' or '.join(Convention)}")
        object.__setattr__(self, "convention", Convention(self.convention))
        for name in (*PARAMETERS, *RATES, "epoch"):
            if not math.isfinite(getattr(self, name) or 0):
                raise TransformError(f"{name} is not a finite number")
        if self.has_rates and self.epoch is None:
            raise TransformError("rates need the epoch at which the parameters hold")

    @property
    def has_rates(self) -> bool:
        return any(getattr(self, name) for name in RATES)

    def at(self, epoch: float) -> "Helmert":
        """The same transformation with its parameters carried to `epoch`."""
        if not self.has_rates:
            return self
        changes: dict[str, Any] = dict(zip(PARAMETERS, values_at(self, epoch), strict=True))
        return replace(self, epoch=epoch, **changes)

    def in_convention(self, convention: Convention) -> "Helmert":
        """The same transformation, written with the other sign of rotations if need be."""
        if convention == self.convention:
            return self
        turns = (*PARAMETERS[3:6], *RATES[3:6])
        changes: dict[str, Any] = {name: 0.0 - getattr(self, name) for name in turns}
        return replace(self, convention=convention, **changes)

    def apply(
        self, x_m: ArrayLike, y_m: ArrayLike, z_m: ArrayLike, *, epoch: ArrayLike | None = None
    ) -> Triple:
        """Transform geocentric coordinates of `epoch` (one, or one a point; default: its own)."""
        x, y, z = triple(x_m, y_m, z_m)
        dx, dy, dz, *turns, ds = values_at(self, None if epoch is None else np.asarray(epoch))
        sign = 1 if self.convention is Convention.POSITION_VECTOR else -1
        rx, ry, rz = (sign * RAD_PER_ARCSEC * turn for turn in turns)
        scale = 1 + ds * 1e-6
        return (
            dx + scale * (x - rz * y + ry * z),
            dy + scale * (y + rz * x - rx * z),
            dz + scale * (z - ry * x + rx * y),
        )


def values_at(helmert: Helmert, epoch: Any) -> list[Any]:
    """The seven parameters at an epoch, at an array of epochs, or (None) at their own."""
    years = 0.0 if epoch is None or not helmert.has_rates else epoch - helmert.epoch
    return [
        getattr(helmert, name) + getattr(helmert, rate) * years
        for name, rate in zip(PARAMETERS, RATES, strict=True)
    ]
