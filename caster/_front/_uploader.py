"""A connected source that pushes its stream to us."""

from collections.abc import Callable

from caster._front._wire import Wire
from caster._hub import Hub
from receivers.ntrip import Dechunker, NtripError


class Uploader:
    def __init__(
        self,
        wire: Wire,
        mount: str,
        hub: Hub,
        now: Callable[[], float],
        *,
        chunked: bool,
        on_close: Callable[[], None],
    ) -> None:
        self.wire = wire
        self.mount = mount
        self.heard_s = now()
        self._hub = hub
        self._now = now
        self._dechunker = Dechunker() if chunked else None
        self._on_close = on_close

    def received(self, data: bytes) -> None:
        self.heard_s = self._now()
        try:
            data = self._dechunker.feed(data) if self._dechunker else data
        except NtripError as error:
            self.wire.drop("bad_chunk", str(error))
            return
        if data:
            self._hub.upload(self.mount, data)
        if self._dechunker and self._dechunker.finished:
            self.wire.close()

    def input_ended(self) -> None:
        self.wire.close()

    def closed(self) -> None:
        fault = self.wire.fault
        self._hub.close_upload(self.mount, fault[1] if fault else "the uploader left")
        self._on_close()
