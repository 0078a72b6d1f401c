"""What each request leads to: a document, a stream, an upload or a refusal."""

from functools import partial

from caster._access import Authenticator, Verdict, login_text
from caster._front._clients import Clients
from caster._front._pending import PendingClient
from caster._log import log, quoted
from caster._origin_api import Claim
from caster._protocol import BadRequest, Request, replies
from caster._reactor import Reactor, unix_time
from caster._sourcetable import FilterError, sourcetable
from caster._status import is_route, respond

_VERDICTS = {
    Verdict.BAD_LOGIN: "wrong login",
    Verdict.NO_RIGHT: "the user has no right to this mount",
    Verdict.THROTTLED: "too many failed logins",
    Verdict.BUSY: "too many logins are waiting to be checked",
}
_FULL = {
    "full": "the caster is full",
    "address_full": "too many connections from this address",
    "user_full": "the user has no connection left",
}


class _Refusal(Exception):
    def __init__(self, status: int, word: str, reason: str) -> None:
        super().__init__(reason)
        self.status = status
        self.word = word


class Router:
    def __init__(self, clients: Clients, reactor: Reactor) -> None:
        self._clients = clients
        self._now = partial(unix_time, reactor)
        self._authenticator = Authenticator(reactor)

    async def route(self, client: PendingClient, request: Request | BadRequest) -> None:
        if isinstance(request, BadRequest):
            self._note(client, None, "bad_request", str(request))
            client.answer(replies.refused(None, request.status, self._now()))
            return
        try:
            await self._serve(client, request)
        except _Refusal as refusal:
            self._note(client, request, refusal.word, str(refusal))
            client.answer(replies.refused(request, refusal.status, self._now()))

    async def send_parameters(self, client: PendingClient, datum: str) -> None:
        found = respond(f"/datums/{datum}.json", await self._clients.snapshot())
        client.answer(found[2] if found else b"")

    async def _serve(self, client: PendingClient, request: Request) -> None:
        wants_page = request.wants_html and not (request.name or request.query)
        path = "/status" if wants_page else f"/{request.name}"
        if request.method in ("SOURCE", "POST"):
            await self._upload(client, request)
        elif request.name in self._clients.config.mounts:
            await self._stream(client, request)
        elif is_route(path):
            found = respond(path, await self._clients.snapshot(), host=_host(request))
            assert found
            client.answer(replies.document(request, *found, self._now()))
        elif not request.name:
            await self._table(client, request)
        elif request.version == 2 or request.from_http_tool:
            raise _Refusal(404, "no_mount", "no such mount")
        else:
            self._note(client, request, "no_mount", "no such mount")
            await self._table(client, request)

    async def _table(self, client: PendingClient, request: Request) -> None:
        snapshot = await self._clients.snapshot()
        try:
            body = sourcetable(snapshot, request.query, host=_host(request))
        except FilterError as error:
            raise _Refusal(400, "bad_request", f"bad filter: {quoted(str(error))}") from None
        client.answer(replies.table(request, body, self._now()))

    async def _stream(self, client: PendingClient, request: Request) -> None:
        clients, config = self._clients, self._clients.config
        user = await self._login(client, request)
        if request.method == "HEAD":
            client.answer(replies.accepted(request, self._now()))
            return
        if not clients.has_room:
            raise _Refusal(503, "no_descriptors", "out of file descriptors")
        claims = self._claims(client.connection.address, user)
        if full := await clients.origin.claim(claims):
            raise _Refusal(503, full.reason, _FULL[full.reason])
        if not client.present:
            clients.origin.release(claims)
        elif clients.config is not config:  # A reload came between: the new rules decide.
            clients.origin.release(claims)
            await self._serve(client, request)
        else:
            client.connection.write(replies.accepted(request, self._now()))
            clients.add_rover(client, request, user, claims)

    async def _login(self, client: PendingClient, request: Request) -> str | None:
        """The user. On an open mount a login is ignored, since some clients always send one."""
        config = self._clients.config
        allowed = config.mounts[request.name].users
        if allowed is None:
            return None
        if (login := request.login) is None:
            raise _Refusal(401, "no_login", "the mount needs a login")
        user, users = login_text(login[0]), self._clients.credentials
        _check(
            await self._authenticator.login(
                client.connection.address, user, login[1], users, allowed
            )
        )
        if user not in self._clients.config.users:
            raise _Refusal(401, Verdict.BAD_LOGIN.value, "the user has just been removed")
        return user

    def _claims(self, address: str, user: str | None) -> tuple[Claim, ...]:
        """Places are counted even without a limit, since a reload may bring one."""
        config = self._clients.config
        claims = [
            Claim("full", "", config.limits.clients),
            Claim("address_full", f"address {address}", config.limits.clients_per_address),
        ]
        if user:
            claims.append(Claim("user_full", f"user {user}", config.users[user].connections))
        return tuple(claims)

    async def _upload(self, client: PendingClient, request: Request) -> None:
        clients, config, name = self._clients, self._clients.config, request.name
        credential = config.mounts[name].upload_credential if name in config.mounts else None
        _, password = request.login or (b"", b"")
        verdict = await self._authenticator.upload(
            client.connection.address, name, password, credential
        )
        if credential is None:
            raise _Refusal(401, "no_mount", "no mount of that name takes uploads")
        _check(verdict)
        if not await clients.origin.open_upload(name):
            raise _Refusal(409, "mount_taken", "another uploader has the mount")
        if not client.present:
            clients.origin.close_upload(name, "the uploader left")
        elif clients.config is not config:
            clients.origin.close_upload(name, "the configuration changed")
            await self._serve(client, request)
        else:
            client.connection.write(replies.accepted(request, self._now()))
            clients.add_uploader(client, request)

    def _note(self, client: PendingClient, request: Request | None, word: str, reason: str) -> None:
        self._clients.refusals[word] += 1
        log.info("%s refused%s: %s", client.connection.address, self._describe(request), reason)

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


def _check(verdict: Verdict) -> None:
    if verdict is not Verdict.OK:
        raise _Refusal(verdict.status, verdict.value, _VERDICTS[verdict])


def _host(request: Request) -> str:
    return request.header(b"host").decode("latin-1")
