"""A simulated E6-B signal, for tests and benchmarks.

It shares only the codes and the constants with the receiver, and GNSS-SDR decodes it too. It has
no pilot, multipath or interference.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from receivers.e6b._options import IqOptions
from receivers.e6b._signal import CARRIER_HZ, CHIPS, PERIOD_S, SYNC, Complexes, Reals, code
from receivers.has._page import PAGE_BITS

_STEP_S = 0.01
_NOISE_STEPS = 16
_FILTER_TAPS = 21
_FRACTION_BITS = 24
_RETUNE_HZ = 0.5  # Within a step, that puts the phase off by two degrees.
_LEVELS = {"cs8": 20, "cs16": 1500, "cf32": 0.05}  # The RMS of I.


@dataclass(frozen=True)
class Transmitter:
    prn: int
    pages: Sequence[int]
    """486 bits each. They begin again when they run out."""
    cn0_dbhz: float = 45
    doppler_hz: float = 0
    doppler_rate_hz_s: float = 0
    delay_s: float = 0.07
    """When the first page begins."""
    rises_s: float = 0
    sets_s: float = math.inf


@dataclass(frozen=True, kw_only=True)
class FrontEnd:
    bandwidth_hz: float | None = None
    """Of a filter around the centre frequency, from edge to edge."""
    oscillator_ppm: float = 0
    """How fast the one oscillator runs that drives both the mixer and the sampling."""
    allan_deviation: float = 0
    """That oscillator's white frequency noise, at 1 s. A plain TCXO has about 1e-10."""
    two_bits: bool = False


def page_symbols(page: int) -> NDArray[np.uint8]:
    """The 1000 symbols that carry a page."""
    bits = np.array([int(digit) for digit in f"{page:0{PAGE_BITS}b}000000"])
    first = np.convolve(bits, [1, 1, 1, 1, 0, 0, 1])[: len(bits)]
    second = np.convolve(bits, [1, 0, 1, 1, 0, 1, 1])[: len(bits)] + 1
    coded = np.column_stack([first, second]).ravel() % 2
    sent = [coded[8 * column + row] for row in range(8) for column in range(123)]
    return np.array([*SYNC, *sent], np.uint8)


def generate(
    transmitters: Sequence[Transmitter],
    options: IqOptions,
    seconds: float,
    front_end: FrontEnd | None = None,
    seed: int = 0,
) -> Iterator[bytes]:
    """The samples, 10 ms at a time."""
    front_end = front_end or FrontEnd()
    random = np.random.default_rng(seed)
    count = round(options.rate_hz * _STEP_S)
    true_rate_hz = options.rate_hz * (1 + front_end.oscillator_ppm * 1e-6)
    mixer_hz = options.centre_hz * (1 + front_end.oscillator_ppm * 1e-6)
    signals = [_Signal(each, true_rate_hz, mixer_hz, count) for each in transmitters]
    # Drawing all of the noise anew would take longer than everything else.
    noise = random.standard_normal(2 * count * _NOISE_STEPS, np.float32).view(np.complex64)
    rms = math.sqrt(1 + sum(signal.amplitude**2 for signal in signals) / 2)
    taps = _low_pass((front_end.bandwidth_hz or options.rate_hz) / options.rate_hz)
    history: Complexes = np.zeros(_FILTER_TAPS - 1, np.complex64)
    phase = 0.0
    for step in range(round(seconds / _STEP_S)):
        samples: Complexes = noise[random.integers(len(noise) - count) :][:count].copy()
        for signal in signals:
            signal.add_to(samples, step * count / true_rate_hz)
        if front_end.allan_deviation:
            phase = _add_phase_noise(samples, phase, front_end.allan_deviation, random)
        if front_end.bandwidth_hz:
            joined = np.concatenate([history, samples])
            samples, history = _filtered(joined, taps), joined[count:]
        values = (samples.conj() if options.invert_q else samples).view(np.float32)
        yield _quantised(values, rms * float(np.linalg.norm(taps)), options, front_end.two_bits)


class _Signal:
    def __init__(self, source: Transmitter, rate_hz: float, mixer_hz: float, count: int) -> None:
        # The noise has a variance of 2, spread over the rate.
        self.amplitude = math.sqrt(2 * 10 ** (source.cn0_dbhz / 10) / rate_hz)
        self._source = source
        self._offset_hz = CARRIER_HZ - mixer_hz
        self._symbols = 1 - 2.0 * np.concatenate([page_symbols(page) for page in source.pages])
        self._code = code(source.prn).astype(np.complex64)
        self._tuned_hz = math.inf
        self._times_s = np.arange(count) / rate_hz

    def add_to(self, samples: Complexes, time_s: float) -> None:
        source = self._source
        if not source.rises_s <= time_s < source.sets_s:
            return
        doppler_hz = source.doppler_hz + source.doppler_rate_hz_s * time_s
        gained_cycles = (source.doppler_hz + doppler_hz) / 2 * time_s
        sent_s = time_s - source.delay_s + gained_cycles / CARRIER_HZ
        period, fraction = divmod(sent_s / PERIOD_S, 1)
        periods = int(period) + np.arange(round(_STEP_S / PERIOD_S) + 2)
        symbols = self._symbols[periods % len(self._symbols)]
        cycles = self._offset_hz * time_s + gained_cycles
        levels = symbols * (self.amplitude * np.exp(2j * np.pi * (cycles % 1)))
        chips = np.outer(levels.astype(np.complex64), self._code).ravel()
        if abs(doppler_hz - self._tuned_hz) > _RETUNE_HZ:
            self._tune(doppler_hz)
        places = self._places + round(fraction * CHIPS * 2**_FRACTION_BITS)
        places >>= _FRACTION_BITS
        wave = chips.take(places, mode="wrap")
        wave *= self._carrier
        samples += wave

    def _tune(self, doppler_hz: float) -> None:
        """How the code and the carrier advance within one step."""
        self._tuned_hz = doppler_hz
        chips = self._times_s * (CHIPS / PERIOD_S * (1 + doppler_hz / CARRIER_HZ))
        self._places = (chips * 2**_FRACTION_BITS).astype(np.int64)
        cycles = self._times_s * (self._offset_hz + doppler_hz)
        self._carrier = np.exp(2j * np.pi * cycles).astype(np.complex64)


def _add_phase_noise(
    samples: Complexes, phase: float, allan_deviation: float, random: np.random.Generator
) -> float:
    """A random walk of the phase, from where it stood to what is returned."""
    pieces = np.array_split(samples, 20)
    sigma = 2 * math.pi * CARRIER_HZ * allan_deviation * math.sqrt(_STEP_S / len(pieces))
    for piece in pieces:
        phase += random.normal(0, sigma)
        piece *= np.complex64(np.exp(1j * phase))
    return phase


def _low_pass(share: float) -> Reals:
    places = np.arange(_FILTER_TAPS) - _FILTER_TAPS // 2
    return np.array(share * np.sinc(share * places) * np.hamming(_FILTER_TAPS), np.float32)


def _filtered(samples: Complexes, taps: Reals) -> Complexes:
    values, length = samples.view(np.float32), 2 * (len(samples) - len(taps) + 1)
    total = np.zeros(length, np.float32)
    for delay, tap in enumerate(taps):
        total += tap * values[2 * delay : 2 * delay + length]
    return total.view(np.complex64)


def _quantised(values: Reals, rms: float, options: IqOptions, two_bits: bool) -> bytes:
    if two_bits:
        values = 2 * np.clip(np.floor(values / rms), -2, 1) + 1
    else:
        values = values * (_LEVELS[options.sample_format] / rms)
    if options.component.kind == "i":
        largest = 2 ** (8 * options.component.itemsize - 1) - 1
        values = np.clip(np.rint(values), -largest, largest)
    return values.astype(options.component).tobytes()
