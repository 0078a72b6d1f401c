"""Galileo HAS from the satellites: E6-B pages in a receiver's log become RTCM SSR."""

from ._decoder import HasDecoder
from ._options import HasError, HasOptions
from ._service import Update
from ._simulator import Simulator
from ._summary import Summary

__all__ = ["HasDecoder", "HasError", "HasOptions", "Simulator", "Summary", "Update"]
