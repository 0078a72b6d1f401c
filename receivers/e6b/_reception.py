"""What the receiver tells its user."""

from dataclasses import dataclass
from typing import Literal

State = Literal["no page yet", "HAS", "dummy pages", "lost", "replaced"]


@dataclass(frozen=True)
class Satellite:
    prn: int
    doppler_hz: float
    """With the oscillator's error, which adds 1279 Hz for each ppm."""
    cn0_dbhz: float
    pages: int
    dummy_pages: int
    state: State

    @property
    def name(self) -> str:
        return f"E{self.prn:02}"


@dataclass(frozen=True)
class Reception:
    seconds: float = 0.0
    """Of samples so far."""
    satellites: tuple[Satellite, ...] = ()
    """All that have been found, each as it was last seen."""
    q_inverted: bool = False
    problem: str | None = None
    """Why no pages are coming, with the likely causes."""
    warnings: tuple[str, ...] = ()

    @property
    def tracked(self) -> tuple[Satellite, ...]:
        return tuple(each for each in self.satellites if each.state not in ("lost", "replaced"))

    def __str__(self) -> str:
        seconds = f"{self.seconds:.{2 if self.seconds < 1 else 1}f}"
        lines = [f"samples     {seconds} s, as I {'-' if self.q_inverted else '+'} jQ"]
        lines += [
            f"{each.name}         {each.doppler_hz:+6.0f} Hz  {each.cn0_dbhz:4.1f} dB-Hz  "
            f"{each.pages:4} pages  {each.state}"
            for each in self.satellites
        ]
        lines += [f"warning     {warning}" for warning in self.warnings]
        return "\n".join(lines)
