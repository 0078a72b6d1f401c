"""The messages of one system id, and the rules for which of them belong together."""

import math
from collections.abc import Iterator
from dataclasses import fields
from typing import Any, TypeAlias

from rtcm import (
    Companions,
    Computation,
    HeightIndicator,
    Message,
    Message1024,
    Message1301,
    ProjectionType,
)
from transforms._apply._assumptions import Assumptions
from transforms._apply._chain import UNCOVERED, Chain, ValidityArea
from transforms._apply._datum_shift import DatumShift, ParameterMessage, datum_shift_of, required
from transforms._apply._patches import Patch, PatchSet, ResidualMessage
from transforms._apply._projection import Projection
from transforms._apply._transformation import Transformation
from transforms._errors import NoResult
from transforms._geodesy._types import ProjectionMessage

MAX_PATCHES = 512
MAX_AREAS = 128
_Patches: TypeAlias = dict[tuple[Any, ...], Patch]
_PROJECTIONS = frozenset({1025, 1026, 1027})


class MessageSet:
    """Nothing in a patch names the parameters that it was made for, so order and date must tell.

    A patch is trusted if it follows the parameters on an unbroken link and agrees with the patches
    heard since. Otherwise new parameters may have been lost, and it waits until they are repeated:
    unchanged, they admit it; changed, they drop every patch.
    """

    def __init__(self, assumptions: Assumptions) -> None:
        self._assumptions = assumptions
        self.areas: list[ParameterMessage] = []
        """The same parameters, once for each tile of the area."""
        self._projection: ProjectionMessage | None = None
        self._patches: _Patches = {}
        self._waiting: _Patches = {}
        self._days: set[int] = set()  # Bounded, as the field has 16 bits.
        self._unbroken = False
        self._fault = ""

    def interrupt(self) -> None:
        self._unbroken = False
        self._days.clear()

    def add_parameters(self, message: ParameterMessage) -> bool:
        held = self.areas[-1] if self.areas else None
        if self._unbroken and message.type == 1301 and held and held.type != 1301:
            return False  # Beside a 1021, whose rotations are in no doubt, a 1301 adds nothing.
        self._unbroken = True
        if held is None or _meaning(held) != _meaning(message):
            if held and held.target_name != message.target_name:
                self._projection = None
            self.areas = [message]
            self._drop_patches()
            return True
        changed = bool(self._waiting) or message not in self.areas
        for key, patch in self._waiting.items():
            self._trust(key, patch)
        self._waiting.clear()
        if message not in self.areas:
            others = [tile for tile in self.areas if _apart(tile, message)]
            self.areas = [*others, message][-MAX_AREAS:]
        return changed

    def add_projection(self, message: ProjectionMessage) -> bool:
        held, self._projection = self._projection, message
        if held and held != message:
            for patches in (self._patches, self._waiting):
                for key in [k for k, p in patches.items() if isinstance(p.message, Message1024)]:
                    del patches[key]
        return held != message

    def add_patch(self, message: ResidualMessage) -> bool:
        before = self._uncovered()
        try:
            patch = Patch(message, self._assumptions)
        except NoResult as fault:
            self._fault = str(fault)
            return self._uncovered() != before
        key = (message.type, *patch.place)
        held = self._patches.get(key)
        repeated = held is not None and held.message == message
        in_step = not self._days or (patch.mjd in self._days and held is None)
        if repeated or (self._unbroken and in_step):
            self._trust(key, patch)
            return not repeated
        _keep(self._waiting, key, patch)
        return self._uncovered() != before

    def messages(self) -> Iterator[Message]:
        """In an order that restores this state."""
        if self.areas:
            yield from self.areas
            if self._projection:
                yield self._projection
            yield from (patch.message for patch in self._patches.values())
            if len({patch.mjd for patch in self._patches.values()}) > 1:
                yield self.areas[-1]

    def transformation(self) -> Transformation:
        message = self.areas[-1]
        datum_shift = datum_shift_of(message, self._assumptions)
        heights = getattr(message, "height_indicator", HeightIndicator.ELLIPSOIDAL)
        if heights.reserved:
            raise NoResult(f"the height indicator {heights.value} is reserved")
        wanted = self._announced(message.companions)
        projection = self._projected_by(wanted, datum_shift)
        chain = Chain(
            assumptions=self._assumptions,
            datum_shift=datum_shift,
            computation=getattr(message, "computation", Computation.LINEAR_HELMERT),
            heights=heights,
            boxes=[_validity_area(tile, self._assumptions) for tile in self.areas],
            geographic=self._patch_set(1023) if 1023 in wanted else None,
            projection=projection,
            projected=self._patch_set(1024) if 1024 in wanted and projection else None,
            uncovered=UNCOVERED + self._uncovered(),
        )
        return Transformation(message, chain)

    def _announced(self, mask: Companions) -> frozenset[int]:
        mirrored = mask.mirrored and self._assumptions.mirrored_companions
        if mask.value >> 5 and not mirrored:
            raise NoResult("the companion mask announces a reserved message")
        return mask.types

    def _projected_by(self, wanted: frozenset[int], datum_shift: DatumShift) -> Projection | None:
        numbers = sorted(wanted & _PROJECTIONS)
        if len(numbers) > 1:
            raise NoResult("the companion mask announces more than one projection")
        if not numbers:
            if 1024 in wanted:
                raise NoResult("the companion mask announces a 1024 but no projection")
            return None
        if self._projection is None or self._projection.type != numbers[0]:
            raise NoResult(f"waiting for the projection ({numbers[0]})")
        if self._projection.projection is ProjectionType.UNKNOWN:
            return None
        return Projection(self._projection, datum_shift.ellipsoids[1])

    def _patch_set(self, number: int) -> PatchSet:
        patches = [patch for key, patch in self._patches.items() if key[0] == number]
        if not patches:
            raise NoResult(f"waiting for a residual patch ({number})" + self._uncovered())
        return PatchSet(patches)

    def _uncovered(self) -> str:
        if self._waiting:
            return "; a newer one is held back until the parameters are repeated"
        return f"; {self._fault}" if self._fault else ""

    def _trust(self, key: tuple[Any, ...], patch: Patch) -> None:
        _keep(self._patches, key, patch)
        if self._unbroken:
            self._days.add(patch.mjd)

    def _drop_patches(self) -> None:
        self._patches.clear()
        self._waiting.clear()
        self._days.clear()
        self._fault = ""


def _keep(patches: _Patches, key: tuple[Any, ...], patch: Patch) -> None:
    patches.pop(key, None)
    patches[key] = patch
    if len(patches) > MAX_PATCHES:
        del patches[next(iter(patches))]


def _meaning(message: ParameterMessage) -> list[Any]:
    """What a patch depends on: all but the area, the plate and the quality."""
    names = (field.name for field in fields(message))
    skipped = ("area_", "plate", "horizontal_quality", "vertical_quality", "wire")
    return [message.type, *(getattr(message, n) for n in names if not n.startswith(skipped))]


def _validity_area(message: ParameterMessage, assumptions: Assumptions) -> ValidityArea:
    if isinstance(message, Message1301):
        return ValidityArea(0, 0, math.inf, math.inf)
    sizes = message.area_lat_size_deg, message.area_lon_size_deg
    if any(sizes) and not all(sizes) and not assumptions.zero_size_is_unlimited:
        raise NoResult("the area of validity has a size of 0 along one axis")
    lat, lon = (
        required(message, [name])[0] if size else 0.0
        for name, size in zip(("area_lat_deg", "area_lon_deg"), sizes, strict=True)
    )
    return ValidityArea(lat, lon, *(size / 2 or math.inf for size in sizes))


def _apart(old: ParameterMessage, new: ParameterMessage) -> bool:
    """Whether two areas are tiles of a larger one. Otherwise the new one replaces the old."""
    try:
        a, b = _validity_area(old, Assumptions()), _validity_area(new, Assumptions())
    except NoResult:
        return False
    return not (a.holds(b.lat_deg, b.lon_deg) or b.holds(a.lat_deg, a.lon_deg))
