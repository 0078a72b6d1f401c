"""What comes from a rover: its GGA sentences, and the end of its connection."""

from collections.abc import Callable

from caster._front._mount import Mount
from caster._front._rover import Rover
from caster._log import log
from caster._origin_api import Traffic
from caster._protocol import PositionReader


class RoverInput:
    """The `Handler` of a rover's connection, which passes each event on to the mount."""

    __slots__ = (
        "_fault_logged",
        "_on_close",
        "_positions",
        "_received_bytes",
        "_rover",
        "connection",
        "mount",
        "session_id",
    )

    def __init__(
        self, session_id: str, rover: Rover, mount: Mount, on_close: Callable[["RoverInput"], None]
    ) -> None:
        self.session_id = session_id
        self.connection = rover.connection
        self.mount = mount
        self._rover = rover
        self._on_close = on_close
        self._positions = PositionReader(rover.connection.limits.line_bytes)
        self._received_bytes = 0
        self._fault_logged = False

    @property
    def mount_name(self) -> str:
        return self.mount.name

    def traffic(self, now_s: float) -> Traffic:
        rover, sent_bytes = self._rover, self.connection.sent_bytes
        return Traffic(sent_bytes, self._received_bytes, now_s - rover.heard_s, rover.position)

    def apply_limits(self) -> None:
        self._positions.line_bytes = self.connection.limits.line_bytes
        self._rover.apply_limits()

    def received(self, data: bytes) -> None:
        self._received_bytes += len(data)
        self.mount.heard(self._rover, self._positions.feed(data))
        if self._positions.fault and not self._fault_logged:
            self._fault_logged = True
            address, fault = self.connection.address, self._positions.fault
            log.info("%s on %s: GGA ignored: %s", address, self.mount.name, fault)

    def input_ended(self) -> None:
        self.mount.leave(self._rover)
        self.connection.close()

    def closed(self) -> None:
        self.mount.leave(self._rover)
        self._on_close(self)
