"""The head of a client's request. It stays bytes throughout: clients send any encoding."""

import base64
import binascii
import re
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import unquote_to_bytes

Method = Literal["GET", "HEAD", "POST", "SOURCE"]
_METHODS: dict[bytes, Method] = {
    b"GET": "GET",
    b"HEAD": "HEAD",
    b"POST": "POST",
    b"SOURCE": "SOURCE",
}
_SCHEME_AND_HOST = re.compile(rb"^[A-Za-z]+://[^/?]*")
_HTTP_TOOL = re.compile(
    rb"Mozilla/|curl/|Wget/|HTTPie/|Go-http-client/|python-(requests|httpx|urllib)|kube-probe/"
    rb"|Prometheus/|Blackbox|ELB-HealthChecker/|GoogleHC/|Uptime|check_http/|Zabbix",
    re.IGNORECASE,
)
# How nearly every rover asks, in one read.
_USUAL = re.compile(
    rb"GET /([A-Za-z0-9_.-]*+) HTTP/1\.[01]\r\n((?:[A-Za-z-]++:[^\r\n]*+\r\n)*+)\r\n"
)
_TLS_HANDSHAKE = b"\x16"


class BadRequest(Exception):
    """The client's fault. The text never quotes the request, which may hold a password."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


@dataclass(slots=True)
class Request:
    method: Method
    name: str  # The path without its first slash, one character for each byte.
    query: bytes = b""
    headers: dict[bytes, bytes] = field(default_factory=dict, repr=False)
    source_password: bytes = field(default=b"", repr=False)

    @property
    def version(self) -> int:
        """The NTRIP version to answer in. HTTP/1.1 alone does not mean 2."""
        if self.method in ("SOURCE", "POST"):
            return 1 if self.method == "SOURCE" else 2
        asked = self.headers.get(b"ntrip-version")
        return 2 if asked and asked.lower().startswith(b"ntrip/2") else 1

    @property
    def agent(self) -> bytes:
        return self.headers.get(b"user-agent") or self.header(b"source-agent")

    @property
    def wants_html(self) -> bool:
        """Whether a browser asks for a page. Java's HTTP client, too, accepts HTML."""
        accept = self.header(b"accept").lower()
        return b"text/html" in accept and self.agent.startswith(b"Mozilla/")

    @property
    def needs_http(self) -> bool:
        """Whether this is surely no NTRIP client, and so cannot read a reply of version 1.

        An agent's name alone does not tell: `curl --http0.9` is used as a rover.
        """
        if self.method == "HEAD":
            return True
        headers = self.headers
        browser = b"sec-fetch-mode" in headers or (b"accept" in headers and self.wants_html)
        return browser and b"ntrip" not in self.agent.lower()

    @property
    def from_http_tool(self) -> bool:
        """Whether it is better served by a 404 than by the table that rovers expect."""
        named = _HTTP_TOOL.match(self.agent) and b"ntrip" not in self.agent.lower()
        return self.needs_http or bool(named)

    @property
    def chunked(self) -> bool:
        return b"chunked" in self.header(b"transfer-encoding").lower()

    @property
    def gga(self) -> bytes:
        return self.headers.get(b"ntrip-gga", b"")

    @property
    def login(self) -> tuple[bytes, bytes] | None:
        """The user and password, or None if the client offers none."""
        if self.method == "SOURCE":
            return b"", self.source_password
        if b"authorization" not in self.headers:
            return None
        words = self.headers[b"authorization"].split()
        if len(words) != 2 or words[0].lower() != b"basic":
            return None
        try:
            user, _, password = base64.b64decode(words[1] + b"==").partition(b":")
        except binascii.Error:
            return None
        return user, password

    def header(self, name: bytes) -> bytes:
        return self.headers.get(name, b"")


class RequestReader:
    """Collects one head. The outcome does not depend on how the bytes are cut."""

    def __init__(self, limit_bytes: int) -> None:
        self._limit_bytes = limit_bytes
        self._room = limit_bytes
        self._partial = b""
        self._request: Request | None = None

    def feed(self, data: bytes) -> tuple[Request, bytes] | None:
        """The request and the bytes behind it, once it is complete. Raises `BadRequest`."""
        if self._room == self._limit_bytes and data.startswith(_TLS_HANDSHAKE):
            raise BadRequest(400, "the client speaks TLS, and this listener does not")
        start = 0
        while (end := data.find(b"\n", start, self._room)) >= 0:
            line = (self._partial + data[start:end]).strip()
            self._partial, start = b"", end + 1
            if self._request is None:
                self._request = _request_line(line) if line else None
            elif line:
                self._request.headers.setdefault(*_header(line))
            else:
                return self._request, data[start:]
        self._room -= len(data)
        if self._room <= 0:
            status = 400 if self._request is None else 431
            raise BadRequest(status, f"the request is longer than {self._limit_bytes} bytes")
        self._partial += data[start:]
        return None


def usual_request(data: bytes, limit_bytes: int) -> tuple[Request, bytes] | None:
    """What a new `RequestReader` gives, in half the time. None leaves the matter to it."""
    if not (match := _USUAL.match(data, 0, limit_bytes)):
        return None
    headers: dict[bytes, bytes] = {}
    for line in match[2].splitlines():
        name, _, value = line.partition(b":")
        headers.setdefault(name.lower(), value.strip())
    return Request("GET", match[1].decode(), b"", headers), data[match.end() :]


def _request_line(line: bytes) -> Request:
    word, *arguments = line.split()
    if arguments and arguments[-1].startswith(b"HTTP/"):
        arguments.pop()
    elif not (arguments and word.isalpha()):
        raise BadRequest(400, "not an NTRIP request")
    method = _METHODS.get(word)
    if method is None:
        raise BadRequest(501, "unknown method")
    password = arguments.pop(0) if method == "SOURCE" and len(arguments) == 2 else b""
    if len(arguments) > 1:
        raise BadRequest(400, "too many words in the request line")
    target = _SCHEME_AND_HOST.sub(b"", arguments[0]) if arguments else b""
    path, _, query = target.partition(b"?")
    name = unquote_to_bytes(path).removeprefix(b"/").decode("latin-1")
    return Request(method=method, name=name, query=query, source_password=password)


def _header(line: bytes) -> tuple[bytes, bytes]:
    if line.startswith(b"$") and line[3:6] == b"GGA":
        return b"ntrip-gga", line
    name, _, value = line.partition(b":")
    return name.strip().lower(), value.strip()
