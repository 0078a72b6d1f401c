"""Galileo HAS from the satellites: E6-B pages in a receiver's log become RTCM SSR."""

from receivers.has._decoder import HasDecoder
from receivers.has._options import HasError, HasOptions, parse_start
from receivers.has._service import Update
from receivers.has._simulator import Simulator
from receivers.has._summary import Summary

__all__ = ["HasDecoder", "HasError", "HasOptions", "Simulator", "Summary", "Update", "parse_start"]
