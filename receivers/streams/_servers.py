"""Links with a port of our own: the TCP server, and UDP in both directions."""

import contextlib
import socket
from typing import Any, cast

from twisted.internet.error import CannotListenError
from twisted.internet.interfaces import IReactorFromThreads
from twisted.internet.protocol import DatagramProtocol, Factory
from twisted.internet.threads import deferToThreadPool
from twisted.python.failure import Failure

from receivers._reactor import Reactor
from receivers.streams._address import Address, Kind
from receivers.streams._link import CHUNK_BYTES, CLOSED_BY_PEER, Link, Listener, Settings
from receivers.streams._peer import Peer, explain

_MAX_CLIENTS = 64
_DATAGRAM_BYTES = 1400


def _interface(address: Address) -> str:
    return "127.0.0.1" if address.host == "localhost" else address.host


class TcpServer(Link):
    """Writes to every client. Reads from one at a time, since two streams cannot be mixed."""

    def __init__(
        self, reactor: Reactor, address: Address, listener: Listener, settings: Settings
    ) -> None:
        super().__init__(reactor, address, listener, settings)
        self._port: Any = None
        self._peers: list[Peer] = []
        self._sender: Peer | None = None

    @property
    def writable(self) -> bool:
        return not self._closed and bool(self._peers) and all(p.keeps_up for p in self._peers)

    @property
    def unsent(self) -> bool:
        return self._closed and bool(self._peers)

    def write(self, data: bytes) -> None:
        for peer in self._peers:
            if peer.keeps_up and not self._closed:
                peer.transport.write(data)

    def _open(self) -> None:
        factory = Factory.forProtocol(lambda: Peer(self._on_made, self._on_data, self._on_lost))
        try:
            self._port = self._reactor.listenTCP(
                self.address.port, factory, interface=_interface(self.address)
            )
        except CannotListenError as error:
            self._lost(explain(error), refused=True)

    def _on_made(self, peer: Peer) -> None:
        if self._closed or len(self._peers) >= _MAX_CLIENTS:
            peer.hang_up(flush=False)
            return
        self._peers.append(peer)
        peer.set_reading(not self._paused)
        peer.transport.write(self._settings.header)
        self._connected()

    def _on_data(self, peer: Peer, data: bytes) -> None:
        self._sender = self._sender or peer
        if peer is self._sender:
            self._received(data)

    def _on_lost(self, peer: Peer, reason: Failure) -> None:
        if peer not in self._peers:
            return
        self._peers.remove(peer)
        if peer is self._sender:
            self._sender = None
        if self._up and not self._peers:
            self._lost(CLOSED_BY_PEER, retry=False)

    def _on_silence(self) -> None:
        sender, self._sender = self._sender, None
        super()._on_silence()
        if sender:
            sender.hang_up(flush=False)

    def _set_reading(self, reading: bool) -> None:
        for peer in self._peers:
            peer.set_reading(reading)

    def _shut(self) -> None:
        if self._port:
            self._port.stopListening()
        for peer in list(self._peers):
            peer.hang_up(flush=peer.keeps_up or self._settings.output)


class _Datagrams(DatagramProtocol):
    def __init__(self, link: "UdpLink") -> None:
        self._link = link

    def datagramReceived(self, datagram: bytes, addr: Any) -> None:
        self._link.on_datagram(datagram, addr)


class UdpLink(Link):
    """As `udpcli` it sends to one address; as `udpsvr`, to those it last heard from."""

    def __init__(
        self, reactor: Reactor, address: Address, listener: Listener, settings: Settings
    ) -> None:
        super().__init__(reactor, address, listener, settings)
        self._port: Any = None
        self._targets: list[tuple[str, int]] = []

    @property
    def writable(self) -> bool:
        return not self._closed and bool(self._targets)

    def write(self, data: bytes) -> None:
        if self.writable:
            for target in self._targets:
                self._send(data, target)

    def on_datagram(self, data: bytes, sender: tuple[str, int]) -> None:
        if self.address.kind is Kind.UDP_SERVER:
            self._add_target(sender[:2])
            if data:
                self._received(data)

    def _send(self, data: bytes, target: tuple[str, int]) -> None:
        while data:
            end = len(data)
            if end > _DATAGRAM_BYTES:
                # Text is cut between lines, as its readers expect.
                end = data.rfind(b"\n", 0, _DATAGRAM_BYTES) + 1 or _DATAGRAM_BYTES
            with contextlib.suppress(OSError):  # UDP promises nothing; the network may return.
                self._port.write(data[:end], target)
            data = data[end:]

    def _add_target(self, target: tuple[str, int]) -> None:
        if target not in self._targets:
            self._targets = [*self._targets, target][-_MAX_CLIENTS:]
            self._send(self._settings.header, target)
        self._connected()

    def _open(self) -> None:
        if self.address.kind is Kind.UDP_SERVER:
            self._bind(_interface(self.address), self.address.port)
            return
        pool = self._reactor.getThreadPool()
        place = _interface(self.address), self.address.port
        reactor = cast(IReactorFromThreads, self._reactor)
        found = deferToThreadPool(reactor, pool, socket.getaddrinfo, *place)
        found.addCallbacks(self._resolved, lambda _: self._lost("host not found"))

    def _resolved(self, candidates: list[Any]) -> None:
        family, *_, target = min(candidates, key=lambda found: found[0] != socket.AF_INET)
        if not self._closed and self._bind("" if family == socket.AF_INET else "::", 0):
            self._port.setBroadcastAllowed(True)
            self._add_target(target[:2])

    def _bind(self, interface: str, port: int) -> bool:
        try:
            self._port = self._reactor.listenUDP(port, _Datagrams(self), interface, CHUNK_BYTES)
        except CannotListenError as error:
            self._lost(explain(error), refused=True)
            return False
        self._set_reading(not self._paused)
        return True

    def _set_reading(self, reading: bool) -> None:
        if self._port and reading:
            self._port.startReading()
        elif self._port:
            self._port.stopReading()

    def _shut(self) -> None:
        if self._port:
            self._port.stopListening()
