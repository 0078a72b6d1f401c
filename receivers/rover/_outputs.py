"""The gateway's outputs. Live, one that is slow loses data; a log waits for it."""

import os
from collections.abc import Callable

from receivers.rover._formats import Format
from receivers.rover._options import RoverError
from receivers.rover._rewriter import Batch
from receivers.rover._source import Context
from receivers.streams import Address, Kind, open_output

_SERVERS = (Kind.TCP_SERVER, Kind.UDP_SERVER)


class Output:
    def __init__(
        self,
        context: Context,
        address: Address,
        form: Format,
        on_fault: Callable[[Exception], None],
    ) -> None:
        self.fault: Exception | None = None
        """Why it will never take data again."""
        self._context, self._format, self._on_fault = context, form, on_fault
        self._name = "standard output" if address.path == "-" else str(address)
        self._on_terminal = address.path == "-" and os.isatty(1) and not form.trailer
        self.was_connected = self._up = False
        self._stalled_s: float | None = None
        self.link = open_output(
            context.reactor,
            address,
            self,
            ntrip_version=context.options.ntrip_version,
            ca_file=context.options.ca_file,
            header=form.header,
            trailer=form.trailer,
        )

    def holds_up_log(self) -> bool:
        """Whether a log should wait for this: for a pipe without limit, else for a while."""
        if self.link.writable or self.fault:
            self._stalled_s = None
            return False
        now_s = self._context.reactor.seconds()
        self._stalled_s = self._stalled_s or now_s
        if self.link.address.is_file or now_s - self._stalled_s < self._context.options.wait_s:
            return True
        self._context.console.once(f"{self._name}: takes no data, so it misses part of the log")
        return False

    def write(self, batch: Batch, *, even_if_empty: bool = False) -> None:
        if self.fault:
            return
        # A server must be offered everything: only some of its clients may be slow.
        if self.link.writable or self.link.address.kind in _SERVERS:
            data = self._format.encode(batch)
            if data and self._on_terminal:
                data = self._context.console.above_status(data)
            if data or even_if_empty:
                self.link.write(data)
        elif self._up and not self._context.recorded:
            self._context.console.once(f"{self._name}: too slow, so it misses some data")

    def connected(self) -> None:
        self.was_connected = self._up = True

    def received(self, data: bytes) -> None:
        """Programs such as gpsd probe for a receiver. That is not for us."""

    def lost(self, reason: str) -> None:
        self._up = False
        if self.link.refused and not self.was_connected:
            self._context.fail(RoverError(f"{self._name}: {reason}"))
        elif self.link.refused and self.link.address.is_file:
            self.fault = RoverError(f"{self._name}: {reason}")
            self._on_fault(self.fault)
        elif self.link.address.kind not in _SERVERS:
            self._context.console.once(f"{self._name}: {reason}; trying again")

    def finished(self) -> None:
        self.fault = BrokenPipeError(f"{self._name}: its reader has left")
        self._on_fault(self.fault)
