"""The rover between its streams, on a Twisted reactor."""

from collections.abc import Callable
from typing import Any, TextIO

from receivers.rover._live import LiveRunner
from receivers.rover._log import LogRunner
from receivers.rover._options import GatewayOptions
from receivers.rover._raw import RawLiveRunner, RawLogRunner
from receivers.rover._runner import Runner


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
        runner: type[Runner]
        if options.raw:
            runner = RawLogRunner if options.nmea.is_file else RawLiveRunner
        else:
            runner = LogRunner if options.nmea.is_file else LiveRunner
        self._runner = runner(reactor, options, messages, on_done)

    def stop(self) -> None:
        """Close the outputs properly and save the cache."""
        self._runner.stop()
