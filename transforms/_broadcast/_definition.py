"""What every kind of datum comes down to."""

from collections.abc import Callable
from dataclasses import dataclass

from rtcm import Plate
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Triple
from transforms._geodesy._ellipsoid import GRS80, Ellipsoid
from transforms._geodesy._helmert import Helmert
from transforms._geodesy._types import GeocentricOperation, Geoid, ProjectionMessage

DEFAULT_TOLERANCE_MM = 2.0
TERRAIN_M = 100.0
"""The height at which parameters are fitted and residuals are computed."""


@dataclass(frozen=True, kw_only=True)
class Definition:
    name: str
    description: str
    area: Area
    system_id: int
    source_frame: str
    target_frame: str
    height_system: str = ""
    plate: Plate = Plate.UNKNOWN
    ellipsoid: Ellipsoid = GRS80
    """The target's. The source is always on GRS80."""
    helmert_at: Callable[[float], Helmert]
    operation: GeocentricOperation
    reference: GeocentricOperation | None = None
    """What the errors are measured against, if the operation only stands in for something."""
    patches: bool
    geoid: Geoid | None = None
    projection: ProjectionMessage | None = None
    projection_crs: str | None = None
    spacing_arcsec: tuple[float, float] | None = None
    tolerance_mm: float = DEFAULT_TOLERANCE_MM
    uncertainty: Callable[[float], Accuracy | None] = lambda _: Accuracy(0, 0)
    """The error of the reference itself at an epoch; None if nobody has measured it."""
    warnings: Callable[[float, Accuracy | None], list[str]] = lambda *_: []

    @property
    def target_name(self) -> str:
        if self.height_system:
            return f"{self.target_frame}+{self.height_system}"
        return self.target_frame

    def geographic(
        self, source: Triple, epoch: float, *, by_reference: bool = False, ellipsoidal: bool = False
    ) -> Triple:
        """What a rover at these latitudes, longitudes and heights should arrive at."""
        operation = self.reference if by_reference and self.reference else self.operation
        lat, lon, h = self.ellipsoid.to_geographic(*operation(*GRS80.to_geocentric(*source), epoch))
        return lat, lon, h if ellipsoidal or self.geoid is None else h - self.geoid(lat, lon)


def rtcm_name(text: str) -> str:
    """As much of a name as RTCM can carry."""
    return "".join(c if c.isprintable() and ord(c) < 256 else "?" for c in text[:31]) or "?"
