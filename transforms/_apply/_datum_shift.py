"""The first step of a transformation: the formulas of 1021, 1022 and 1301."""

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from rtcm import Computation, Message, Message1021, Message1022, Message1301
from transforms._apply._assumptions import Assumptions
from transforms._errors import NoResult
from transforms._geodesy._arrays import Floats
from transforms._geodesy._ellipsoid import Ellipsoid, geocentric, geographic
from transforms._geodesy._epochs import epoch_of_mjd
from transforms._geodesy._helmert import (
    PARAMETERS,
    RAD_PER_ARCSEC,
    RATES,
    Convention,
    Helmert,
    values_at,
)

ParameterMessage: TypeAlias = Message1021 | Message1022 | Message1301
_Three: TypeAlias = tuple[Any, Any, Any]

FIELDS_1021 = tuple(name.replace("_arcsec", "_cf_arcsec") for name in PARAMETERS)
_PIVOT = ("pivot_x_m", "pivot_y_m", "pivot_z_m")
_PROJ_NAMES = ("x", "y", "z", "rx", "ry", "rz", "s")


def required(message: Message, names: Iterable[str]) -> list[float]:
    """The values of fields that a formula cannot do without."""
    values = {name: getattr(message, name) for name in names}
    for name, value in values.items():
        if value is None:
            raise NoResult(f"{name} is not available in the {message.type}")
    return list(values.values())


def proj_step(name: str, **values: Any) -> str:
    """A PROJ operation; a value of True is a bare flag."""
    words = (f"+{key}" if value is True else f"+{key}={value}" for key, value in values.items())
    return " ".join((f"+proj={name}", *words))


class DatumShift:
    """From the source to the target ellipsoid. `xp` is numpy for arrays and math for one point."""

    def __init__(self, source: Ellipsoid | None, target: Ellipsoid | None) -> None:
        self._ellipsoids = (source, target) if source and target else None

    @property
    def ellipsoids(self) -> tuple[Ellipsoid, Ellipsoid]:
        if not self._ellipsoids:
            raise NoResult("the parameters name no ellipsoids, so they suit only X, Y and Z")
        return self._ellipsoids

    def at(self, epoch: float | None) -> "DatumShift":
        """The step for coordinates of an epoch."""
        return self

    def forward(self, xp: Any, lat_deg: Any, lon_deg: Any, h_m: Any) -> _Three:
        source, target = self.ellipsoids
        return geographic(xp, target, *self.move(*geocentric(xp, source, lat_deg, lon_deg, h_m)))

    def backward(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats) -> _Three:
        raise NotImplementedError

    def move(self, x: Any, y: Any, z: Any) -> _Three:
        raise NotImplementedError

    def proj_steps(self) -> list[str]:
        """The same in PROJ's words, on geographic coordinates in radians."""
        raise NotImplementedError


class _Affine(DatumShift):
    def __init__(
        self,
        source: Ellipsoid | None,
        target: Ellipsoid | None,
        values: list[float],
        *,
        strict: bool = False,
        pivot: list[float] | None = None,
    ) -> None:
        super().__init__(source, target)
        turn = _rotation(*(value * RAD_PER_ARCSEC for value in values[3:6]), strict=strict)
        self._matrix = turn * (1 + values[6] * 1e-6)
        centre = np.array(pivot or (0.0, 0.0, 0.0))
        self._shift = np.array(values[:3]) + (centre - self._matrix @ centre)
        self._terms = np.column_stack([self._matrix, self._shift]).ravel().tolist()
        words: dict[str, Any] = dict(zip(_PROJ_NAMES, values, strict=True))
        words |= dict(zip(("px", "py", "pz"), pivot or (), strict=False))
        if strict:
            words["exact"] = True
        name = "molobadekas" if pivot else "helmert"
        self._proj = proj_step(name, **words, convention="coordinate_frame")

    def move(self, x: Any, y: Any, z: Any) -> _Three:
        xx, xy, xz, dx, yx, yy, yz, dy, zx, zy, zz, dz = self._terms
        return (
            xx * x + xy * y + xz * z + dx,
            yx * x + yy * y + yz * z + dy,
            zx * x + zy * y + zz * z + dz,
        )

    def backward(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats) -> _Three:
        source, target = self.ellipsoids
        moved = np.stack(geocentric(np, target, lat_deg, lon_deg, h_m), axis=-1) - self._shift
        back = moved @ np.linalg.inv(self._matrix).T
        return geographic(np, source, *np.moveaxis(back, -1, 0))

    def proj_steps(self) -> list[str]:
        return _between_ellipsoids(self, self._proj)


class _TimeDependent(DatumShift):
    """Parameters with rates. Only `at` an epoch is it a step that can be applied."""

    def __init__(self, helmert: Helmert, ellipsoid: Ellipsoid) -> None:
        super().__init__(ellipsoid, ellipsoid)
        self._helmert = helmert.in_convention(Convention.COORDINATE_FRAME)

    def at(self, epoch: float | None) -> DatumShift:
        if self._helmert.has_rates and (epoch is None or not math.isfinite(epoch)):
            raise NoResult("a 1301 needs the epoch of the coordinates")
        return _Affine(*self.ellipsoids, values_at(self._helmert, epoch))

    def proj_steps(self) -> list[str]:
        names = (*_PROJ_NAMES, *(f"d{name}" for name in _PROJ_NAMES))
        values = (getattr(self._helmert, name) for name in (*PARAMETERS, *RATES))
        words = dict(zip(names, values, strict=True), t_epoch=self._helmert.epoch)
        return _between_ellipsoids(
            self, proj_step("helmert", **words, convention="coordinate_frame")
        )


class _Molodensky(DatumShift):
    """The full equations, which is what the standard prints under the name "abridged"."""

    def __init__(self, source: Ellipsoid | None, target: Ellipsoid | None, shift: list[float]):
        super().__init__(source, target)
        self._shift = shift
        source, target = self.ellipsoids
        self._da = target.a_m - source.a_m
        self._df = source.b_m / source.a_m - target.b_m / target.a_m

    def forward(self, xp: Any, lat_deg: Any, lon_deg: Any, h_m: Any) -> _Three:
        a, b = self.ellipsoids[0].a_m, self.ellipsoids[0].b_m
        dx, dy, dz = self._shift
        lat, lon = xp.radians(lat_deg), xp.radians(lon_deg)
        sin, cos, e2 = xp.sin(lat), xp.cos(lat), 1 - (b / a) ** 2
        w = xp.sqrt(1 - e2 * sin * sin)
        normal, meridian = a / w, a * (1 - e2) / w**3
        outward = dx * xp.cos(lon) + dy * xp.sin(lon)
        shape = (meridian * a / b + normal * b / a) * self._df + normal * e2 * self._da / a
        dlat = (dz * cos - outward * sin + shape * sin * cos) / (meridian + h_m)
        dlon = (dy * xp.cos(lon) - dx * xp.sin(lon)) / ((normal + h_m) * cos)
        dh = outward * cos + dz * sin + self._df * normal * b / a * sin * sin - self._da * w
        lon_deg = (lon_deg + xp.degrees(dlon) + 180) % 360 - 180
        return lat_deg + xp.degrees(dlat), lon_deg, h_m + dh

    def backward(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats) -> _Three:
        """Good to first order, like the equations themselves."""
        source, target = self.ellipsoids
        reverse = _Molodensky(target, source, [-part for part in self._shift])
        return reverse.forward(np, lat_deg, lon_deg, h_m)

    def move(self, x: Any, y: Any, z: Any) -> _Three:
        source, target = self.ellipsoids
        return geocentric(np, target, *self.forward(np, *geographic(np, source, x, y, z)))

    def proj_steps(self) -> list[str]:
        source, (dx, dy, dz) = self.ellipsoids[0], self._shift
        changes = {"da": self._da, "df": self._df, "dx": dx, "dy": dy, "dz": dz}
        return [proj_step("molodensky", a=source.a_m, b=source.b_m, **changes)]


def datum_shift_of(message: ParameterMessage, assumptions: Assumptions) -> DatumShift:
    if isinstance(message, Message1301):
        names = (*PARAMETERS, *RATES)
        values = dict(zip(names, required(message, names), strict=True))
        epoch = epoch_of_mjd(message.reference_mjd)
        helmert = Helmert(convention=assumptions.convention_1301, epoch=epoch, **values)
        return _TimeDependent(helmert, assumptions.ellipsoid_1301)
    source = _ellipsoid(message.source_a_m, message.source_b_m)
    target = _ellipsoid(message.target_a_m, message.target_b_m)
    code = message.computation
    if code.reserved:
        raise NoResult(f"the computation indicator {code.value} is reserved")
    if (code is Computation.MOLODENSKI_BADEKAS) != isinstance(message, Message1022):
        raise NoResult(f"the computation indicator {code.value} does not belong in {message.type}")
    if code is Computation.MOLODENSKI:
        return _Molodensky(source, target, required(message, FIELDS_1021[:3]))
    pivot = required(message, _PIVOT) if isinstance(message, Message1022) else None
    strict = code is Computation.STRICT_HELMERT
    return _Affine(source, target, required(message, FIELDS_1021), strict=strict, pivot=pivot)


def _ellipsoid(a_m: float | None, b_m: float | None) -> Ellipsoid | None:
    return Ellipsoid(a_m, b_m) if a_m and b_m else None


def _rotation(rx: float, ry: float, rz: float, *, strict: bool) -> Floats:
    """The coordinate-frame matrix; in the strict form the turn about X acts first."""
    if not strict:
        return np.array([[1, rz, -ry], [-rz, 1, rx], [ry, -rx, 1]])
    (sx, cx), (sy, cy), (sz, cz) = ((math.sin(r), math.cos(r)) for r in (rx, ry, rz))
    about_x = np.array([[1, 0, 0], [0, cx, sx], [0, -sx, cx]])
    about_y = np.array([[cy, 0, -sy], [0, 1, 0], [sy, 0, cy]])
    about_z = np.array([[cz, sz, 0], [-sz, cz, 0], [0, 0, 1]])
    matrix: Floats = about_z @ about_y @ about_x
    return matrix


def _between_ellipsoids(step: DatumShift, operation: str) -> list[str]:
    into, out_of = (proj_step("cart", a=side.a_m, b=side.b_m) for side in step.ellipsoids)
    return [into, operation, f"+inv {out_of}"]
