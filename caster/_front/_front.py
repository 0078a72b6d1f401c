"""All clients of one process."""

import resource
import socket
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import Any

from twisted.internet.defer import Deferred, DeferredList

from caster._access import Credential
from caster._config import Config
from caster._datums import Today
from caster._front._listeners import Endpoint, Listener
from caster._front._mount import Mount
from caster._front._router import Router
from caster._front._rover import Rover
from caster._front._tls import tls_factory
from caster._front._uploader import Uploader
from caster._front._visitor import Visitor
from caster._front._wire import Wire
from caster._hub import Claim, Delivery, Hub
from caster._log import log, quoted
from caster._protocol import BadRequest, Request
from caster._status import MountStatus, Snapshot, process_usage

# For sources, grids and reloads, which must go on working while clients take all the rest.
_SPARE_DESCRIPTORS = 48
# For uploaders and health checks, which must get in while rovers take all the rest.
_VISITOR_DESCRIPTORS = 16
_FAREWELL_S = 1


class Front:
    config: Config

    def __init__(self, reactor: Any, hub: Hub, bind: Callable[[Endpoint], socket.socket]) -> None:
        self.hub = hub
        self.credentials: dict[str, Credential] = {}
        self.refusals: Counter[str] = Counter()
        self._drops: Counter[str] = Counter()
        self._reactor = reactor
        self._now = reactor.seconds
        self._bind = bind
        self._router = Router(self, reactor)
        self._listeners: dict[tuple[str, int], Listener] = {}
        self._mounts: dict[str, Mount] = {}
        self._wires: dict[Wire, None] = {}
        self._deadlines: dict[Wire, float] = {}  # Of visitors, oldest first.
        self._uploaders: dict[Wire, Uploader] = {}
        self._closing: set[Wire] = set()
        self._all_closed: Deferred[None] | None = None
        descriptors = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        self._room = descriptors - _SPARE_DESCRIPTORS if descriptors > 0 else 1 << 30

    @property
    def has_room(self) -> bool:
        """Whether the limit on descriptors allows one more rover."""
        return len(self._wires) - len(self._deadlines) < self._room - _VISITOR_DESCRIPTORS

    def configure(self, config: Config, today: Today, endpoints: Sequence[Endpoint]) -> None:
        """Start, or change over. Clients stay unless the new rules shut them out."""
        self._listen(endpoints)
        credentials = {name: user.credential for name, user in config.users.items()}
        self._evict(config, credentials)
        self.config, self.credentials = config, credentials
        for wire in self._wires:
            wire.limits = config.limits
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
        for wire, deadline_s in self._deadlines.items():
            if deadline_s > now_s:
                break
            wire.drop("timeout", f"the request or login took over {wire.limits.head_s:g} s")
        for wire, uploader in self._uploaders.items():
            settings = self.config.mounts.get(uploader.mount)
            if settings and now_s - uploader.heard_s > settings.stale_s:
                wire.drop("silent_uploader", f"the uploader was silent for {settings.stale_s:g} s")

    def stop(self, *, exiting: bool) -> Deferred[Any]:
        """Close everything, giving clients a moment to take what is on its way.

        If the process is `exiting`, idle connections are left to the kernel, which is quicker.
        """
        waits = [listener.port.stopListening() for listener in self._listeners.values()]
        self._listeners = {}
        self._closing = {wire for wire in self._wires if not (exiting and wire.is_idle)}
        if self._closing:
            self._all_closed = Deferred()
            abort = self._reactor.callLater(_FAREWELL_S, self._abort_all)
            waits.append(self._all_closed.addCallback(lambda _: abort.active() and abort.cancel()))
        for wire in list(self._closing):
            wire.close()
        return DeferredList(waits)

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
            clients=len(self._wires),
            refusals=dict(self.refusals),
            drops=dict(self._drops),
            cpu_s=cpu_s,
            memory_bytes=memory_bytes,
        )

    def snapshot(self) -> Deferred[Snapshot]:
        self.hub.report(self.counts())
        return self.hub.snapshot()

    def add_rover(
        self, visitor: Visitor, request: Request, user: str | None, claims: tuple[Claim, ...]
    ) -> None:
        wire, mount = visitor.wire, self._mounts[request.name]
        del self._deadlines[wire]
        wire.tune_for_rover()
        who = f" as {quoted(user)}" if user else ""
        log.info("%s joined %s%s (agent %s)", wire.address, mount.name, who, quoted(request.agent))
        rover = Rover(wire, mount, user, partial(self._left, wire, mount.name, claims))
        mount.join(rover)
        visitor.hand_over(rover, request.gga + b"\n" if request.gga else b"")
        if any(source.wait_for_rover for source in mount.config.all_sources):
            self.hub.start_replays(mount.name)

    def add_uploader(self, visitor: Visitor, request: Request) -> None:
        wire, name = visitor.wire, request.name
        del self._deadlines[wire]
        log.info("%s uploads to %s (agent %s)", wire.address, name, quoted(request.agent))
        on_close = partial(self._left, wire, name, ())
        self._uploaders[wire] = Uploader(
            wire, name, self.hub, self._now, chunked=request.chunked, on_close=on_close
        )
        visitor.hand_over(self._uploaders[wire])

    def _listen(self, endpoints: Sequence[Endpoint]) -> None:
        wanted = {(endpoint.config.host, endpoint.port): endpoint for endpoint in endpoints}
        for key in self._listeners.keys() - wanted.keys():
            self._listeners.pop(key).port.stopListening()
        for key, endpoint in wanted.items():
            tls = tls_factory(endpoint.config, self._reactor)
            if key not in self._listeners:
                self._listeners[key] = Listener(self._reactor, self._bind(endpoint), self._accept)
            self._listeners[key].config, self._listeners[key].tls = endpoint.config, tls

    def _evict(self, new: Config, credentials: dict[str, Credential]) -> None:
        unchanged = {name for name, old in self.credentials.items() if credentials.get(name) == old}
        for name, mount in self._mounts.items():
            settings = new.mounts.get(name)
            if settings and settings.users is None:
                continue
            admitted = unchanged.intersection(settings.users or ()) if settings else ()
            for rover in mount.rovers:
                if rover.user not in admitted:
                    rover.wire.drop("reload", "the new configuration does not admit it")
        for wire, uploader in self._uploaders.items():
            before, after = self.config.mounts.get(uploader.mount), new.mounts.get(uploader.mount)
            if not (before and after) or before.upload_credential != after.upload_credential:
                wire.drop("reload", "the new configuration does not admit the uploader")

    def _accept(self, listener: Listener, address: str) -> Wire:
        limits, proxied = self.config.limits, listener.config.proxy_protocol
        wire = Wire(address, limits, self._now, proxied=proxied, tls=listener.tls)
        datum = listener.config.parameters
        visitor = Visitor(wire, None if datum else self._route, partial(self._gone, wire))
        wire.handler = visitor
        self._wires[wire] = None
        self._deadlines[wire] = self._now() + limits.head_s
        if len(self._wires) > self._room:
            self._reactor.callLater(0, self._make_room)
        if datum:
            self._reactor.callLater(0, self._send_parameters, visitor, datum)
        return wire

    def _make_room(self) -> None:
        """Clients that never finish their requests must not keep out those that would."""
        excess = len(self._wires) - self._room
        for wire in islice(self._deadlines, max(excess, 0)):
            wire.drop("no_descriptors", "out of file descriptors")

    def _route(self, visitor: Visitor, request: Request | BadRequest) -> None:
        Deferred.fromCoroutine(self._router.route(visitor, request))

    def _send_parameters(self, visitor: Visitor, datum: str) -> None:
        Deferred.fromCoroutine(self._router.send_parameters(visitor, datum))

    def _gone(self, wire: Wire) -> None:
        del self._deadlines[wire]
        if wire.fault and not wire.answered:
            self.refusals[wire.fault[0]] += 1
            log.info("%s refused: %s", wire.address, wire.fault[1])
        self._forget(wire)

    def _left(self, wire: Wire, mount: str, claims: tuple[Claim, ...]) -> None:
        self._uploaders.pop(wire, None)
        if claims:
            self.hub.release(claims)
        if wire.fault:
            self._drops[wire.fault[0]] += 1
            log.info("%s dropped from %s: %s", wire.address, mount, wire.fault[1])
        elif wire not in self._closing:
            log.info("%s left %s", wire.address, mount)
        self._forget(wire)

    def _forget(self, wire: Wire) -> None:
        del self._wires[wire]
        if wire in self._closing:
            self._closing.remove(wire)
            if self._all_closed and not self._closing:
                self._all_closed.callback(None)

    def _abort_all(self) -> None:
        for wire in self._closing:
            wire.drop("shutdown", "the caster is stopping")
