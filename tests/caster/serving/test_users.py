"""Groups, expiry, address lists, files of secrets, and replacing a stale session."""

import pytest

from caster import Config, ConfigError, hash_password
from tests.caster.harness import STATION, gga, numbered, request, upstream
from tests.caster.serving.rig import NOON_S

OK = b"ICY 200 OK\r\n\r\n"
CONFIG = """
mounts.M = { upload_password = "pw", groups = "survey", users = "cy" }
users.anna = { password = "a", groups = ["survey", "roads"] }
users.bo = { password = "b", groups = "roads" }
users.cy = { password = "c" }
"""


def status(rig, login=None, address="192.0.2.1", path="M"):
    return int(rig.ask(request(path, login=login), address=address).split()[1])


def test_a_mount_admits_its_users_and_the_members_of_its_groups(start):
    rig = start(CONFIG)
    logins = ("anna:a", "bo:b", "cy:c", None)
    assert [status(rig, login) for login in logins] == [200, 401, 200, 401]


def test_a_mount_whose_group_loses_its_last_member_stays_closed(start, caplog):
    text = CONFIG.replace(', users = "cy"', "")
    rig = start(text)
    anna = rig.rover(login="anna:a")
    assert rig.reload(text.replace('["survey", "roads"]', '"roads"'))
    assert not anna.is_open
    assert (status(rig), status(rig, "anna:a")) == (401, 401)
    assert rig.mount_status()["protected"]
    assert "mounts.M.groups: no user is in survey" in caplog.text


@pytest.mark.parametrize("day", ["2026-12-20", '"2026-12-20"'])
def test_an_account_works_to_the_end_of_its_last_day_in_utc(start, caplog, day):
    rig = start(CONFIG.replace('"c" }', f'"c", expires = {day} }}'), start_s=NOON_S + 43198)
    cy, anna = rig.rover(login="cy:c"), rig.rover(login="anna:a")
    rig.wait(1.8)
    assert cy.is_open
    rig.wait(0.5)
    assert (cy.is_open, anna.is_open, status(rig, "cy:c")) == (False, True, 401)
    assert caplog.messages[-1].endswith("the account's last day was 2026-12-20")


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("192.0.2.1", 200),
        ("192.0.2.200", 403),
        ("198.51.100.1", 403),
        ("2001:db8::7", 200),
        ("2001:db9::7", 403),
        ("::ffff:192.0.2.1", 200),
        ("::ffff:192.0.2.200", 403),
        ("::c000:201", 403),
    ],
)
@pytest.mark.parametrize("table", ["", "mounts.M."])
def test_deny_wins_over_allow(start, table, address, expected):
    rules = f'{table}allow = ["192.0.2.0/24", "2001:db8::/32"]\n{table}deny = "192.0.2.128/25"\n'
    rig = start(rules + 'mounts.M.upload_password = "pw"')
    assert status(rig, address=address) == expected
    assert status(rig, address=address, path="health") == (200 if table else expected)


def test_a_users_own_list_does_not_tell_a_stranger_that_the_password_is_right(start):
    rig = start(CONFIG.replace('"c" }', '"c", allow = "192.0.2.1" }'))
    replies = {
        rig.ask(request("M", login=login), address="192.0.2.2")[:16] for login in ("cy:c", "cy:x")
    }
    assert replies == {b"HTTP/1.1 401 Una"}
    assert status(rig, "cy:c") == 200


def test_uploads_have_a_list_of_their_own(start):
    rig = start(
        'mounts.M = { upload_password = "pw", upload_allow = "192.0.2.9", deny = "192.0.2.9" }'
    )
    assert rig.ask(b"SOURCE pw /M\r\n\r\n") == b"ERROR - Forbidden\r\n"
    assert rig.ask(b"SOURCE pw /M\r\n\r\n", address="192.0.2.9") == OK


def test_a_reload_drops_those_at_a_newly_denied_address(start):
    rig = start(CONFIG)
    there = rig.connect(request("M", login="anna:a"), address="192.0.2.2")
    here, uploader = rig.rover(login="anna:a"), rig.uploader()
    assert rig.reload('deny = "192.0.2.1"' + CONFIG)
    assert (there.is_open, here.is_open, uploader.is_open) == (True, False, False)


def test_a_reload_reads_the_users_file_and_the_password_files_again(start, tmp_path):
    users, secret, upload = (tmp_path / name for name in ("users.toml", "anna.txt", "upload.txt"))
    users.write_text('users.anna.password_file = "anna.txt"\nusers.anna.groups = "all"')
    secret.write_bytes(b"\xef\xbb\xbfold\r\n")
    upload.write_text("pw\n")
    mount = f'mounts.M = {{ upload_password_file = "{upload}", groups = "all" }}'
    text = f'users_file = "{users}"\n{mount}'
    rig = start(text)
    anna, uploader = rig.rover(login="anna:old"), rig.uploader()
    assert rig.reload(text)
    assert (anna.is_open, uploader.is_open) == (True, True)
    secret.write_text(hash_password("new"))
    upload.write_text("other")
    users.write_text(users.read_text() + '\nusers.bo = { password = "b", groups = "all" }')
    assert rig.reload(text)
    assert (anna.is_open, uploader.is_open) == (False, False)
    assert [status(rig, login) for login in ("anna:old", "anna:new", "bo:b")] == [401, 200, 200]


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ({"allow": []}, "allow: is empty"),
        ({"allow": "example.org"}, "example.org is no IP address or network"),
        ({"deny": 7}, "7 is no IP address or network"),
        ({"deny": "192.0.2.7/24"}, "write 192.0.2.7 or 192.0.2.0/24"),
        ({"users": {"a": {"password": "x", "expires": 2027}}}, "users.a.expires: write the last"),
        ({"users": {"a": {"password": "x", "expires": "01/02/2027"}}}, "YEAR-MM-DD"),
        ({"users": {"a": {"password": "x", "replace_stale": True}}}, "add connections = 1"),
        ({"users": {"a": {"password_file": "two.txt"}}}, "should hold one line"),
        ({"users": {"a": {"password_file": "none.txt"}}}, "users.a: password_file: "),
        ({"users": {"a": {"password": "x"}}, "users_file": "users.toml"}, "users.a: is also in"),
        ({"users_file": "bad.toml"}, "bad.toml: users.a.pasword: unknown key; did you mean"),
        ({"users_file": "none.toml"}, "none.toml: No such file"),
        ({"users_file": "empty.toml"}, "empty.toml: is empty"),
        ({"operator": {"user": "x"}}, "operator: needs password"),
        ({"identity": {"fallback_host": "b.example:2101"}}, "its port is fallback_port"),
    ],
)
def test_a_mistake_is_named(tmp_path, document, words):
    (tmp_path / "empty.toml").touch()
    (tmp_path / "two.txt").write_text("hunter2\nhunter3\n")
    (tmp_path / "users.toml").write_text('users.a.password = "hunter2"')
    (tmp_path / "bad.toml").write_text('users.a.pasword = "hunter2"')
    with pytest.raises(ConfigError) as caught:
        Config.from_dict(
            {"mounts": {"M": {"datum": "dango"}}, **document}, path=tmp_path / "c.toml"
        )
    assert words in str(caught.value)
    assert "hunter" not in str(caught.value)


def test_a_new_login_replaces_the_session_that_has_been_silent_the_longest(start):
    rig = start(CONFIG.replace('"c" }', '"c", connections = 2, replace_stale = true }'))
    older, other = rig.rover(login="cy:c"), rig.rover(login="anna:a")
    rig.wait(1)
    stale = rig.rover(login="cy:c")
    rig.wait(1)
    older.say(gga(55, 10))
    assert status(rig, "cy:wrong") == 401
    assert stale.is_open
    new = rig.connect(request("M", login="cy:c"))
    rig.wait(0.4)
    assert new.reply == OK
    assert [each.is_open for each in (older, stale, new, other)] == [True, False, True, True]


def test_a_new_upload_replaces_a_silent_one_but_not_one_that_sends(start):
    rig = start('mounts.M = { upload_password = "pw", upload_replace_stale = true }')
    old, rover = rig.uploader(), rig.settled_rover()
    old.say(numbered(1))
    rig.wait(2)
    assert b"Taken" in rig.ask(b"SOURCE pw /M\r\n\r\n")
    rig.wait(1.5)
    assert b"Bad Password" in rig.ask(b"SOURCE wrong /M\r\n\r\n")
    new = rig.uploader()
    old.say(STATION)  # It was on its way.
    rig.wait(0.1)
    new.say(numbered(2))
    assert (old.is_open, new.is_open) == (False, True)
    assert upstream(rover.frames) == [numbered(1), numbered(2)]


def test_a_login_whose_worker_dies_meanwhile_holds_no_place(start, monkeypatch):
    hashed = f'password_hash = "{hash_password("c")}", connections = 1'
    rig, checks = start(CONFIG.replace('password = "c"', hashed)), []
    monkeypatch.setattr(rig.reactor, "callInThreadWithCallback", lambda *job: checks.append(job))
    rig.connect(request("M", login="cy:c"))
    origin = rig.caster._origin
    origin.detach(origin.links[0])
    [(done, check)] = checks
    done(True, check())
    assert origin.sessions.active == {}


@pytest.mark.parametrize("option", ["", ", replace_stale = true"])
def test_a_rover_that_dials_again_before_its_close_is_read_gets_its_own_place(start, option):
    rig = start(CONFIG.replace('"c" }', f'"c", connections = 2{option} }}'))
    other, old = (rig.settled_rover(login="cy:c") for _ in range(2))
    new = rig.connect(request("M", login="cy:c"))
    rig.wait(0.1)
    old.hang_up()
    rig.wait(0.2)
    assert new.reply == OK
    assert other.is_open
