"""A decoded message as JSON: metres and cycles, with the signs that HAS uses."""

from collections.abc import Callable
from datetime import datetime, time, timedelta
from typing import Any, TypeVar

from receivers._gps_week import GPS_EPOCH, WEEK_S
from receivers.has._message import (
    CLOCK_M,
    CODE_BIAS_M,
    PHASE_BIAS_CYCLES,
    RADIAL_M,
    TRACK_M,
    Block,
    Clock,
    Message,
    Orbit,
    PhaseBias,
)
from receivers.has._systems import Satellite

T = TypeVar("T")
Document = dict[str, Any]

_GPS_START = datetime.combine(GPS_EPOCH, time())


def _scaled(value: int | None, step: float) -> float | None:
    return None if value is None else round(value * step, 4)


def _orbit(satellite: Satellite, orbit: Orbit) -> Document:
    return {
        "iod": orbit.iod,
        "radial_m": _scaled(orbit.radial, RADIAL_M),
        "in_track_m": _scaled(orbit.in_track, TRACK_M),
        "cross_track_m": _scaled(orbit.cross_track, TRACK_M),
    }


def _clock(satellite: Satellite, clock: Clock) -> Document:
    return {"clock_m": _scaled(clock.value, CLOCK_M), "do_not_use": clock.do_not_use}


def _code_biases(satellite: Satellite, biases: dict[int, int | None]) -> Document:
    signals = satellite.system.signals
    return {
        f"C{signals[number].code}": {"bias_m": _scaled(value, CODE_BIAS_M)}
        for number, value in biases.items()
        if number in signals
    }


def _phase_biases(satellite: Satellite, biases: dict[int, PhaseBias]) -> Document:
    signals = satellite.system.signals
    return {
        f"L{signals[number].code}": {
            "bias_cycles": _scaled(value, PHASE_BIAS_CYCLES),
            "discontinuity": discontinuity,
        }
        for number, (value, discontinuity) in biases.items()
        if number in signals
    }


def _block(
    name: str, block: Block[T] | None, describe: Callable[[Satellite, T], Document]
) -> Document:
    if block is None:
        return {}
    satellites = {str(s): describe(s, value) for s, value in block.values.items()}
    return {name: {"validity_s": block.validity_s, "satellites": satellites}}


def describe_message(message: Message) -> Document:
    week, week_s = divmod(message.reference_s, WEEK_S)
    return {
        "gps_time": (_GPS_START + timedelta(seconds=message.reference_s)).isoformat(),
        "gps_week": week,
        "time_of_week_s": week_s,
        "time_of_hour_s": week_s % 3600,
        "mask_id": message.mask_id,
        "iod_set_id": message.iod_set_id,
        **_block("orbits", message.orbits, _orbit),
        **_block("clocks", message.clocks, _clock),
        **_block("clock_subset", message.clock_subset, _clock),
        **_block("code_biases", message.code_biases, _code_biases),
        **_block("phase_biases", message.phase_biases, _phase_biases),
    }
