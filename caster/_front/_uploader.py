"""A connected source that pushes its stream to us."""

from collections.abc import Callable

from caster._front._connection import Connection
from caster._origin_api import OriginApi
from receivers.ntrip import Dechunker, NtripError


class Uploader:
    def __init__(
        self,
        connection: Connection,
        mount: str,
        origin: OriginApi,
        now: Callable[[], float],
        *,
        chunked: bool,
        on_close: Callable[[], None],
    ) -> None:
        self.connection = connection
        self.mount = mount
        self.heard_s = now()
        self._origin = origin
        self._now = now
        self._dechunker = Dechunker() if chunked else None
        self._on_close = on_close

    def received(self, data: bytes) -> None:
        self.heard_s = self._now()
        try:
            data = self._dechunker.feed(data) if self._dechunker else data
        except NtripError as error:
            self.connection.drop("bad_chunk", str(error))
            return
        if data:
            self._origin.upload(self.mount, data)
        if self._dechunker and self._dechunker.finished:
            self.connection.close()

    def input_ended(self) -> None:
        self.connection.close()

    def closed(self) -> None:
        fault = self.connection.fault
        self._origin.close_upload(self.mount, fault[1] if fault else "the uploader left")
        self._on_close()
