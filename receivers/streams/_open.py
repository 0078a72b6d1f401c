"""Opening an address on a Twisted reactor."""

import os
import time
from collections.abc import Callable
from typing import Any

from receivers.nmea import Fix, make_gga
from receivers.streams._address import Address, Kind, StreamError
from receivers.streams._files import FileReader, FileWriter
from receivers.streams._link import Link, Listener, Settings

# Public casters ban addresses that come back more often than this.
_NTRIP_RETRY_S = 10.0
_RETRY_S = 1.0

Point = tuple[float, float] | tuple[float, float, float]


def open_stream(
    reactor: Any,
    address: Address,
    listener: Listener,
    *,
    ntrip_version: int = 2,
    ca_file: str | os.PathLike[str] | bytes | None = None,
    idle_s: float | None = 30.0,
    retry_s: float | None = None,
    position: Point | Callable[[], Point | bytes | None] | None = None,
) -> Link:
    """Start reading a stream. All but files and `udpcli` can be written to as well.

    A stream that is silent for `idle_s` counts as lost. A lost one is opened again after `retry_s`
    (10 s for NTRIP, else 1 s), which doubles, up to 12 times as long, until data arrives.
    `ca_file`, a path or the PEM itself, replaces the system's certificate authorities.
    `position` (latitude and longitude in degrees, and perhaps height in metres) goes to an NTRIP
    caster in the request and every 10 s. A function may give a whole GGA line instead.
    """
    if address.kind is Kind.UDP_CLIENT:
        raise StreamError(f"{address} only sends; receive with udpsvr://")
    settings = Settings(
        output=False,
        retry_s=retry_s or _first_delay_s(address),
        idle_s=idle_s,
        ntrip_version=ntrip_version,
        ca_file=ca_file,
        position=lambda: _gga(position() if callable(position) else position),
    )
    return _link_type(address, FileReader)(reactor, address, listener, settings)


def open_output(
    reactor: Any,
    address: Address,
    listener: Listener,
    *,
    ntrip_version: int = 2,
    ca_file: str | os.PathLike[str] | None = None,
    header: bytes = b"",
    trailer: bytes = b"",
    keep_bytes: int = 0,
) -> Link:
    """Start writing to a stream: `-` is standard output, and NTRIP is an upload.

    Each consumer gets `header` first. A file keeps its old content until the first write, and ends
    with `trailer` after every write; a pipe gets it on `close`. The first `keep_bytes` of a file
    stay for good, and `header` follows them.
    """
    settings = Settings(
        output=True,
        retry_s=_first_delay_s(address),
        ntrip_version=ntrip_version,
        ca_file=ca_file,
        header=header,
        trailer=trailer,
        keep_bytes=keep_bytes,
    )
    return _link_type(address, FileWriter)(reactor, address, listener, settings)


def _first_delay_s(address: Address) -> float:
    return _NTRIP_RETRY_S if address.is_ntrip else _RETRY_S


def _link_type(address: Address, for_files: type[Link]) -> type[Link]:
    if address.is_file:
        return for_files
    # Imported late, so that a command which only reads files does not load Twisted and OpenSSL.
    from receivers.streams._clients import NtripClient, TcpClient
    from receivers.streams._serial import SerialLink
    from receivers.streams._servers import TcpServer, UdpLink

    types: dict[Kind, type[Link]] = {
        Kind.SERIAL: SerialLink,
        Kind.TCP_CLIENT: TcpClient,
        Kind.NTRIP: NtripClient,
        Kind.NTRIP_TLS: NtripClient,
        Kind.TCP_SERVER: TcpServer,
        Kind.UDP_SERVER: UdpLink,
        Kind.UDP_CLIENT: UdpLink,
    }
    return types[address.kind]


def _gga(point: Point | bytes | None) -> bytes | None:
    if point is None or isinstance(point, bytes):
        return point
    lat_deg, lon_deg, h_m = (*point, 0.0)[:3]
    return make_gga(Fix(lat_deg, lon_deg, h_m, 0.0, 1), time_s=time.time()).encode()
