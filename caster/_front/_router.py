"""What each request leads to: a document, a stream, an upload or a refusal."""

from functools import partial

from caster._access import login_text
from caster._front import _operator
from caster._front._clients import Clients
from caster._front._pending import PendingClient
from caster._log import log, quoted
from caster._origin_api import BAD_ADDRESS, Applicant, Refusal, Role
from caster._protocol import BadRequest, Request, replies
from caster._reactor import Reactor, unix_time
from caster._sourcetable import FilterError, sourcetable
from caster._status import is_route, respond

_ROLES: dict[str, Role] = {
    "GET": "rover",
    "HEAD": "probe",
    "POST": "uploader",
    "SOURCE": "uploader",
}
_NO_MOUNT = Refusal(404, "no_mount", "no such mount")
_NO_DESCRIPTORS = Refusal(503, "no_descriptors", "out of file descriptors")


class Router:
    def __init__(self, clients: Clients, reactor: Reactor) -> None:
        self._clients = clients
        self._now = partial(unix_time, reactor)

    async def route(self, client: PendingClient, request: Request | BadRequest) -> None:
        if isinstance(request, BadRequest):
            self._refuse(client, None, Refusal(request.status, "bad_request", str(request)))
            return
        config = self._clients.config
        refusal: Refusal | None
        if not config.admits(client.connection.address):
            refusal = BAD_ADDRESS
        elif request.name in config.mounts:
            refusal = await self._start_session(client, request)
        elif config.operator and f"{request.name}/".startswith(_operator.PREFIX):
            refusal = await self._serve_operator(client, request)
        elif _ROLES[request.method] == "uploader":
            refusal = await self._start_session(client, request)
        else:
            refusal = await self._serve_document(client, request)
        if refusal:
            self._refuse(client, request, refusal)

    async def send_parameters(self, client: PendingClient, datum: str) -> None:
        if not self._clients.config.admits(client.connection.address):
            self._note(client, None, BAD_ADDRESS)
            client.answer(b"")
            return
        found = respond(f"/datums/{datum}.json", await self._clients.snapshot())
        client.answer(found[2] if found else b"")

    async def _start_session(self, client: PendingClient, request: Request) -> Refusal | None:
        clients, address = self._clients, client.connection.address
        role = _ROLES[request.method]
        if role == "rover" and not clients.has_room:
            return _NO_DESCRIPTORS
        applicant = Applicant(role, request.name, address, request.agent, request.login)
        outcome = await clients.origin.admit(applicant)
        if isinstance(outcome, Refusal):
            return outcome
        reply = replies.accepted(request, self._now)
        if role == "probe":
            client.answer(reply)
        else:
            clients.start_session(client, request, outcome, reply)
        return None

    async def _serve_operator(self, client: PendingClient, request: Request) -> Refusal | None:
        clients, address = self._clients, client.connection.address
        if not request.name.startswith(_operator.PREFIX):
            client.answer(replies.moved(f"/{_operator.PREFIX}", self._now()))
            return None
        found = await _operator.answer(
            clients.origin, request, address, clients.config.identity.name
        )
        if isinstance(found, Refusal):
            return found
        client.answer(replies.document(request, *found, self._now(), *_operator.HEADERS))
        return None

    async def _serve_document(self, client: PendingClient, request: Request) -> Refusal | None:
        wants_page = request.wants_html and not (request.name or request.query)
        path = "/status" if wants_page else f"/{request.name}"
        if is_route(path):
            found = respond(path, await self._clients.snapshot(), host=_host(request))
            assert found
            client.answer(replies.document(request, *found, self._now()))
            return None
        if request.name:
            if request.version == 2 or request.from_http_tool:
                return _NO_MOUNT
            self._note(client, request, _NO_MOUNT)
        try:
            body = sourcetable(await self._clients.snapshot(), request.query, host=_host(request))
        except FilterError as error:
            return Refusal(400, "bad_request", f"bad filter: {quoted(str(error))}")
        client.answer(replies.table(request, body, self._now()))
        return None

    def _refuse(self, client: PendingClient, request: Request | None, refusal: Refusal) -> None:
        self._note(client, request, refusal)
        client.answer(replies.refused(request, refusal.status, self._now()))

    def _note(self, client: PendingClient, request: Request | None, refusal: Refusal) -> None:
        self._clients.refusals[refusal.word] += 1
        address = client.connection.address
        log.info("%s refused%s: %s", address, self._describe(request), refusal.reason)

    def _describe(self, request: Request | None) -> str:
        """Only names that we know are shown where a client may have put its password."""
        if request is None:
            return ""
        config, words = self._clients.config, [str(request.method)]
        if request.method != "SOURCE" or request.name in config.mounts:
            words.append(quoted("/" + request.name.rpartition("@")[2].partition(":")[0]))
        user = login_text(request.login[0]) if request.login else ""
        if user in config.users:
            words.append(f"user {quoted(user)}")
        return f" ({' '.join(words)} agent {quoted(request.agent)})"


def _host(request: Request) -> str:
    return request.header(b"host").decode("latin-1")
