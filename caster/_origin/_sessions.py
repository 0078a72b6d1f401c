"""All sessions of the caster, whichever worker serves them."""

import itertools
import secrets
from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import UTC, date, datetime
from typing import Any
from weakref import WeakSet

from caster._config import Config
from caster._origin._feeds import Feeds
from caster._origin._rules import refuse_rover, refuse_uploader
from caster._origin._session import Session
from caster._origin._usage import UsageRecord
from caster._origin_api import Ending, FrontendApi, Traffic
from caster._reactor import Reactor, unix_time


class Sessions:
    """Who holds which place, and the record of those who have gone.

    A session that is told to go gives up its places at once, but is recorded only when its
    frontend has closed the connection and says how many bytes it had.
    """

    config: Config
    today: date  # In UTC.

    def __init__(self, reactor: Reactor, feeds: Feeds) -> None:
        self.active: dict[str, Session] = {}
        self.uploaders: dict[str, Session] = {}  # By mount.
        self.by_user: dict[str, dict[str, Session]] = {}
        self.by_address: dict[str, int] = {}  # Of rovers.
        self.usage: UsageRecord | None = None
        self.stopped = False
        self.dead_frontends: WeakSet[FrontendApi] = WeakSet()
        self._leaving: dict[str, Session] = {}
        self._reactor = reactor
        self._feeds = feeds
        # So that neither the record nor a page left open confuses two runs of the caster.
        self._run = secrets.token_hex(4)
        self._numbers = itertools.count(1)

    @property
    def rovers(self) -> int:
        return len(self.active) - len(self.uploaders)

    def configure(self, config: Config) -> None:
        """Start, or change over. Sessions stay unless the new rules shut them out."""
        self.config, self.today = config, self._date()
        if config.usage:
            self.usage = self.usage or UsageRecord(config.usage.file)
            self.usage.path = config.usage.file
        self._evict("reload")

    def tick(self) -> None:
        if (today := self._date()) != self.today:
            self.today = today
            self._evict("expired")

    def open(self, session: Session) -> None:
        session.id = f"{self._run}-{next(self._numbers)}"
        session.started_s = self._reactor.seconds()
        session.started_unix_s = unix_time(self._reactor)
        self.active[session.id] = session
        if session.role == "uploader":
            self.uploaders[session.mount] = session
            session.source = self._feeds.uploads[session.mount]
            session.source.connected()
            return
        self.by_address[session.address] = self.by_address.get(session.address, 0) + 1
        if session.user:
            self.by_user.setdefault(session.user, {})[session.id] = session

    def disconnect(self, session: Session, ending: Ending) -> None:
        self._release(session, ending)
        self._leaving[session.id] = session
        session.frontend.disconnect(session.id, ending)

    def end(self, session_id: str, ending: Ending, traffic: Traffic | None) -> None:
        if session := self.active.get(session_id):
            self._release(session, ending)
        else:
            session = self._leaving.pop(session_id, None)
        if session and self.usage and self.config.usage:
            described = self._describe(session, traffic)
            self.usage.add(described | {"ended": ending.word, "reason": ending.reason})

    def end_those_of(self, frontend: FrontendApi) -> None:
        self.dead_frontends.add(frontend)
        for session in self._all():
            if session.frontend is frontend:
                self.end(session.id, Ending("worker_ended", "its worker has ended"), None)

    async def stop(self) -> None:
        """Record everyone now, since an exit leaves idle connections to the kernel."""
        self.stopped = True
        if self.usage is None:
            return
        traffic = await self.traffic(self._all())
        for session in self._all():
            session.source = None  # Its end is no failure of the source.
            ending = Ending("shutdown", "the caster is stopping")
            self.end(session.id, ending, traffic.get(session.id))
        self.usage.close()

    async def traffic(self, sessions: Collection[Session]) -> dict[str, Traffic]:
        """By id. Those whose worker does not answer in time are left out."""
        ids: defaultdict[FrontendApi, list[str]] = defaultdict(list)
        for session in sessions:
            ids[session.frontend].append(session.id)
        found: dict[str, Traffic] = {}
        for answer in [frontend.traffic(own) for frontend, own in ids.items()]:
            found |= await answer
        return found

    async def listing(self, search: str) -> list[dict[str, Any]]:
        """Those whose user, mount or address holds `search`, oldest first."""
        search = search.casefold()
        found = [
            session
            for session in self.active.values()
            if search in f"{session.user or ''} {session.mount} {session.address}".casefold()
        ]
        traffic = await self.traffic(found)
        return [self._describe(session, traffic.get(session.id)) for session in found]

    def over_limits(self) -> int:
        """By how many rovers the limits are exceeded, as a reload that lowers them may cause."""
        config, per_address = self.config, self.config.limits.clients_per_address
        excess: Counter[str] = Counter(caster=self.rovers - config.limits.clients)
        if per_address:
            excess["addresses"] = sum(max(n - per_address, 0) for n in self.by_address.values())
        for name, own in self.by_user.items():
            if name in config.users and (limit := config.users[name].connections):
                excess["users"] += max(len(own) - limit, 0)
        return max(0, *excess.values())

    def _all(self) -> list[Session]:
        return [*self._leaving.values(), *self.active.values()]

    def _date(self) -> date:
        return datetime.fromtimestamp(unix_time(self._reactor), UTC).date()

    def _describe(self, session: Session, traffic: Traffic | None) -> dict[str, Any]:
        position = bool(self.config.usage and self.config.usage.positions)
        return session.describe(traffic, self._reactor.seconds(), position=position)

    def _evict(self, word: str) -> None:
        config = self.config
        for each in list(self.active.values()):
            if each.role == "uploader":
                refusal = refuse_uploader(config, each.mount, each.address, each.credential)
            else:
                refusal = refuse_rover(
                    config, each.mount, each.address, each.user, each.credential, self.today
                )
            if refusal:
                self.disconnect(each, Ending(word, refusal.reason))

    def _release(self, session: Session, ending: Ending) -> None:
        del self.active[session.id]
        if session.role == "uploader":
            del self.uploaders[session.mount]
            if source := session.source:
                session.source = None
                source.lost(ending.reason)
            return
        self.by_address[session.address] -= 1
        if not self.by_address[session.address]:
            del self.by_address[session.address]
        if session.user:
            del self.by_user[session.user][session.id]
            if not self.by_user[session.user]:
                del self.by_user[session.user]
