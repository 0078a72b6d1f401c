"""The login check."""

import enum
import hashlib
import secrets
from collections.abc import Callable
from functools import partial

from twisted.internet.defer import Deferred, succeed

from caster._access._passwords import Credential
from caster._access._queue import Check, CheckQueue
from caster._access._throttle import LruCache, Throttle, subscriber
from caster._reactor import Reactor, in_thread, sleep

# Longer than a hash takes, so the time of a refusal does not tell which names exist.
REFUSAL_DELAY_S = 0.5


class Verdict(enum.Enum):
    OK = "ok"
    BAD_LOGIN = "bad_login"
    NO_RIGHT = "no_right"
    THROTTLED = "throttled"
    BUSY = "busy"

    @property
    def status(self) -> int:
        """The HTTP status. NTRIP clients know only 401 as "check your login"."""
        return {Verdict.OK: 200, Verdict.THROTTLED: 429, Verdict.BUSY: 503}.get(self, 401)


class Authenticator:
    """Checks passwords without stalling the reactor, and slows down guessing.

    Guesses are counted for an account and an address together, so they shut out neither other
    users behind the same carrier address nor the same user elsewhere. Only a password not seen
    before is a guess: one device that repeats an old password does not shut out its fleet.
    """

    def __init__(self, reactor: Reactor, *, run: Callable[[Check], Deferred[bool]] | None = None):
        self._reactor = reactor
        self._queue = CheckQueue(run or partial(in_thread, reactor))
        self._key = secrets.token_bytes(32)
        # The tables are kept apart so that a flood of junk cannot push out what is worth keeping.
        self._right: LruCache[bool] = LruCache()
        self._wrong: LruCache[bool] = LruCache()
        self._postponed: LruCache[bool] = LruCache()
        self._real_accounts = Throttle()
        self._unknown_accounts = Throttle()
        self._waiters: dict[bytes, list[Deferred[Verdict]]] = {}

    def login(
        self,
        address: str,
        user: str,
        password: bytes,
        credential: Credential | None,
        *,
        allowed: bool,
    ) -> Deferred[Verdict]:
        """Whether this is the user's password. One not `allowed` waits as for a wrong one."""
        verdict = self._check(subscriber(address), b"user " + user.encode(), password, credential)
        if not allowed:
            verdict.addCallback(lambda found: Verdict.NO_RIGHT if found is Verdict.OK else found)
        return verdict.addCallback(self._delay_refusal, self._reactor.seconds())

    def upload(
        self, address: str, mount: str, password: bytes, credential: Credential | None
    ) -> Deferred[Verdict]:
        """Whether this is the mount's upload password. Without one, nobody may upload."""
        account = b"mount " + mount.encode(errors="replace")
        verdict = self._check(subscriber(address), account, password, credential)
        return verdict.addCallback(self._delay_refusal, self._reactor.seconds())

    def operator(
        self, address: str, user: str, password: bytes, credential: Credential | None
    ) -> Deferred[Verdict]:
        """Whether this is the operator's password. A rover of the same name is counted apart."""
        account = b"operator " + user.encode()
        verdict = self._check(subscriber(address), account, password, credential)
        return verdict.addCallback(self._delay_refusal, self._reactor.seconds())

    def _check(
        self, address: str, account: bytes, password: bytes, credential: Credential | None
    ) -> Deferred[Verdict]:
        now_s = self._reactor.seconds()
        throttle = self._real_accounts if credential else self._unknown_accounts
        guesser = self._fingerprint(address.encode(), account)
        # This comes first: if the right password still got in, guessing could go on at full speed.
        if throttle.blocks(guesser, now_s):
            return succeed(Verdict.THROTTLED)
        attempt = self._fingerprint(account, password, credential.digest if credential else b"")
        if self._right.get(attempt):
            return succeed(Verdict.OK)
        if self._wrong.get(attempt):
            return succeed(Verdict.BAD_LOGIN)
        if attempt in self._waiters:
            return self._wait_for(attempt)
        # Charged in advance, or guesses sent side by side or at a busy time would be free.
        if not self._postponed.get(attempt):
            throttle.charge(guesser, now_s)
        if credential and credential.slow and not self._queue.has_room(address):
            self._postponed.put(attempt, True)
            return succeed(Verdict.BUSY)
        verdict = self._wait_for(attempt)
        if credential and credential.slow:
            matches = self._queue.submit(address, partial(credential.matches, password))
        else:
            matches = succeed(credential is not None and credential.matches(password))
        matches.addBoth(self._settle, attempt, guesser, throttle)
        return verdict

    def _wait_for(self, attempt: bytes) -> Deferred[Verdict]:
        verdict: Deferred[Verdict] = Deferred()
        self._waiters.setdefault(attempt, []).append(verdict)
        return verdict

    def _settle(self, matches: object, attempt: bytes, guesser: bytes, throttle: Throttle) -> None:
        if matches is False:
            self._wrong.put(attempt, True)
            verdict = Verdict.BAD_LOGIN
        elif matches is True:
            self._right.put(attempt, True)
            verdict = Verdict.OK
        else:  # The check itself failed, as it does without memory.
            verdict = Verdict.BUSY
        if verdict is not Verdict.BAD_LOGIN:
            throttle.refund(guesser, self._reactor.seconds())
        for waiter in self._waiters.pop(attempt):
            waiter.callback(verdict)

    def _delay_refusal(self, verdict: Verdict, asked_s: float) -> Verdict | Deferred[Verdict]:
        remaining_s = asked_s + REFUSAL_DELAY_S - self._reactor.seconds()
        if verdict is Verdict.OK or remaining_s <= 0:
            return verdict
        delay = sleep(self._reactor, min(remaining_s, REFUSAL_DELAY_S))
        return delay.addCallback(lambda _: verdict)

    def _fingerprint(self, *parts: bytes) -> bytes:
        """A short key for the tables, so that they hold no password and no client's text."""
        joined = b"".join(len(part).to_bytes(4) + part for part in parts)
        return hashlib.blake2b(joined, key=self._key, digest_size=20).digest()
