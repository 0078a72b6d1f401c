"""The caster: an origin and its frontends, kept in step with the configuration and the day."""

import signal
import sys
from collections.abc import Callable
from datetime import UTC, date, datetime
from typing import Any

from twisted.internet.defer import Deferred, DeferredLock, succeed

from caster._config import Config, ConfigError, fault
from caster._datums import Datums, Today
from caster._front import Endpoint, Frontend, tls_factory
from caster._log import log
from caster._notices import certificate_expires_s, log_not_applied, log_notices
from caster._origin import Origin, OriginLink, check_usage_file
from caster._ports import Ports
from caster._reactor import Reactor, cancel, in_thread, unix_time
from caster._status import ListenerStatus
from caster._ticker import Ticker
from caster._workers import Pool

# Elsewhere the system does not spread a port's clients over processes.
_HAS_WORKERS = sys.platform not in ("win32", "darwin") and hasattr(signal, "SIGHUP")
_DAY_S = 86_400
_SLOW_RELOAD_S = 30
_SLOW_RELOAD = (
    f"the reload has not finished after {_SLOW_RELOAD_S} s; if a file does not answer, the old"
    " configuration stays until it does"
)


class Caster:
    """An NTRIP caster on a Twisted reactor. It logs to the logger "caster".

    Making one checks the datums and certificates, and raises ConfigError; nothing is opened before
    `start`. `epoch` fixes the datums at a decimal year. Without it they follow `today`, which by
    default is the reactor's date in UTC.
    """

    def __init__(
        self,
        config: Config,
        reactor: Any,  # To a caller's type checker, Twisted's reactor is an empty module.
        *,
        epoch: float | None = None,
        today: Callable[[], date] | None = None,
    ) -> None:
        self._reactor: Reactor = reactor
        self._epoch = epoch
        self._date = today or (lambda: datetime.fromtimestamp(unix_time(reactor), UTC).date())
        self._day = self._when()
        self._config = config
        self._datums, self._today = self._prepare(config, self._day)
        self._workers = config.workers if _HAS_WORKERS else 1
        self._origin = Origin(reactor, own_process=self._workers > 1)
        self._frontends: Frontend | Pool | None = None
        self._ports = Ports(listen=self._workers == 1)
        self._reloading = DeferredLock()

    @property
    def ports(self) -> tuple[int, ...]:
        """The ports that are bound, in the order of `listen`."""
        return tuple(endpoint.port for endpoint in self._ports.endpoints)

    def start(self) -> Deferred[None]:
        """Open the ports and sources, or raise ConfigError. Fires when clients can connect."""
        self._ports.hold(self._config.listen)
        self._log_notices()
        if self._workers != self._config.workers:
            log.warning("workers: on this system the caster runs as one process")
        if self._workers > 1:
            self._frontends = pool = Pool(self._reactor, self._origin, self._workers)
            ready = pool.ready
        else:
            link = OriginLink(self._origin)
            self._frontends = frontend = Frontend(self._reactor, link, self._ports.copy)
            link.attach(frontend)
            ready = succeed(None)
        self._apply()
        self._ticker = Ticker(self._reactor, self._tick)
        return ready.addCallback(lambda _: self._announce(self._ports.endpoints, "ready"))

    def reload(self, load: Callable[[], Config]) -> Deferred[bool]:
        """Change over to what `load` returns. If that is bad, log why, keep the old, give False."""
        return self._reloading.run(lambda: Deferred.fromCoroutine(self._reload(load)))

    def stop(self, *, exiting: bool = False) -> Deferred[Any]:
        """Close everything. With `exiting`, idle connections end only when the process does."""
        return Deferred.fromCoroutine(self._stop(exiting))

    async def _stop(self, exiting: bool) -> None:
        if (frontends := self._frontends) is None:
            return
        self._frontends = None
        self._ticker.stop()
        self._ports.close()
        await self._origin.stop()
        await (frontends.stop() if isinstance(frontends, Pool) else frontends.stop(exiting=exiting))

    def _when(self) -> float | date:
        return self._date() if self._epoch is None else self._epoch

    def _prepare(self, config: Config, day: float | date) -> tuple[Datums, Today]:
        for index, listener in enumerate(config.listen):
            try:
                tls_factory(listener, self._reactor)
            except ValueError as error:
                raise fault(config, f"listen[{index}]", error) from None
        if config.usage:
            try:
                check_usage_file(config.usage.file)
            except ValueError as error:
                raise fault(config, "usage.file", error) from None
        datums = Datums(config)
        return datums, datums.first_day(day)

    def _log_notices(self) -> None:
        self._noticed_s = self._reactor.seconds()
        log_notices(self._config, unix_time(self._reactor))

    def _apply(self) -> None:
        assert self._frontends
        self._frontends.configure(self._config, self._today, self._ports.endpoints)
        listeners = [
            ListenerStatus(
                port=endpoint.port,
                tls=endpoint.config.pem is not None,
                certificate_expires_s=certificate_expires_s(endpoint.config),
            )
            for endpoint in self._ports.endpoints
            if not endpoint.config.parameters
        ]
        self._origin.configure(self._config, self._today, listeners)

    def _announce(self, endpoints: list[Endpoint], word: str) -> None:
        for endpoint in endpoints:
            config = endpoint.config
            words = [str(endpoint)]
            if config.pem:
                words.append("TLS")
            if config.proxy_protocol:
                words.append("PROXY protocol")
            if config.parameters:
                words.append(f"parameters of {config.parameters}")
            log.info("listening on %s", ", ".join(words))
        log.info("%s, with the mounts %s", word, ", ".join(self._config.mounts) or "(none)")

    def _tick(self) -> None:
        assert self._frontends
        self._origin.tick()
        self._frontends.tick()
        if self._reactor.seconds() - self._noticed_s > _DAY_S:
            self._log_notices()
        if (day := self._when()) != self._day:
            self._day = day
            Deferred.fromCoroutine(self._change_day(self._datums, day))

    async def _change_day(self, datums: Datums, day: float | date) -> None:
        """It does not wait for a reload, which may hang on a file."""
        today = await in_thread(self._reactor, datums.later_day, day)
        if self._frontends and datums is self._datums and day == self._day:
            self._today = today
            self._origin.change_day(today)
            self._frontends.change_day(today)
            log.info("the datums are renewed for %s", day)

    async def _reload(self, load: Callable[[], Config]) -> bool:
        day, before = self._when(), {str(endpoint) for endpoint in self._ports.endpoints}
        warning = self._reactor.callLater(_SLOW_RELOAD_S, log.warning, _SLOW_RELOAD)
        try:
            config = await in_thread(self._reactor, load)
            if config.workers != self._config.workers:
                raise fault(config, "workers", "changing it needs a restart")
            datums, today = await in_thread(self._reactor, self._prepare, config, day)
            if self._when() != day:
                day = self._when()
                today = await in_thread(self._reactor, datums.later_day, day)
            if self._frontends is None:
                return False
            self._ports.hold(config.listen)
        except (ConfigError, OSError) as error:
            self._origin.failed_reloads += 1
            log.error("reload failed, so the old configuration stays: %s", error)
            return False
        finally:
            cancel(warning)
        old = self._config
        self._config, self._datums, self._today, self._day = config, datums, today, day
        self._origin.reloads += 1
        self._apply()
        if isinstance(self._frontends, Pool):
            await self._frontends.settled()
        self._log_notices()
        log_not_applied(old, config, self._origin.sessions.over_limits())
        self._announce(
            [each for each in self._ports.endpoints if str(each) not in before], "reloaded"
        )
        return True
