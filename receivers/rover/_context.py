from collections.abc import Callable
from dataclasses import dataclass

from receivers._reactor import Reactor
from receivers.rover._console import Console
from receivers.rover._options import GatewayOptions


@dataclass(frozen=True, kw_only=True)
class Context:
    """What the sources and outputs of a gateway share."""

    reactor: Reactor
    options: GatewayOptions
    console: Console
    wake: Callable[[], None]
    """Says that a waiting log may be able to go on."""
    fail: Callable[[Exception], None]

    @property
    def recorded(self) -> bool:
        return self.options.nmea.is_file

    @property
    def axes(self) -> tuple[str, str]:
        """The titles of the map's coordinates, as far as the options tell."""
        return "easting", "northing"
