"""A live receiver: an epoch is written as soon as it is whole, and no output is waited for."""

from receivers._timer import Timer
from receivers.rover._options import RoverError
from receivers.rover._record_wait import RecordWait
from receivers.rover._runner import SILENT_S, Runner
from receivers.rover._setup import RECIPES, Dialogue
from receivers.rover._status import status_line
from receivers.streams import Kind


class LiveRunner(Runner):
    def _start(self) -> None:
        self._was_connected = self._is_lost = False
        self._epochs, self._last_epoch_s = 0, self._reactor.seconds()
        self._next_batch = Timer(self._reactor, self._write_batch)
        self._record_wait = RecordWait(self._reactor, self._pipeline.reader, self._give_up)
        self._setup = None
        if self._options.configure and self._options.receiver:
            recipe = RECIPES[self._options.receiver]
            self._setup = Dialogue(self._reactor, recipe, self._input.write, self._console.say)

    def connected(self) -> None:
        self._was_connected, self._last_epoch_s = True, self._reactor.seconds()
        if self._setup:
            self._console.say(f"{self._name}: connected; setting the receiver up")
            self._setup.start()

    def received(self, data: bytes) -> None:
        if self._setup:
            self._setup.received(data)
        before = self._pipeline.reader.received
        self._pipeline.feed(data)
        if self._is_lost and self._pipeline.reader.received > before:
            self._is_lost, self._last_epoch_s = False, self._reactor.seconds()
            self._console.once(f"{self._name}: receiving")
        self._write_batch()

    def lost(self, reason: str) -> None:
        if self._setup:
            self._setup.cancel()
        if self._input.refused and not self._was_connected:
            self._end(RoverError(f"{self._name}: {reason}"))
        else:
            self._is_lost = True
            self._console.once(f"{self._name}: {reason}; trying again")

    def finished(self) -> None:
        """Only a file has an end."""

    def _forward(self, corrections: bytes) -> None:
        # Binary data between the commands would spoil them.
        if not (self._shares_port and self._setup and self._setup.is_running):
            super()._forward(corrections)

    def _give_up(self) -> None:
        self._pipeline.flush()
        self._write_batch()

    def _write_batch(self) -> None:
        self._outputs.write(self._pipeline.take())
        if self._ended:
            return
        if self._pipeline.has_work:
            self._input.pause()
            self._record_wait.cancel()  # The delay is ours, not the receiver's.
            self._next_batch.set(0)
        else:
            self._input.resume()
            self._record_wait.watch()

    def _interrupt(self) -> None:
        self._pipeline.flush()
        self._outputs.write(self._pipeline.take())
        self._write_last_row()
        self._succeed()

    def _cancel_timers(self) -> None:
        self._next_batch.cancel()
        self._record_wait.cancel()
        if self._setup:
            self._setup.cancel()

    def _show_status(self) -> None:
        now_s = self._reactor.seconds()
        if (epochs := self._pipeline.epochs.total()) > self._epochs:
            self._epochs, self._last_epoch_s = epochs, now_s
        silent = now_s - self._last_epoch_s > SILENT_S
        if silent and self._was_connected and not self._is_lost:
            advice = "check the receiver"
            if self._options.nmea.kind is Kind.SERIAL:
                advice += " and the baud rate"
            lacking = "observations of GPS or Galileo" if self._options.raw else "positions"
            self._console.once(f"{self._name}: no {lacking}; {advice}")
        if self._console.is_terminal:
            self._console.status(status_line(self._pipeline, self._source, now_s, silent=silent))
