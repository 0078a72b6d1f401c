"""Pairs clocks with the orbits they were made for, and keeps track of what is still valid."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from receivers.has._message import Block, Clock, Mask, Message, Orbit, PhaseBias
from receivers.has._systems import Satellite

T = TypeVar("T")

_MASK_LIFE_S = 1800


class OrbitClock(NamedTuple):
    iod: int
    radial: int
    in_track: int
    cross_track: int
    clock: int


@dataclass(frozen=True)
class Epoch:
    """Everything that may be used at the time of a clock message."""

    reference_s: int
    expiry_s: float
    orbit_clocks: dict[Satellite, OrbitClock]
    code_biases: dict[Satellite, dict[int, int | None]]
    phase_biases: dict[Satellite, dict[int, PhaseBias]]

    def without(self, satellites: set[Satellite]) -> "Epoch":
        return replace(
            self,
            orbit_clocks=_omit(self.orbit_clocks, satellites),
            code_biases=_omit(self.code_biases, satellites),
            phase_biases=_omit(self.phase_biases, satellites),
        )


def _omit(values: dict[Satellite, T], satellites: set[Satellite]) -> dict[Satellite, T]:
    return {satellite: value for satellite, value in values.items() if satellite not in satellites}


def _newer(held: Block[T] | None, block: Block[T] | None) -> Block[T] | None:
    return held if block is None or (held and held.reference_s > block.reference_s) else block


def _valid(block: Block[T] | None, now_s: float) -> Block[T] | None:
    return block if block and block.expiry_s >= now_s else None


@dataclass
class _IodSet:
    orbits: Block[Orbit] | None = None
    clocks: dict[Satellite, Block[Clock]] = field(default_factory=dict)
    """For each satellite, the newest block that names it."""


@dataclass
class _MaskSet:
    mask: Mask
    seen_s: int
    iod_sets: dict[int, _IodSet] = field(default_factory=dict)
    code_biases: Block[dict[int, int | None]] | None = None
    phase_biases: Block[dict[int, PhaseBias]] | None = None


class Pairing:
    def __init__(self) -> None:
        self._masks: dict[int, _MaskSet] = {}
        self._verdicts: dict[Satellite, tuple[int, bool]] = {}  # the newest word on "do not use"

    @property
    def barred(self) -> set[Satellite]:
        """The satellites that must not be used."""
        return {satellite for satellite, (_, barred) in self._verdicts.items() if barred}

    def masks(self, now_s: float) -> dict[int, Mask]:
        """The masks by id, less those so old that the id may have been reused."""
        self._masks = {n: m for n, m in self._masks.items() if now_s - m.seen_s <= _MASK_LIFE_S}
        return {mask_id: held.mask for mask_id, held in self._masks.items()}

    def add(self, message: Message, now_s: float) -> Epoch | None:
        """The newest epoch of the message's mask and IOD set, once it has orbits and clocks."""
        held = self._masks.get(message.mask_id)
        if held is None or held.mask != message.mask:
            held = self._masks[message.mask_id] = _MaskSet(message.mask, message.reference_s)
        if message.has_mask:
            held.seen_s = max(held.seen_s, message.reference_s)
        held.code_biases = _newer(held.code_biases, message.code_biases)
        held.phase_biases = _newer(held.phase_biases, message.phase_biases)
        iod_set = held.iod_sets.setdefault(message.iod_set_id, _IodSet())
        iod_set.orbits = _newer(iod_set.orbits, message.orbits)
        for block in filter(None, (message.clocks, message.clock_subset)):
            self._add_clocks(iod_set, block)
        return self._epoch(held, iod_set, now_s)

    def _add_clocks(self, iod_set: _IodSet, block: Block[Clock]) -> None:
        for satellite, clock in block.values.items():
            if iod_set.clocks.get(satellite, block).reference_s <= block.reference_s:
                iod_set.clocks[satellite] = block
            if clock.do_not_use or clock.value is not None:
                verdict = block.reference_s, clock.do_not_use
                self._verdicts[satellite] = max(self._verdicts.get(satellite, verdict), verdict)

    def _epoch(self, held: _MaskSet, iod_set: _IodSet, now_s: float) -> Epoch | None:
        reference_s = max((block.reference_s for block in iod_set.clocks.values()), default=0)
        now_s = max(now_s, reference_s)
        orbits = _valid(iod_set.orbits, now_s)
        clocks = {s: block for s, block in iod_set.clocks.items() if block.expiry_s >= now_s}
        if orbits is None or not clocks:
            return None
        paired = {}
        for satellite, (iod, radial, in_track, cross_track) in orbits.values.items():
            clock = clocks[satellite].values[satellite].value if satellite in clocks else None
            if not (clock is None or radial is None or in_track is None or cross_track is None):
                paired[satellite] = OrbitClock(iod, radial, in_track, cross_track, clock)
        code, phase = _valid(held.code_biases, now_s), _valid(held.phase_biases, now_s)
        expiry_s = min(block.expiry_s for block in (orbits, code, phase, *clocks.values()) if block)
        epoch = Epoch(
            reference_s,
            expiry_s,
            paired,
            code.values if code else {},
            phase.values if phase else {},
        )
        # Corrections to an unknown navigation message cannot be applied.
        foreign = {s for part in held.mask if part.navigation_message for s in part.signals}
        return epoch.without(self.barred | foreign)
