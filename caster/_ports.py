"""The ports that the main process keeps bound, across reloads and restarts of workers."""

import socket
from collections import Counter
from collections.abc import Sequence

from caster._config import ConfigError, ListenerConfig
from caster._front import Endpoint, bind

_ANY_HOST = ("0.0.0.0", "::")


class Ports:
    def __init__(self, *, listen: bool) -> None:
        """Without `listen`, they are only kept for workers, which have sockets of their own."""
        self.endpoints: list[Endpoint] = []
        self._listen = listen
        self._held: dict[tuple[str, int], socket.socket] = {}

    def hold(self, listeners: Sequence[ListenerConfig]) -> None:
        """Bind all new addresses or none. One that asks for any port keeps the one it has."""
        held: dict[tuple[str, int], socket.socket] = {}
        repeats: Counter[str] = Counter()
        try:
            for listener in listeners:
                repeats[listener.address] += 1
                key = listener.address, repeats[listener.address]
                held[key] = self._held.get(key) or self._bind(listener)
        except ConfigError:
            for key in held.keys() - self._held.keys():
                held[key].close()
            raise
        for key in self._held.keys() - held.keys():
            self._held[key].close()
        self._held = held
        ports = [handle.getsockname()[1] for handle in held.values()]
        self.endpoints = list(map(Endpoint, listeners, ports))

    def copy(self, endpoint: Endpoint) -> socket.socket:
        return list(self._held.values())[self.endpoints.index(endpoint)].dup()

    def close(self) -> None:
        for handle in self._held.values():
            handle.close()

    def _bind(self, new: ListenerConfig) -> socket.socket:
        for old in self.endpoints:
            hosts = new.host, old.config.host
            same_family = (":" in hosts[0]) == (":" in hosts[1])
            overlap = hosts[0] == hosts[1] or any(host in _ANY_HOST for host in hosts)
            if old.port == new.port and same_family and overlap:
                raise ConfigError(f"listen: going from {old} to {new.address} needs a restart")
        return bind(new.host, new.port, listen=self._listen)
