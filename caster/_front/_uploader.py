"""A connected source that pushes its stream to us."""

from collections.abc import Callable

from caster._front._connection import Connection
from caster._origin_api import OriginApi, Traffic
from receivers.ntrip import Dechunker, NtripError


class Uploader:
    def __init__(
        self,
        session_id: str,
        connection: Connection,
        mount_name: str,
        origin: OriginApi,
        now: Callable[[], float],
        *,
        chunked: bool,
        on_close: Callable[["Uploader"], None],
    ) -> None:
        self.session_id = session_id
        self.connection = connection
        self.mount_name = mount_name
        self._received_bytes = 0
        self.heard_s = now()
        self._origin = origin
        self._now = now
        self._dechunker = Dechunker() if chunked else None
        self._on_close = on_close

    def traffic(self, now_s: float) -> Traffic:
        return Traffic(0, self._received_bytes, now_s - self.heard_s, None)

    def received(self, data: bytes) -> None:
        self._received_bytes += len(data)
        self.heard_s = self._now()
        try:
            data = self._dechunker.feed(data) if self._dechunker else data
        except NtripError as error:
            self.connection.drop("bad_chunk", str(error))
            return
        if data:
            self._origin.upload(self.session_id, data)
        if self._dechunker and self._dechunker.finished:
            self.connection.close()

    def input_ended(self) -> None:
        self.connection.close()

    def closed(self) -> None:
        self._on_close(self)
