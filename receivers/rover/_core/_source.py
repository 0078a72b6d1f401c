"""Where a gateway's transformation comes from."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from datetime import date

from receivers._distance import offset_m
from receivers._positions import Report
from receivers.rover._age import day_of_messages
from transforms import NoResult, Position

# National GNSS frames are within a few metres of the ITRF, and classical datums far from it.
_LARGEST_FRAME_SHIFT_M = 5.0
NO_GNSS_FRAME = (
    "the transformation leads to a classical datum, and does not show the national GNSS frame on "
    "the way; --rtk national needs --datum COUNTRY with --crs"
)


class Unsuitable(NoResult):
    """The transformation does not suit the options, so waiting for messages will not help."""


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

    @property
    def baked_frame(self) -> str:
        """The national frame that the stream's corrections lead to, if it has no transformation."""
        return ""

    def locate(self, report: Report) -> None:  # noqa: B027
        """Hear where the receiver is, whatever becomes of the position."""

    @abstractmethod
    def transform(self, lat_deg: float, lon_deg: float, h_m: float, day: date | None) -> Position:
        """Raises NoResult."""

    def from_national(
        self, lat_deg: float, lon_deg: float, h_m: float, day: date | None
    ) -> Position:
        """A position of the national frame, with its map coordinates and its geoid height.

        Messages hold the frame's shift and the geoid as one, so this finds the global position
        that they would move here.
        """
        moved = self.transform(lat_deg, lon_deg, h_m, day)
        if moved.classical or is_far(moved, lat_deg, lon_deg):
            raise Unsuitable(NO_GNSS_FRAME)
        lon_before_deg = (2 * lon_deg - moved.lon_deg + 180) % 360 - 180
        before = 2 * lat_deg - moved.lat_deg, lon_before_deg, 2 * h_m - moved.ellipsoidal_h_m
        found = self.transform(*before, day)
        height_m = found.h_m if found.physical else h_m
        return replace(found, lat_deg=lat_deg, lon_deg=lon_deg, h_m=height_m, ellipsoidal_h_m=h_m)

    def made_on(self, position: Position) -> date | None:
        """The day that the messages behind a position are for, if it is known."""
        return day_of_messages(position)

    def worth_waiting(self, reason: NoResult) -> bool:
        """Whether a log should stop at the position just refused. The source then wakes it."""
        return False

    def close(self) -> None:  # noqa: B027
        pass


def is_far(position: Position, lat_deg: float, lon_deg: float) -> bool:
    """Whether more lies between them than between the ITRF and a national GNSS frame."""
    east_m, north_m = offset_m(lat_deg, lon_deg, position.lat_deg, position.lon_deg)
    return math.hypot(east_m, north_m) > _LARGEST_FRAME_SHIFT_M
