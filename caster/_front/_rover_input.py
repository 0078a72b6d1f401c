"""What comes from a rover: its GGA sentences, and the end of its connection."""

from collections.abc import Callable

from caster._front._mount import Mount
from caster._front._rover import Rover
from caster._log import log
from caster._protocol import PositionReader


class RoverInput:
    """The `Handler` of a rover's connection, which passes each event on to the mount."""

    __slots__ = ("_fault_logged", "_mount", "_on_close", "_positions", "_rover")

    def __init__(self, rover: Rover, mount: Mount, on_close: Callable[[], None]) -> None:
        self._rover = rover
        self._mount = mount
        self._on_close = on_close
        self._positions = PositionReader(rover.connection.limits.line_bytes)
        self._fault_logged = False

    def received(self, data: bytes) -> None:
        self._mount.heard(self._rover, self._positions.feed(data))
        if self._positions.fault and not self._fault_logged:
            self._fault_logged = True
            address, fault = self._rover.connection.address, self._positions.fault
            log.info("%s on %s: GGA ignored: %s", address, self._mount.name, fault)

    def input_ended(self) -> None:
        self._mount.leave(self._rover)
        self._rover.connection.close()

    def closed(self) -> None:
        self._mount.leave(self._rover)
        self._on_close()
