"""Where a gateway's transformation comes from."""

from abc import ABC, abstractmethod
from datetime import date

from receivers.rover._age import day_of_messages
from transforms import NoResult, Position


class Source(ABC):
    state = "no caster"
    """For the status line."""
    corrections_s: float | None = None
    """When corrections last came."""

    @property
    def has_answered(self) -> bool:
        """A log does not start before this, so that a refusal leaves the outputs as they were."""
        return True

    @property
    @abstractmethod
    def name(self) -> str:
        """That of the target datum."""

    @abstractmethod
    def transform(self, lat_deg: float, lon_deg: float, h_m: float, day: date | None) -> Position:
        """Raises NoResult."""

    def made_on(self, position: Position) -> date | None:
        """The day that the messages behind a position are for, if it is known."""
        return day_of_messages(position)

    def worth_waiting(self, reason: NoResult) -> bool:
        """Whether a log should stop at the position just refused. The source then wakes it."""
        return False

    def close(self) -> None:  # noqa: B027
        pass
