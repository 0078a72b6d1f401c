"""What the user says of a file, where the file does not say it itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    columns: Sequence[str] | None = None
    """The titles, for a table with no header."""
    height_m: float | None = None
    """The ellipsoidal height of points that have none."""
    height_column: str | None = None
    heights: Literal["ellipsoidal", "sea-level"] | None = None
    input_crs: str | None = None
    """The map projection of the coordinates. Its datum is not used."""
    national_crs: str | None = None
    """The same on the way back, where it is the national map and the result is not on it."""
    date_order: str | None = None
    """dmy, mdy or ymd."""
    layer: str | None = None
    """The one layer or sheet to read."""
    track: bool = False
    """Take every solution of an RTKLIB file, even if the receiver stood still."""
    ignore_datum: bool = False
    """Disregard the datum that the file names."""
