"""Every reply of the caster.

Clients search replies for substrings, so no success may hold "401" and no refusal "200".
"""

import re
from collections.abc import Callable
from email.utils import formatdate
from functools import cache, lru_cache
from http import HTTPStatus

from caster._protocol._request import Request
from caster._sourcetable import NTRIP_FLAGS

# The empty line serves clients that wait for one, and costs the others two harmless bytes.
_ICY = b"ICY 200 OK\r\n\r\n"
_NO_CACHE = ("Cache-Control: no-store, no-cache, max-age=0", "Pragma: no-cache")
_PLAIN_NAME = re.compile(r"(?!.*200)[A-Za-z0-9_.-]{1,100}")
_SOURCE_ERRORS = {
    401: "Bad Password",
    409: "Mount Point Taken or Invalid",
    429: "Too Many Failed Logins",
}


def accepted(request: Request, now: Callable[[], float]) -> bytes:
    """The go-ahead for a rover or an upload. Streams to rovers are never chunked."""
    if request.version == 1 and not request.needs_http:
        return _ICY
    stream = () if request.method == "POST" else (*_NO_CACHE, "Content-Type: gnss/data")
    return _head(_status_line(200), request.version, now(), *stream)


def refused(request: Request | None, status: int, now_s: float) -> bytes:
    if request and request.method == "SOURCE":
        return f"ERROR - {_SOURCE_ERRORS.get(status, HTTPStatus(status).phrase)}\r\n".encode()
    fields = ["Content-Length: 0"]
    if request and status == 401:
        folder = request.name.partition("/")[0]
        realm = folder if _PLAIN_NAME.fullmatch(folder) else ""
        fields.append(f'WWW-Authenticate: Basic realm="/{realm}"')
    if status == 405:
        fields.append("Allow: POST")
    return _head(_status_line(status), request.version if request else 1, now_s, *fields)


def table(request: Request, body: bytes, now_s: float) -> bytes:
    status_line, fields = "SOURCETABLE 200 OK", ["Content-Type: text/plain"]
    if request.version == 2:
        status_line = _status_line(200)
        fields = [f"Ntrip-Flags: {NTRIP_FLAGS}", "Content-Type: gnss/sourcetable"]
    elif request.needs_http or (
        not request.name and request.agent and b"ntrip" not in request.agent.lower()
    ):
        status_line = _status_line(200)  # A plain HTTP client could not read the other.
    return _with_body(request, status_line, fields, body, now_s)


def moved(path: str, now_s: float) -> bytes:
    return _head(_status_line(307), 1, now_s, f"Location: {path}", "Content-Length: 0")


def document(
    request: Request, status: int, content_type: str, body: bytes, now_s: float, *more: str
) -> bytes:
    fields = [f"Content-Type: {content_type}", "X-Content-Type-Options: nosniff", *_NO_CACHE, *more]
    return _with_body(request, _status_line(status), fields, body, now_s)


def _with_body(
    request: Request, status_line: str, fields: list[str], body: bytes, now_s: float
) -> bytes:
    head = _head(status_line, request.version, now_s, *fields, f"Content-Length: {len(body)}")
    return head if request.method == "HEAD" else head + body


@lru_cache(1)
def _date(time_s: int) -> str:
    return formatdate(time_s, usegmt=True)  # English under any locale.


@cache
def _status_line(status: int) -> str:
    return f"HTTP/1.1 {status} {HTTPStatus(status).phrase}"


def _head(status_line: str, version: int, now_s: float, *fields: str) -> bytes:
    lines = [
        status_line,
        *(["Ntrip-Version: Ntrip/2.0"] if version == 2 else []),
        "Server: NTRIP datumcast/1",
        f"Date: {_date(int(now_s))}",
        "Connection: close",
        *fields,
    ]
    return "".join(f"{line}\r\n" for line in lines).encode() + b"\r\n"
