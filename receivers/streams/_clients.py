"""Links with one other end, which we open: TCP and NTRIP."""

from typing import Any, cast

from twisted.internet.endpoints import HostnameEndpoint, wrapClientTLS
from twisted.internet.interfaces import IReactorTime
from twisted.internet.protocol import Factory
from twisted.python.failure import Failure

from receivers import ntrip
from receivers._reactor import Reactor
from receivers._timer import Timer
from receivers.streams._address import Address, Kind, StreamError
from receivers.streams._link import CLOSED_BY_PEER, Link, Listener, Settings
from receivers.streams._peer import Peer, explain
from receivers.streams._tls import client_options, tls_refusal

_ANSWER_S = 10
_POSITION_S = 10


class TcpClient(Link):
    _peer: Peer | None = None
    _attempt: Any = None

    @property
    def writable(self) -> bool:
        return self._up and not self._closed and self._peer is not None and self._peer.keeps_up

    @property
    def unsent(self) -> bool:
        return self._closed and self._peer is not None and self._peer.is_open

    def write(self, data: bytes) -> None:
        if self._peer and self.writable:
            self._peer.transport.write(data)

    def _new_peer(self) -> Peer:
        self._peer = Peer(self._on_made, self._on_data, self._on_lost)
        return self._peer

    def _on_made(self, peer: Peer) -> None:
        self._ready()

    def _ready(self) -> None:
        if self._paused:
            self._set_reading(False)
        if self._peer and self._settings.header:
            self._peer.transport.write(self._framed(self._settings.header))
        self._connected()

    def _framed(self, data: bytes) -> bytes:
        return data

    def _on_data(self, peer: Peer, data: bytes) -> None:
        if peer is self._peer:
            self._received(data)

    def _on_lost(self, peer: Peer, reason: Failure) -> None:
        if peer is self._peer:
            refusal = tls_refusal(reason.value)
            self._drop(refusal or explain(reason.value), refused=bool(refusal))

    def _on_silence(self) -> None:
        self._drop(f"no data for {self._settings.idle_s:g} s")

    def _drop(self, reason: str, *, refused: bool = False) -> None:
        peer, self._peer = self._peer, None
        if peer:
            peer.hang_up(flush=False)
        self._lost(reason, refused=refused)

    def _set_reading(self, reading: bool) -> None:
        if self._peer and self._peer.is_open:
            self._peer.set_reading(reading)

    def _shut(self) -> None:
        if self._peer:
            self._peer.hang_up(flush=self._up and (self._peer.keeps_up or self._settings.output))
        if self._attempt:
            self._attempt.cancel()

    def _endpoint(self) -> Any:
        return HostnameEndpoint(
            self._reactor, self.address.host, self.address.port, timeout=_ANSWER_S
        )

    def _open(self) -> None:
        self._attempt = self._endpoint().connect(Factory.forProtocol(self._new_peer))
        self._attempt.addErrback(lambda failure: self._drop(explain(failure.value)))


class NtripClient(TcpClient):
    """Downloads a mountpoint or, as an output, uploads to one."""

    def __init__(
        self, reactor: Reactor, address: Address, listener: Listener, settings: Settings
    ) -> None:
        secure = address.kind is Kind.NTRIP_TLS
        self._tls = client_options(address.host, settings.ca_file) if secure else None
        try:
            _request(address, settings, None)
        except ntrip.NtripError as error:
            raise StreamError(f"{address}: {error}") from error
        super().__init__(reactor, address, listener, settings)
        self._reply = ntrip.ReplyParser()
        self._deadline = Timer(reactor, lambda: self._drop(f"no reply within {_ANSWER_S} s"))
        self._next_position = Timer(reactor, self._send_position)

    def write(self, data: bytes) -> None:
        super().write(self._framed(data))

    def _framed(self, data: bytes) -> bytes:
        chunked = self._settings.output and self._settings.ntrip_version == 2
        return ntrip.chunk(data) if chunked else data

    def _endpoint(self) -> Any:
        endpoint = super()._endpoint()
        if self._tls:
            return wrapClientTLS(self._tls, endpoint, cast(IReactorTime, self._reactor))
        return endpoint

    def _gga(self) -> bytes | None:
        return self._settings.position() if self._settings.position else None

    def _on_made(self, peer: Peer) -> None:
        self._reply = ntrip.ReplyParser()
        self._deadline.set(_ANSWER_S)
        peer.transport.write(_request(self.address, self._settings, self._gga()))

    def _on_data(self, peer: Peer, data: bytes) -> None:
        if peer is not self._peer or self._closed:
            return
        try:
            data = self._reply.feed(data)
        except ntrip.NtripError as error:
            self._drop(str(error), refused=isinstance(error, ntrip.Refused))
            return
        if self._reply.accepted and not self._up:
            self._deadline.cancel()
            # Again at once, since some casters do not look for a position in the request.
            self._next_position.set(0)
            self._ready()
        if data:
            self._received(data)
        if self._reply.finished:
            self._drop(CLOSED_BY_PEER)

    def _send_position(self) -> None:
        self._next_position.set(_POSITION_S)
        if gga := self._gga():
            self.write(gga)

    def _drop(self, reason: str, *, refused: bool = False) -> None:
        self._deadline.cancel()
        self._next_position.cancel()
        super()._drop(reason, refused=refused)

    def _shut(self) -> None:
        self._deadline.cancel()
        self._next_position.cancel()
        super()._shut()


def _request(address: Address, settings: Settings, gga: bytes | None) -> bytes:
    place = address.host, address.port, address.mount
    version, user, password = settings.ntrip_version, address.user, address.password
    if settings.output:
        return ntrip.upload_request(*place, version=version, user=user, password=password)
    return ntrip.download_request(*place, version=version, user=user, password=password, gga=gga)
