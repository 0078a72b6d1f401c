"""Converting a log from a file or a pipe: it waits for messages and outputs, and loses nothing."""

from pathlib import Path

from twisted.internet.defer import Deferred

from receivers._timer import Timer
from receivers.rover._options import RoverError
from receivers.rover._outputs import POLL_S
from receivers.rover._record_wait import RecordWait
from receivers.rover._runner import Runner
from receivers.rover._status import status_line, why_nothing

# Standard input may be a live receiver after all, so its sentences are never held for long.
_HOLD_S = 0.25


class LogRunner(Runner):
    def _start(self) -> None:
        self._is_regular_file = Path(self._options.nmea.path).is_file()
        self._input_ended = False
        self._sleeper: Deferred[None] = Deferred()
        self._wake_timer = Timer(self._reactor, lambda: self._sleeper.callback(None))
        self._hold_timer = Timer(self._reactor, self._hurry)
        self._record_wait = RecordWait(self._reactor, self._pipeline.reader, self._flush)
        Deferred.fromCoroutine(self._run())

    async def _run(self) -> None:
        try:
            await self._convert()
        except Exception as error:  # Twisted would keep it in the Deferred, with the run stuck.
            self._end(error)

    async def _convert(self) -> None:
        while not self._source.has_answered:
            await self._sleep()
        await self._write_what_was_read()
        while not self._input_ended:
            await self._read()
            await self._write_what_was_read()
        await self._wait_for_outputs()
        self._conclude()

    async def _read(self) -> None:
        self._input.resume()
        may_be_live = not self._is_regular_file and self._pipeline.reader.received
        if may_be_live and not self._hold_timer.is_set:
            self._hold_timer.set(_HOLD_S)
        if may_be_live:
            self._record_wait.watch()
        await self._sleep()
        self._record_wait.cancel()

    async def _write_what_was_read(self) -> None:
        while self._pipeline.has_work:
            await self._wait_for_outputs()
            self._outputs.write(self._pipeline.take())
            if self._pipeline.has_work:
                self._hold_timer.cancel()  # The delay is ours, not the input's.
            if self._pipeline.waiting:
                await self._sleep()  # Until the source has messages, or gives up on them.
            else:
                await self._sleep(0)  # The other streams get a turn.

    async def _wait_for_outputs(self) -> None:
        while self._outputs.hold_up_log():
            self._hold_timer.cancel()
            await self._sleep(POLL_S)

    def _conclude(self) -> None:
        self._write_last_row()
        if not self._pipeline.transformed:
            self._fail(f"nothing was transformed: {why_nothing(self._pipeline)}")
        elif not self._outputs.any_connected:
            self._fail("no output took any of it")
        else:
            self._succeed()

    def _interrupt(self) -> None:
        if not self._is_regular_file and self._source.has_answered:
            self._pipeline.flush()
            self._outputs.write(self._pipeline.take())
        if self._is_regular_file or self._pipeline.has_work:
            self._fail("stopped before the end of the log")
        else:
            self._conclude()

    def _fail(self, reason: str) -> None:
        self._end(RoverError(f"{self._name}: {reason}"))

    def _show_status(self) -> None:
        if self._console.is_terminal:
            line = status_line(self._pipeline, self._source, self._reactor.seconds(), silent=False)
            self._console.status(f"{self._pipeline.epochs.total()} epochs | {line}")

    # The input's events, and how they and the source wake the loop.

    def connected(self) -> None:
        pass

    def received(self, data: bytes) -> None:
        self._input.pause()
        self._pipeline.feed(data)
        self._wake()

    def lost(self, reason: str) -> None:
        self._fail(reason)

    def finished(self) -> None:
        self._input_ended = True
        self._flush()

    def _hurry(self) -> None:
        self._input.pause()
        self._pipeline.hurry()
        self._wake()

    def _flush(self) -> None:
        self._input.pause()
        self._pipeline.flush()
        self._wake()

    async def _sleep(self, at_most_s: float | None = None) -> None:
        """Until `_wake`. Once the run has ended this never returns, which stops the loop."""
        self._sleeper = Deferred()
        if at_most_s is not None and not self._ended:
            self._wake_timer.set(at_most_s)
        await self._sleeper

    def _wake(self) -> None:
        if not self._ended:
            self._wake_timer.set(0)

    def _cancel_timers(self) -> None:
        self._wake_timer.cancel()
        self._record_wait.cancel()
        self._hold_timer.cancel()
