"""One client's connection: the PROXY header, TLS, and sending without delaying anyone else."""

from collections import deque
from collections.abc import Callable
from typing import Protocol

from twisted.internet.protocol import connectionDone
from twisted.protocols.tls import TLSMemoryBIOFactory

from caster._config import Limits
from caster._front._tls import TlsLayer
from caster._front._transport import Transport
from caster._origin_api import Ending
from caster._protocol import BadProxyHeader, read_proxy_header

_HAND_OVER_BYTES = 65536


class Handler(Protocol):
    """Whoever has the connection: first a pending client, then a rover or an uploader."""

    def received(self, data: bytes) -> None: ...

    def input_ended(self) -> None: ...

    def closed(self) -> None: ...


class Connection:
    """While the transport holds nothing, bytes go straight to the socket."""

    __slots__ = (
        "_backlog",
        "_backlog_bytes",
        "_busy_since_s",
        "_closing",
        "_input_ended",
        "_now",
        "_proxy_header",
        "_send",
        "_tls",
        "address",
        "answered",
        "error",
        "fault",
        "handler",
        "limits",
        "sent_bytes",
        "transport",
    )

    transport: Transport
    handler: Handler

    def __init__(
        self,
        address: str,
        limits: Limits,
        now: Callable[[], float],
        *,
        proxied: bool,
        tls: TLSMemoryBIOFactory | None,
    ) -> None:
        self.address = address
        self.limits = limits
        self.fault: Ending | None = None  # Why the caster has dropped it.
        self.error: OSError | None = None  # Why the system has ended it.
        self.sent_bytes = 0
        self._now = now
        self._proxy_header = b"" if proxied else None
        self._tls = TlsLayer(tls) if tls else None
        self._send: Callable[[bytes], int] | None = None
        self._busy_since_s: float | None = None
        # Rovers of one mount share these bytes, so a backlog costs little memory.
        self._backlog: deque[tuple[float, bytes]] | None = None
        self._backlog_bytes = 0
        self.answered = False
        self._closing = False
        self._input_ended = False

    @property
    def is_idle(self) -> bool:
        """Whether closing the socket is all there is to do: no bytes wait, and no TLS."""
        return self._send is not None

    def write(self, data: bytes) -> None:
        if (send := self._send) is None:
            self._write_later(data)
            return
        try:
            sent = send(data)
        except BlockingIOError:
            sent = 0
        except OSError as error:
            self.error, sent = error, 0  # The transport meets an error too, but not the same.
        self.sent_bytes += sent
        if sent < len(data):
            self._hand_over(data[sent:], self._now())

    def finish(self, data: bytes) -> None:
        """Send a last reply."""
        if self._closing:
            return
        self.transport.widen()
        self.write(data)
        self.answered = True
        if self._busy_since_s is None:
            self._end()

    def drop(self, word: str, reason: str) -> None:
        """Close at once. The handler hears of it later, so that this is safe in a loop."""
        if self.fault is None:
            self.fault, self._send, self._backlog = Ending(word, reason), None, None
            self._closing = True
            self.transport.abortConnection()

    def close(self) -> None:
        """Close once the transport has sent what it holds."""
        self._send = self._backlog = None
        self._closing = True
        if self._tls:
            self._tls.loseConnection()
        self.transport.loseConnection()

    def pause(self) -> None:
        self.transport.pauseProducing()

    def resume(self) -> None:
        if not (self._closing or self._input_ended):
            self.transport.resumeProducing()

    def _write_later(self, data: bytes) -> None:
        if self._closing:
            return
        now_s = self._now()
        if self._busy_since_s is None:
            self._hand_over(data, now_s)
        elif now_s - self._busy_since_s > self.limits.backlog_s:
            self.drop("slow", f"more than {self.limits.backlog_s:g} s behind")
        elif self._backlog_bytes + len(data) > self.limits.backlog_bytes:
            self.drop("slow", f"more than {self.limits.backlog_bytes} bytes behind")
        else:
            self._backlog = self._backlog or deque()
            self._backlog.append((now_s, data))
            self._backlog_bytes += len(data)

    def _hand_over(self, data: bytes, since_s: float) -> None:
        self._send, self._busy_since_s = None, since_s
        self.sent_bytes += len(data)
        (self._tls or self.transport).write(data)

    def _end(self) -> None:
        if self._input_ended:
            self.close()
            return
        if self._closing:
            return
        self._closing = True
        # A full close with unread input would reset the connection, and lose the reply.
        if self._tls:
            self._tls.loseConnection()
        else:
            self.transport.loseWriteConnection()

    def _read_proxy_header(self, data: bytes) -> bytes:
        try:
            header = read_proxy_header(data)
        except BadProxyHeader as error:
            self.drop("bad_proxy_header", str(error))
            return b""
        self._proxy_header = None if header else data
        if header is None:
            return b""
        self.address = header[0] or self.address
        return header[1]

    # What the transport calls.

    def connectionMade(self, transport: Transport) -> None:
        self.transport = transport
        if self._tls:
            self._tls.makeConnection(transport)

    def dataReceived(self, data: bytes) -> None:
        if self._proxy_header is not None:
            data = self._read_proxy_header(self._proxy_header + data)
            if not data:
                return
        if self._tls:
            self._tls.dataReceived(data)
            data = self._tls.plaintext.take()
        if data:
            self.handler.received(data)

    def drained(self) -> None:
        if backlog := self._backlog:
            since_s, parts, size = backlog[0][0], [], 0
            while backlog and size < _HAND_OVER_BYTES:
                parts.append(backlog.popleft()[1])
                size += len(parts[-1])
            self._backlog_bytes -= size
            self._hand_over(b"".join(parts), since_s)
            return
        self._busy_since_s = self._backlog = None
        if self.answered:
            self._end()
        elif not self._tls:  # Under TLS the socket must see nothing but the TLS layer's bytes.
            self._send = self.transport.send

    def readConnectionLost(self) -> None:
        self._input_ended = True
        if not self.answered:
            self.handler.input_ended()
        elif self._busy_since_s is None:
            self.close()

    def connectionLost(self, error: OSError | None) -> None:
        self.error = self.error or error
        if self.error:  # Its traceback leads back here, and holds all that was being sent.
            self.error.__traceback__ = None
        if isinstance(self.error, TimeoutError) and not self._closing:
            self.fault = Ending("slow", f"took no data for {self.limits.backlog_s:g} s")
        self._send = self._backlog = None
        self._closing = True
        if self._tls:
            self._tls.connectionLost(connectionDone)
            if (failure := self._tls.plaintext.failure) and not self.fault:
                self.fault = Ending("bad_tls", f"TLS failed: {failure}")
        self.handler.closed()
        del self.handler  # Without a cycle, the memory is free at once.
