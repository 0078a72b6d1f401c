import json

import pytest

from tests.caster.harness import numbered, request

MOUNTS = """
mounts.M = { upload_password = "pw", users = ["anna", "operator"], keepalive_s = 0 }
users = { anna.password = "a", operator.password = "rover" }
"""
CONFIG = MOUNTS + 'operator = { password = "boss", allow = "192.0.2.0/24" }'
LOGIN = "operator:boss"
OWN_PAGE = ["X-Requested-With: datumcast", "Sec-Fetch-Site: same-origin"]


@pytest.fixture
def rig(start):
    return start(CONFIG)


def ask(rig, path, address="192.0.2.1", **options):
    head, _, body = rig.ask(request(path, **options), address=address).partition(b"\r\n\r\n")
    return int(head.split()[1]), head, body


def listed(rig, query=""):
    return json.loads(ask(rig, f"operator/sessions.json{query}", login=LOGIN)[2])["sessions"]


def test_it_is_off_by_default_and_leaves_a_mount_its_name(start):
    rig = start(MOUNTS)
    assert ask(rig, "operator/", login=LOGIN, version=2)[0] == 404
    rig = start(CONFIG + '\nmounts.operator.source = "upload://M"')
    assert rig.ask(request("operator")) == b"ICY 200 OK\r\n\r\n"
    assert ask(rig, "operator/", login=LOGIN)[0] == 200


@pytest.mark.parametrize("path", ["operator/", "operator/sessions.json", "operator/other"])
@pytest.mark.parametrize("login", [None, "anna:a", "operator:rover", "anna:boss", "operator:"])
def test_no_other_login_gets_in(rig, path, login):
    status, head, body = ask(rig, path, login=login)
    assert (status, body) == (401, b"")
    assert b'realm="/operator"' in head


def test_its_login_is_no_rovers_and_is_throttled_and_bound_to_its_addresses(rig):
    assert ask(rig, "M", login=LOGIN)[0] == 401
    assert ask(rig, "operator/", "198.51.100.1", login=LOGIN)[0] == 403
    for guess in range(5):
        ask(rig, "operator/", login=f"operator:{guess}")
    assert ask(rig, "operator/", login=LOGIN)[0] == 429
    assert ask(rig, "operator/", "192.0.2.2", login=LOGIN)[0] == 200


def test_it_lists_who_is_connected_and_can_be_searched(rig):
    uploader = rig.uploader()
    rig.settled_rover(login="anna:a", position=(55.4321, 10.4321))
    uploader.say(numbered(1, 70))
    seen = [(s["role"], s["user"], s["sent_bytes"], s["address"]) for s in listed(rig)]
    assert seen == [("uploader", None, 0, "192.0.2.1"), ("rover", "anna", 70, "192.0.2.1")]
    assert [session["user"] for session in listed(rig, "?search=ANN")] == ["anna"]
    _, head, page = ask(rig, "operator/", login=LOGIN)
    assert b"anna" in page
    assert b"55.43" not in page
    assert b"frame-ancestors 'none'" in head
    assert b"Location: /operator/\r\n" in ask(rig, "operator")[1]


def test_a_post_disconnects_one_session(rig, caplog):
    first, second = rig.rover(login="anna:a"), rig.rover(login="anna:a")
    path = f"operator/disconnect/{listed(rig)[1]['session']}"
    post = {"method": "POST", "login": LOGIN, "headers": OWN_PAGE}
    assert [ask(rig, path, **post)[0] for _ in range(2)] == [200, 404]
    rig.wait(0.1)
    assert (first.is_open, second.is_open) == (True, False)
    assert "dropped from M: the operator disconnected it" in caplog.text


@pytest.mark.parametrize(
    ("method", "login", "headers", "status"),
    [
        ("GET", LOGIN, OWN_PAGE, 405),
        ("HEAD", LOGIN, OWN_PAGE, 405),
        ("OPTIONS", LOGIN, OWN_PAGE, 501),
        ("POST", None, OWN_PAGE, 401),
        ("POST", LOGIN, [], 403),
        ("POST", LOGIN, ["Origin: http://other.example"], 403),
        ("POST", LOGIN, [OWN_PAGE[0], "Sec-Fetch-Site: same-site"], 403),
    ],
)
def test_nothing_else_does(rig, method, login, headers, status):
    rover = rig.rover(login="anna:a")
    path = f"operator/disconnect/{listed(rig)[0]['session']}"
    assert ask(rig, path, method=method, login=login, headers=headers)[0] == status
    rig.wait(0.1)
    assert rover.is_open
