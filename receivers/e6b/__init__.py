"""A Galileo E6-B receiver: the I/Q samples of a software-defined radio become HAS pages.

The receiver itself is loaded only with `receivers.e6b.reading`, so that commands start quickly.
"""

from receivers.e6b._options import SAMPLE_FORMATS, IqError, IqOptions
from receivers.e6b._process import process_command, read_report
from receivers.e6b._reception import Reception, Satellite

__all__ = [
    "SAMPLE_FORMATS",
    "IqError",
    "IqOptions",
    "Reception",
    "Satellite",
    "process_command",
    "read_report",
]
