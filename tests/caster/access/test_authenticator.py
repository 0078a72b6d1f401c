from dataclasses import replace

import pytest
from twisted.internet.defer import Deferred
from twisted.internet.task import Clock

from caster._access import Authenticator, Credential, Verdict, _queue, _throttle
from caster._access._authenticator import REFUSAL_DELAY_S
from caster._access._passwords import _scrypt
from caster._access._throttle import FREE_GUESSES, GUESS_PERIOD_S

CARRIER = "192.0.2.1"
ELSEWHERE = "192.0.2.2"


def cheap_hash(password):
    cost = (1, 1, 1)
    return Credential(_scrypt(password.encode(), b"salt", cost), b"salt", cost)


class Rig:
    """An authenticator whose clock and hashing thread move only when told to."""

    def __init__(self, make=cheap_hash):
        self.clock = Clock()
        self.users = {name: make(f"{name}-pw") for name in ("anna", "bo")}
        self.jobs = []
        self.hashes = 0
        self.authenticator = Authenticator(self.clock, run=self._run)

    def _run(self, check):
        self.jobs.append((check, done := Deferred()))
        return done

    def work(self, count=10_000):
        while self.jobs and count:
            check, done = self.jobs.pop(0)
            self.hashes, count = self.hashes + 1, count - 1
            done.callback(check())

    def ask(self, user, password, address=CARRIER, allowed=None):
        answers = []
        allowed = self.users if allowed is None else allowed
        login = self.authenticator.login(
            address, user, password.encode(), self.users.get(user), allowed=user in allowed
        )
        login.addCallback(answers.append)
        return answers

    def verdict(self, *args, **options):
        answers = self.ask(*args, **options)
        self.work()
        self.clock.advance(REFUSAL_DELAY_S)
        return answers[0]

    def use_up_guesses(self, user, address=CARRIER):
        for n in range(FREE_GUESSES):
            assert self.verdict(user, f"guess {n}", address) is Verdict.BAD_LOGIN

    def fill_queue(self, address):
        for n in range(_queue.MAX_WAITING_PER_ADDRESS + 1):
            name = f"{address} {n}"
            self.users[name] = cheap_hash("pw")
            self.ask(name, "pw", address)


@pytest.fixture(params=[cheap_hash, Credential.plain])
def rig(request):
    return Rig(request.param)


def test_verdicts(rig):
    assert rig.verdict("anna", "anna-pw") is Verdict.OK
    assert rig.verdict("anna", "bo-pw") is Verdict.BAD_LOGIN
    assert rig.verdict("nobody", "anna-pw") is Verdict.BAD_LOGIN
    assert rig.verdict("", "") is Verdict.BAD_LOGIN
    assert rig.verdict("anna", "anna-pw", allowed={"bo"}) is Verdict.NO_RIGHT


def test_a_wrong_password_and_an_unknown_name_take_the_same_time(rig):
    answers = [rig.ask("anna", "wrong"), rig.ask("nobody", "wrong")]
    rig.clock.advance(REFUSAL_DELAY_S / 2)
    rig.work()
    assert answers == [[], []]
    rig.clock.advance(REFUSAL_DELAY_S / 2)
    assert answers == [[Verdict.BAD_LOGIN]] * 2


@pytest.mark.parametrize("user", ["anna", "nobody"])
def test_guessing_is_throttled_even_when_it_hits_a_remembered_password(rig, user):
    rig.verdict("anna", "anna-pw")
    rig.use_up_guesses(user)
    assert rig.verdict(user, "anna-pw") is Verdict.THROTTLED
    rig.clock.advance(GUESS_PERIOD_S)
    assert rig.verdict(user, "one more") is Verdict.BAD_LOGIN
    assert rig.verdict(user, "and another") is Verdict.THROTTLED


def test_guessing_shuts_out_neither_neighbours_nor_the_user_elsewhere(rig):
    rig.use_up_guesses("anna")
    assert rig.verdict("bo", "bo-pw") is Verdict.OK
    assert rig.verdict("anna", "anna-pw", ELSEWHERE) is Verdict.OK
    rig.clock.advance(GUESS_PERIOD_S)
    assert rig.verdict("anna", "anna-pw") is Verdict.OK


def test_a_device_with_an_old_password_does_not_shut_out_its_fleet(rig):
    for _ in range(100):
        assert rig.verdict("anna", "last year's") is Verdict.BAD_LOGIN
    assert rig.verdict("anna", "anna-pw") is Verdict.OK
    assert rig.hashes <= 2


@pytest.mark.parametrize(
    ("guesser", "same", "other"),
    [
        ("2001:db8::1", "2001:db8::ffff:2", "2001:db8:0:1::1"),
        ("::ffff:192.0.2.1", CARRIER, "::ffff:192.0.2.2"),
    ],
)
def test_a_subscriber_cannot_escape_by_changing_its_ipv6_address(rig, guesser, same, other):
    rig.use_up_guesses("anna", guesser)
    assert rig.verdict("anna", "anna-pw", same) is Verdict.THROTTLED
    assert rig.verdict("anna", "anna-pw", other) is Verdict.OK


def test_a_changed_or_removed_password_is_not_remembered(rig):
    assert rig.verdict("anna", "anna-pw") is Verdict.OK
    assert rig.verdict("anna", "new") is Verdict.BAD_LOGIN
    rig.users["anna"] = cheap_hash("new")
    assert rig.verdict("anna", "anna-pw") is Verdict.BAD_LOGIN
    assert rig.verdict("anna", "new") is Verdict.OK
    del rig.users["anna"]
    assert rig.verdict("anna", "new") is Verdict.BAD_LOGIN


def test_a_fleet_costs_one_hash():
    rig = Rig()
    fleet = [rig.ask("anna", "anna-pw") for _ in range(2000)]
    rig.work()
    assert fleet == [[Verdict.OK]] * 2000
    assert rig.ask("anna", "anna-pw", ELSEWHERE) == [Verdict.OK]
    assert rig.hashes == 1


def test_guesses_sent_side_by_side_are_throttled_too():
    rig = Rig()
    for n in range(50):
        rig.ask("anna", f"guess {n}")
    rig.work()
    assert rig.hashes == FREE_GUESSES


def test_a_flood_from_one_address_delays_another_by_two_hashes():
    rig = Rig()
    rig.fill_queue(CARRIER)
    other = rig.ask("bo", "bo-pw", ELSEWHERE)
    rig.work(3)
    assert other == [Verdict.OK]


def test_a_full_queue_refuses_new_logins_but_not_remembered_ones(monkeypatch):
    monkeypatch.setattr(_queue, "MAX_WAITING", _queue.MAX_WAITING_PER_ADDRESS)
    rig = Rig()
    rig.verdict("anna", "anna-pw")
    rig.fill_queue(CARRIER)
    retries = [rig.ask("bo", "bo-pw", ELSEWHERE) for _ in range(20)]
    assert rig.ask("anna", "anna-pw") == [Verdict.OK]
    rig.clock.advance(REFUSAL_DELAY_S)
    assert retries == [[Verdict.BUSY]] * 20
    rig.work()
    assert rig.verdict("bo", "bo-pw", ELSEWHERE) is Verdict.OK


def test_a_full_queue_gives_no_free_guesses():
    rig = Rig()
    rig.verdict("anna", "anna-pw")
    rig.fill_queue(CARRIER)
    for n in range(FREE_GUESSES):
        rig.ask("anna", f"guess {n}")
    assert rig.verdict("anna", "anna-pw") is Verdict.THROTTLED


def test_a_check_that_fails_refuses_and_does_not_block_the_queue():
    rig = Rig()
    first, second = rig.ask("anna", "anna-pw"), rig.ask("bo", "bo-pw")
    rig.jobs.pop()[1].errback(MemoryError())
    assert rig.verdict("anna", "anna-pw") is Verdict.OK
    assert (first, second) == ([Verdict.BUSY], [Verdict.OK])


def test_junk_names_neither_grow_the_tables_nor_clear_a_throttle(monkeypatch):
    monkeypatch.setattr(_throttle, "TABLE_SIZE", 20)
    rig = Rig()
    rig.verdict("bo", "bo-pw")
    rig.use_up_guesses("anna")
    for n in range(200):
        rig.ask(f"junk {n}", "x")
    assert len(rig.authenticator._wrong._items) == 20
    assert len(rig.authenticator._unknown_accounts._forgiven_at_s._items) == 20
    assert rig.ask("bo", "bo-pw") == [Verdict.OK]
    assert rig.verdict("anna", "anna-pw") is Verdict.THROTTLED


@pytest.mark.parametrize(
    ("password", "credential", "expected"),
    [
        (b"pw", Credential.plain("pw"), Verdict.OK),
        (b"PW", Credential.plain("pw"), Verdict.BAD_LOGIN),
        (b"pw", replace(cheap_hash("pw"), salt=b"other"), Verdict.BAD_LOGIN),
        (b"", None, Verdict.BAD_LOGIN),
    ],
)
def test_uploads(password, credential, expected):
    rig, answers = Rig(), []
    rig.authenticator.upload(CARRIER, "BASE", password, credential).addCallback(answers.append)
    rig.work()
    rig.clock.advance(REFUSAL_DELAY_S)
    assert answers == [expected]
