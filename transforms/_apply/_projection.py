"""The projections of 1025, 1026 and 1027, run by PROJ."""

import math
from typing import Any

from rtcm import Message1025, Message1026, Message1027, ProjectionType
from transforms._apply._datum_shift import proj_step, required
from transforms._errors import NoResult
from transforms._geodesy._ellipsoid import Ellipsoid
from transforms._geodesy._types import ProjectionMessage

_NATURAL_ORIGIN = {
    ProjectionType.TRANSVERSE_MERCATOR: "tmerc",
    ProjectionType.TRANSVERSE_MERCATOR_SOUTH: "tmerc",
    ProjectionType.LAMBERT_CONIC_1SP: "lcc",
    ProjectionType.LAMBERT_CONIC_WEST: "lcc",
    ProjectionType.CASSINI_SOLDNER: "cass",
    ProjectionType.OBLIQUE_STEREOGRAPHIC: "sterea",
    ProjectionType.MERCATOR: "merc",
    ProjectionType.POLAR_STEREOGRAPHIC: "stere",
    ProjectionType.DOUBLE_STEREOGRAPHIC: "sterea",
}
AXES = ("easting", "northing")
_TURNED_AXES = {"wsu": ("westing", "southing"), "wnu": ("westing", "northing")}
_ANGLE_STEP_DEG = 1.1e-8
_UNSET_SCALE = 0.993


class Projection:
    """A west- or south-oriented one gives westing and southing in place of easting and northing."""

    def __init__(self, message: ProjectionMessage, ellipsoid: Ellipsoid) -> None:
        import pyproj  # A tenth of a second that most transformations do without.

        name, words = _definition(message)
        self.axes = _TURNED_AXES.get(words.get("axis", ""), AXES)
        self.proj = proj_step(name, **words, a=ellipsoid.a_m, b=ellipsoid.b_m)
        try:
            self._transformer = pyproj.Transformer.from_pipeline(self.proj)
        except pyproj.exceptions.ProjError:
            raise NoResult(f"the values in the {message.type} define no projection") from None

    def forward(self, lat_deg: Any, lon_deg: Any) -> tuple[Any, Any]:
        """Easting and northing; infinite where the projection has none."""
        easting, northing = self._transformer.transform(lon_deg, lat_deg)
        return easting, northing

    def backward(self, easting_m: Any, northing_m: Any) -> tuple[Any, Any]:
        lon, lat = self._transformer.transform(easting_m, northing_m, direction="INVERSE")
        return lat, lon


def _definition(message: ProjectionMessage) -> tuple[str, dict[str, Any]]:
    kind = message.projection
    if kind.reserved:
        raise NoResult(f"the projection type {kind.value} is reserved")
    if isinstance(message, Message1025) and kind in _NATURAL_ORIGIN:
        return _NATURAL_ORIGIN[kind], _natural_origin(message)
    if isinstance(message, Message1026) and kind is ProjectionType.LAMBERT_CONIC_2SP:
        words = _words(message, lat_1="parallel_1_deg", lat_2="parallel_2_deg")
        return "lcc", words | _origin(message)
    if isinstance(message, Message1027) and kind is ProjectionType.OBLIQUE_MERCATOR:
        return "omerc", _oblique(message)
    raise NoResult(f"the projection type {kind.value} does not belong in {message.type}")


def _natural_origin(message: Message1025) -> dict[str, Any]:
    words: dict[str, Any] = _origin(message) | {"k_0": message.scale_factor}
    # PROJ turns an axis after it has added the false origin; EPSG adds it last.
    match message.projection:
        case ProjectionType.TRANSVERSE_MERCATOR_SOUTH:
            words |= {"axis": "wsu", "x_0": -words["x_0"], "y_0": -words["y_0"]}
        case ProjectionType.LAMBERT_CONIC_WEST:
            words |= {"axis": "wnu", "x_0": -words["x_0"], "lat_1": words["lat_0"]}
        case ProjectionType.LAMBERT_CONIC_1SP:
            words["lat_1"] = words["lat_0"]
        case ProjectionType.CASSINI_SOLDNER:
            del words["k_0"]
        case ProjectionType.POLAR_STEREOGRAPHIC if abs(words["lat_0"]) != 90:
            raise NoResult("the polar stereographic projection has its origin off the pole")
        case ProjectionType.MERCATOR:
            if words["lat_0"]:
                raise NoResult("the Mercator projection has its origin off the equator")
            # The standard gives Mercator no scale factor, so a sender may leave the field at 0.
            if message.scale_factor == _UNSET_SCALE:
                del words["k_0"]
    return words


def _oblique(message: Message1027) -> dict[str, float]:
    if not message.rectified:
        raise NoResult("the axes of an oblique Mercator that is not rectified are undefined")
    words = _words(message, lat_0="centre_lat_deg", lonc="centre_lon_deg", alpha="azimuth_deg")
    words |= _words(message, k="scale_factor", x_0="centre_easting_m", y_0="centre_northing_m")
    (skew,) = required(message, ["skew_minus_azimuth_deg"])
    return words | {"gamma": words["alpha"] + skew}


def _origin(message: Message1025 | Message1026) -> dict[str, float]:
    words = _words(message, lat_0="origin_lat_deg", lon_0="origin_lon_deg")
    return words | _words(message, x_0="false_easting_m", y_0="false_northing_m")


def _words(message: ProjectionMessage, **fields: str) -> dict[str, float]:
    words = dict(zip(fields, required(message, fields.values()), strict=True))
    for word, field in fields.items():
        # A right angle cannot travel exactly, and PROJ has separate formulas for it.
        if field.endswith("_deg") and abs(abs(words[word]) - 90) < _ANGLE_STEP_DEG:
            words[word] = math.copysign(90, words[word])
    return words
