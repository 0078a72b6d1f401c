"""HAProxy's PROXY protocol, versions 1 and 2: the client's address ahead of its bytes."""

import re
from ipaddress import IPv4Address, IPv6Address, ip_address

_V1 = b"PROXY "
_V1_MAX_BYTES = 107
_V1_FAMILIES: dict[str, type[IPv4Address | IPv6Address]] = {
    "TCP4": IPv4Address,
    "TCP6": IPv6Address,
}
_V1_PORT = re.compile(r"0|[1-9][0-9]{0,4}")
_V2 = b"\r\n\r\n\x00\r\nQUIT\n"
_V2_FIXED_BYTES = 16
_V2_MAX_BYTES = 4096
_V2_LOCAL, _V2_PROXY = 0x20, 0x21
# By family (none, IPv4, IPv6, Unix): the size of an IP address, and of the whole address block.
_V2_SIZES = {0: (0, 0), 1: (4, 12), 2: (16, 36), 3: (0, 216)}
_V2_TRANSPORTS = (0, 1, 2)  # None, stream, datagram.


class BadProxyHeader(Exception):
    """The connection did not begin as a proxy's must."""


def read_proxy_header(data: bytes) -> tuple[str | None, bytes] | None:
    """The client's address and the bytes behind the header, or None while it is incomplete.

    The address is None when the proxy speaks for itself, as in a health check.
    """
    if data.startswith(_V1):
        return _version_1(data)
    if data.startswith(_V2):
        return _version_2(data)
    if _V1.startswith(data) or _V2.startswith(data):
        return None
    raise BadProxyHeader("this listener needs a PROXY header")


def _version_1(data: bytes) -> tuple[str | None, bytes] | None:
    end = data.find(b"\r\n", 0, _V1_MAX_BYTES)
    if end < 0:
        if len(data) < _V1_MAX_BYTES:
            return None
        raise BadProxyHeader("the PROXY header is too long")
    words, rest = data[:end].decode("latin-1").split(" "), data[end + 2 :]
    if words[1] == "UNKNOWN":
        return None, rest
    # A zone after % may be any text, which would reach the log.
    if len(words) != 6 or words[1] not in _V1_FAMILIES or "%" in words[2] + words[3]:
        raise BadProxyHeader("the PROXY header is malformed")
    if not all(_V1_PORT.fullmatch(port) and int(port) <= 65535 for port in words[4:]):
        raise BadProxyHeader("the PROXY header holds a bad port")
    try:
        source, _destination = map(_V1_FAMILIES[words[1]], words[2:4])
    except ValueError:
        raise BadProxyHeader("the PROXY header holds no address of its family") from None
    return str(source), rest


def _version_2(data: bytes) -> tuple[str | None, bytes] | None:
    if len(data) < _V2_FIXED_BYTES:
        return None
    command, (family, transport) = data[12], divmod(data[13], 16)
    end = _V2_FIXED_BYTES + int.from_bytes(data[14:16])
    if command == _V2_LOCAL:  # Its family and addresses are to be ignored.
        family = transport = 0
    elif command != _V2_PROXY or family not in _V2_SIZES or transport not in _V2_TRANSPORTS:
        raise BadProxyHeader("the PROXY header has an unknown command, family or transport")
    size, block_size = _V2_SIZES[family if transport else 0]
    if not _V2_FIXED_BYTES + block_size <= end <= _V2_MAX_BYTES:
        raise BadProxyHeader("the PROXY header has a wrong length")
    if len(data) < end:
        return None
    address = data[_V2_FIXED_BYTES : _V2_FIXED_BYTES + size]
    return (str(ip_address(address)) if size else None), data[end:]
