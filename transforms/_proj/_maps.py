"""A map projection of PROJ's database, whether or not RTCM has a code for it."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from transforms._errors import TransformError
from transforms._proj._crs import is_global
from transforms._proj._epsg import ellipsoid_of, projected_crs

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_LAMBERT_WEST = "9826"


class Map:
    """Between latitude and longitude on the map's own datum, and the map's own unit and sense.

    The east-west axis always comes first, and longitudes count from Greenwich.
    """

    def __init__(self, code: int | str) -> None:
        crs = projected_crs(code)
        self.code: str = crs.to_string()
        self.name: str = crs.name
        self.ellipsoid = ellipsoid_of(crs)
        self.unit: str = crs.axis_info[0].unit_name
        self.unit_m: float = crs.axis_info[0].unit_conversion_factor
        directions = [axis.direction for axis in crs.axis_info]
        # Both axes of a polar map point south, or both north; they are still easting and northing.
        polar = directions[0] == directions[1]
        self.axes = (
            "westing" if "west" in directions else "easting",
            "southing" if "south" in directions and not polar else "northing",
        )
        """The titles of the two coordinates."""
        self.is_global = is_global(crs)
        """Whether it is on WGS 84 or an ITRF, so that points on it are not national yet."""
        _projector(self.code)

    def forward(self, lat_deg: Any, lon_deg: Any) -> tuple[Any, Any]:
        """Numbers or arrays; NaN where the projection has no value."""
        transformer, swapped = _projector(self.code)
        first, second = _finite(transformer.transform(lon_deg, lat_deg))
        return (second, first) if swapped else (first, second)

    def backward(self, easting: Any, northing: Any) -> tuple[Any, Any]:
        """Latitude and longitude."""
        transformer, swapped = _projector(self.code)
        pair = (northing, easting) if swapped else (easting, northing)
        lon, lat = _finite(transformer.transform(*pair, direction="INVERSE"))
        return lat, lon


@cache
def _projector(code: str) -> tuple["Transformer", bool]:
    """From longitude and latitude, and whether the north-south axis comes out first."""
    import pyproj

    crs = projected_crs(code)
    try:
        if crs.coordinate_operation and crs.coordinate_operation.method_code == _LAMBERT_WEST:
            return pyproj.Transformer.from_pipeline(_lambert_west(crs)), False
        # A PROJ string takes degrees from Greenwich, whatever the unit and meridian of the base.
        transformer = pyproj.Proj(crs)
    except pyproj.exceptions.ProjError:
        raise TransformError(f"PROJ cannot run the projection of {crs.name}") from None
    return transformer, "+axis=s" in transformer.srs


def _lambert_west(crs: "CRS") -> str:
    """PROJ has no string for it, and turns an axis only after adding the false origin."""
    assert crs.coordinate_operation
    lat, lon, scale, westing, northing = (each.value for each in crs.coordinate_operation.params)
    ellipsoid = ellipsoid_of(crs)
    return (
        f"+proj=lcc +axis=wnu +lat_0={lat} +lat_1={lat} +lon_0={lon} +k_0={scale}"
        f" +x_0={-float(westing)} +y_0={northing} +a={ellipsoid.a_m} +b={ellipsoid.b_m}"
    )


def _finite(pair: Any) -> tuple[Any, Any]:
    first, second = pair
    if isinstance(first, float):
        return (first, second) if np.isfinite(first + second) else (np.nan, np.nan)
    failed = ~(np.isfinite(first) & np.isfinite(second))
    first[failed] = second[failed] = np.nan
    return first, second
