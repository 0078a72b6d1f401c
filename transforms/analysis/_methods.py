"""The ways of transforming that a validation compares."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from transforms._broadcast._datum import Datum
from transforms._datums._loading import load_datum
from transforms._proj._nkg2020 import velocity_grid
from transforms.tables import Operation
from transforms.tables._point_operation import Geocentric, of_function


class Method(NamedTuple):
    label: str
    at: Callable[[float], Operation]
    """The operation for an epoch."""


def datum_methods(datum: Datum, *, spacings_arcsec: Sequence[int] = ()) -> list[Method]:
    """The unrounded parameters alone, the messages at each trial spacing, and those broadcast."""
    trials = [
        Method(f'{datum.name} at {size:g}"', _messages(datum.with_spacing(size, size)))
        for size in spacings_arcsec
    ]

    def parameters(epoch: float) -> Operation:
        return _unrounded(datum, datum.helmert(epoch).apply, epoch)

    return [
        Method(f"{datum.name}, parameters alone", parameters),
        *trials,
        Method(f"{datum.name}, as broadcast", _messages(datum)),
    ]


def dango_methods(
    *, grids: Path | None = None, spacings_arcsec: Sequence[int] = ()
) -> list[Method]:
    """DANGO frozen, carried by plate motion, and with the residuals that `dango` broadcasts."""
    frozen = datum_methods(load_datum("dango-2024", grids=grids))[0]
    carried, *trials, broadcast = datum_methods(
        load_datum("dango", grids=grids), spacings_arcsec=spacings_arcsec
    )
    return [
        frozen._replace(label="DANGO as published"),
        carried._replace(label="DANGO + plate motion"),
        *trials,
        broadcast._replace(label="DANGO + plate motion + 1023"),
    ]


def nkg2020_method(*, grids: Path | None = None) -> Method:
    label = "NKG2020" if velocity_grid(grids) else "NKG2020 (built-in velocities)"
    return Method(label, partial(Operation.nkg2020, grids=grids))


def exact_method(datum: Datum) -> Method:
    """The operation that a datum's messages stand for, with its geoid if it has one."""
    at = partial(Operation.of_datum, datum, exact=True)
    return Method(f"the exact operation of {datum.name}", at)


def _messages(datum: Datum) -> Callable[[float], Operation]:
    return cache(lambda epoch: Operation.of_messages(datum.broadcast(epoch), epoch))


def _unrounded(datum: Datum, move: Geocentric, epoch: float) -> Operation:
    return of_function(move, datum.source_frame, datum.target_frame, epoch, datum.target_ellipsoid)
