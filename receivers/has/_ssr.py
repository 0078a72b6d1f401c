"""Writes an epoch of HAS corrections as RTCM SSR or IGS SSR."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import rtcm
from receivers._gps_week import WEEK_S
from receivers.has._message import (
    CLOCK_M,
    CODE_BIAS_M,
    PHASE_BIAS_CYCLES,
    RADIAL_M,
    TRACK_M,
    PhaseBias,
)
from receivers.has._options import HasOptions
from receivers.has._pairing import Epoch, OrbitClock
from receivers.has._systems import GALILEO, GPS, L2P, L2W, Satellite, Signal, System

T = TypeVar("T")

_EVERY_10_S = 3
# A payload of 1023 bytes, less the longest header.
_ROOM_BITS = 8 * 1023 - 80


class _Models(NamedTuple):
    code_biases: Callable[..., rtcm.Message]
    phase_biases: Callable[..., rtcm.Message]
    orbit_clocks: Callable[..., rtcm.Message]


class _Sized(NamedTuple):
    record: Any
    bits: int


_RTCM = {
    GPS: _Models(rtcm.Message1059, rtcm.Message1265, rtcm.Message1060),
    GALILEO: _Models(rtcm.Message1242, rtcm.Message1267, rtcm.Message1243),
}
_IGS = {
    GPS: _Models(rtcm.Message4076Sub25, rtcm.Message4076Sub26, rtcm.Message4076Sub23),
    GALILEO: _Models(rtcm.Message4076Sub65, rtcm.Message4076Sub66, rtcm.Message4076Sub63),
}


class SsrWriter:
    def __init__(self, options: HasOptions) -> None:
        self._options = options
        self._biases: object = None
        self._bias_frames: list[bytes] = []
        self._discontinuities: dict[tuple[Satellite, int], tuple[int, int]] = {}

    def frames(self, epoch: Epoch) -> tuple[bytes, ...]:
        """Biases come first, so that a client has them when the clocks arrive."""
        phase_biases = epoch.phase_biases if self._options.phase_biases else {}
        if self._biases == (epoch.code_biases, phase_biases):
            # Biases stay the same for five epochs, and are half the work of encoding one.
            epoch_s = epoch.reference_s % WEEK_S
            self._bias_frames = [rtcm.relabel_ssr(f, epoch_s=epoch_s) for f in self._bias_frames]
        else:
            self._biases = epoch.code_biases, phase_biases
            self._bias_frames = [
                *self._write("code_biases", epoch, epoch.code_biases, self._code_biases),
                *self._write("phase_biases", epoch, phase_biases, self._phase_biases),
            ]
        clocks = self._write("orbit_clocks", epoch, epoch.orbit_clocks, self._orbit_clock)
        return (*self._bias_frames, *clocks)

    def _write(
        self,
        kind: str,
        epoch: Epoch,
        values: dict[Satellite, T],
        convert: Callable[[Satellite, T], _Sized | None],
    ) -> Iterator[bytes]:
        for system, models in (_IGS if self._options.igs else _RTCM).items():
            records = [convert(s, value) for s, value in values.items() if s.system is system]
            yield from self._encode(getattr(models, kind), epoch, [r for r in records if r])

    def _encode(
        self, model: Callable[..., rtcm.Message], epoch: Epoch, records: list[_Sized]
    ) -> Iterator[bytes]:
        parts: list[list[Any]] = []
        room = 0
        for record, bits in records:
            if bits > room:
                parts.append([])
                room = _ROOM_BITS
            parts[-1].append(record)
            room -= bits
        for part in parts:
            message = model(
                epoch_s=epoch.reference_s % WEEK_S,
                update_interval_index=_EVERY_10_S,
                multiple_message=part is not parts[-1],
                iod_ssr=self._options.iod_ssr,
                provider_id=self._options.provider_id,
                solution_id=self._options.solution_id,
                satellites=part,
            )
            yield rtcm.encode(message)

    def _orbit_clock(self, satellite: Satellite, value: OrbitClock) -> _Sized:
        iod_bits = 8 if self._options.igs else satellite.system.iod_bits
        record = (rtcm.OrbitClock if iod_bits == 8 else rtcm.GalileoOrbitClock)(
            prn=satellite.prn,
            iod=value.iod % (1 << iod_bits),
            # HAS adds its orbit correction, and SSR subtracts it.
            radial_m=-value.radial * RADIAL_M,
            along_m=-value.in_track * TRACK_M,
            cross_m=-value.cross_track * TRACK_M,
            radial_m_per_s=0.0,
            along_m_per_s=0.0,
            cross_m_per_s=0.0,
            c0_m=value.clock * CLOCK_M,
        )
        return _Sized(record, 197 + iod_bits)

    def _code_biases(self, satellite: Satellite, values: dict[int, int | None]) -> _Sized | None:
        biases = tuple(
            rtcm.CodeBias(signal_id, value * CODE_BIAS_M)
            for number, value in values.items()
            if value is not None
            for signal_id, _ in self._signals(satellite.system, number)
        )
        record = rtcm.CodeBiases(satellite.prn, biases)
        return _Sized(record, 11 + 19 * len(biases)) if biases else None

    def _phase_biases(self, satellite: Satellite, values: dict[int, PhaseBias]) -> _Sized | None:
        biases = []
        for number, (value, indicator) in values.items():
            counter = self._count_discontinuity(satellite, number, indicator)
            if value is not None:
                for signal_id, signal in self._signals(satellite.system, number):
                    bias_m = value * PHASE_BIAS_CYCLES * signal.wavelength_m
                    biases.append(rtcm.PhaseBias(signal_id, False, 0, counter, bias_m))
        record = rtcm.PhaseBiases(satellite.prn, 0.0, 0.0, tuple(biases))
        return _Sized(record, 28 + 32 * len(biases)) if biases else None

    def _count_discontinuity(self, satellite: Satellite, number: int, indicator: int) -> int:
        """SSR counts to 16 where HAS counts to 4."""
        last, counter = self._discontinuities.get((satellite, number), (indicator, 0))
        counter = (counter + (indicator != last)) % 16
        self._discontinuities[satellite, number] = indicator, counter
        return counter

    def _signals(self, system: System, number: int) -> Iterator[tuple[int, Signal]]:
        """The ids under which a signal is written: none if it is reserved or SSR lacks it."""
        known = system.signals.get(number)
        for signal in (L2P, L2W) if known is L2P and self._options.l2w_biases else (known,):
            if signal is not None:
                signal_id = signal.igs_id if self._options.igs else signal.rtcm_id
                if signal_id is not None:
                    yield signal_id, signal
