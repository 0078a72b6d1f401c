"""What every kind of datum comes down to."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rtcm import Plate
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats, Triple
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid
from transforms._geodesy._helmert import Helmert
from transforms._geodesy._types import GeocentricOperation, Geoid, ProjectionMessage
from transforms._proj._maps import Map

DEFAULT_TOLERANCE_MM = 2.0
CATALOGUE_TOLERANCE_MM = 1.2
TERRAIN_M = 100.0
"""The height at which the parameters for a whole area are fitted."""
HEIGHTS_M = (0.0, 1500.0)
"""The ellipsoidal heights between which the messages are made to hold, and are measured."""
MIDDLE_HEIGHT_M = sum(HEIGHTS_M) / 2


@dataclass(frozen=True, kw_only=True)
class Definition:
    """Four parts, in order: `operation`, `geoid`, `classical` and the map."""

    name: str
    description: str
    area: Area
    covers: Callable[[Floats, Floats], NDArray[np.bool_]] | None = None
    """False for source latitudes and longitudes in the area that lie in another country."""
    system_id: int
    source_frame: str
    target_frame: str
    height_system: str = ""
    geographic_crs: str | None = None
    height_crs: str | None = None
    plate: Plate = Plate.UNKNOWN
    ellipsoid: Ellipsoid = GRS80
    """The target's, after all steps. The source is always on GRS80."""

    operation: GeocentricOperation
    """To the national GNSS frame, which is on GRS80 if a classical step follows."""
    geoid: Geoid | None = None
    """Its height above the ellipsoid of the frame in which `operation` ends."""
    classical: Callable[[Floats, Floats, Floats], Triple] | None = None
    """Latitude, longitude and height from the GNSS frame to a classical datum on `ellipsoid`."""
    map: Map | None = None
    projection: ProjectionMessage | None = None
    """The map as it is sent, in metres; None if RTCM has no code for it."""
    projection_crs: str | None = None
    grids: tuple[Path, ...] = ()
    """The geoid's file and then the classical step's, whose own nodes suit the patches best."""
    exact_by_default: bool = False
    """Whether files of points go through the parts themselves, and not through messages."""

    helmert_at: Callable[[float], Helmert]
    """Parameters for the whole area, from the source to `ellipsoid`."""
    patches: bool
    spacing_arcsec: tuple[float, float] | None = None
    tolerance_mm: float = DEFAULT_TOLERANCE_MM

    reference: GeocentricOperation | None = None
    """The published formula, if `operation` only stands in for it."""
    approximation: Callable[[float], Accuracy] = lambda _: Accuracy(0, 0)
    """How far our copy of the published formula may be from the original, at an epoch."""
    uncertainty: Callable[[float], Accuracy | None] = lambda _: None
    """The published formula against the ground, at an epoch.

    It is None if nobody has stated it, and NaN in a direction in which a part's is unknown.
    """
    warnings: Callable[[float, Accuracy | None], list[str]] = lambda *_: []
    """For an epoch and, if it was measured, our error against the published formula."""

    def __getstate__(self) -> bytes:
        """Workers make patches too, so they need the functions, which `pickle` alone refuses."""
        import cloudpickle  # Imported late, for start-up time.

        return bytes(cloudpickle.dumps(vars(self)))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    @property
    def target_name(self) -> str:
        if self.height_system:
            return rtcm_name(f"{self.target_frame}+{self.height_system}")
        return self.target_frame

    def ground_error(self, epoch: float) -> Accuracy | None:
        """`uncertainty`, if it is known in both directions."""
        error = self.uncertainty(epoch)
        return error if error and np.isfinite(error).all() else None

    def serves(self, lat_deg: Floats, lon_deg: Floats) -> NDArray[np.bool_]:
        inside = self.area.contains(lat_deg, lon_deg)
        return inside & self.covers(lat_deg, lon_deg) if self.covers else inside

    def geographic(
        self, source: Triple, epoch: float, *, by_reference: bool = False, ellipsoidal: bool = False
    ) -> Triple:
        """What a rover at these latitudes, longitudes and heights should arrive at."""
        operation = self.reference if by_reference and self.reference else self.operation
        ellipsoid = GRS80 if self.classical else self.ellipsoid
        in_frame = ellipsoid.to_geographic(*operation(*GRS80.to_geocentric(*source), epoch))
        lat, lon, h = self.classical(*in_frame) if self.classical else in_frame
        if self.geoid and not ellipsoidal:
            h = in_frame[2] - self.geoid(*in_frame[:2])
        return lat, lon, h

    def geocentric(self, source: Triple, epoch: float | Floats) -> Triple:
        """The same in X, Y and Z, which have no geoid and no map."""
        moved = self.operation(*source, epoch)
        if self.classical is None:
            return moved
        return self.ellipsoid.to_geocentric(*self.classical(*GRS80.to_geographic(*moved)))


def rtcm_name(text: str) -> str:
    """As much of a name as RTCM can carry."""
    return "".join(c if c.isprintable() and ord(c) < 256 else "?" for c in text[:31]) or "?"
