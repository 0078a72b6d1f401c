"""A datum inside SSR orbit corrections, so that unmodified clients give national coordinates."""

from receivers.baking._baker import Baker
from receivers.baking._converter import Converter
from receivers.baking._stream import BakedStream

__all__ = ["BakedStream", "Baker", "Converter"]
