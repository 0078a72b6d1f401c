"""The address that clients should use."""

import re

from caster._status._snapshot import Snapshot

_HOST = re.compile(r"([A-Za-z0-9._-]{1,128}|\[[0-9A-Fa-f:.]{2,45}\])(?::([0-9]{1,5}))?")


def public_host(snapshot: Snapshot, host_header: str) -> tuple[str, int]:
    """Name and port: as configured, else as the client asked (a proxy may stand between)."""
    asked = _HOST.fullmatch(host_header.strip())
    name = snapshot.identity.host or (asked[1] if asked else "127.0.0.1")
    if asked and asked[2]:
        return name, int(asked[2])
    plain_first = sorted(snapshot.listeners, key=lambda listener: listener.tls)
    return name, plain_first[0].port if plain_first else 2101
