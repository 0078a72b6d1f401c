"""From a datum, a day and a layout to the contents of its messages."""

import math
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import rtcm
from transforms._apply._assumptions import Assumptions
from transforms._apply._datum_shift import FIELDS_1021, DatumShift, datum_shift_of
from transforms._apply._message_set import MAX_AREAS
from transforms._apply._projection import Projection
from transforms._broadcast._definition import MIDDLE_HEIGHT_M, Definition
from transforms._broadcast._lattice import Lattice, Pair
from transforms._broadcast._patch_maker import ROUNDING, PatchMaker
from transforms._broadcast._tile_fit import PlumbLines
from transforms._broadcast._tiling import Tiling
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._arrays import Floats, Triple, wrap_deg
from transforms._geodesy._ellipsoid import GRS80
from transforms._geodesy._epochs import MJD_PERIOD, mjd_of, noon_of
from transforms._geodesy._helmert import Convention, Helmert, values_at
from transforms._proj._grid_files import Nodes


class SourceGrid(NamedTuple):
    nodes: Nodes
    is_geoid: bool


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where tiles and nodes lie. It holds for a year, so that they do not move from day to day."""

    tile_deg: float | None = None
    """The height of tiles with parameters of their own; None if one set serves the area."""
    spacings_arcsec: tuple[Pair, ...] = ()
    """From wide to close; none if there are no patches."""
    grid: SourceGrid | None = None
    """The source grid whose own nodes the patches use."""
    cuts: int = 1
    """As in `PatchMaker`."""
    whole_area: bool = True
    """Whether a rover can be sent all that the area needs."""


class MessagePlan:
    """Everything that goes into a day's frames. Their quality is unknown until it is `rated`."""

    def __init__(self, definition: Definition, day: date, layout: Layout) -> None:
        self.definition, self.layout = definition, layout
        self.epoch, self.mjd = noon_of(day), mjd_of(day) % MJD_PERIOD
        self.helmert = definition.helmert_at(self.epoch).at(self.epoch)
        self.tiling = Tiling(definition.area, layout.tile_deg or math.inf)
        if len(Tiling(definition.area)) > MAX_AREAS:
            raise TransformError(f"the area needs more than {MAX_AREAS} tiles of 9.1 degrees")
        self.bare = rtcm.quantise(
            rtcm.Message1021(
                source_name=definition.source_frame,
                target_name=definition.target_frame,
                system_id=definition.system_id,
                plate=definition.plate,
                source_a_m=GRS80.a_m,
                source_b_m=GRS80.b_m,
                target_a_m=definition.ellipsoid.a_m,
                target_b_m=definition.ellipsoid.b_m,
                **_seven(self.helmert),
            )
        )
        """The whole area's parameters, rounded as they travel, with ellipsoidal heights."""
        self.datum_shift: DatumShift = datum_shift_of(self.bare, Assumptions())
        self.parameters = _announcing(self.bare, definition)
        self._message_error = Accuracy(0, 0)
        self._beyond_messages: Accuracy | None = None

    def rate(self, alone: Accuracy, with_patches: Accuracy) -> None:
        """Set the quality codes from the errors of the messages against the definition."""
        definition = self.definition
        ground = definition.uncertainty(self.epoch)
        self._beyond_messages = definition.approximation(self.epoch).plus(ground)
        self._message_error = with_patches
        codes = _quality(rtcm.HelmertQuality, alone.plus(self._beyond_messages))
        self.parameters = replace(self.parameters, **codes)

    def alone(self, parameters: rtcm.Message1021) -> list[bytes]:
        """The frames of the whole area's parameters, as few as can state the area."""
        tiling = Tiling(self.definition.area)
        return [rtcm.encode(replace(parameters, **tiling.fields(i))) for i in range(len(tiling))]

    def patch_fields(self, error_mm: Floats) -> dict[str, Any]:
        """All of a 1023 but its place and values. One that is worse than the rest says so."""
        own = Accuracy(*np.maximum(error_mm + ROUNDING, self._message_error).tolist())
        return {
            "system_id": self.bare.system_id,
            "horizontal_shift": True,
            "vertical_shift": True,
            "mjd": self.mjd,
            **_quality(rtcm.GridQuality, own.plus(self._beyond_messages)),
        }

    def tile_parameters(self, tile: int) -> rtcm.Message1021:
        fields = self.tiling.fields(tile)
        if self.layout.tile_deg:
            lines = PlumbLines.in_tile(self.definition, self.epoch, self.tiling.span(tile))
            fields |= _seven(lines.fit(self.helmert))
        return rtcm.quantise(replace(self.parameters, **fields))

    def patch_maker(self, parameters: rtcm.Message1021) -> PatchMaker:
        """For what `tile_parameters` gave."""
        definition, layout = self.definition, self.layout
        datum_shift = datum_shift_of(parameters, Assumptions())
        node = self._own_node(parameters, datum_shift) if layout.grid else (0.0, 0.0)
        lattices = [Lattice.through(node, spacing) for spacing in layout.spacings_arcsec]
        sent = None
        if definition.projection and definition.map:
            sent = Projection(definition.projection, datum_shift.ellipsoids[1])
        truth = partial(_truth, definition, self.epoch, sent)
        return PatchMaker(definition, datum_shift, truth, lattices, layout.cuts)

    def _own_node(self, parameters: rtcm.Message1021, datum_shift: DatumShift) -> Pair:
        """The source grid's node that is nearest to the middle, in target arc seconds."""
        definition, grid = self.definition, self.layout.grid
        assert grid
        lat, lon = definition.area.centre_deg
        if self.layout.tile_deg:
            lat, lon = parameters.area_lat_deg or 0.0, parameters.area_lon_deg or 0.0
        first_lat, first_lon, north, east = grid.nodes
        lat -= math.remainder(lat - first_lat, north)
        lon -= math.remainder(math.remainder(lon - first_lon, 360), east)
        if grid.is_geoid and definition.classical:
            # A geoid's nodes are in the GNSS frame, and a patch's on the classical datum.
            lat, lon, _ = datum_shift.forward(math, lat, lon, MIDDLE_HEIGHT_M)
        middle = definition.area.west_deg + definition.area.width_deg / 2
        return lat * 3600, (middle + math.remainder(lon - middle, 360)) * 3600


def _seven(helmert: Helmert) -> dict[str, Any]:
    values = values_at(helmert.in_convention(Convention.COORDINATE_FRAME), None)
    return dict(zip(FIELDS_1021, values, strict=True))


def _announcing(bare: rtcm.Message1021, definition: Definition) -> rtcm.Message1021:
    """With the target's full name, the kind of its heights and the messages that go with it."""
    companions, heights = bare.companions, bare.height_indicator
    if definition.patches:
        companions |= rtcm.Companions.MESSAGE_1023
    if definition.projection:
        companions |= rtcm.Companions[f"MESSAGE_{definition.projection.type}"]
    if definition.geoid:
        heights = rtcm.HeightIndicator.PHYSICAL_FROM_TARGET
    name = definition.target_name
    return replace(bare, target_name=name, companions=companions, height_indicator=heights)


def _truth(definition: Definition, epoch: float, sent: Projection | None, source: Triple) -> Triple:
    """What the patches must lead to.

    A projection's angles travel in steps of 1.2 mm. Latitude and longitude take up that rounding,
    so that the map's coordinates come out right.
    """
    lat, lon, h = definition.geographic(source, epoch)
    if sent is None or definition.map is None:
        return lat, lon, h
    with np.errstate(invalid="ignore"):
        exact = np.multiply(definition.map.forward(lat, lon), definition.map.unit_m)
        # As a difference, since some projections are not undone to the millimetre.
        north, east = np.subtract(sent.backward(*exact), sent.backward(*sent.forward(lat, lon)))
        return lat + north, lon + wrap_deg(east), h


def _quality(codes: Any, error: Accuracy | None) -> dict[str, Any]:
    """A code that is left out says "unknown"."""
    if error is None:
        return {}
    sizes_mm = {"horizontal_quality": error.horizontal_mm, "vertical_quality": error.vertical_mm}
    return {name: codes.for_error(size) for name, size in sizes_mm.items() if math.isfinite(size)}
