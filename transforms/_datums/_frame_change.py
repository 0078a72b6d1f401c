"""What each kind of source says about a datum, before it has a name or a map."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from rtcm import Plate
from transforms._broadcast._definition import DEFAULT_TOLERANCE_MM, Definition
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._ellipsoid import Ellipsoid
from transforms._geodesy._helmert import Helmert
from transforms._geodesy._types import ClassicalStep, GeocentricOperation, Geoid


@dataclass(frozen=True, kw_only=True)
class FrameChange:
    """The way from the global frame to the national one. The fields are those of `Definition`."""

    description: str
    area: Area
    ellipsoid: Ellipsoid
    helmert_at: Callable[[float], Helmert]
    operation: GeocentricOperation
    patches: bool
    uncertainty: Callable[[float], Accuracy | None]
    warnings: Callable[[float, Accuracy | None], list[str]] = lambda *_: []
    geoid: Geoid | None = None
    classical: ClassicalStep | None = None
    grids: tuple[Path, ...] = ()
    target_frame: str | None = None
    """Its name, if the source knows one."""

    def definition(
        self,
        *,
        name: str,
        system_id: int,
        source_frame: str,
        target_frame: str,
        plate: Plate = Plate.UNKNOWN,
        tolerance_mm: float = DEFAULT_TOLERANCE_MM,
    ) -> Definition:
        """A datum with no map."""
        return Definition(
            name=name,
            description=self.description,
            area=self.area,
            system_id=system_id,
            source_frame=source_frame,
            target_frame=target_frame,
            plate=plate,
            ellipsoid=self.ellipsoid,
            helmert_at=self.helmert_at,
            operation=self.operation,
            geoid=self.geoid,
            classical=self.classical,
            grids=self.grids,
            patches=self.patches,
            tolerance_mm=tolerance_mm,
            uncertainty=self.uncertainty,
            warnings=self.warnings,
        )
