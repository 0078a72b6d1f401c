"""A stream of I/Q samples. The receiver reads it in a process of its own, and we get its pages."""

import contextlib
import os
import sys
from pathlib import Path
from typing import Any

from twisted.internet.error import ProcessExitedAlready
from twisted.internet.protocol import ProcessProtocol
from twisted.python.failure import Failure

from caster._log import log
from receivers.e6b import IqOptions, Reception, process_command, read_report
from receivers.streams import Address, Link, Listener
from receivers.streams._link import CLOSED_BY_PEER, Settings, describe

_RETRY_S = 1.0
# More threads would only spin, and take the cores on which rovers are served.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class ReceiverLink(Link):
    """To its listener, this is a stream of pages."""

    def __init__(
        self,
        reactor: Any,
        address: Address,
        options: IqOptions,
        listener: Listener,
        *,
        idle_s: float | None = 30.0,
        retry_s: float | None = None,
    ) -> None:
        settings = Settings(output=False, retry_s=retry_s or _RETRY_S, idle_s=idle_s)
        super().__init__(reactor, address, listener, settings)
        self.reception: Reception | None = None
        """None while the receiver is not running, except after a recording."""
        self._spawn = reactor.spawnProcess
        self._options = options
        self._process: Any = None
        self._error: str | None = None

    def _open(self) -> None:
        self.reception = self._error = None
        command = process_command(str(self.address), self._options)
        environment = {**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(sys.path)}
        pipes = {0: 0 if self.address.path == "-" else "w", 1: "r", 2: 2}
        try:
            self._process = self._spawn(
                _Output(self), command[0], command, env=environment, childFDs=pipes
            )
        except OSError as error:
            self._lost(f"the receiver could not start: {describe(error)}")
            return
        self._set_reading(not self._paused)

    def _shut(self) -> None:
        if self._process:
            self._process.resumeProducing()  # Twisted reaps it only after reading to the end.
            with contextlib.suppress(ProcessExitedAlready):
                self._process.signalProcess("KILL")

    def _set_reading(self, reading: bool) -> None:
        if self._process and reading:
            self._process.resumeProducing()
        elif self._process and not self._closed:
            self._process.pauseProducing()

    def _take(self, lines: list[bytes]) -> None:
        pages, samples_came = b"", False
        for line in lines:
            report = read_report(line)
            if report is None:
                pages += line + b"\n"
            elif isinstance(report, str):
                self._error = report
            else:
                before = self.reception or Reception()
                if report.seconds > before.seconds:
                    samples_came = True
                    self._connected()
                self._log_changes(before, report)
                self.reception = report
        # Samples without pages still prove the stream, and let the listener explain itself.
        if pages or samples_came:
            self._received(pages)

    def _log_changes(self, before: Reception, now: Reception) -> None:
        tracked_before = {each.prn for each in before.tracked}
        tracked_now = {each.prn for each in now.tracked}
        for each in now.satellites:
            if each.prn in tracked_now - tracked_before:
                text = "source %s has found %s: Doppler %+.0f Hz, C/N0 %.0f dB-Hz"
                log.info(text, self.address, each.name, each.doppler_hz, each.cn0_dbhz)
            elif each.prn in tracked_before - tracked_now:
                log.info("source %s has %s %s", self.address, each.state, each.name)
        for warning in now.warnings:
            if warning not in before.warnings:
                log.warning("source %s: %s", self.address, warning)

    def _ended(self, exit_code: int | None, signal: int | None) -> None:
        self._process = None
        if exit_code == 0 and self._error is None and self.address.is_file:
            self._finished()
        elif exit_code == 0:
            self._lost(self._error or CLOSED_BY_PEER)
        else:
            how = f"signal {signal}" if signal else f"status {exit_code}"
            self._lost(f"the receiver has ended with {how}")
        # A recording's pages may still be waiting for their turn.
        if not (self.address.is_file and Path(self.address.path).is_file()):
            self.reception = None


class _Output(ProcessProtocol):
    def __init__(self, link: ReceiverLink) -> None:
        self._link = link
        self._unfinished = b""

    def outReceived(self, data: bytes) -> None:
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        self._link._take(lines)

    def processEnded(self, reason: Failure) -> None:
        end: Any = reason.value
        self._link._ended(end.exitCode, end.signal)
