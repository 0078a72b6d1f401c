"""What a client or a source says first."""

import base64
from urllib.parse import quote

from receivers.ntrip._errors import NtripError

_AGENT = "NTRIP datumcast"


def download_request(
    host: str,
    port: int,
    mount: str,
    *,
    version: int = 2,
    user: str = "",
    password: str = "",
    gga: bytes | None = None,
) -> bytes:
    """The request for a mountpoint's stream, with the rover's position if it is known."""
    lines = _http_head("GET", host, port, mount, version, user, password)
    if gga is None:
        return _head(lines)
    if version == 1:
        return _head(lines) + gga.strip() + b"\r\n"
    return _head([*lines, f"Ntrip-GGA: {gga.strip().decode('ascii')}"])


def upload_request(
    host: str, port: int, mount: str, *, version: int = 2, user: str = "", password: str = ""
) -> bytes:
    """The request to feed a mountpoint. Under version 2 the data must follow in chunks."""
    if version == 2:
        lines = _http_head("POST", host, port, mount, version, user, password)
        return _head([*lines, "Transfer-Encoding: chunked"])
    if password.split() != [password]:
        raise NtripError("an NTRIP 1 upload needs a password, and one without spaces")
    return _head([f"SOURCE {password} /{quote(mount)}", f"Source-Agent: {_AGENT}"])


def _http_head(
    method: str, host: str, port: int, mount: str, version: int, user: str, password: str
) -> list[str]:
    if version not in (1, 2):
        raise NtripError(f"the NTRIP version is 1 or 2, not {version}")
    name = f"[{host}]" if ":" in host else host.encode("idna").decode()
    lines = [
        f"{method} /{quote(mount)} HTTP/1.{version - 1}",
        f"Host: {name}:{port}",
        f"User-Agent: {_AGENT}",
    ]
    if version == 2:
        lines += ["Ntrip-Version: Ntrip/2.0", "Connection: close"]
    if user or password:
        login = base64.b64encode(f"{user}:{password}".encode(errors="surrogateescape"))
        lines.append(f"Authorization: Basic {login.decode()}")
    return lines


def _head(lines: list[str]) -> bytes:
    return "\r\n".join([*lines, "", ""]).encode(errors="surrogateescape")
