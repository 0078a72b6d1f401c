"""All clients of one process: who is connected to what, and when each has to go."""

from collections import Counter
from collections.abc import Awaitable, Sequence
from itertools import islice

from twisted.internet.defer import Deferred, succeed

from caster._config import Config
from caster._datums import Today
from caster._front._connection import Connection
from caster._front._mount import Mount
from caster._front._pending import OnRequest, PendingClient
from caster._front._rover import Rover
from caster._front._rover_input import RoverInput
from caster._front._uploader import Uploader
from caster._log import dropped_log_lines, log, log_event, quoted
from caster._origin_api import Admitted, Delivery, Ending, OriginApi, Traffic
from caster._process import descriptor_limit, open_descriptors
from caster._protocol import Request
from caster._reactor import Reactor, cancel
from caster._status import MountStatus, Snapshot, process_usage

# For sources, grids and reloads, which must go on working while clients take all the rest.
_SPARE_DESCRIPTORS = 48
_LEAST_UNUSED_DESCRIPTORS = 32  # Where many are in use already, as for a datum of many grids.
# For uploaders and health checks, which must get in while rovers take all the rest.
_PENDING_DESCRIPTORS = 16
_CLOSE_TIMEOUT_S = 1
_LEFT = Ending("left", "the client left")


class Clients:
    config: Config

    def __init__(self, reactor: Reactor, origin: OriginApi) -> None:
        self.origin = origin
        self.refusals: Counter[str] = Counter()
        self._drops: Counter[str] = Counter()
        self._reactor = reactor
        self._now = reactor.seconds
        self._mounts: dict[str, Mount] = {}
        self._connections: dict[Connection, None] = {}
        self._deadlines: dict[Connection, float] = {}  # Of pending clients, oldest first.
        self._sessions: dict[str, RoverInput | Uploader] = {}
        self._uploaders: dict[str, Uploader] = {}
        self._closing: set[Connection] = set()
        self._all_closed: Deferred[None] | None = None

    @property
    def has_room(self) -> bool:
        """Whether the limit on descriptors allows one more rover."""
        return len(self._connections) - len(self._deadlines) < self._room - _PENDING_DESCRIPTORS

    def configure(self, config: Config, today: Today) -> None:
        """Start, or change over. The origin disconnects whom the new rules shut out."""
        if self._connections and config.limits != self.config.limits:
            for connection in self._connections:
                connection.limits = config.limits
            for handler in self._sessions.values():
                if isinstance(handler, RoverInput):
                    handler.apply_limits()
        self.config = config
        in_use = open_descriptors() - len(self._connections)
        spare = max(_SPARE_DESCRIPTORS, in_use + _LEAST_UNUSED_DESCRIPTORS)
        self._room = descriptor_limit() - spare
        self._mounts = {
            name: self._mounts.get(name) or Mount(name, self._now) for name in config.mounts
        }
        self.change_day(today)

    def change_day(self, today: Today) -> None:
        self._today = today
        for name, mount in self._mounts.items():
            settings = self.config.mounts[name]
            day = None if settings.bake else today.get(settings.datum or "")
            mount.configure(settings, day, self.config.limits.gga_per_s)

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
        for uploader in self._uploaders.values():
            settings = self.config.mounts.get(uploader.mount_name)
            if settings and now_s - uploader.heard_s > settings.stale_s:
                uploader.connection.drop(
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

    def snapshot(self) -> Awaitable[Snapshot]:
        self.origin.report(self.counts())
        return self.origin.snapshot()

    def add_pending(self, connection: Connection, on_request: OnRequest | None) -> PendingClient:
        client = PendingClient(connection, on_request, self._gone)
        connection.handler = client
        self._connections[connection] = None
        self._deadlines[connection] = self._now() + connection.limits.head_s
        if len(self._connections) > self._room:
            self._reactor.callLater(0, self._make_room)
        return client

    def start_session(
        self, client: PendingClient, request: Request, admitted: Admitted, reply: bytes
    ) -> None:
        if not client.present:
            self.origin.end_session(admitted.session_id, _LEFT, Traffic(0, 0, 0, None))
            return
        connection = client.connection
        del self._deadlines[connection]
        connection.write(reply)
        connection.sent_bytes = 0
        if request.method == "GET":
            self._add_rover(client, request, admitted)
        else:
            self._add_uploader(client, request, admitted.session_id)

    def disconnect(self, session_id: str, ending: Ending) -> None:
        if handler := self._sessions.get(session_id):
            handler.connection.drop(*ending)

    def traffic(self, session_ids: Sequence[str]) -> dict[str, Traffic]:
        now_s, sessions = self._now(), self._sessions
        return {each: sessions[each].traffic(now_s) for each in session_ids if each in sessions}

    def _add_rover(self, client: PendingClient, request: Request, admitted: Admitted) -> None:
        connection, mount = client.connection, self._mounts[request.name]
        session_id, user = admitted
        connection.transport.read_as_rover()
        who = f" as {quoted(user)}" if user else ""
        log_event(f"{connection.address} joined {mount.name}{who} (agent {quoted(request.agent)})")
        rover = Rover(connection, self._now())
        mount.join(rover)
        handler = self._sessions[session_id] = RoverInput(session_id, rover, mount, self._left)
        client.hand_over(handler, request.gga + b"\n" if request.gga else b"")
        if mount.starts_replays:
            self.origin.start_replays(mount.name)

    def _add_uploader(self, client: PendingClient, request: Request, session_id: str) -> None:
        connection, name = client.connection, request.name
        log.info("%s uploads to %s (agent %s)", connection.address, name, quoted(request.agent))
        self._sessions[session_id] = self._uploaders[session_id] = uploader = Uploader(
            session_id,
            connection,
            name,
            self.origin,
            self._now,
            chunked=request.chunked,
            on_close=self._left,
        )
        client.hand_over(uploader)

    def _make_room(self) -> None:
        """Clients that never finish their requests must not keep out those that would."""
        excess = len(self._connections) - self._room
        for connection in islice(self._deadlines, max(excess, 0)):
            connection.drop("no_descriptors", "out of file descriptors")

    def _gone(self, connection: Connection) -> None:
        del self._deadlines[connection]
        if connection.fault and not connection.answered:
            self.refusals[connection.fault.word] += 1
            log.info("%s refused: %s", connection.address, connection.fault.reason)
        self._forget(connection)

    def _left(self, handler: RoverInput | Uploader) -> None:
        connection, mount = handler.connection, handler.mount_name
        del self._sessions[handler.session_id]
        self._uploaders.pop(handler.session_id, None)
        ending = _ending(connection)
        self.origin.end_session(handler.session_id, ending, handler.traffic(self._now()))
        if connection.fault:
            self._drops[ending.word] += 1
            log.info("%s dropped from %s: %s", connection.address, mount, ending.reason)
        elif connection not in self._closing:
            log_event(f"{connection.address} left {mount}")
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


def _ending(connection: Connection) -> Ending:
    if connection.fault:
        return connection.fault
    # A client that closes with data unread resets the connection, and most rovers do.
    if connection.error is None or isinstance(connection.error, ConnectionError):
        return _LEFT
    return Ending("lost", f"the connection broke: {connection.error.strerror}")
