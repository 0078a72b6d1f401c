"""The client of the JSON parameter service."""

import threading
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

from receivers.streams._address import Kind, StreamError, parse_stream
from receivers.streams._blocking import read_chunks
from receivers.streams._link import CHUNK_BYTES, describe

_MAX_BYTES = 1 << 20


def fetch_parameters(location: str, *, timeout_s: float = 10.0) -> dict[str, Any]:
    """The JSON object at an `http(s)://` or `tcpcli://` address, or in a file. At most 1 MiB."""
    from transforms.files import parse_json

    if location.lower().startswith(("http://", "https://")):
        if "@" in location.split("/")[2]:
            raise StreamError("the parameter service takes no login in its URL")
        name, chunks = location, _download(location, timeout_s)
    else:
        address = parse_stream(location)
        if address.kind not in (Kind.FILE, Kind.TCP_CLIENT):
            raise StreamError(f"{address}: parameters come from http(s)://, tcpcli:// or a file")
        name, chunks = str(address), read_chunks(location, seconds=2 * timeout_s)
    document = parse_json(_collect(chunks, name, timeout_s), name)
    if not isinstance(document, dict):
        raise StreamError(f"{name}: the parameters must be a JSON object")
    return document


def _collect(chunks: Iterator[bytes], name: str, timeout_s: float) -> bytes:
    """Reads in a thread, because socket time-outs do not bound a server that trickles."""
    body = bytearray()
    errors: list[Exception] = []

    def read() -> None:
        try:
            for data in chunks:
                body.extend(data)
                if len(body) > _MAX_BYTES:
                    raise StreamError(f"{name}: over 1 MiB, so not a set of parameters")
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=read, daemon=True)
    thread.start()
    thread.join(timeout_s)
    if thread.is_alive():
        raise StreamError(f"{name}: no complete answer within {timeout_s:g} s")
    if errors:
        raise errors[0]
    return bytes(body)


def _download(url: str, timeout_s: float) -> Iterator[bytes]:
    from http.client import HTTPException
    from urllib import error, request

    try:
        local = urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
        opener = request.build_opener(request.ProxyHandler({} if local else None))
        with opener.open(url, timeout=2 * timeout_s) as reply:
            while data := reply.read(CHUNK_BYTES):
                yield data
    except error.HTTPError as refusal:
        refusal.close()
        raise StreamError(f"{url}: the server answered {refusal.code}") from refusal
    except (HTTPException, ValueError) as cause:
        raise StreamError(f"{url}: not a valid HTTP address or reply") from cause
    except OSError as cause:
        reason = getattr(cause, "reason", None)
        text = str(reason) if "SSL" in str(reason) else describe(reason or cause)
        raise StreamError(f"{url}: {text}") from cause
