"""Message type 1. Values stay the integers that were sent, with None for "not available"."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from receivers.has._options import HasError
from receivers.has._systems import SYSTEMS, Satellite, System

T = TypeVar("T")

RADIAL_M = 0.0025
TRACK_M = 0.008
CLOCK_M = 0.0025
CODE_BIAS_M = 0.02
PHASE_BIAS_CYCLES = 0.01

# The last index is reserved, and such a block is never valid.
_VALIDITY_S = (5, 10, 15, 20, 30, 60, 90, 120, 180, 240, 300, 600, 900, 1800, 3600, None)
_CLOCK_DO_NOT_USE = 4095


class SystemMask(NamedTuple):
    system: System
    signals: dict[Satellite, tuple[int, ...]]
    navigation_message: int


Mask = tuple[SystemMask, ...]


class Orbit(NamedTuple):
    iod: int
    radial: int | None
    in_track: int | None
    cross_track: int | None


class Clock(NamedTuple):
    value: int | None
    """With the system's multiplier applied."""
    do_not_use: bool = False


class PhaseBias(NamedTuple):
    value: int | None
    discontinuity: int


@dataclass(frozen=True)
class Block(Generic[T]):
    reference_s: int
    validity_s: int | None
    values: dict[Satellite, T]

    @property
    def expiry_s(self) -> float:
        return float("-inf") if self.validity_s is None else self.reference_s + self.validity_s


@dataclass(frozen=True)
class Message:
    reference_s: int
    mask_id: int
    iod_set_id: int
    mask: Mask
    has_mask: bool
    """Whether the mask came in this message."""
    orbits: Block[Orbit] | None
    clocks: Block[Clock] | None
    clock_subset: Block[Clock] | None
    code_biases: Block[dict[int, int | None]] | None
    phase_biases: Block[dict[int, PhaseBias]] | None

    @property
    def has_clocks(self) -> bool:
        return bool(self.clocks or self.clock_subset)

    @property
    def expiry_s(self) -> float:
        """When the last of its corrections runs out."""
        blocks = self.orbits, self.clocks, self.clock_subset, self.code_biases, self.phase_biases
        return max((block.expiry_s for block in blocks if block), default=float("inf"))


class _Bits:
    def __init__(self, data: bytes) -> None:
        self._value = int.from_bytes(data)
        self._left = 8 * len(data)

    def unsigned(self, width: int) -> int:
        self._left -= width
        if self._left < 0:
            raise HasError("the message is shorter than its blocks")
        return self._value >> self._left & (1 << width) - 1

    def signed(self, width: int) -> int | None:
        """None for the lowest value, which means "not available" in every field."""
        value, lowest = self.unsigned(width), 1 << width - 1
        return None if value == lowest else (value ^ lowest) - lowest

    def pick(self, choices: Iterable[T]) -> tuple[T, ...]:
        """The choices whose bits are set in a mask of one bit each."""
        return tuple(choice for choice in choices if self.unsigned(1))


def time_of_hour_s(data: bytes) -> int:
    seconds = _Bits(data[:2]).unsigned(12)
    if seconds >= 3600:
        raise HasError(f"the time of hour is {seconds} s")
    return seconds


def parse(data: bytes, reference_s: int, masks: dict[int, Mask]) -> Message | None:
    """None if the message needs a mask that is not among `masks`."""
    bits = _Bits(data)
    bits.unsigned(12)
    has_mask, orbits, clocks, subset, code, phase = (bits.unsigned(1) for _ in range(6))
    _, mask_id, iod_set_id = bits.unsigned(4), bits.unsigned(5), bits.unsigned(5)
    mask = _mask(bits) if has_mask else masks.get(mask_id)
    if mask is None:
        return None

    def block(present: int, values: Iterator[tuple[Satellite, T]]) -> Block[T] | None:
        return Block(reference_s, _VALIDITY_S[bits.unsigned(4)], dict(values)) if present else None

    return Message(
        reference_s,
        mask_id,
        iod_set_id,
        mask,
        bool(has_mask),
        block(orbits, _orbits(bits, mask)),
        block(clocks, _clocks(bits, mask)),
        block(subset, _clock_subset(bits, mask)),
        block(code, _code_biases(bits, mask)),
        block(phase, _phase_biases(bits, mask)),
    )


def _mask(bits: _Bits) -> Mask:
    mask = tuple(_system_mask(bits) for _ in range(bits.unsigned(4)))
    if len({part.system for part in mask}) < len(mask):
        raise HasError("the mask lists a system twice")
    bits.unsigned(6)
    return mask


def _system_mask(bits: _Bits) -> SystemMask:
    gnss_id = bits.unsigned(4)
    if gnss_id not in SYSTEMS:
        raise HasError(f"GNSS ID {gnss_id} is reserved")
    system = SYSTEMS[gnss_id]
    satellites = bits.pick([Satellite(system, prn) for prn in range(1, 41)])
    signals = bits.pick(range(16))
    has_cells = bits.unsigned(1)
    cells = {satellite: bits.pick(signals) if has_cells else signals for satellite in satellites}
    return SystemMask(system, cells, bits.unsigned(3))


def _orbits(bits: _Bits, mask: Mask) -> Iterator[tuple[Satellite, Orbit]]:
    for part in mask:
        for satellite in part.signals:
            iod = bits.unsigned(part.system.iod_bits)
            yield satellite, Orbit(iod, bits.signed(13), bits.signed(12), bits.signed(12))


def _clock(bits: _Bits, multiplier: int) -> Clock:
    value = bits.signed(13)
    if value is None or value == _CLOCK_DO_NOT_USE:
        return Clock(None, do_not_use=value is not None)
    return Clock(value * multiplier)


def _clocks(bits: _Bits, mask: Mask) -> Iterator[tuple[Satellite, Clock]]:
    multipliers = [bits.unsigned(2) + 1 for _ in mask]
    for part, multiplier in zip(mask, multipliers, strict=True):
        for satellite in part.signals:
            yield satellite, _clock(bits, multiplier)


def _clock_subset(bits: _Bits, mask: Mask) -> Iterator[tuple[Satellite, Clock]]:
    parts = {part.system.gnss_id: part for part in mask}
    for _ in range(bits.unsigned(4)):
        gnss_id, multiplier = bits.unsigned(4), bits.unsigned(2) + 1
        if gnss_id not in parts:
            raise HasError(f"the clock subset has GNSS ID {gnss_id}, which the mask lacks")
        for satellite in bits.pick(parts[gnss_id].signals):
            yield satellite, _clock(bits, multiplier)


def _code_biases(bits: _Bits, mask: Mask) -> Iterator[tuple[Satellite, dict[int, int | None]]]:
    for part in mask:
        for satellite, signals in part.signals.items():
            yield satellite, {signal: bits.signed(11) for signal in signals}


def _phase_biases(bits: _Bits, mask: Mask) -> Iterator[tuple[Satellite, dict[int, PhaseBias]]]:
    for part in mask:
        for satellite, signals in part.signals.items():
            yield satellite, {n: PhaseBias(bits.signed(11), bits.unsigned(2)) for n in signals}
