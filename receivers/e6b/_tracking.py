"""Follows one satellite's code and frequency, a block at a time, and gives its symbols.

There is no phase lock. Squaring a symbol removes its data, and the FFT of the squares shows the
error in frequency. The phase is found afterwards, a page at a time.
"""

import math

import numpy as np

from receivers.e6b._acquisition import Candidate
from receivers.e6b._blocks import Block
from receivers.e6b._correlator import Correlator
from receivers.e6b._options import IqOptions
from receivers.e6b._signal import CHIPS, PERIOD_S, Complexes, Reals, period_samples

LEAST_PERIODS = 50
"""Fewer than these say too little to steer by."""
ALIAS_HZ = 500
"""Squared symbols look the same at frequencies this far apart."""

_FFT_HZ = np.fft.fftfreq(512, PERIOD_S) / 2
_FOLLOW_HZ = 30
_FREQUENCY_GAIN = 0.7
_CODE_GAIN, _DRIFT_GAIN = 0.3, 0.03
# Coherence is the squares' peak over their power: 0.5 at 30 dB-Hz, and about 0.14 for noise.
_FOUND_COHERENCE, _HELD_COHERENCE = 0.52, 0.33
_FOUND_PERIODS = 96  # With fewer, noise has more coherence.
_LOST_AFTER_BLOCKS = 4
_FALSE_LOCK_BLOCKS = 3
_CN0_BLOCKS = 30
_SETTLED_BLOCKS, _LEAST_TELLING_HZ = 10, 100
# The stronger the signal, the fewer periods it takes to see where the code is.
_CODE_PERIODS = ((43, 12), (38, 36), (-math.inf, 200))


class Tracker:
    """It first refines the candidate on the block in which that was found."""

    def __init__(self, candidate: Candidate, block: Block, options: IqOptions) -> None:
        self.q_sign = candidate.q_sign
        self.doppler_hz = candidate.doppler_hz
        self.power = 0.0
        """Of the symbols in the block of the pull-in."""
        self._options = options
        self._correlator = Correlator(candidate.prn, options.rate_hz)
        self._start = candidate.start  # Of the next period.
        self._drift = candidate.drift
        self._phase = 0.0, 0.0  # A sample, and the carrier's cycles at it.
        self._updates = self._blocks_unheard = self._blocks_aliased = 0
        self._kurtosis = 1.4  # As at 35 dB-Hz, until it is measured.
        self.is_found = self._pull_in(block)
        """False if the candidate was noise."""

    @property
    def lost(self) -> bool:
        return self._blocks_unheard >= _LOST_AFTER_BLOCKS

    @property
    def cn0_dbhz(self) -> float:
        return 10 * math.log10(self._signal_share / (1 - self._signal_share) / PERIOD_S)

    @property
    def looks_mirrored(self) -> bool | None:
        """Whether the code slides as the other sign of Q would have it. None until that shows."""
        if self._updates < _SETTLED_BLOCKS or abs(self.doppler_hz) < _LEAST_TELLING_HZ:
            return None
        return 3 * abs(self._drift - self._mirrored_drift) < abs(self._drift)

    def track(self, block: Block, *, check_alias: bool) -> Complexes:
        """The symbols of all the periods that end in this block, with a slowly turning phase."""
        starts = self._starts(block)
        if not len(starts):
            return np.zeros(0, np.complex128)
        prompts = self._prompts(block, starts)
        symbols = self._unwound(prompts, starts)
        self._start = float(starts[-1]) + self._period
        self._phase = self._start, float(self._cycles(np.array(self._start))) % 1
        if len(starts) < LEAST_PERIODS:
            return symbols
        error_hz, coherence = _frequency_error(symbols, _FOLLOW_HZ)
        if coherence < _HELD_COHERENCE:
            self._blocks_unheard += 1
            return symbols
        self._blocks_unheard = 0
        self._updates += 1
        self.doppler_hz += self.q_sign * _FREQUENCY_GAIN * error_hz
        self._steer_code(block, starts, prompts)
        self._kurtosis += (_kurtosis(prompts) - self._kurtosis) / min(self._updates, _CN0_BLOCKS)
        if check_alias:
            self._leave_false_lock(self._alias_hz(block, starts, prompts))
        return symbols

    def mirror(self) -> None:
        """Take the same signal as one with the other sign of Q."""
        self._change_doppler(mirrored_hz(self.doppler_hz, self._options))
        self.q_sign = -self.q_sign

    def hedge_q_sign(self) -> None:
        """Start the code at a rate between those of the two signs, from which either is reached."""
        self._drift = self._mirrored_drift / 2
        self._start -= self._drift * LEAST_PERIODS

    @property
    def _mirrored_drift(self) -> float:
        rate_hz, other_hz = self._options.rate_hz, mirrored_hz(self.doppler_hz, self._options)
        return period_samples(rate_hz, other_hz) - period_samples(rate_hz, self.doppler_hz)

    @property
    def _signal_share(self) -> float:
        """Of the symbols' power, from their second and fourth moments, which need no phase."""
        return min(math.sqrt(max(2 - self._kurtosis, 0.04)), 0.9999)

    @property
    def carrier_hz(self) -> float:
        """Where the signal lies in the samples, whichever the sign of Q."""
        return self.q_sign * (self._options.offset_hz + self.doppler_hz)

    @property
    def _period(self) -> float:
        return period_samples(self._options.rate_hz, self.doppler_hz) + self._drift

    @property
    def _chip(self) -> float:
        return self._period / CHIPS

    def _pull_in(self, block: Block) -> bool:
        self._start -= (self._start - block.first - self._chip) // self._period * self._period
        for _ in range(2):
            starts = self._starts(block)
            prompts = self._prompts(block, starts)
            error_hz, coherence = _frequency_error(self._unwound(prompts, starts), ALIAS_HZ / 2)
            self.doppler_hz += self.q_sign * error_hz
            self.doppler_hz += self.q_sign * self._alias_hz(block, starts, prompts)
            self._start += self._code_error(block, starts, prompts)
        self.power = float(np.mean(np.abs(prompts) ** 2))
        self._kurtosis = _kurtosis(prompts)
        return coherence > _FOUND_COHERENCE * math.sqrt(max(1, _FOUND_PERIODS / len(starts)))

    def _starts(self, block: Block) -> Reals:
        if self._start < block.first:
            self._start += self._period
        count = (block.end - self._correlator.length - 1 - self._start) // self._period + 1
        return self._start + np.arange(count) * self._period

    def _prompts(self, block: Block, starts: Reals) -> Complexes:
        self._correlator.tune(self.carrier_hz)
        return self._correlator.prompt(block, starts)

    def _cycles(self, samples: Reals) -> Reals:
        sample, cycles = self._phase
        return cycles + (samples - sample) * (self.carrier_hz / self._options.rate_hz)

    def _unwound(self, prompts: Complexes, starts: Reals) -> Complexes:
        cycles = self._cycles(self._correlator.first_samples(starts))
        symbols: Complexes = prompts * np.exp(-2j * np.pi * cycles)
        return symbols

    def _code_error(self, block: Block, starts: Reals, prompts: Complexes) -> float:
        """By how many samples the code comes later than `starts`."""
        slopes = self._correlator.late_less_early(block, starts)
        power = float(np.vdot(prompts, prompts).real) * max(self._signal_share, 0.5)
        ratio = float(np.vdot(prompts, slopes).real) / (2 * power) if power else 0.0
        return ratio / (1 + abs(ratio)) * self._chip  # The prompt shrinks as the error grows.

    def _steer_code(self, block: Block, starts: Reals, prompts: Complexes) -> None:
        periods = next(periods for dbhz, periods in _CODE_PERIODS if self.cn0_dbhz > dbhz)
        spare = max(0, len(starts) - periods) // 2
        middle = slice(spare, len(starts) - spare)
        error = self._code_error(block, starts[middle], prompts[middle])
        # The gains of a least-squares line through all the errors so far, down to a floor.
        count = self._updates + 1
        code_gain = max(2 * (2 * count - 1) / (count * (count + 1)), _CODE_GAIN)
        drift_gain = max(6 / (count * (count + 1)), _DRIFT_GAIN)
        self._start += (code_gain + drift_gain / 2) * error
        self._drift += drift_gain * error / len(starts)

    def _alias_hz(self, block: Block, starts: Reals, prompts: Complexes) -> float:
        """The whole aliases by which the carrier is off, from its turn within each period."""
        firsts = self._correlator.first_half(block, starts)
        turn = float(np.angle(np.vdot(firsts, prompts - firsts)))
        carrier_hz = self._correlator.carrier_hz + turn / (math.pi * PERIOD_S)
        return ALIAS_HZ * round((carrier_hz - self.carrier_hz) / ALIAS_HZ)

    def _leave_false_lock(self, alias_hz: float) -> None:
        self._blocks_aliased = self._blocks_aliased + 1 if alias_hz else 0
        if self._blocks_aliased == _FALSE_LOCK_BLOCKS:
            self._change_doppler(self.doppler_hz + self.q_sign * alias_hz)
            self._blocks_aliased = 0

    def _change_doppler(self, doppler_hz: float) -> None:
        """The code is being followed, so its rate must stay."""
        period, self.doppler_hz = self._period, doppler_hz
        self._drift += period - self._period


def mirrored_hz(doppler_hz: float, options: IqOptions) -> float:
    """The Doppler of the same signal, if Q has the other sign."""
    return -doppler_hz - 2 * options.offset_hz


def _kurtosis(prompts: Complexes) -> float:
    """1 for a clean signal and 2 for noise. Taken between neighbours, so fading is no noise."""
    powers = np.abs(prompts) ** 2
    steps, products = np.diff(powers), float(powers[1:] @ powers[:-1])
    return min(1 + float(steps @ steps) / (2 * products), 3) if products else 2


def _frequency_error(symbols: Complexes, within_hz: float) -> tuple[float, float]:
    """The frequency that is left in the symbols, and how much of their power it explains."""
    squares = symbols**2
    levels = np.abs(np.fft.fft(squares, len(_FFT_HZ))) * (np.abs(_FFT_HZ) <= within_hz)
    peak, power = int(levels.argmax()), float(np.abs(squares).sum())
    return float(_FFT_HZ[peak]), float(levels[peak]) / power if power else 0.0
