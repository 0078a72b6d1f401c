"""The gateway's outputs. Live, one that is slow loses data; a log waits for it."""

import os
from collections.abc import Callable

from receivers.rover._context import Context
from receivers.rover._core._formats import ENCODERS, Batch, Format
from receivers.rover._old_file import OldFile
from receivers.rover._options import RoverError, parse_output, shares_port
from receivers.streams import Address, Kind, open_output

POLL_S = 0.005
_LINGER_S = 2.0
_SERVERS = (Kind.TCP_SERVER, Kind.UDP_SERVER)


class Outputs:
    """Those of `--out`, and that of `--corrections-to`. The run fails when all of `--out` have."""

    def __init__(self, context: Context) -> None:
        self._context = context
        options = context.options
        self._is_closed = False
        targets = [
            (at, ENCODERS[name](context.axes)) for at, name in map(parse_output, options.outputs)
        ]
        self._old_files: list[OldFile] = []
        try:
            for address, form in targets:
                self._old_files.append(OldFile(address, form, options))
            self._positions = [
                Output(context, address, form, self._on_fault, old)
                for (address, form), old in zip(targets, self._old_files, strict=True)
            ]
            self._corrections = None
            if options.corrections_to and not shares_port(options):
                self._corrections = Output(
                    context, options.corrections_to, Format(), self._on_fault
                )
        except ValueError:
            self._restore_old_files()
            raise
        self._all = [*self._positions, *filter(None, [self._corrections])]
        self._deadline_s = float("inf")

    @property
    def any_connected(self) -> bool:
        return any(output.was_connected for output in self._positions)

    def hold_up_log(self) -> bool:
        # Every output is asked, so that their waits run side by side.
        answers = [output.holds_up_log() for output in self._positions]
        return any(answers)

    def write(self, batch: Batch, *, even_if_empty: bool = False) -> None:
        if self._is_closed:
            return
        for output in self._positions:
            output.write(batch, even_if_empty=even_if_empty)

    def write_corrections(self, frames: bytes) -> None:
        if self._corrections:
            self._corrections.write(Batch(bytearray(frames)))

    def hurry(self) -> None:
        """From now on, `close` waits only a moment for unsent data."""
        self._deadline_s = min(self._deadline_s, self._context.reactor.seconds() + _LINGER_S)

    def close(self, on_closed: Callable[[Exception | None], None]) -> None:
        """Once the data has left, call `on_closed` with None or with why a file is incomplete."""
        reactor = self._context.reactor
        network_deadline_s = reactor.seconds() + self._context.options.wait_s

        def check() -> None:
            now_s = reactor.seconds()
            slow = [output.link.address for output in self._all if output.link.unsent]
            if now_s > network_deadline_s:
                slow = [address for address in slow if address.is_file]
            if slow and now_s < self._deadline_s:
                reactor.callLater(POLL_S, check)
                return
            faults = (each.fault for each in self._all if isinstance(each.fault, RoverError))
            on_closed(next(faults, None))

        self._is_closed = True
        for output in self._all:
            output.link.close()
        self._restore_old_files()
        check()

    def _restore_old_files(self) -> None:
        for old in self._old_files:
            old.restore()

    def _on_fault(self, fault: Exception) -> None:
        if all(output.fault for output in self._positions):
            self._context.fail(fault)
        else:
            self._context.console.say(f"{fault}; going on with the other outputs")


class Output:
    def __init__(
        self,
        context: Context,
        address: Address,
        form: Format,
        on_fault: Callable[[Exception], None],
        old: OldFile | None = None,
    ) -> None:
        self._notice = old.notice if old else ""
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
            header=old.header if old else form.header,
            trailer=form.trailer,
            keep_bytes=old.keep_bytes if old else 0,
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
                if self._notice:
                    self._context.console.say(self._notice)
                    self._notice = ""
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
