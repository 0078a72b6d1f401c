"""What the user must say about I/Q samples, which cannot be recognised by their content."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from receivers.e6b._signal import CARRIER_HZ

_TYPES = {"cs8": "i1", "cs16": "<i2", "cf32": "<f4"}
SAMPLE_FORMATS = tuple(_TYPES)

_LEAST_BAND_HZ = 4e6
_HIGHEST_RATE_HZ = 100e6


class IqError(ValueError):
    """The samples are described wrongly; the text says how."""


@dataclass(frozen=True)
class IqOptions:
    """How a stream of I/Q samples is laid out."""

    sample_format: str
    """Little-endian pairs of I and Q: cs8 (int8), cs16 (int16) or cf32 (float32)."""
    rate_hz: float
    centre_hz: float = CARRIER_HZ
    invert_q: bool = False
    """The samples are I - jQ, not I + jQ."""

    def __post_init__(self) -> None:
        if self.sample_format not in _TYPES:
            raise IqError(f"iq must be cs8, cs16 or cf32, not {self.sample_format!r}")
        if not _LEAST_BAND_HZ <= self.rate_hz <= _HIGHEST_RATE_HZ:
            raise IqError(
                f"rate must be from 4e6 to 100e6 samples a second, not {self.rate_hz:.10g}"
            )
        reach_hz = (self.rate_hz - _LEAST_BAND_HZ) / 2
        if not abs(self.offset_hz) <= reach_hz:
            raise IqError(
                f"centre {self.centre_hz:.10g} Hz leaves E6 outside the band: at this rate it must "
                f"be within {reach_hz / 1e6:.4g}e6 of 1278.75e6"
            )

    @classmethod
    def from_keys(
        cls,
        iq: str | None = None,
        rate: float | None = None,
        centre: float | None = None,
        invert_q: bool = False,
    ) -> Self | None:
        """From the options of a command or the keys of a table. None if they declare no samples."""
        if iq is None:
            if rate is not None or centre is not None or invert_q:
                raise IqError(
                    "a rate, a centre and an inverted Q apply only to I/Q samples: "
                    "name their format with --iq (in a configuration: iq)"
                )
            return None
        if rate is None:
            raise IqError("I/Q samples need a rate, such as --rate 12e6 (in a configuration: rate)")
        return cls(iq, rate, CARRIER_HZ if centre is None else centre, invert_q)

    @property
    def offset_hz(self) -> float:
        """Where the carrier lies in the samples."""
        return CARRIER_HZ - self.centre_hz

    @property
    def component(self) -> np.dtype[np.generic]:
        """The type of I, and of Q."""
        return np.dtype(_TYPES[self.sample_format])

    @property
    def bytes_per_s(self) -> float:
        return 2 * self.component.itemsize * self.rate_hz
