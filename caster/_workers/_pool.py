"""Starting, feeding and replacing workers."""

import contextlib
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any, Protocol, cast

from twisted.internet.defer import Deferred, DeferredList
from twisted.internet.error import ProcessDone, ProcessExitedAlready, ProcessTerminated
from twisted.internet.interfaces import IReactorTime
from twisted.internet.protocol import ProcessProtocol
from twisted.python.failure import Failure

from caster._config import Config, ConfigError
from caster._datums import Today
from caster._front import Endpoint
from caster._log import log
from caster._origin import Origin, OriginLink
from caster._origin_api import Delivery, Ending, Traffic
from caster._reactor import Reactor, cancel
from caster._ticker import TICK_S
from caster._workers._rpc import RpcChannel

_RESTART_S = 1
_HUNG_S = 60  # A worker reports every second.
_STOP_S = 5
_ANSWER_S = 2


class Pool:
    """To the caster, this looks like one `Frontend`."""

    def __init__(self, reactor: Reactor, origin: Origin, size: int) -> None:
        self.ready: Deferred[None] = Deferred()
        self._reactor = reactor
        self._origin = origin
        self._size = size
        self._workers: list[_Worker] = []
        self._next_start_s = 0.0
        self._stopping = False

    def configure(self, config: Config, today: Today, endpoints: Sequence[Endpoint]) -> None:
        self._settings = config, today, endpoints
        for worker in self._workers:
            worker.configure(*self._settings)

    def settled(self) -> Deferred[Any]:
        """Fires when every worker has taken up the configuration, or has ended."""
        return DeferredList([step for worker in self._workers for step in worker.configuring])

    def change_day(self, today: Today) -> None:
        self._settings = self._settings[0], today, self._settings[2]
        for worker in self._workers:
            worker.channel.tell("change_day", today)

    def tick(self) -> None:
        now_s = self._reactor.seconds()
        while len(self._workers) < self._size and now_s >= self._next_start_s:
            self._next_start_s = now_s + _RESTART_S  # Holds if the system refuses a process.
            self._start()
            self._next_start_s = now_s
        for worker in self._workers:
            # Counted in ticks, so that a step of the clock kills nobody.
            worker.silent_s += TICK_S
            if worker.silent_s > _HUNG_S:
                worker.kill()

    def stop(self) -> Deferred[Any]:
        self._stopping = True
        for worker in self._workers:
            worker.transport.closeStdin()
        timer = self._reactor.callLater(_STOP_S, self._kill_all)
        ended = DeferredList([worker.ended for worker in self._workers])
        return ended.addCallback(lambda _: cancel(timer))

    def _kill_all(self) -> None:
        for worker in self._workers:
            worker.kill()

    def _start(self) -> None:
        worker = _Worker(self._reactor, OriginLink(self._origin), self._listening)
        command = [sys.executable, "-P", "-m", "caster._workers._main"]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        pipes: dict[int, int | str] = {0: "w", 1: "r", 2: 2}
        self._reactor.spawnProcess(worker, command[0], command, env=environment, childFDs=pipes)
        self._workers.append(worker)
        worker.link.attach(worker)
        worker.ended.addCallback(self._ended, worker)
        worker.configure(*self._settings)
        for name, state in self._origin.feeds.states().items():
            worker.deliver(name, state)

    def _listening(self, worker: "_Worker") -> None:
        log.info("worker %d is serving", worker.pid)
        serving = sum(each.serving for each in self._workers)
        if serving == self._size and not self.ready.called:
            self.ready.callback(None)

    def _ended(self, how: str, worker: "_Worker") -> None:
        self._workers.remove(worker)
        self._origin.detach(worker.link)
        if self._stopping:
            return
        self._next_start_s = self._reactor.seconds() + _RESTART_S
        if worker.serving or self.ready.called:
            log.error("worker %d has ended (%s); another takes its place", worker.pid, how)
        else:
            self.ready.errback(ConfigError(f"a worker could not start ({how})"))


class _ProcessTransport(Protocol):
    pid: int

    def write(self, data: bytes, /) -> None: ...

    def closeStdin(self) -> None: ...

    def signalProcess(self, signal: str, /) -> None: ...


class _Worker(ProcessProtocol):
    """A worker's process, and its `FrontendApi`."""

    transport: _ProcessTransport  # type: ignore[assignment]

    def __init__(
        self, reactor: Reactor, link: OriginLink, on_serving: Callable[["_Worker"], None]
    ) -> None:
        self.link = link
        self._reactor = reactor
        self.ended: Deferred[str] = Deferred()
        self.serving = False
        self.silent_s = 0.0
        self.configuring: list[Deferred[None]] = []
        self._on_serving = on_serving

    def configure(self, config: Config, today: Today, endpoints: Sequence[Endpoint]) -> None:
        self.configuring.append(Deferred())
        self.channel.tell("configure", config, today, endpoints)

    def deliver(self, mount: str, delivery: Delivery) -> None:
        self.channel.tell("deliver", mount, delivery)

    def disconnect(self, session_id: str, ending: Ending) -> None:
        self.channel.tell("disconnect", session_id, ending)

    def traffic(self, session_ids: Sequence[str]) -> Deferred[dict[str, Traffic]]:
        """Nothing, if it does not answer soon: one stalled worker must not hide the others."""
        answer: Deferred[dict[str, Traffic]] = self.channel.ask("traffic", session_ids)
        answer.addTimeout(_ANSWER_S, cast(IReactorTime, self._reactor))
        return answer.addErrback(lambda _: {})

    def kill(self) -> None:
        with contextlib.suppress(ProcessExitedAlready):
            self.transport.signalProcess("KILL")

    def _find(self, method: str) -> Any:
        return self._configured if method == "configured" else getattr(self.link, method)

    def _configured(self) -> None:
        if not self.serving:
            self.serving = True
            self._on_serving(self)
        self.configuring.pop(0).callback(None)

    def connectionMade(self) -> None:
        self.pid: int = self.transport.pid
        self.channel = RpcChannel(self.transport.write, self._find)

    def outReceived(self, data: bytes) -> None:
        self.silent_s = 0.0
        self.channel.feed(data)

    def processEnded(self, reason: Failure) -> None:
        end = cast(ProcessDone | ProcessTerminated, reason.value)
        self.ended.callback(f"signal {end.signal}" if end.signal else f"status {end.exitCode}")
        while self.configuring:
            self.configuring.pop().callback(None)
