"""What a user can choose, and the error for input that cannot be used."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Literal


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
    start: datetime | Literal["now"] | None = None
    """When a log without GNSS time begins, to within 20 minutes. UTC unless it has a zone.

    "now" is for a receiver on a pipe, whose pages are then dated by the clock.
    """
    ephemerides: bool = False
    """Decode GPS LNAV and Galileo I/NAV from SBF and UBX, as 1019 and 1046."""

    def __post_init__(self) -> None:
        for name, highest in (("provider_id", 65535), ("solution_id", 15), ("iod_ssr", 15)):
            value = getattr(self, name)
            if not 0 <= value <= highest:
                raise HasError(f"{name} must be from 0 to {highest}, not {value}")
        if isinstance(self.start, datetime) and not 2020 <= self.start.year <= 2200:
            raise HasError(f"the start, {self.start.date()}, is outside the years 2020 to 2200")


def parse_start(text: str) -> datetime | Literal["now"]:
    """The start of a log as users write it: `2023-03-05T06:39`, `2023/03/05 06:39 UTC` or `now`."""
    words = " ".join(text.upper().split())
    if words == "NOW":
        return "now"
    iso = re.sub(r" ?(?:UTC|GPST?)$", "", words).replace("/", "-")
    # A date alone would read as midnight, and put every message in the wrong hour.
    if re.search(r"[T ]\d", iso):
        with suppress(ValueError):
            return datetime.fromisoformat(re.sub(r"(?<=[-T :])(\d)(?=[-T :]|$)", r"0\1", iso))
    raise HasError(f"{text[:40]!r} is not a date and time such as 2023-03-05T06:39, or 'now'")
