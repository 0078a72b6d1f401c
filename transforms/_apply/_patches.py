"""Interpolation in the residual patches of 1023 and 1024."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from rtcm import Interpolation, Message1023, Message1024
from transforms._apply._assumptions import Assumptions
from transforms._apply._datum_shift import required
from transforms._errors import NoResult
from transforms._geodesy._arrays import Floats
from transforms._geodesy._epochs import unwrap_mjd

ResidualMessage: TypeAlias = Message1023 | Message1024

# The rows or columns, counted from the north-west node, between which a method may be used.
_USABLE = {
    Interpolation.BILINEAR: (0, 3),
    Interpolation.BIQUADRATIC: (1, 3),
    Interpolation.BISPLINE: (1, 2),
}
# A patch reaches this many of its units (arc seconds or metres) further, so that its edge is in it.
_EDGE = 1e-6


class Patch:
    """A message as polynomials: `terms[part, row power, column power, cell]`.

    The parts are north, east and height. There are 4 x 4 cells: the spare ones repeat their
    neighbours, so that a point on the last edge needs no case of its own.
    """

    def __init__(self, message: ResidualMessage, assumptions: Assumptions) -> None:
        self.message = message
        self.mjd = unwrap_mjd(message.mjd)
        self.place = place_of(message)
        north, east, self.row_step, self.column_step = self.place
        self.north, self.west = north + 1.5 * self.row_step, east - 1.5 * self.column_step
        horizontal = message.horizontal_interpolation if message.horizontal_shift else None
        vertical = message.vertical_interpolation if message.vertical_shift else None
        methods = [method for method in (horizontal, vertical) if method is not None]
        if any(method.reserved for method in methods):
            raise NoResult(f"a {message.type} has a reserved interpolation method")
        self.first = max((_USABLE[method][0] for method in methods), default=0)
        self.last = min((_USABLE[method][1] for method in methods), default=3)
        size = 2 + max(methods, default=0)
        self.terms = np.zeros((3, size, size, 16))
        values = _node_values(message)
        for parts, method in ((slice(0, 2), horizontal), (slice(2, 3), vertical)):
            if method is not None:
                terms = _polynomials(values[parts], _basis(method, assumptions.natural_spline))
                self.terms[parts, : method + 2, : method + 2] = terms

    def bounds(self, shift: float) -> tuple[float, float, float, float]:
        """South, north, west and east of the usable cells, moved east by `shift`."""
        return (
            self.north - self.last * self.row_step - _EDGE,
            self.north - self.first * self.row_step + _EDGE,
            self.west + shift + self.first * self.column_step - _EDGE,
            self.west + shift + self.last * self.column_step + _EDGE,
        )


class PatchSet:
    """Patches of one type. Where they overlap the later one holds."""

    def __init__(self, patches: Sequence[Patch]) -> None:
        geographic = isinstance(patches[0].message, Message1023)
        unit = 3600.0 if geographic else 1.0
        # A patch across the antimeridian is entered once on each side of it.
        placed = [
            (patch, shift)
            for patch in patches
            for shift in ((-1296000, 0, 1296000) if geographic else (0,))
            if not shift or abs(patch.place[1] + shift) < 648000 + 2 * patch.column_step
        ]
        bounds = np.array([patch.bounds(shift) for patch, shift in placed]) / unit
        self._rows, self._columns = _Edges(bounds[:, :2]), _Edges(bounds[:, 2:])
        # Entry 0 stands for "no patch".
        self._table = np.zeros((self._rows.count + 1, self._columns.count + 1), np.int16)
        spans = np.column_stack([self._rows.find(bounds[:, :2]), self._columns.find(bounds[:, 2:])])
        for entry, (south, north, west, east) in enumerate(spans.tolist(), start=1):
            self._table[south:north, west:east] = entry
        self.mjds = [0, *(patch.mjd for patch, _ in placed)]
        self._frames = [(0.0, 0.0, 0.0, 0.0)] + [
            (p.north / unit, unit / p.row_step, (p.west + shift) / unit, unit / p.column_step)
            for p, shift in placed
        ]
        self._frame_columns = np.array(self._frames).T.copy()
        size = max(patch.terms.shape[1] for patch in patches)
        terms = np.zeros((3, size, size, len(placed) + 1, 16))
        for entry, (patch, _) in enumerate(placed, start=1):
            used = patch.terms.shape[1]
            terms[:, :used, :used, entry] = patch.terms
        terms[:2] /= unit
        self._terms = terms.reshape(3, size, size, -1)

    def look_up(self, north: Any, east: Any) -> tuple[Any, list[Any]]:
        """The entry (0 where none covers) and its three residuals, NaN where not available."""
        entry: Any
        if isinstance(north, float):
            entry = self._table.item(self._rows.find_one(north), self._columns.find_one(east))
            top, per_row, left, per_column = self._frames[entry]
            row, column = (top - north) * per_row, (east - left) * per_column
            terms = self._terms[..., entry * 16 + int(row) * 4 + int(column)].tolist()
        else:
            slot = self._rows.find(north) * self._table.shape[1] + self._columns.find(east)
            entry = self._table.take(slot).astype(np.intp)
            top, per_row, left, per_column = self._frame_columns.take(entry, axis=1, mode="clip")
            row, column = (top - north) * per_row, (east - left) * per_column
            cell = entry * 16 + row.astype(np.intp) * 4 + column.astype(np.intp)
            terms = self._terms.take(cell, axis=-1, mode="clip")
        return entry, [_horner([_horner(line, column) for line in part], row) for part in terms]


class _Edges:
    """The borders of all patches along one axis, which cut it into slots."""

    def __init__(self, values: Floats) -> None:
        self._array = np.unique(values)
        self._list: list[float] = self._array.tolist()
        self.count = len(self._list)

    def find_one(self, value: float) -> int:
        return bisect_right(self._list, value)

    def find(self, values: Floats) -> NDArray[np.intp]:
        if self.count > 64:
            return self._array.searchsorted(values, side="right")
        # Counting beats a binary search, whose branches cannot be predicted.
        slots = np.zeros(values.shape, np.uint8)
        for edge in self._list:
            slots += (values >= edge).view(np.uint8)
        return slots.astype(np.intp)


def place_of(message: ResidualMessage) -> tuple[float, float, float, float]:
    """The origin and the spacings, north before east, in arc seconds or metres."""
    if isinstance(message, Message1023):
        origin = required(message, ("origin_lat_deg", "origin_lon_deg"))
        north, east = (round(degrees * 3600, 6) for degrees in origin)
        steps = message.spacing_lat_arcsec, message.spacing_lon_arcsec
    else:
        north, east = required(message, ("origin_northing_m", "origin_easting_m"))
        steps = message.spacing_northing_m, message.spacing_easting_m
    if not all(steps):
        raise NoResult(f"a {message.type} has a node spacing of 0")
    return north, east, *steps


def _node_values(message: ResidualMessage) -> Floats:
    """Mean plus residual as [part, row, column]; None becomes NaN."""
    if isinstance(message, Message1023):
        mean = message.mean_lat_arcsec, message.mean_lon_arcsec, message.mean_h_m
    else:
        mean = message.mean_northing_m, message.mean_easting_m, message.mean_h_m
    values: Floats = np.array(message.nodes, dtype=float) + np.array(mean, dtype=float)
    return values.T.reshape(3, 4, 4)


def _polynomials(values: Floats, basis: Floats) -> Floats:
    missing = np.isnan(values)
    terms: Floats = np.einsum("pkl,ijmnkl->pmnij", np.where(missing, 0.0, values), basis)
    if missing.any():
        spoilt = np.einsum("pkl,ijkl->pij", missing, basis.any(axis=(2, 3)))
        terms[:, 0, 0][spoilt] = np.nan
    return terms.reshape(*terms.shape[:3], 16)


@cache
def _basis(method: Interpolation, natural_spline: bool) -> Floats:
    """The weight of node (k, l) in the term row**m * column**n of cell (i, j), as [i,j,m,n,k,l]."""
    first, last = _USABLE[method]
    line = np.zeros((4, method + 2, 4))
    for index in range(4):
        cell = min(max(index, first), last - 1)
        for node, weight in _weights(method, cell, natural_spline).items():
            line[index, : len(weight.coef), node] = weight.coef
    basis: Floats = np.einsum("imk,jnl->ijmnkl", line, line)
    return basis


def _weights(method: Interpolation, cell: int, natural_spline: bool) -> dict[int, Any]:
    """Each node's weight along one axis, as a polynomial in the row or column."""
    s: Any = Polynomial([-cell, 1])
    if method is Interpolation.BILINEAR:
        return {cell: 1 - s, cell + 1: s}
    if method is Interpolation.BIQUADRATIC:
        return {cell - 1: s * (s - 1) / 2, cell: 1 - s**2, cell + 1: s * (s + 1) / 2}
    # The second derivative at the cell's first node, from the four values; mirrored at its second.
    bend = (1.6, -3.6, 2.4, -0.4) if natural_spline else (1.0, -2.0, 1.0, 0.0)
    p, q = ((1 - s) ** 3 - (1 - s)) / 6, (s**3 - s) / 6
    return {k: line + p * bend[k] + q * bend[3 - k] for k, line in enumerate((0, 1 - s, s, 0))}


def _horner(terms: Any, variable: Any) -> Any:
    total = terms[-1]
    for term in terms[-2::-1]:
        total = total * variable + term
    return total
