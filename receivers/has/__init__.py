"""Galileo HAS from the satellites: E6-B pages in a receiver's log become RTCM SSR."""

from receivers.has._decoder import HasDecoder
from receivers.has._options import HasError, HasOptions, parse_start
from receivers.has._service import Update
from receivers.has._simulator import Simulator
from receivers.has._summary import Summary

# HAS refers to GPS LNAV and Galileo I/NAV. F/NAV has other clocks under the same issue of data.
HAS_EPHEMERIS_TYPES = frozenset({1019, 1046})

__all__ = [
    "HAS_EPHEMERIS_TYPES",
    "HasDecoder",
    "HasError",
    "HasOptions",
    "Simulator",
    "Summary",
    "Update",
    "parse_start",
]
