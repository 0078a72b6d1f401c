"""The routes of the operator's view, all behind its login."""

import json
from typing import Any
from urllib.parse import parse_qs

from caster._log import log, quoted
from caster._origin_api import OriginApi, Refusal
from caster._protocol import Request
from caster._status import operator_page

PREFIX = "operator/"  # No mount's name has a slash.
# No other site may frame the page, and so steer the operator's clicks.
HEADERS = (
    "Content-Security-Policy: frame-ancestors 'none'",
    "X-Frame-Options: DENY",
    "Cross-Origin-Resource-Policy: same-origin",
    "Referrer-Policy: no-referrer",
)
_DISCONNECT = "disconnect/"
_FORMAT = 1
_JSON = "application/json"

Document = tuple[int, str, bytes]


async def answer(
    origin: OriginApi, request: Request, address: str, name: str
) -> Document | Refusal:
    """`name` is the caster's own."""
    if request.method == "POST" and _may_be_forged(request):
        return Refusal(403, "cross_site", "the POST lacks X-Requested-With, or is another site's")
    if refusal := await origin.check_operator(address, request.login):
        return refusal
    route = request.name.removeprefix(PREFIX)
    if route.startswith(_DISCONNECT):
        if request.method != "POST":
            return Refusal(405, "bad_request", "only a POST disconnects")
        return await _disconnect(origin, route.removeprefix(_DISCONNECT), address)
    if route not in ("", "sessions.json") or request.method == "POST":
        return _document(404, {"error": "no such route"})
    search = parse_qs(request.query.decode(errors="replace")).get("search", [""])[0].strip()
    sessions = await origin.list_sessions(search)
    if route:
        return _document(200, {"sessions": sessions})
    page = operator_page(name, sessions, search)
    return 200, "text/html; charset=utf-8", page.encode(errors="replace")


def _may_be_forged(request: Request) -> bool:
    """A browser adds the operator's login to whatever any site makes it send.

    But it lets another site add a header only after an OPTIONS request, which the caster refuses.
    """
    own_site = request.header(b"sec-fetch-site") in (b"", b"same-origin")
    return not (own_site and request.header(b"x-requested-with"))


async def _disconnect(origin: OriginApi, session_id: str, address: str) -> Document:
    if not await origin.disconnect(session_id):
        return _document(404, {"error": "no such session; it may have ended"})
    log.info("%s disconnects the session %s, as the operator", address, quoted(session_id))
    return _document(200, {"disconnected": session_id})


def _document(status: int, content: dict[str, Any]) -> Document:
    return status, _JSON, json.dumps({"format": _FORMAT, **content}).encode() + b"\n"
