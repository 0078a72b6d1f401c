"""The tables about the caster as a whole: listeners, limits, identity and the usage record."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from caster._config._base import Count, FilePath, Number, Seconds, Table
from caster._status import Identity

_ADDRESS = re.compile(r"(?:(?:\[(.+)\]|([^:]*)):)?([0-9]{1,5})")
_HOST = re.compile(r"[A-Za-z0-9._-]{0,128}|[0-9A-Fa-f]{0,4}(:[0-9A-Fa-f]{0,4}){2,7}")
_LOOPBACK = "127.0.0.1"

Port = Annotated[Count, Field(le=65535)]


class ListenerConfig(Table):
    address: str
    tls_certificate: FilePath | None = None
    tls_key: FilePath | None = None
    proxy_protocol: bool = False
    parameters: str | None = None
    # Read once, so that a worker that restarts serves what was checked.
    _pem: tuple[bytes, bytes] | None = PrivateAttr(None)

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"address": str(value)} if isinstance(value, str | int) else value

    @field_validator("address")
    @classmethod
    def _normalise(cls, address: str) -> str:
        match = _ADDRESS.fullmatch(address.strip())
        if match is None or int(match[3]) > 65535:
            raise ValueError('write HOST:PORT, such as "127.0.0.1:2101" or "[::]:2101"')
        host = match[1] or match[2] or _LOOPBACK
        try:
            ip = ipaddress.ip_address(_LOOPBACK if host.lower() == "localhost" else host)
        except ValueError:
            raise ValueError("the host must be an IP address; 0.0.0.0 means all") from None
        return f"[{ip}]:{int(match[3])}" if ip.version == 6 else f"{ip}:{int(match[3])}"

    @model_validator(mode="after")
    def _read_certificate(self) -> Self:
        if self.tls_certificate:
            key = self.tls_key or self.tls_certificate
            self._pem = _read("tls_certificate", self.tls_certificate), _read("tls_key", key)
        elif self.tls_key:
            raise ValueError("tls_key needs tls_certificate")
        return self

    @property
    def host(self) -> str:
        return self.address.rpartition(":")[0].strip("[]")

    @property
    def port(self) -> int:
        return int(self.address.rpartition(":")[2])

    @property
    def pem(self) -> tuple[bytes, bytes] | None:
        """The certificate chain and its key."""
        return self._pem


def _read(key: str, path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"{key}: {path}: {error.strerror}") from None


class Limits(Table):
    clients: Count = 20000
    clients_per_address: Count | None = None  # Off, since rovers share their carrier's addresses.
    head_bytes: Annotated[Count, Field(ge=256, le=65536)] = 8192
    head_s: Seconds = 10
    line_bytes: Annotated[Count, Field(ge=82, le=8192)] = 512
    gga_per_s: Annotated[Number, Field(gt=0)] = 20
    backlog_bytes: Annotated[Count, Field(ge=4096)] = 1 << 20
    backlog_s: Seconds = 10


class IdentityConfig(Table):
    name: str = "datumcast"
    operator: str = ""
    country: str = ""
    host: str = ""
    port: Port | None = None
    tls_port: Port | None = None
    url: str = ""
    fallback_host: str = ""
    fallback_port: Port | None = None

    @field_validator("country")
    @classmethod
    def _alpha_3(cls, country: str) -> str:
        if not re.fullmatch("([A-Za-z]{3})?", country):
            raise ValueError('write the three letters of ISO 3166, such as "DNK"')
        return country.upper()

    @model_validator(mode="after")
    def _check_fallback(self) -> Self:
        if self.fallback_port and not self.fallback_host:
            raise ValueError("fallback_port needs fallback_host")
        if not _HOST.fullmatch(self.fallback_host):
            raise ValueError("fallback_host is a name or an address; its port is fallback_port")
        return self

    def as_status(self) -> Identity:
        return Identity(**self.model_dump(exclude_none=True))


class UsageConfig(Table):
    file: FilePath
    positions: bool = False
