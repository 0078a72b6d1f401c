"""The caster as a service."""

import signal
from collections.abc import Callable

from twisted.internet.defer import Deferred

from caster._caster import Caster
from caster._config import Config
from caster._log import flush_log, log
from caster._notices import log_notices
from caster._process import exit_now, prepare_process, run
from caster._reactor import Reactor, unix_time


def serve(load: Callable[[], Config], *, epoch: float | None = None, check: bool = False) -> None:
    """Take over this process, and end it on SIGTERM or SIGINT. SIGHUP calls `load` again.

    With `check`, only log its warnings, or raise the ConfigError that it would itself cause.
    """
    reactor = prepare_process()
    # Loading can take seconds. A SIGHUP meanwhile waits for the reactor, rather than end us.
    if hangup := getattr(signal, "SIGHUP", None):
        signal.signal(hangup, lambda *_: reactor.callFromThread(lambda: caster.reload(load)))
    try:
        config = load()
        caster = Caster(config, reactor, epoch=epoch)
        if check:
            log_notices(config, unix_time(reactor))
        else:
            _run_until_stopped(caster, reactor)
    finally:
        flush_log()


def _run_until_stopped(caster: Caster, reactor: Reactor) -> None:
    failures: list[BaseException] = []

    async def start() -> None:
        try:
            await caster.start()
        except Exception as error:
            failures.append(error)
            reactor.stop()

    async def stop() -> None:
        await caster.stop(exiting=True)
        if not failures:
            log.info("stopped")
            exit_now()

    # Started from inside the reactor, so that no signal after "ready" finds us unprepared.
    reactor.callWhenRunning(lambda: Deferred.fromCoroutine(start()))
    reactor.addSystemEventTrigger("before", "shutdown", lambda: Deferred.fromCoroutine(stop()))
    run(reactor)
    if failures:
        raise failures[0]
