"""Letting clients in: their address, their login, and a place under the limits.

It is all decided in the main process, so that throttle and limits hold across workers.
"""

import math

from caster._access import Authenticator, Verdict, login_text
from caster._origin._rules import NO_LOGIN, refuse_rover, refuse_uploader
from caster._origin._session import Session
from caster._origin._sessions import Sessions
from caster._origin_api import BAD_ADDRESS, Admitted, Applicant, Ending, FrontendApi, Login, Refusal
from caster._reactor import Reactor, sleep

# A base sends every second. One that still does is not stale, whoever else has its password.
_STALE_UPLOAD_S = 3
# Many rovers are read in batches, so one that hangs up and dials again may still hold its place.
_NOTICE_CLOSE_S = 0.25
_VERDICTS = {
    Verdict.BAD_LOGIN: "wrong login",
    Verdict.NO_RIGHT: "the user has no right to this mount",
    Verdict.THROTTLED: "too many failed logins",
    Verdict.BUSY: "too many logins are waiting to be checked",
}
_STOPPING = Refusal(503, "shutdown", "the caster is stopping")
_FULL = Refusal(503, "full", "the caster is full")
_ADDRESS_FULL = Refusal(503, "address_full", "too many connections from this address")
_USER_FULL = Refusal(503, "user_full", "the user has no connection left")
_TAKEN = Refusal(409, "mount_taken", "another uploader has the mount")
_REPLACED = Ending("replaced", "a new login has taken its place")


class Admission:
    """A reload may come during any wait, so the rules are asked again after the last of them."""

    def __init__(self, reactor: Reactor, sessions: Sessions) -> None:
        self._reactor = reactor
        self._sessions = sessions
        self._authenticator = Authenticator(reactor)

    async def admit(self, applicant: Applicant, frontend: FrontendApi) -> Admitted | Refusal:
        session = Session(applicant, frontend)
        if applicant.role == "uploader":
            refusal = await self._check_uploader(session, applicant.login)
        else:
            refusal = self._refuse_rover(session)
            # On an open mount a login is ignored, since some clients always send one.
            if refusal is NO_LOGIN and applicant.login:
                refusal = await self._check_user(session, *applicant.login)
            if refusal is None and applicant.role == "rover":
                refusal = self._find_limit(session)
        if refusal:
            return refusal
        # A worker that has died during the wait would never end the session.
        if self._sessions.stopped or frontend in self._sessions.dead_frontends:
            return _STOPPING
        if applicant.role != "probe":
            self._sessions.open(session)
        return Admitted(session.id, session.user)

    async def check_operator(self, address: str, login: Login | None) -> Refusal | None:
        operator = self._sessions.config.operator
        if operator is None or not operator.admits(address):
            return BAD_ADDRESS
        if login is None:
            return Refusal(401, "no_login", "the operator's view needs its login")
        user = login_text(login[0])
        credential = operator.credential if user == operator.user else None
        verdict = await self._authenticator.operator(address, user, login[1], credential)
        return None if verdict is Verdict.OK else _refusal(verdict)

    async def _check_user(self, session: Session, name: bytes, password: bytes) -> Refusal | None:
        session.user = login_text(name)
        account = self._sessions.config.users.get(session.user)
        session.credential = account.credential if account else None
        refusal = self._refuse_rover(session)
        verdict = await self._authenticator.login(
            session.address, session.user, password, session.credential, allowed=refusal is None
        )
        if verdict is not Verdict.OK:
            return refusal if verdict is Verdict.NO_RIGHT else _refusal(verdict)
        if session.role == "rover" and self._is_full(session.user):
            await sleep(self._reactor, _NOTICE_CLOSE_S)
        if (refusal := self._refuse_rover(session)) or session.role == "probe":
            return refusal
        await self._replace_stale_rover(session.user)
        return self._refuse_rover(session)

    def _refuse_rover(self, session: Session) -> Refusal | None:
        config, today = self._sessions.config, self._sessions.today
        user, credential = session.user, session.credential
        return refuse_rover(config, session.mount, session.address, user, credential, today)

    async def _replace_stale_rover(self, user: str) -> None:
        """Make room by ending the user's session that has been silent the longest."""
        sessions = self._sessions
        account = sessions.config.users[user]
        if not (account.replace_stale and self._is_full(user)):
            return
        traffic = await sessions.traffic(list(sessions.by_user[user].values()))
        if self._is_full(user):
            silent_s = {session_id: each.silent_s for session_id, each in traffic.items()}
            stale = max(sessions.by_user[user].values(), key=lambda s: silent_s.get(s.id, 0))
            sessions.disconnect(stale, _REPLACED)

    def _is_full(self, user: str) -> bool:
        account = self._sessions.config.users.get(user)
        limit = account.connections if account else None
        return limit is not None and len(self._sessions.by_user.get(user, ())) >= limit

    def _find_limit(self, session: Session) -> Refusal | None:
        sessions, limits = self._sessions, self._sessions.config.limits
        if sessions.rovers >= limits.clients:
            return _FULL
        if sessions.by_address.get(session.address, 0) >= (limits.clients_per_address or math.inf):
            return _ADDRESS_FULL
        return _USER_FULL if session.user and self._is_full(session.user) else None

    async def _check_uploader(self, session: Session, login: Login | None) -> Refusal | None:
        sessions, mount = self._sessions, session.mount
        access = sessions.config.mounts.get(mount)
        session.credential = access.upload_credential if access else None
        if self._refuse_uploader(session) is BAD_ADDRESS:
            return BAD_ADDRESS
        password = login[1] if login else b""
        verdict = await self._authenticator.upload(
            session.address, mount, password, session.credential
        )
        if verdict is not Verdict.OK:
            return self._refuse_uploader(session) or _refusal(verdict)
        if access and access.upload_replace_stale and (old := sessions.uploaders.get(mount)):
            traffic = (await sessions.traffic([old])).get(old.id)
            stale = traffic is None or traffic.silent_s >= _STALE_UPLOAD_S
            if stale and old.id in sessions.active and not self._refuse_uploader(session):
                sessions.disconnect(old, _REPLACED)
        return self._refuse_uploader(session) or (_TAKEN if mount in sessions.uploaders else None)

    def _refuse_uploader(self, session: Session) -> Refusal | None:
        config = self._sessions.config
        return refuse_uploader(config, session.mount, session.address, session.credential)


def _refusal(verdict: Verdict) -> Refusal:
    return Refusal(verdict.status, verdict.value, _VERDICTS[verdict])
