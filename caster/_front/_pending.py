"""A connection until it is known what it wants, and whether it may."""

from collections.abc import Callable

from caster._front._connection import Connection, Handler
from caster._protocol import BadRequest, Request, RequestReader, usual_request

_MAX_HELD_BYTES = 65536

OnRequest = Callable[["PendingClient", Request | BadRequest], None]


class PendingClient:
    def __init__(
        self,
        connection: Connection,
        on_request: OnRequest | None,
        on_close: Callable[[Connection], None],
    ) -> None:
        """Without `on_request`, nothing that the client sends is read as a request."""
        self.connection = connection
        self.present = True
        self._reader: RequestReader | None = None
        self._on_request = on_request
        self._on_close = on_close
        self._held = b""  # What follows the head belongs to the rover or uploader to come.
        self._input_ended = False

    def answer(self, reply: bytes) -> None:
        self._held = b""
        if self.present:
            self.connection.resume()
            self.connection.finish(reply)

    def hand_over(self, handler: Handler, first: bytes = b"") -> None:
        self.connection.handler = handler
        if len(self._held) > _MAX_HELD_BYTES:
            self.connection.resume()
        if first or self._held:
            handler.received(first + self._held)
        if self._input_ended:
            handler.input_ended()

    def received(self, data: bytes) -> None:
        if self.connection.answered:
            return
        if (on_request := self._on_request) is None:
            self._held += data
            if len(self._held) > _MAX_HELD_BYTES:
                self.connection.pause()
            return
        try:
            outcome = self._read(data)
        except BadRequest as error:
            on_request(self, error)
            return
        if outcome:
            self._on_request, self._held = None, outcome[1]
            on_request(self, outcome[0])

    def _read(self, data: bytes) -> tuple[Request, bytes] | None:
        if self._reader is None:
            limit_bytes = self.connection.limits.head_bytes
            if outcome := usual_request(data, limit_bytes):
                return outcome
            self._reader = RequestReader(limit_bytes)
        return self._reader.feed(data)

    def input_ended(self) -> None:
        self._input_ended = True
        if self._on_request:
            self.connection.close()

    def closed(self) -> None:
        self.present = False
        self._on_close(self.connection)
