"""Files, serial ports, TCP, UDP and NTRIP behind one interface.

Twisted is loaded only when a stream needs it, so that commands that read a file start quickly.
"""

from receivers.streams._address import Address, Kind, StreamError, parse_stream
from receivers.streams._blocking import read_chunks
from receivers.streams._link import Link, Listener
from receivers.streams._open import open_output, open_stream
from receivers.streams._parameters import fetch_parameters

__all__ = [
    "Address",
    "Kind",
    "Link",
    "Listener",
    "StreamError",
    "fetch_parameters",
    "open_output",
    "open_stream",
    "parse_stream",
    "read_chunks",
]
