"""The address that clients should use."""

import re

from caster._status._snapshot import ListenerStatus, Snapshot

_HOST = re.compile(r"([A-Za-z0-9._-]{1,128}|\[[0-9A-Fa-f:.]{2,45}\])(?::([0-9]{1,5}))?")


def public_listeners(snapshot: Snapshot) -> list[ListenerStatus]:
    """Those in clear come first."""
    ports = ((snapshot.identity.port, False), (snapshot.identity.tls_port, True))
    configured = [ListenerStatus(port=port, tls=tls) for port, tls in ports if port]
    return configured or sorted(snapshot.listeners, key=lambda listener: listener.tls)


def public_host(snapshot: Snapshot, host_header: str) -> tuple[str, int]:
    """Name and port: as configured, else as the client asked, else as the caster listens."""
    who, asked = snapshot.identity, _HOST.fullmatch(host_header.strip())
    name = who.host or (asked[1] if asked else "127.0.0.1")
    if asked and asked[2] and not (who.port or who.tls_port):
        return name, int(asked[2])
    return name, next((listener.port for listener in public_listeners(snapshot)), 2101)
