"""Named points with geocentric coordinates."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from transforms._geodesy._arrays import Floats
from transforms._proj._frames import ITRF2020, link
from transforms.files import FileError, printable
from transforms.tables._plausibility import first_implausible

MAX_STATIONS = 50_000


@dataclass(frozen=True, eq=False)
class Stations:
    origin: str
    """The name of the file, for messages."""
    names: tuple[str, ...]
    xyz_m: Floats
    """A row for each station."""
    covariance_m2: Floats | None = None
    """A geocentric 3 x 3 matrix for each station, if the file gives standard deviations."""
    epoch: float | None = None
    """The decimal year of the coordinates, if the file states it."""
    frame: str | None = None
    """The realisation of the ITRF or ETRS89, if the file names one."""
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read."""
    epochs: Floats | None = None
    """Each station's own decimal year, if the file gives them. `epoch` is then their mean."""
    datum: str | None = None
    """What a Bernese file names, if that is no `frame`."""

    def row(self, name: str) -> int | None:
        """Where a station is, whatever the case and spacing of its name."""
        return self._rows.get(_key(name))

    def in_itrf2020(self, frame: str, epoch: float) -> "Stations":
        """Stations whose coordinates are in `frame` at `epoch`, in the frame of Galileo HAS."""
        x, y, z = self.xyz_m.T
        xyz = np.column_stack(link(frame, ITRF2020)(x, y, z, epoch))
        return replace(self, xyz_m=xyz, epoch=epoch, frame="ITRF2020")

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {_key(name): row for row, name in enumerate(self.names)}


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def dated(stations: Stations, epochs: Floats) -> Stations:
    span = np.ptp(epochs)
    note = f"{stations.origin}: the stations span {span:.1f} years, but count as one epoch"
    notes = (*stations.notes, note) if span > 0.1 else stations.notes
    return replace(stations, epoch=float(epochs.mean()), epochs=epochs, notes=notes)


def checked_stations(stations: Stations, places: Sequence[str]) -> Stations:
    """`stations`, if each has a name of its own and a place near the ground."""
    if not stations.names:
        raise FileError(f"{stations.origin}: holds no stations")
    if fault := first_implausible(stations.xyz_m, geocentric=True):
        raise FileError(f"{stations.origin}: {places[fault[0]]}: {fault[1]}")
    first: dict[str, str] = {}
    for name, place in zip(stations.names, places, strict=True):
        if not _key(name):
            raise FileError(f"{stations.origin}: {place}: the station has no name")
        if first.setdefault(_key(name), place) != place:
            cause = f"duplicate station {printable(name)}, already given at {first[_key(name)]}"
            raise FileError(f"{stations.origin}: {place}: {cause}")
    return stations
