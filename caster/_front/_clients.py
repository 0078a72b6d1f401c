"""All clients of one process: who is connected to what, and when each has to go."""

from collections import Counter
from functools import partial
from itertools import islice

from twisted.internet.defer import Deferred, succeed

from caster._access import Credential
from caster._config import Config
from caster._datums import Today
from caster._front._connection import Connection
from caster._front._mount import Mount
from caster._front._pending import OnRequest, PendingClient
from caster._front._rover import Rover
from caster._front._rover_input import RoverInput
from caster._front._uploader import Uploader
from caster._log import dropped_log_lines, log, quoted
from caster._origin_api import Claim, Delivery, OriginApi
from caster._process import descriptor_limit
from caster._protocol import Request
from caster._reactor import Reactor, cancel
from caster._status import MountStatus, Snapshot, process_usage

# For sources, grids and reloads, which must go on working while clients take all the rest.
_SPARE_DESCRIPTORS = 48
# For uploaders and health checks, which must get in while rovers take all the rest.
_PENDING_DESCRIPTORS = 16
_CLOSE_TIMEOUT_S = 1


class Clients:
    config: Config

    def __init__(self, reactor: Reactor, origin: OriginApi) -> None:
        self.origin = origin
        self.credentials: dict[str, Credential] = {}
        self.refusals: Counter[str] = Counter()
        self._drops: Counter[str] = Counter()
        self._reactor = reactor
        self._now = reactor.seconds
        self._mounts: dict[str, Mount] = {}
        self._connections: dict[Connection, None] = {}
        self._deadlines: dict[Connection, float] = {}  # Of pending clients, oldest first.
        self._uploaders: dict[Connection, Uploader] = {}
        self._closing: set[Connection] = set()
        self._all_closed: Deferred[None] | None = None
        self._room = descriptor_limit() - _SPARE_DESCRIPTORS

    @property
    def has_room(self) -> bool:
        """Whether the limit on descriptors allows one more rover."""
        return len(self._connections) - len(self._deadlines) < self._room - _PENDING_DESCRIPTORS

    def configure(self, config: Config, today: Today) -> None:
        """Start, or change over. Clients stay unless the new rules shut them out."""
        credentials = {name: user.credential for name, user in config.users.items()}
        self._evict(config, credentials)
        self.config, self.credentials = config, credentials
        for connection in self._connections:
            connection.limits = config.limits
        self._mounts = {
            name: self._mounts.get(name) or Mount(name, settings, None, self._now)
            for name, settings in config.mounts.items()
        }
        self.change_day(today)

    def change_day(self, today: Today) -> None:
        self._today = today
        for name, mount in self._mounts.items():
            settings = self.config.mounts[name]
            mount.configure(settings, self._today.get(settings.datum or ""))

    def deliver(self, mount: str, delivery: Delivery) -> None:
        if mount in self._mounts:
            self._mounts[mount].deliver(delivery)

    def tick(self) -> None:
        now_s = self._now()
        for day in self._today.values():
            day.renew_budget()
        for mount in self._mounts.values():
            mount.tick(now_s)
        for connection, deadline_s in self._deadlines.items():
            if deadline_s > now_s:
                break
            connection.drop(
                "timeout", f"the request or login took over {connection.limits.head_s:g} s"
            )
        for connection, uploader in self._uploaders.items():
            settings = self.config.mounts.get(uploader.mount)
            if settings and now_s - uploader.heard_s > settings.stale_s:
                connection.drop(
                    "silent_uploader", f"the uploader was silent for {settings.stale_s:g} s"
                )

    def close_all(self, *, exiting: bool) -> Deferred[None]:
        """Close everything, giving clients a moment to take what is on its way.

        If the process is `exiting`, idle connections are left to the kernel, which is quicker.
        """
        self._closing = {each for each in self._connections if not (exiting and each.is_idle)}
        if not self._closing:
            return succeed(None)
        self._all_closed = Deferred()
        abort = self._reactor.callLater(_CLOSE_TIMEOUT_S, self._abort_all)
        self._all_closed.addCallback(lambda _: cancel(abort))
        for connection in list(self._closing):
            connection.close()
        return self._all_closed

    def counts(self) -> Snapshot:
        cpu_s, memory_bytes = process_usage()
        mounts = (
            MountStatus(
                name=name, rovers=len(m.rovers), connections=m.connections, sent_bytes=m.sent_bytes
            )
            for name, m in self._mounts.items()
        )
        return Snapshot(
            time_s=0,
            started_s=0,
            mounts=tuple(mounts),
            clients=len(self._connections),
            refusals=dict(self.refusals),
            drops=dict(self._drops),
            cpu_s=cpu_s,
            memory_bytes=memory_bytes,
            dropped_log_lines=dropped_log_lines(),
        )

    def snapshot(self) -> Deferred[Snapshot]:
        self.origin.report(self.counts())
        return self.origin.snapshot()

    def add_pending(self, connection: Connection, on_request: OnRequest | None) -> PendingClient:
        client = PendingClient(connection, on_request, partial(self._gone, connection))
        connection.handler = client
        self._connections[connection] = None
        self._deadlines[connection] = self._now() + connection.limits.head_s
        if len(self._connections) > self._room:
            self._reactor.callLater(0, self._make_room)
        return client

    def add_rover(
        self, client: PendingClient, request: Request, user: str | None, claims: tuple[Claim, ...]
    ) -> None:
        connection, mount = client.connection, self._mounts[request.name]
        del self._deadlines[connection]
        connection.tune_for_rover()
        who = f" as {quoted(user)}" if user else ""
        log.info(
            "%s joined %s%s (agent %s)", connection.address, mount.name, who, quoted(request.agent)
        )
        rover = Rover(connection, user)
        mount.join(rover)
        handler = RoverInput(rover, mount, partial(self._left, connection, mount.name, claims))
        client.hand_over(handler, request.gga + b"\n" if request.gga else b"")
        if any(source.wait_for_rover for source in mount.config.all_sources):
            self.origin.start_replays(mount.name)

    def add_uploader(self, client: PendingClient, request: Request) -> None:
        connection, name = client.connection, request.name
        del self._deadlines[connection]
        log.info("%s uploads to %s (agent %s)", connection.address, name, quoted(request.agent))
        on_close = partial(self._left, connection, name, ())
        self._uploaders[connection] = Uploader(
            connection, name, self.origin, self._now, chunked=request.chunked, on_close=on_close
        )
        client.hand_over(self._uploaders[connection])

    def _evict(self, new: Config, credentials: dict[str, Credential]) -> None:
        unchanged = {name for name, old in self.credentials.items() if credentials.get(name) == old}
        for name, mount in self._mounts.items():
            settings = new.mounts.get(name)
            if settings and settings.users is None:
                continue
            admitted = unchanged.intersection(settings.users or ()) if settings else ()
            for rover in mount.rovers:
                if rover.user not in admitted:
                    rover.connection.drop("reload", "the new configuration does not admit it")
        for connection, uploader in self._uploaders.items():
            before, after = self.config.mounts.get(uploader.mount), new.mounts.get(uploader.mount)
            if not (before and after) or before.upload_credential != after.upload_credential:
                connection.drop("reload", "the new configuration does not admit the uploader")

    def _make_room(self) -> None:
        """Clients that never finish their requests must not keep out those that would."""
        excess = len(self._connections) - self._room
        for connection in islice(self._deadlines, max(excess, 0)):
            connection.drop("no_descriptors", "out of file descriptors")

    def _gone(self, connection: Connection) -> None:
        del self._deadlines[connection]
        if connection.fault and not connection.answered:
            self.refusals[connection.fault[0]] += 1
            log.info("%s refused: %s", connection.address, connection.fault[1])
        self._forget(connection)

    def _left(self, connection: Connection, mount: str, claims: tuple[Claim, ...]) -> None:
        self._uploaders.pop(connection, None)
        if claims:
            self.origin.release(claims)
        if connection.fault:
            self._drops[connection.fault[0]] += 1
            log.info("%s dropped from %s: %s", connection.address, mount, connection.fault[1])
        elif connection not in self._closing:
            log.info("%s left %s", connection.address, mount)
        self._forget(connection)

    def _forget(self, connection: Connection) -> None:
        del self._connections[connection]
        if connection in self._closing:
            self._closing.remove(connection)
            if self._all_closed and not self._closing:
                self._all_closed.callback(None)

    def _abort_all(self) -> None:
        for connection in self._closing:
            connection.drop("shutdown", "the caster is stopping")
