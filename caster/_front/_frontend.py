"""The client side of one process: listeners accept, the router decides, and `Clients` serves."""

import socket
from collections.abc import Callable, Sequence

from twisted.internet.defer import Deferred, succeed

from caster._config import Config
from caster._coroutines import start
from caster._datums import Today
from caster._front._batched_reads import rover_reads
from caster._front._clients import Clients
from caster._front._connection import Connection
from caster._front._listeners import Endpoint, Listener
from caster._front._pending import PendingClient
from caster._front._router import Router
from caster._front._tls import tls_factory
from caster._origin_api import Delivery, Ending, OriginApi, Traffic
from caster._protocol import BadRequest, Request
from caster._reactor import Reactor
from caster._status import Snapshot


class Frontend:
    def __init__(
        self, reactor: Reactor, origin: OriginApi, bind: Callable[[Endpoint], socket.socket]
    ) -> None:
        self._reactor = reactor
        self._bind = bind
        self._clients = Clients(reactor, origin)
        self._router = Router(self._clients, reactor)
        self._rover_reads = rover_reads(reactor)
        self._listeners: dict[tuple[str, int], Listener] = {}

    def configure(self, config: Config, today: Today, endpoints: Sequence[Endpoint]) -> None:
        self._listen(endpoints)
        for endpoint in endpoints:
            tls = tls_factory(endpoint.config, self._reactor)
            self._listeners[_key(endpoint)].configure(endpoint.config, tls, config.limits.backlog_s)
        self._clients.configure(config, today)

    def change_day(self, today: Today) -> None:
        self._clients.change_day(today)

    def deliver(self, mount: str, delivery: Delivery) -> None:
        self._clients.deliver(mount, delivery)

    def disconnect(self, session_id: str, ending: Ending) -> None:
        self._clients.disconnect(session_id, ending)

    def traffic(self, session_ids: Sequence[str]) -> Deferred[dict[str, Traffic]]:
        return succeed(self._clients.traffic(session_ids))

    def tick(self) -> None:
        self._clients.tick()

    def counts(self) -> Snapshot:
        return self._clients.counts()

    def stop(self, *, exiting: bool) -> Deferred[None]:
        self._listen(())
        return self._clients.close_all(exiting=exiting)

    def _listen(self, endpoints: Sequence[Endpoint]) -> None:
        wanted = {_key(endpoint): endpoint for endpoint in endpoints}
        for key in self._listeners.keys() - wanted.keys():
            self._listeners.pop(key).close()
        for key, endpoint in wanted.items():
            if key not in self._listeners:
                handle = self._bind(endpoint)
                self._listeners[key] = Listener(
                    self._reactor, handle, self._accept, self._rover_reads
                )

    def _accept(self, listener: Listener, address: str) -> Connection:
        limits, proxied = self._clients.config.limits, listener.config.proxy_protocol
        now = self._reactor.seconds
        connection = Connection(address, limits, now, proxied=proxied, tls=listener.tls)
        if datum := listener.config.parameters:
            client = self._clients.add_pending(connection, None)
            self._reactor.callLater(0, self._send_parameters, client, datum)
        else:
            self._clients.add_pending(connection, self._route)
        return connection

    def _route(self, client: PendingClient, request: Request | BadRequest) -> None:
        start(self._router.route(client, request))

    def _send_parameters(self, client: PendingClient, datum: str) -> None:
        start(self._router.send_parameters(client, datum))


def _key(endpoint: Endpoint) -> tuple[str, int]:
    return endpoint.config.host, endpoint.port
