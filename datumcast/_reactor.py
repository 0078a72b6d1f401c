"""Running the reactor for a command that ends by itself or on a signal."""

import signal
from collections.abc import Callable
from typing import Any, Protocol

from twisted.internet.main import installReactor
from twisted.logger import LogLevel, globalLogPublisher

from receivers.streams._select_reactor import PortableReactor


class Job(Protocol):
    def stop(self) -> None: ...


def run_job(start: Callable[[Any, Callable[[Exception | None], None]], Job]) -> None:
    """Call `start(reactor, on_done)`, and return, or raise, once the job has called `on_done`."""
    reactor: Any = PortableReactor()
    installReactor(reactor)  # type: ignore[no-untyped-call]
    outcomes: list[BaseException | None] = []

    def on_done(error: BaseException | None) -> None:
        outcomes.append(error)
        if len(outcomes) == 1:
            reactor.callLater(0, reactor.stop)

    def on_event(event: Any) -> None:
        # The reactor would log a bug and run on, with the job stuck.
        if "log_failure" in event and event["log_level"] >= LogLevel.error:
            on_done(event["log_failure"].value)

    job = start(reactor, on_done)
    globalLogPublisher.addObserver(on_event)  # type: ignore[arg-type]
    for number in _stop_signals():
        signal.signal(number, lambda *_: reactor.callFromThread(job.stop))
    reactor.run(installSignalHandlers=False)
    if outcomes[0]:
        raise outcomes[0]


def _stop_signals() -> list[int]:
    numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
    for name in ("SIGHUP", "SIGBREAK"):  # A closed terminal on POSIX, and Ctrl-Break on Windows.
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # nohup ignores it.
            numbers.append(number)
    return numbers
