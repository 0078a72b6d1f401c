"""The simulated ends of the chain, each behind a loopback port as real equipment would be."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from twisted.internet.protocol import Factory, Protocol

from datumcast._demo._towns import Triple
from receivers.has import Simulator
from receivers.nmea import Fix, Sentence, make_gga, with_position

_SIMULATED = 8  # GGA's quality for a simulator.
_SEPARATION_M = 38.0
# The decoder needs up to 12 s of pages for its first corrections.
_HEAD_START_S = 12


class LoopbackPort(Protocol):
    """A loopback port with one other end at a time."""

    transport: Any

    def __init__(self, reactor: Any, on_data: Callable[[bytes], None] | None = None) -> None:
        self._on_data = on_data
        self._port = reactor.listenTCP(0, Factory.forProtocol(lambda: self), interface="127.0.0.1")
        self.url = f"tcpcli://127.0.0.1:{self._port.getHost().port}"

    def dataReceived(self, data: bytes) -> None:
        if self._on_data:
            self._on_data(data)

    def send(self, data: bytes) -> None:
        if self.transport:
            self.transport.write(data)

    def close(self) -> None:
        self._port.stopListening()
        if self.transport:
            self.transport.loseConnection()


class Antenna(LoopbackPort):
    """Sends the E6-B pages of simulated satellites, in step with the clock."""

    def __init__(self, reactor: Any) -> None:
        super().__init__(reactor)
        self._reactor = reactor
        self._simulator: Simulator | None = None
        self._next_s = 0.0

    def connectionMade(self) -> None:
        self._simulator = None
        self.tick()

    def tick(self) -> None:
        now_s = self._reactor.seconds()
        if self._simulator is None or abs(now_s - self._next_s) > _HEAD_START_S:
            self._next_s = now_s - _HEAD_START_S - 1
            self._simulator = Simulator(self._next_s)
        while self._next_s + 1 <= now_s:
            self._next_s += 1
            self.send(self._simulator.next_second())


def epoch_of_receiver(position: Triple, when: datetime) -> bytes:
    """What a simulated receiver says at a place and time."""
    lat_deg, lon_deg, h_m = position
    fix = Fix(lat_deg, lon_deg, h_m - _SEPARATION_M, _SEPARATION_M, _SIMULATED)
    gga = make_gga(fix, time_s=when.timestamp())
    rmc = Sentence(tuple(f"GPRMC,{gga.fields[1]},A,,,,,,,{when:%d%m%y},,,S".split(",")))
    return b"".join(with_position(sentence, fix).encode() for sentence in (rmc, gga))
