"""Whatever the frontends share: the feeds, the sessions and the snapshot."""

from collections.abc import Awaitable, Sequence
from dataclasses import replace
from typing import Any

from caster._config import Config
from caster._datums import Today
from caster._log import dropped_log_lines
from caster._origin._admission import Admission
from caster._origin._feeds import Feeds
from caster._origin._sessions import Sessions
from caster._origin_api import (
    Admitted,
    Applicant,
    Delivery,
    Ending,
    FrontendApi,
    Login,
    Refusal,
    Traffic,
)
from caster._reactor import Reactor, unix_time
from caster._status import ListenerStatus, Snapshot, merge, process_usage


class Origin:
    today: Today

    def __init__(self, reactor: Reactor, *, own_process: bool) -> None:
        self._own_process = own_process
        self.links: list[OriginLink] = []
        self.feeds = Feeds(reactor, self._publish)
        self.sessions = Sessions(reactor, self.feeds)
        self.admission = Admission(reactor, self.sessions)
        self.reloads = 0
        self.failed_reloads = 0
        self._reactor = reactor
        self._started_s = unix_time(reactor)
        self._retired = Snapshot(time_s=0, started_s=0)

    def configure(self, config: Config, today: Today, listeners: Sequence[ListenerStatus]) -> None:
        """Start, or change over. A source whose settings are the same is not disturbed."""
        self._config, self.today, self._listeners = config, today, tuple(listeners)
        self.sessions.configure(config)
        self.feeds.configure(config, today)

    def change_day(self, today: Today) -> None:
        self.today = today
        self.feeds.change_day(today)

    def detach(self, link: "OriginLink") -> None:
        """Keep what a frontend has counted, so that no counter runs backwards."""
        self.links.remove(link)
        self.sessions.end_those_of(link.frontend)
        mounts = tuple(replace(mount, rovers=0) for mount in link.counts.mounts)
        last = replace(link.counts, mounts=mounts, clients=0, memory_bytes=0)
        self._retired = merge(last, [self._retired])

    def tick(self) -> None:
        self.feeds.tick()
        self.sessions.tick()

    async def stop(self) -> None:
        self.feeds.stop()
        await self.sessions.stop()

    def snapshot(self) -> Snapshot:
        config, today, usage = self._config, self.today, self.sessions.usage
        # A lone frontend shares this process, and has counted it.
        cpu_s, memory_bytes = process_usage() if self._own_process else (0, 0)
        own = Snapshot(
            time_s=unix_time(self._reactor),
            started_s=self._started_s,
            identity=config.identity.as_status(),
            listeners=self._listeners,
            mounts=self.feeds.status(),
            datums=tuple(day.status for day in today.values()),
            workers=len(self.links),
            reloads=self.reloads,
            failed_reloads=self.failed_reloads,
            usage_writable=usage.writable if usage else None,
            dropped_usage_lines=usage.dropped if usage else 0,
            cpu_s=cpu_s,
            memory_bytes=memory_bytes,
            dropped_log_lines=dropped_log_lines() if self._own_process else 0,
        )
        return merge(own, [self._retired, *(link.counts for link in self.links)])

    def _publish(self, mount: str, delivery: Delivery) -> None:
        for link in self.links:
            link.frontend.deliver(mount, delivery)


class OriginLink:
    """The `OriginApi` of one frontend, which gets deliveries once it is attached."""

    frontend: FrontendApi

    def __init__(self, origin: Origin) -> None:
        self.counts = Snapshot(time_s=0, started_s=0)
        self._origin = origin
        self._sessions = origin.sessions

    def attach(self, frontend: FrontendApi) -> None:
        self.frontend = frontend
        self._origin.links.append(self)

    def admit(self, applicant: Applicant) -> Awaitable[Admitted | Refusal]:
        return self._origin.admission.admit(applicant, self.frontend)

    def end_session(self, session_id: str, ending: Ending, traffic: Traffic) -> None:
        self._sessions.end(session_id, ending, traffic)

    def upload(self, session_id: str, data: bytes) -> None:
        if (session := self._sessions.active.get(session_id)) and session.source:
            session.source.received(data)

    def start_replays(self, mount: str) -> None:
        self._origin.feeds.start_replays(mount)

    def check_operator(self, address: str, login: Login | None) -> Awaitable[Refusal | None]:
        return self._origin.admission.check_operator(address, login)

    def list_sessions(self, search: str) -> Awaitable[list[dict[str, Any]]]:
        return self._sessions.listing(search)

    async def disconnect(self, session_id: str) -> bool:
        if session := self._sessions.active.get(session_id):
            self._sessions.disconnect(session, Ending("operator", "the operator disconnected it"))
        return session is not None

    def report(self, counts: Snapshot) -> None:
        self.counts = counts

    async def snapshot(self) -> Snapshot:
        return self._origin.snapshot()
