"""A datum that is given by Helmert parameters."""

from rtcm import Plate
from transforms._datums._frame_change import FrameChange
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._ellipsoid import Ellipsoid
from transforms._geodesy._helmert import Helmert
from transforms._proj._frames import with_plate_motion

# How long parameters keep their stated accuracy. A plate moves 6 mm in a quarter of a year.
_YEARS_WITHOUT_RATES = 0.25
_YEARS_WITH_RATES = 5.0


def from_helmert(
    helmert: Helmert,
    area: Area,
    ellipsoid: Ellipsoid,
    accuracy: Accuracy | None,
    *,
    years_with_rates: float = _YEARS_WITH_RATES,
) -> FrameChange:
    """`accuracy` holds near the parameters' epoch: for `years_with_rates`, if they have rates."""
    lasting = years_with_rates if helmert.has_rates else _YEARS_WITHOUT_RATES

    def aged(epoch: float) -> bool:
        return helmert.epoch is not None and abs(epoch - helmert.epoch) > lasting

    def warnings(epoch: float, _: Accuracy | None) -> list[str]:
        if not aged(epoch):
            return []
        if helmert.has_rates:
            cause = "its accuracy is unknown"
        else:
            cause = "they have no rates or plate to carry them"
        return [f"its parameters are for {helmert.epoch}, and at {epoch:.2f} {cause}"]

    return FrameChange(
        description="Helmert parameters",
        area=area,
        ellipsoid=ellipsoid,
        helmert_at=helmert.at,
        operation=lambda x, y, z, epoch: helmert.apply(x, y, z, epoch=epoch),
        patches=False,
        uncertainty=lambda epoch: None if aged(epoch) else accuracy,
        warnings=warnings,
    )


def carried_by_plate(helmert: Helmert, plate: Plate) -> Helmert:
    """With the plate's rates, unless it has rates of its own or the plate is unknown."""
    if helmert.has_rates or plate is Plate.UNKNOWN:
        return helmert
    if helmert.epoch is None:
        raise TransformError("plate needs the epoch from which to carry the parameters")
    return with_plate_motion(helmert, plate, helmert.epoch)
