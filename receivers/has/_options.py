"""What a user can choose, and the error for input that cannot be used."""

from dataclasses import dataclass
from datetime import datetime


class HasError(ValueError):
    """The input or an option is unusable; the text says why."""


@dataclass(frozen=True, kw_only=True)
class HasOptions:
    """How pages are read, and how their corrections are written."""

    test_mode: bool = False
    """Accept pages that the service marks as a test."""
    igs: bool = False
    """Write IGS SSR (4076) in place of RTCM SSR."""
    phase_biases: bool = False
    """Write phase biases when the service sends them."""
    l2w_biases: bool = False
    """Repeat the GPS L2 P biases as L2 W, which is what most receivers call that signal."""
    provider_id: int = 270
    solution_id: int = 1
    iod_ssr: int = 0
    start: datetime | None = None
    """When a log without GNSS time begins, to within 20 minutes. UTC unless it has a zone."""

    def __post_init__(self) -> None:
        for name, highest in (("provider_id", 65535), ("solution_id", 15), ("iod_ssr", 15)):
            value = getattr(self, name)
            if not 0 <= value <= highest:
                raise HasError(f"{name} must be from 0 to {highest}, not {value}")
        if self.start is not None and not 2020 <= self.start.year <= 2200:
            raise HasError(f"the start, {self.start.date()}, is outside the years 2020 to 2200")
