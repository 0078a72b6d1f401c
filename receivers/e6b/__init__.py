"""A Galileo E6-B receiver: the I/Q samples of a software-defined radio become HAS pages."""

from receivers.e6b._options import SAMPLE_FORMATS, IqError, IqOptions
from receivers.e6b._process import process_command, read_report
from receivers.e6b._reading import SampleReader
from receivers.e6b._reception import Reception, Satellite

__all__ = [
    "SAMPLE_FORMATS",
    "IqError",
    "IqOptions",
    "Reception",
    "SampleReader",
    "Satellite",
    "process_command",
    "read_report",
]
