"""NTRIP and the PROXY protocol as bytes in and bytes out. Nothing here does I/O."""

from caster._protocol import _replies as replies
from caster._protocol._positions import PositionReader
from caster._protocol._proxy import BadProxyHeader, read_proxy_header
from caster._protocol._request import BadRequest, Request, RequestReader, usual_request

__all__ = [
    "BadProxyHeader",
    "BadRequest",
    "PositionReader",
    "Request",
    "RequestReader",
    "read_proxy_header",
    "replies",
    "usual_request",
]
