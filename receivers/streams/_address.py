"""Where a stream is: a path, `-`, or a URL as RTKLIB spells it."""

import os
import re
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path, PurePosixPath
from urllib.parse import unquote


class StreamError(ValueError):
    """A stream is misspelt or cannot be used. The text never holds a password."""


class Kind(StrEnum):
    FILE = "file"
    SERIAL = "serial"
    TCP_CLIENT = "tcpcli"
    TCP_SERVER = "tcpsvr"
    UDP_CLIENT = "udpcli"
    UDP_SERVER = "udpsvr"
    NTRIP = "ntrip"
    NTRIP_TLS = "ntrips"


_DEFAULT_PORTS = {Kind.NTRIP: 2101, Kind.NTRIP_TLS: 443}
_DEFAULT_BAUD = 115200
_SERVERS = (Kind.TCP_SERVER, Kind.UDP_SERVER)
_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+-]*)://(.*)", re.DOTALL)
_BROKEN_URL = re.compile(rf"(?:{'|'.join(Kind)}):|[^/\\:]+:[^\\]*@", re.IGNORECASE)
_HOST = re.compile(r"(?:\[([0-9A-Fa-f:.]+(?:%\w+)?)\]|([\w.-]*))(?::([0-9]{1,5}))?")
_DEVICE = re.compile(r"/dev/(?:tty[A-Z.]|cu\.|rfcomm|serial|pts/)")
_COM_PORT = re.compile(r"(?:\\\\\.\\)?(COM[0-9]{1,3})", re.IGNORECASE)
_SERIAL = re.compile(
    r"(.+?)(?::([1-9][0-9]{1,6})(?::([78])(?::([neo])(?::([12])(?::(off|rts))?)?)?)?)?",
    re.IGNORECASE,
)


@dataclass(frozen=True, kw_only=True)
class Address:
    """A parsed stream. Neither `str` nor `repr` shows the login."""

    kind: Kind
    path: str = ""
    host: str = ""
    port: int = 0
    mount: str = ""
    user: str = field(default="", repr=False)
    password: str = field(default="", repr=False)
    baud: int = _DEFAULT_BAUD
    framing: str = "8N1"
    rts_cts: bool = False

    @property
    def is_file(self) -> bool:
        """Whether this is a path or `-`: a stream that ends."""
        return self.kind is Kind.FILE

    @property
    def is_ntrip(self) -> bool:
        return self.kind in _DEFAULT_PORTS

    def with_credentials(
        self, *, user: str | None = None, password: str | None = None
    ) -> "Address":
        """This address with a login that was kept out of the URL."""
        return replace(
            self,
            user=self.user if user is None else user,
            password=self.password if password is None else password,
        )

    def __str__(self) -> str:
        if self.kind is Kind.FILE:
            return self.path
        if self.kind is Kind.SERIAL:
            return f"serial://{self.path.removeprefix('/dev/')}:{self.baud}"
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.kind}://{host}:{self.port}" + (f"/{self.mount}" if self.mount else "")


def parse_stream(text: str | os.PathLike[str]) -> Address:
    """The address that `text` spells. Raises StreamError."""
    text = os.fspath(text)
    url = _SCHEME.fullmatch(text.strip())
    if url is None:
        return _path(text)
    try:
        kind = Kind(url[1].lower())
    except ValueError:
        known = ", ".join(f"{kind}://" for kind in Kind if kind is not Kind.FILE)
        raise StreamError(f"{url[1]}:// is not a kind of stream; use a path or {known}") from None
    if kind is Kind.FILE:
        return _path(url[2])
    if kind is Kind.SERIAL:
        return _serial(url[2])
    if kind in _DEFAULT_PORTS:
        return _ntrip(kind, url[2])
    host, port = _host_and_port(kind, url[2].removesuffix("/"), f"{kind}://HOST:PORT")
    return Address(kind=kind, host=host, port=port)


def _path(text: str) -> Address:
    if not text or "\0" in text:
        raise StreamError("a stream is a path, - or a URL, and cannot be empty or hold a NUL")
    if _BROKEN_URL.match(text) and not os.path.lexists(text):
        raise StreamError("a stream's URL starts with its kind and ://, such as ntrip://")
    if _DEVICE.match(text) or (os.name == "nt" and _COM_PORT.fullmatch(text)):
        return _serial(text)
    if _links_to_port(Path(text)):
        return Address(kind=Kind.SERIAL, path=str(Path(text).absolute()))
    return Address(kind=Kind.FILE, path=text)


def _links_to_port(path: Path) -> bool:
    """As /dev/gps0 does. Only one link is followed, or /dev/stdout would count on a terminal."""
    try:
        target = os.path.normpath(path.parent / path.readlink())
    except OSError:
        return False
    return path.parent.name != "fd" and bool(_DEVICE.match(target))


def _serial(text: str) -> Address:
    match = _SERIAL.fullmatch(text)
    # Names under /dev/serial/by-path hold colons themselves.
    if match is None or (":" in match[1] and "by-path" not in match[1]) or "\0" in text:
        raise StreamError("a serial port is written serial://ttyUSB0:115200[:8:n:1:off]")
    device, baud, bits, parity, stop_bits, flow = match.groups("")
    return Address(
        kind=Kind.SERIAL,
        path=_device_path(device),
        baud=int(baud or _DEFAULT_BAUD),
        framing=f"{bits or 8}{parity or 'N'}{stop_bits or 1}".upper(),
        rts_cts=flow.lower() == "rts",
    )


def _device_path(device: str) -> str:
    if port := _COM_PORT.fullmatch(device):
        return port[1].upper()
    return str(PurePosixPath("/dev", device.removeprefix("dev/")))


def _ntrip(kind: Kind, text: str) -> Address:
    form = f"{kind}://[USER:PASSWORD@]HOST[:PORT]/MOUNT"
    # Splitting at the last @ lets a password hold any punctuation unescaped.
    login, _, place = text.rpartition("@")
    user, _, password = login.partition(":")
    server, _, mount = place.partition("/")
    host, port = _host_and_port(kind, server, form)
    mount = unquote(mount.removesuffix("/"))
    if not mount or not mount.isprintable():
        raise StreamError(f"the stream names no mountpoint; write {form}")
    user, password = (unquote(part, errors="surrogateescape") for part in (user, password))
    return Address(kind=kind, host=host, port=port, mount=mount, user=user, password=password)


def _host_and_port(kind: Kind, text: str, form: str) -> tuple[str, int]:
    match = _HOST.fullmatch(text)
    host = match and (match[1] or match[2] or ("127.0.0.1" if kind in _SERVERS else ""))
    if not match or not host or not _is_encodable(host):
        raise StreamError(f"the stream's host or port is missing or malformed; write {form}")
    port = int(match[3] or _DEFAULT_PORTS.get(kind, 0))
    if not 0 < port < 65536:
        raise StreamError(f"the stream needs a port from 1 to 65535; write {form}")
    return host.lower(), port


def _is_encodable(host: str) -> bool:
    try:
        host.encode("idna")
    except UnicodeError:
        return False
    return True
