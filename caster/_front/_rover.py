"""A connected rover."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING

from caster._front._bucket import Bucket
from caster._front._wire import Wire
from caster._log import log
from caster._protocol import PositionReader

if TYPE_CHECKING:
    from caster._front._mount import Mount

# The bursts let a rover that replays a log ask for one patch after another.
_READS_AT_ONCE = 500
_MOVES_AT_ONCE = 300
_MOVES_PER_S = 2


class Rover:
    __slots__ = (
        "_on_close",
        "_positions",
        "_told",
        "cell",
        "datum",
        "mount",
        "moves",
        "owed",
        "position",
        "reads",
        "user",
        "wire",
    )

    def __init__(
        self, wire: Wire, mount: "Mount", user: str | None, on_close: Callable[[], None]
    ) -> None:
        self.wire = wire
        self.mount = mount
        self.user = user
        self.position: tuple[float, float] | None = None
        self.cell: Hashable = None
        self.datum = b""  # Its own 1021, patch and projection, shared with its neighbours.
        self.owed = False  # Whether the next send carries them.
        self.reads = Bucket(_READS_AT_ONCE, wire.limits.gga_per_s)
        self.moves = Bucket(_MOVES_AT_ONCE, _MOVES_PER_S)
        self._positions = PositionReader(wire.limits.line_bytes)
        self._told = False
        self._on_close = on_close

    def received(self, data: bytes) -> None:
        self.mount.heard(self, self._positions.feed(data))
        if self._positions.fault and not self._told:
            self._told = True
            fault = self._positions.fault
            log.info("%s on %s: GGA ignored: %s", self.wire.address, self.mount.name, fault)

    def input_ended(self) -> None:
        self.mount.leave(self)
        self.wire.close()

    def closed(self) -> None:
        self.mount.leave(self)
        self._on_close()
