"""A receiver's bytes to epochs, for the rover and for `assess`. Nothing here does I/O.

bytes -> _records (sentences and makers' records, dated) -> _reader (epochs) -> _choice
"""

from receivers._positions._epoch import Epoch, Notice, Reader, Report
from receivers._positions._gps_time import utc_of
from receivers._positions._native import NativePosition, epoch_of, fix_of, gga_digit
from receivers._positions._quality import Quality, Sigmas, SolutionType
from receivers._positions._reader import PositionReader

__all__ = [
    "Epoch",
    "NativePosition",
    "Notice",
    "PositionReader",
    "Quality",
    "Reader",
    "Report",
    "Sigmas",
    "SolutionType",
    "epoch_of",
    "fix_of",
    "gga_digit",
    "utc_of",
]
