"""A national datum, as seen from a global frame."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtcm import RtcmError
from transforms._broadcast._broadcast import Broadcast
from transforms._broadcast._definition import Definition
from transforms._broadcast._exact import ExactChain
from transforms._broadcast._layout import year_layout
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._arrays import Floats, Triple, triple
from transforms._geodesy._epochs import day_of
from transforms._geodesy._helmert import Helmert


class Datum:
    """Get one from `load_datum` or `datum_from_parameters`."""

    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self.name = definition.name
        self.description = definition.description
        self.area = definition.area
        self.source_frame = definition.source_frame
        self.target_frame = definition.target_frame
        self.target_ellipsoid = definition.ellipsoid
        self.chain = ExactChain(definition)
        self._layout = lru_cache(8)(partial(year_layout, definition))

    def broadcast(self, epoch: float | date) -> Broadcast:
        """The messages for the UTC day that holds `epoch`, a decimal year, date or time."""
        day = day_of(epoch)
        with errors_name_datum(self.name):
            return Broadcast(self._definition, day, year=self._layout(day.year))

    def helmert(self, epoch: float) -> Helmert:
        """The parameters that the 1021 carries at an epoch, unrounded and with their rates."""
        with errors_name_datum(self.name):
            return self._definition.helmert_at(epoch).at(epoch)

    def exact(
        self, x_m: ArrayLike, y_m: ArrayLike, z_m: ArrayLike, epoch: float | Floats
    ) -> Triple:
        """The operation that the messages stand for, geocentric; NaN where it has no value."""
        return self._definition.geocentric(triple(x_m, y_m, z_m), epoch)

    def exact_geographic(
        self, lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike, epoch: float
    ) -> Triple:
        """The same in latitude, longitude and height, which is physical if there is a geoid."""
        return self._definition.geographic(triple(lat_deg, lon_deg, h_m), epoch)

    def ground_error(self, epoch: float) -> Accuracy | None:
        """How far the published formula may be from the national coordinates; None if unknown."""
        return self._definition.ground_error(epoch)

    def covers(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> NDArray[np.bool_]:
        """Whether places are in the area, and not in another country."""
        return self._definition.serves(*triple(lat_deg, lon_deg, 0)[:2])

    def with_spacing(self, north_arcsec: int, east_arcsec: int) -> "Datum":
        """The same datum with these node spacings, whatever error they leave."""
        spacing = north_arcsec, east_arcsec
        with errors_name_datum(self.name):
            if not self._definition.patches:
                raise TransformError("has no patches, so it has no node spacing")
            if any(step not in range(1, 2048) for step in spacing):
                raise TransformError("a node spacing is a whole number of arc seconds, 1 to 2047")
        return Datum(replace(self._definition, spacing_arcsec=spacing))


@contextmanager
def errors_name_datum(name: str) -> Iterator[None]:
    try:
        yield
    except (TransformError, RtcmError) as error:
        raise TransformError(f"datum {name}: {error}") from None
