"""Global frames and plate motion, from PROJ's database."""

import re
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

from rtcm import Plate
from transforms._errors import TransformError
from transforms._geodesy._helmert import RATES, Convention, Helmert
from transforms._geodesy._types import GeocentricOperation
from transforms._proj._pipelines import run_transformer

if TYPE_CHECKING:
    from pyproj import CRS

ITRF2020, ITRF2014 = "EPSG:9988", "EPSG:7789"
# The IGS frames and Galileo's share origin, scale and orientation with an ITRF.
_ALIASES = {
    **dict.fromkeys(("ITRF2020", "IGS20", "IGB20", "IGC20", "GTRF"), ITRF2020),
    **dict.fromkeys(("ITRF2014", "IGS14", "IGB14"), ITRF2014),
    **dict.fromkeys(("IGS08", "IGB08"), "ITRF2008"),
    "IGS05": "ITRF2005",
    **dict.fromkeys(("IGS00", "IGB00"), "ITRF2000"),
}
_WORST_LINK_M = 0.05
_PLATES = {
    Plate.AFRICA: "NUBI",
    Plate.ANTARCTICA: "ANTA",
    Plate.ARABIA: "ARAB",
    Plate.AUSTRALIA: "AUST",
    Plate.EURASIA: "EURA",
    Plate.INDIA: "INDI",
    Plate.NAZCA: "NAZC",
    Plate.NORTH_AMERICA: "NOAM",
    Plate.PACIFIC: "PCFC",
    Plate.SOUTH_AMERICA: "SOAM",
}


def canonical_frame(text: str) -> str:
    return _ALIASES.get(text.strip().upper(), text.strip())


def geocentric_crs(text: str) -> "CRS":
    """By code ("EPSG:7789") or by name ("ITRF2014")."""
    import pyproj

    code = canonical_frame(text)
    if not re.search(r"[:=\[]", code):
        # PROJ's own search by name settles for whatever is most alike.
        code = _geocentric_codes().get(code.upper(), "")
    try:
        crs = pyproj.CRS.from_user_input(code)
    except pyproj.exceptions.CRSError:
        raise TransformError(f"{text!r} is not a frame that PROJ knows, such as ITRF2014") from None
    if not crs.is_geocentric:
        raise TransformError(f"{text!r} is not a geocentric CRS, such as {ITRF2014}")
    return crs


@cache
def link(source: str, target: str) -> GeocentricOperation:
    """From one geocentric CRS to another; never by a ballpark, which would shift nothing."""
    import pyproj

    start, end = geocentric_crs(source), geocentric_crs(target)
    if start == end:
        return lambda x, y, z, _: (x, y, z)
    for crs in (start, end):
        # With grids at hand, PROJ would pick one country's realisation and not say which.
        if crs.datum and crs.datum.type_name == "Datum Ensemble":
            raise TransformError(
                f"there is only a ballpark operation from {start.name} to {end.name},"
                f" as {crs.name} stands for several realisations"
            )
    try:
        transformer = pyproj.Transformer.from_crs(
            start, end, allow_ballpark=False, accuracy=_WORST_LINK_M
        )
    except pyproj.exceptions.ProjError:
        raise TransformError(
            f"PROJ has only a ballpark operation from {start.name} to {end.name}, or none within"
            f" {_WORST_LINK_M} m; if a better one needs a grid, get that with `projsync`"
        ) from None
    return run_transformer(transformer.transform)


def with_plate_motion(helmert: Helmert, plate: Plate, epoch: float) -> Helmert:
    """With the rates that undo a plate's rotation in the ITRF2014 plate motion model."""
    import pyproj

    if plate not in _PLATES:
        raise TransformError(f"there is no motion model for the plate {plate.name.lower()}")
    words = pyproj.Transformer.from_pipeline(f"+init=ITRF2014:{_PLATES[plate]}").definition
    motion = dict(re.findall(r"dr([xyz])=(\S+)", words))
    rates: dict[str, Any] = {
        name: -float(motion[axis]) for name, axis in zip(RATES[3:6], "xyz", strict=True)
    }
    return replace(helmert.in_convention(Convention.POSITION_VECTOR), epoch=epoch, **rates)


@cache
def _geocentric_codes() -> dict[str, str]:
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    found = query_crs_info("EPSG", PJType.GEOCENTRIC_CRS)
    return {crs.name.upper(): f"EPSG:{crs.code}" for crs in found}
