"""The rover between its streams, on a Twisted reactor."""

from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TextIO

from receivers._alarm import Alarm
from receivers.rover._caster import CasterSource
from receivers.rover._console import Console
from receivers.rover._datum import DatumSource, ServiceSource
from receivers.rover._formats import ENCODERS, Format
from receivers.rover._options import GatewayOptions, RoverError, parse_output, shares_port
from receivers.rover._outputs import Output
from receivers.rover._rewriter import Batch, Rewriter
from receivers.rover._source import Context, Source
from receivers.rover._status import status_line, summary, why_nothing
from receivers.streams import Kind, open_stream

_BATCH_SENTENCES = 64
_POLL_S = 0.005
_STATUS_S = 0.5
_SILENT_S = 10.0
_LINGER_S = 2.0
# Standard input may be a live receiver after all, so its sentences are never held for long.
_HOLD_S = 0.25


class Gateway:
    """Starts when the reactor runs, and goes on until its log ends or `stop` is called.

    It then calls `on_done` with None, or with what went wrong. Notices go to `messages`.
    """

    def __init__(
        self,
        reactor: Any,
        options: GatewayOptions,
        messages: TextIO,
        on_done: Callable[[Exception | None], None],
    ) -> None:
        self._reactor, self._options, self._on_done = reactor, options, on_done
        self._console = Console(messages, reactor.seconds)
        self._context = Context(
            reactor=reactor, options=options, console=self._console, wake=self._wake, fail=self._end
        )
        self._name = "standard input" if options.nmea.path == "-" else str(options.nmea)
        self._is_regular_file = options.nmea.is_file and Path(options.nmea.path).is_file()
        self._input_ended = self._ended = self._was_connected = self._was_lost = False
        self._error: Exception | None = None
        self._epochs, self._epoch_s = 0, reactor.seconds()
        self._deadline_s = float("inf")
        self._next = Alarm(reactor, self._work)
        self._hold = Alarm(reactor, self._release)
        self._tick = Alarm(reactor, self._show_status)
        # Outputs open first, so that they are ready for the first sentence.
        self._outputs = [
            Output(self._context, address, ENCODERS[name](), self._on_output_fault)
            for address, name in map(parse_output, options.outputs)
        ]
        self._corrections = None
        if options.corrections_to and not shares_port(options):
            self._corrections = Output(
                self._context, options.corrections_to, Format(), self._on_output_fault
            )
        self._source = self._open_source()
        self._rewriter = Rewriter(self._source, options, self._console.once)
        self._input = open_stream(
            reactor,
            options.nmea,
            # Not `self`, or these would be public methods.
            SimpleNamespace(
                connected=self._on_connected,
                received=self._on_data,
                lost=self._on_lost,
                finished=self._on_finished,
            ),
            ntrip_version=options.ntrip_version,
            ca_file=options.ca_file,
            # Opening a serial port again can reset the receiver behind it.
            idle_s=None if options.nmea.kind in (Kind.FILE, Kind.SERIAL) else _SILENT_S,
        )
        self._tick.set(_STATUS_S)

    def stop(self) -> None:
        """Close the outputs properly and save the cache."""
        self._deadline_s = min(self._deadline_s, self._reactor.seconds() + _LINGER_S)
        if self._ended:
            return
        if not self._is_regular_file and (self._source.has_answered or not self._context.recorded):
            self._rewriter.flush()
            self._write(self._rewriter.take(_BATCH_SENTENCES))
        if self._is_regular_file or (self._context.recorded and self._rewriter.has_work):
            self._end(RoverError(f"{self._name}: stopped before the end of the log"))
        else:
            self._conclude()

    def _open_source(self) -> Source:
        options = self._options
        if options.caster:
            return CasterSource(self._context, options.caster, self._forward)
        if isinstance(options.datum, str):
            return ServiceSource(self._context, options.datum)
        assert options.datum
        return DatumSource(self._context, options.datum)

    def _forward(self, corrections: bytes) -> None:
        if self._corrections:
            self._corrections.write(Batch(bytearray(corrections)))
        elif self._options.corrections_to:
            self._input.write(corrections)

    def _on_connected(self) -> None:
        self._was_connected, self._epoch_s = True, self._reactor.seconds()

    def _on_data(self, data: bytes) -> None:
        before = self._rewriter.sentences
        self._rewriter.feed(data)
        if self._was_lost and self._rewriter.sentences > before:
            self._was_lost, self._epoch_s = False, self._reactor.seconds()
            self._console.once(f"{self._name}: receiving")
        self._work()

    def _on_lost(self, reason: str) -> None:
        if self._input.refused and (self._context.recorded or not self._was_connected):
            self._end(RoverError(f"{self._name}: {reason}"))
        else:
            self._was_lost = True
            self._console.once(f"{self._name}: {reason}; trying again")

    def _on_finished(self) -> None:
        self._input_ended = True
        self._release()

    def _on_output_fault(self, fault: Exception) -> None:
        if all(output.fault for output in self._outputs):
            self._end(fault)
        else:
            self._console.say(f"{fault}; going on with the other outputs")

    def _wake(self) -> None:
        if self._context.recorded and not self._ended:
            self._next.set(0)

    def _release(self) -> None:
        self._rewriter.flush()
        self._work()

    def _work(self) -> None:
        """Move on by one batch, so that the outputs get a turn even during a flood."""
        rewriter = self._rewriter
        if self._ended or (self._context.recorded and not self._source.has_answered):
            self._input.pause()
            self._hold.cancel()
            return
        held_up = rewriter.has_work and self._is_held_up()
        if not held_up:
            self._write(rewriter.take(_BATCH_SENTENCES))
        if self._ended:
            return
        if rewriter.has_work:
            self._input.pause()
            self._hold.cancel()
            if held_up or not rewriter.waiting:
                self._next.set(_POLL_S if held_up else 0)
        elif not self._input_ended:
            self._input.resume()
            if self._context.recorded and not (self._is_regular_file or self._hold.is_set):
                self._hold.set(_HOLD_S)
        elif self._is_held_up():
            self._next.set(_POLL_S)
        else:
            self._conclude()

    def _is_held_up(self) -> bool:
        # Every output is asked, so that their waits run side by side.
        return self._context.recorded and sum(each.holds_up_log() for each in self._outputs) > 0

    def _write(self, batch: Batch, *, last: bool = False) -> None:
        for output in self._outputs:
            output.write(batch, even_if_empty=last)

    def _show_status(self) -> None:
        self._tick.set(_STATUS_S)
        now_s = self._reactor.seconds()
        if (epochs := self._rewriter.epochs.total()) > self._epochs:
            self._epochs, self._epoch_s = epochs, now_s
        silent = not self._context.recorded and now_s - self._epoch_s > _SILENT_S
        if silent and self._was_connected and not self._was_lost:
            baud = " and the baud rate" * (self._options.nmea.kind is Kind.SERIAL)
            self._console.once(f"{self._name}: no NMEA positions; check the receiver{baud}")
        if self._console.is_terminal:
            line = status_line(self._rewriter, self._source, now_s, silent=silent)
            count = f"{epochs} epochs | " if self._context.recorded else ""
            self._console.status(count + line)

    def _conclude(self) -> None:
        last = self._rewriter.finish()
        # Without an epoch, an existing file is better left as it was.
        self._write(last, last=bool(self._rewriter.epochs))
        if self._context.recorded and not self._rewriter.epochs[""]:
            reason = why_nothing(self._rewriter)
            self._end(RoverError(f"{self._name}: nothing was transformed: {reason}"))
        elif self._context.recorded and not any(output.was_connected for output in self._outputs):
            self._end(RoverError(f"{self._name}: no output took any of it"))
        else:
            self._console.status("")
            self._console.say(summary(self._rewriter))
            self._end(None)

    def _end(self, error: Exception | None) -> None:
        if self._ended:
            return
        self._ended, self._error = True, error
        for alarm in (self._next, self._hold, self._tick):
            alarm.cancel()
        self._console.status("")
        self._input.close()
        self._source.close()
        outputs = [*self._outputs, *filter(None, [self._corrections])]
        for output in outputs:
            output.link.close()
        if error:
            self._deadline_s = min(self._deadline_s, self._reactor.seconds() + _LINGER_S)
        self._drain(outputs, self._reactor.seconds() + self._options.wait_s)

    def _drain(self, outputs: list[Output], network_deadline_s: float) -> None:
        now_s = self._reactor.seconds()
        slow = [output.link.address for output in outputs if output.link.unsent]
        if now_s > network_deadline_s:
            slow = [address for address in slow if address.is_file]
        if slow and now_s < self._deadline_s:
            self._reactor.callLater(_POLL_S, self._drain, outputs, network_deadline_s)
            return
        faults = (output.fault for output in outputs if isinstance(output.fault, RoverError))
        self._on_done(self._error or next(faults, None))
