"""The indicators of the transformation messages."""

from enum import KEEP, IntEnum, IntFlag
from typing import Self


class Indicator(IntEnum):
    """An enum that also holds the codes which the standard reserves, as RESERVED_n."""

    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        if not isinstance(value, int) or not 0 <= value < 64:
            return None
        member = int.__new__(cls, value)
        member._name_, member._value_ = f"RESERVED_{value}", value
        return member

    @property
    def reserved(self) -> bool:
        return self._name_.startswith("RESERVED_")


class Companions(IntFlag, boundary=KEEP):
    """The other messages that belong to a transformation."""

    NONE = 0
    MESSAGE_1023 = 1
    MESSAGE_1024 = 2
    MESSAGE_1025 = 4
    MESSAGE_1026 = 8
    MESSAGE_1027 = 16

    @property
    def mirrored(self) -> bool:
        """Whether the sender counted the ten bits from the other end, as some real ones do."""
        return self.value > 0 and self.value & 31 == 0

    @property
    def types(self) -> frozenset[int]:
        """The message numbers meant, in whichever bit order they came."""
        bits = range(9, 4, -1) if self.mirrored else range(5)
        return frozenset(1023 + n for n, bit in enumerate(bits) if self.value >> bit & 1)


class Plate(Indicator):
    UNKNOWN = 0
    AFRICA = 1
    ANTARCTICA = 2
    ARABIA = 3
    AUSTRALIA = 4
    CARIBBEAN = 5
    COCOS = 6
    EURASIA = 7
    INDIA = 8
    NORTH_AMERICA = 9
    NAZCA = 10
    PACIFIC = 11
    SOUTH_AMERICA = 12
    JUAN_DE_FUCA = 13
    PHILIPPINE = 14
    RIVERA = 15
    SCOTIA = 16


class Computation(Indicator):
    """The formula for the parameters. The last belongs in 1022, the others in 1021."""

    LINEAR_HELMERT = 0
    STRICT_HELMERT = 1
    MOLODENSKI = 2
    MOLODENSKI_BADEKAS = 3


class HeightIndicator(Indicator):
    """What the resulting height is, and which height the residual is subtracted from."""

    ELLIPSOIDAL = 0
    PHYSICAL_FROM_TARGET = 1
    PHYSICAL_FROM_SOURCE = 2


class Interpolation(Indicator):
    BILINEAR = 0
    BIQUADRATIC = 1
    BISPLINE = 2


class _Quality(Indicator):
    @property
    def limit_mm(self) -> int | None:
        """The largest error that the code admits; None when unknown or unbounded."""
        return int(self._name_.split("_")[2]) if self._name_.startswith("UP_TO") else None

    @classmethod
    def for_error(cls, error_mm: float) -> Self:
        """The best code that a measured worst-case error earns."""
        for code in cls:
            if code.limit_mm is not None and abs(error_mm) <= code.limit_mm:
                return code
        return cls(7)


class HelmertQuality(_Quality):
    """The worst error of the parameters alone."""

    UNKNOWN = 0
    UP_TO_20_MM = 1
    UP_TO_50_MM = 2
    UP_TO_200_MM = 3
    UP_TO_500_MM = 4
    UP_TO_2000_MM = 5
    UP_TO_5000_MM = 6
    OVER_5000_MM = 7


class GridQuality(_Quality):
    """The worst error once the residuals are applied."""

    UNKNOWN = 0
    UP_TO_10_MM = 1
    UP_TO_20_MM = 2
    UP_TO_50_MM = 3
    UP_TO_100_MM = 4
    UP_TO_200_MM = 5
    UP_TO_500_MM = 6
    OVER_500_MM = 7


class ProjectionType(Indicator):
    UNKNOWN = 0
    TRANSVERSE_MERCATOR = 1
    TRANSVERSE_MERCATOR_SOUTH = 2
    LAMBERT_CONIC_1SP = 3
    LAMBERT_CONIC_2SP = 4
    LAMBERT_CONIC_WEST = 5
    CASSINI_SOLDNER = 6
    OBLIQUE_MERCATOR = 7
    OBLIQUE_STEREOGRAPHIC = 8
    MERCATOR = 9
    POLAR_STEREOGRAPHIC = 10
    DOUBLE_STEREOGRAPHIC = 11


class Anchor(Indicator):
    """What a frame is fixed to."""

    GLOBAL = 0
    PLATE_FIXED = 1
