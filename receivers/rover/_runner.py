"""What converting a log and running live share: opening the streams, and closing them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TextIO

from receivers._positions import Reader
from receivers._reactor import Reactor
from receivers._timer import Timer
from receivers.rover._caster import CasterSource
from receivers.rover._console import Console
from receivers.rover._context import Context
from receivers.rover._core._pipeline import Pipeline, make_reader
from receivers.rover._core._source import Source
from receivers.rover._datum import ChosenSource, DatumSource, ServiceSource
from receivers.rover._options import GatewayOptions, shares_port
from receivers.rover._outputs import Outputs
from receivers.rover._status import summary
from receivers.streams import Kind, Listener, open_stream

SILENT_S = 10.0
_STATUS_S = 0.5


class Runner(Listener, ABC):
    """A subclass listens to the input, and moves its data through the pipeline to the outputs."""

    def __init__(
        self,
        reactor: Reactor,
        options: GatewayOptions,
        messages: TextIO,
        on_done: Callable[[Exception | None], None],
    ) -> None:
        self._reactor, self._options, self._on_done = reactor, options, on_done
        self._name = "standard input" if options.nmea.path == "-" else str(options.nmea)
        self._shares_port = shares_port(options)
        self._ended = False
        self._console = Console(messages, reactor.seconds)
        context = Context(
            reactor=reactor, options=options, console=self._console, wake=self._wake, fail=self._end
        )
        # Outputs open first, so that they are ready for the first sentence.
        self._outputs = Outputs(context)
        try:
            self._open_inputs(context)
        except ValueError:
            self._outputs.close(lambda fault: None)  # This puts old files back in their places.
            raise
        self._status_timer = Timer(reactor, self._on_status_timer)
        self._status_timer.set(_STATUS_S)
        self._start()

    def _open_inputs(self, context: Context) -> None:
        reactor, options = self._reactor, self._options
        self._source = _open_source(context, self._forward)
        self._pipeline = Pipeline(
            self._make_reader(context), self._source, options, self._console.once
        )
        self._input = open_stream(
            reactor,
            options.nmea,
            self,
            ntrip_version=options.ntrip_version,
            ca_file=options.ca_file,
            # Opening a serial port again can reset the receiver behind it.
            idle_s=None if options.nmea.kind in (Kind.FILE, Kind.SERIAL) else SILENT_S,
        )

    def stop(self) -> None:
        self._outputs.hurry()
        if not self._ended:
            self._interrupt()

    @abstractmethod
    def _start(self) -> None:
        """The streams have been asked to open. None has called yet."""

    @abstractmethod
    def _interrupt(self) -> None:
        """Write what can still be written, and call `_succeed` or `_end`."""

    @abstractmethod
    def _cancel_timers(self) -> None: ...

    @abstractmethod
    def _show_status(self) -> None: ...

    def _make_reader(self, context: Context) -> Reader:
        return make_reader(context.options)

    def _wake(self) -> None:
        """The source has news, which matters only to a runner that waits for it."""

    def _forward(self, corrections: bytes) -> None:
        if self._shares_port:
            self._input.write(corrections)
        else:
            self._outputs.write_corrections(corrections)

    def _on_status_timer(self) -> None:
        self._status_timer.set(_STATUS_S)
        self._show_status()

    def _write_last_row(self) -> None:
        batch = self._pipeline.finish()
        # Without an epoch, an existing file is better left as it was.
        self._outputs.write(batch, even_if_empty=bool(self._pipeline.epochs))

    def _succeed(self) -> None:
        self._console.status("")
        self._console.say(summary(self._pipeline, raw=self._options.raw))
        self._end(None)

    def _end(self, error: Exception | None) -> None:
        if self._ended:
            return
        self._ended = True
        self._status_timer.cancel()
        self._cancel_timers()
        self._console.status("")
        self._input.close()
        self._source.close()
        if error:
            self._outputs.hurry()
        self._outputs.close(lambda fault: self._on_done(error or fault))


def _open_source(context: Context, forward: Callable[[bytes], None]) -> Source:
    options = context.options
    if options.caster and not options.datum:
        return CasterSource(context, options.caster, forward)
    if isinstance(options.datum, str):
        return ServiceSource(context, options.datum)
    if callable(options.datum):
        return ChosenSource(context, options.datum)
    assert options.datum
    return DatumSource(context, options.datum)
