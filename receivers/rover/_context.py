from collections.abc import Callable
from dataclasses import dataclass

from receivers._reactor import Reactor
from receivers.rover._console import Console
from receivers.rover._options import GatewayOptions
from transforms import Datum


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
        datum = self.options.datum
        map_ = datum.chain.map if isinstance(datum, Datum) else self.options.map
        return map_.axes if map_ else ("easting", "northing")

    def note_map(self, axes: tuple[str, str], unit: str = "metre") -> None:
        """Say what the titles of the columns do not."""
        if axes != self.axes:
            self.console.once(
                f"warning: the columns {' and '.join(self.axes)} hold {' and '.join(axes)}; "
                "name the map with --crs to have those titles"
            )
        if unit != "metre":
            self.console.once(f"the unit of {' and '.join(axes)} is the {unit}")
