"""HAProxy's PROXY protocol, versions 1 and 2: the client's address ahead of its bytes."""

from ipaddress import ip_address

_V1 = b"PROXY "
_V1_MAX_BYTES = 107
_V2 = b"\r\n\r\n\x00\r\nQUIT\n"
_V2_FIXED_BYTES = 16
_V2_MAX_BYTES = 4096
_V2_LOCAL, _V2_PROXY = 0x20, 0x21
_V2_ADDRESS_BYTES = {1: 4, 2: 16}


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
    if len(words) != 6 or words[1] not in ("TCP4", "TCP6") or "%" in words[2]:
        raise BadProxyHeader("the PROXY header is malformed")
    try:
        return str(ip_address(words[2])), rest
    except ValueError:
        raise BadProxyHeader("the PROXY header holds no address") from None


def _version_2(data: bytes) -> tuple[str | None, bytes] | None:
    if len(data) < _V2_FIXED_BYTES:
        return None
    command, family, length = data[12], data[13] >> 4, int.from_bytes(data[14:16])
    end = _V2_FIXED_BYTES + length
    size = _V2_ADDRESS_BYTES.get(family, 0) if command == _V2_PROXY else 0
    if command not in (_V2_LOCAL, _V2_PROXY) or end > _V2_MAX_BYTES or length < 2 * size:
        raise BadProxyHeader("the PROXY header is malformed")
    if len(data) < end:
        return None
    address = data[_V2_FIXED_BYTES : _V2_FIXED_BYTES + size]
    return (str(ip_address(address)) if size else None), data[end:]
