"""The rover: `Rover` transforms positions without I/O, and `Gateway` runs it between streams."""

from receivers.rover._gateway import Gateway
from receivers.rover._options import GatewayOptions, RoverError
from receivers.rover._rover import Rover

__all__ = ["Gateway", "GatewayOptions", "Rover", "RoverError"]
