"""Faults in how the messages of one system id fit together."""

import numpy as np

import rtcm
from transforms._apply._assumptions import Assumptions
from transforms._apply._datum_shift import ParameterMessage, datum_shift_of
from transforms._apply._patches import Patch, ResidualMessage, place_of
from transforms._apply._projection import Projection
from transforms._apply._systems import Systems
from transforms._errors import NoResult
from transforms._geodesy._arrays import Floats, wrap_deg
from transforms._geodesy._types import ProjectionMessage
from transforms.conformance._findings import Findings

_MOST_PLACES = 1024
_Helmert = rtcm.Message1021 | rtcm.Message1022


class SystemRules:
    """What a stream has sent under one system id: the latest message for each place."""

    def __init__(self, system_id: int, findings: Findings) -> None:
        self._name = f"system {system_id}"
        self._findings = findings
        self._first_frames: dict[int, int] = {}
        self._areas: dict[object, ParameterMessage] = {}
        self._patches: dict[object, tuple[int, ResidualMessage]] = {}
        self._projection: ProjectionMessage | None = None
        self.parameters: ParameterMessage | None = None

    def add(self, message: rtcm.Message, frame: int) -> None:
        self._first_frames.setdefault(message.type or 0, frame)
        if isinstance(message, ProjectionMessage):
            self._projection = message
        elif isinstance(message, ParameterMessage):
            self.parameters = message
            if len(self._areas) < _MOST_PLACES:
                self._areas[_area_of(message)] = message
        elif isinstance(message, ResidualMessage):
            try:
                place = message.type, *place_of(message)
            except NoResult as fault:
                if "spacing" not in str(fault):  # That one is reported with the ranges.
                    self._findings.error("not-available", f"{self._name}: {fault}", frame)
                return
            if place not in self._patches and len(self._patches) >= _MOST_PLACES:
                self._check_patches()
                self._patches.clear()
            self._patches[place] = self._patches.get(place, (frame,))[0], message

    def check(self) -> None:
        companions = {n: at for n, at in self._first_frames.items() if 1023 <= n <= 1027}
        if self.parameters is None:
            for number, frame in companions.items():
                text = f"{self._name} has a {number} but no 1021, 1022 or 1301"
                self._findings.error("unmatched-system", text, frame)
            return
        announced = self.parameters.companions.types
        for number in sorted(announced - companions.keys()):
            text = f"{self._name} announces a {number}, and none came"
            self._findings.error("missing-companion", text)
        for number in sorted(companions.keys() - announced):
            text = f"{self._name} has a {number} that it does not announce, so it is ignored"
            self._findings.error("unannounced-companion", text, companions[number])
        if announced <= companions.keys():
            self._check_usable(self.parameters)
        self._check_patches()

    def _check_usable(self, parameters: ParameterMessage) -> None:
        systems = Systems()
        patches = (patch for _, patch in self._patches.values())
        for message in filter(None, (parameters, self._projection, *patches, parameters)):
            systems.add(message)
        try:
            transformation = systems.transformation()
        except NoResult as fault:
            self._findings.error("unusable", f"{self._name}: {fault}")
            return
        try:
            _ = transformation.source_ellipsoid
        except NoResult as fault:
            report = self._findings.error if parameters.companions else self._findings.warning
            report("unusable", f"{self._name}: {fault}")

    def _check_patches(self) -> None:
        areas = [area for area in self._areas.values() if isinstance(area, _Helmert)]
        for frame, patch in self._patches.values() if areas else ():
            try:
                lat, lon = source_points(patch, areas[-1], self._projection, (0.0, 1.0))
            except NoResult:
                continue  # Reported as unusable.
            if not any(_overlaps(area, lat, lon) for area in areas):
                place = f"{lat.mean():.4f}, {lon.mean():.4f}"
                text = f"{self._name}: the {patch.type} at {place} is outside the area of validity"
                self._findings.error("patch-outside-area", text, frame)


def source_points(
    message: ResidualMessage,
    parameters: ParameterMessage,
    projection: ProjectionMessage | None,
    fractions: tuple[float, ...],
    epoch: float | None = None,
) -> tuple[Floats, Floats]:
    """Source latitudes and longitudes at these fractions of a patch's usable cells, both ways."""
    datum_shift = datum_shift_of(parameters, Assumptions()).at(epoch)
    south, north, west, east = Patch(message, Assumptions()).bounds(0)
    down, across = (part.ravel() for part in np.meshgrid(fractions, fractions))
    y, x = south + down * (north - south), west + across * (east - west)
    if isinstance(message, rtcm.Message1023):
        lat, lon = y / 3600, x / 3600
    elif projection is None:
        raise NoResult("a 1024 needs a projection")
    else:
        lat, lon = Projection(projection, datum_shift.ellipsoids[1]).backward(x, y)
    with np.errstate(all="ignore"):
        lat, lon, _ = datum_shift.backward(lat, lon, np.zeros_like(lat))
    return lat, lon


def _area_of(message: ParameterMessage) -> tuple[float | None, ...]:
    names = ("area_lat_deg", "area_lon_deg", "area_lat_size_deg", "area_lon_size_deg")
    return tuple(getattr(message, name, None) for name in names)


def _overlaps(area: _Helmert, lat: Floats, lon: Floats) -> bool:
    north = lat - (area.area_lat_deg or 0)
    # Counted from one corner, a patch across the antimeridian stays in one piece.
    east = wrap_deg(lon[:1] - (area.area_lon_deg or 0)) + wrap_deg(lon - lon[0])
    return all(
        not size or (offsets.min() <= size / 2 and offsets.max() >= -size / 2)
        for offsets, size in ((north, area.area_lat_size_deg), (east, area.area_lon_size_deg))
    )
