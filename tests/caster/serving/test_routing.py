import base64
import json

import pytest

from receivers.ntrip import chunk
from tests.caster.harness import FILLER, STATION, gga, numbered, request, types, upstream

CONFIG = """
[mounts.M]
upload_password = "pw"

[mounts.PAID]
source = "upload://M"
users = ["anna", "u#"]

[mounts.DK]
datum = "dango"

[users]
anna = { password = "hunter2", connections = 2 }
bo = { password = "hunter3" }
"u#" = { password = "p:@^!" }
"""
CHUNKED = ["Transfer-Encoding: chunked"]


@pytest.fixture
def rig(start):
    return start(CONFIG)


def post(mount, password, **options):
    return request(mount, method="POST", version=2, login=f"anyone:{password}", **options)


@pytest.mark.parametrize(
    ("first", "reply", "logged"),
    [
        (request("NOPE"), b"SOURCETABLE 200 OK\r\n", "no such mount"),
        (request("anna:hunter2@PAID"), b"SOURCETABLE 200 OK\r\n", '"/PAID"'),
        (request("PAID:hunter2"), b"SOURCETABLE 200 OK\r\n", '"/PAID"'),
        (request("m"), b"SOURCETABLE 200 OK\r\n", "no such mount"),
        (request("NOPE", version=2), b"HTTP/1.1 404 Not Found\r\nNtrip-Version", "no such mount"),
        (request("PAID"), b"HTTP/1.1 401 Unauthorized\r\n", "needs a login"),
        (request("PAID", login="anna:hunter3"), b"HTTP/1.1 401 ", "wrong login"),
        (request("PAID", login="hunter2:anna", version=2), b"HTTP/1.1 401 ", "wrong login"),
        (request("PAID", login="bo:hunter3"), b"HTTP/1.1 401 ", "no right"),
        (b"SOURCE hunter2 /M\r\n\r\n", b"ERROR - Bad Password\r\n", "wrong login"),
        (b"SOURCE /M\r\n\r\n", b"ERROR - Bad Password\r\n", "wrong login"),
        (b"SOURCE /M hunter2\r\n\r\n", b"ERROR - Bad Password\r\n", "no mount of that name"),
        (b"SOURCE pw /DK\r\n\r\n", b"ERROR - Bad Password\r\n", "no mount of that name"),
        (post("M", "hunter2"), b"HTTP/1.1 401 ", "wrong login"),
        (post("NOPE", "pw"), b"HTTP/1.1 401 ", "no mount of that name"),
        (b"BREW /M HTTP/1.1\r\n\r\n", b"HTTP/1.1 501 ", "unknown method"),
        (b"hunter2\r\n\r\n", b"HTTP/1.1 400 ", "not an NTRIP request"),
        (request("?filter=STR;(&strict=1", version=2), b"HTTP/1.1 400 ", "bad filter"),
    ],
)
def test_each_refusal_has_its_reply_and_one_log_line(rig, caplog, first, reply, logged):
    caplog.clear()
    peer = rig.connect(first)
    rig.wait(0.7)
    assert peer.reply.startswith(reply)
    assert not peer.is_open
    assert reply.startswith(b"SOURCETABLE") or b"200" not in peer.reply
    [line] = caplog.messages
    assert line.startswith("192.0.2.1 refused")
    assert logged in line
    assert "hunter" not in line


@pytest.mark.parametrize("saved", ["\u00e5se", "a\u030ase"])
@pytest.mark.parametrize("sent", [b"\xc3\xa5se", b"a\xcc\x8ase", b"\xe5se"])
def test_a_login_matches_in_composed_or_decomposed_utf_8_and_in_latin_1(start, saved, sent):
    rig = start(f"""
        mounts.M = {{ upload_password = "{saved}", users = "\u00e5se" }}
        users."{saved}".password = "{saved}"
        """)
    login = f"Authorization: Basic {base64.b64encode(sent + b':' + sent).decode()}"
    assert rig.ask(request("M", headers=[login])) == b"ICY 200 OK\r\n\r\n"
    assert rig.ask(b"SOURCE %b /M\r\n\r\n" % sent) == b"ICY 200 OK\r\n\r\n"


def test_a_refused_login_names_its_realm(rig):
    assert b'WWW-Authenticate: Basic realm="/PAID"\r\n' in rig.ask(request("PAID"))


def test_a_clients_text_cannot_forge_a_log_line(rig, caplog):
    caplog.clear()
    rig.ask(b'GET /a%0d%0aready%1b[2J HTTP/1.0\r\nUser-Agent: NTRIP "x\x07\x85\ry\r\n\r\n')
    [line] = caplog.messages
    assert line.isprintable()
    assert r'"/a\r\nready\x1b[2J" agent "NTRIP \"x\x07\x85\ry"' in line


@pytest.mark.parametrize(
    "first",
    [
        b"GET /M HTTP/1.1\r\nUser-Agent: NTRIP t/1\r\n\r\n",
        b"GET /M HTTP/1.1\r\nUser-Agent: curl/8\r\n\r\n",
        request("M", login=":"),
        request("PAID", login="u#:p:@^!"),
    ],
)
def test_version_1_gets_the_reply_alone_and_a_stream_without_a_position(rig, first):
    uploader, rover = rig.uploader(), rig.connect(first)
    uploader.say(STATION)
    assert [data for _, data in rover.writes] == [b"ICY 200 OK\r\n\r\n"]
    rig.wait(0.4)
    assert rover.frames == [STATION]


def test_version_2_is_answered_before_any_body_and_is_dechunked(rig):
    uploader, rover = rig.connect(post("M", "pw", headers=CHUNKED)), rig.settled_rover(version=2)
    assert uploader.reply.startswith(b"HTTP/1.1 200 OK\r\nNtrip-Version: Ntrip/2.0\r\n")
    for byte in chunk(STATION[:10]) + chunk(STATION[10:] + numbered(1)) + b"0\r\n\r\n":
        uploader.say(bytes([byte]))
    rig.wait(0.1)
    assert rover.stream == STATION + numbered(1)
    assert rover.is_open
    assert not uploader.is_open


def test_an_upload_without_the_chunked_header_is_plain_and_may_share_the_heads_read(rig):
    rover = rig.settled_rover()
    rig.connect(post("M", "pw") + STATION)
    assert rover.frames == [STATION]


def test_broken_chunks_end_the_upload(rig, caplog):
    uploader = rig.connect(post("M", "pw", headers=CHUNKED) + b"zz\r\n")
    rig.wait(0.1)
    assert not uploader.is_open
    assert "dropped from M: broken chunked coding" in caplog.text


def test_a_dead_uploader_loses_its_mount_and_rovers_stay(rig):
    first, rover = rig.uploader(), rig.settled_rover()
    first.say(STATION + numbered(1)[:9])
    rig.wait(29)
    assert rig.ask(b"SOURCE pw /M\r\n\r\n") == b"ERROR - Mount Point Taken or Invalid\r\n"
    assert rig.ask(post("M", "pw")).startswith(b"HTTP/1.1 409 Conflict\r\n")
    rig.wait(1.2)
    assert not first.is_open
    rig.uploader().say(numbered(2))
    assert upstream(rover.frames) == [STATION, numbered(2)]


def test_junk_and_half_frames_never_reach_a_rover(rig):
    uploader, rover = rig.uploader(), rig.settled_rover()
    uploader.say(b"junk" + numbered(1) + numbered(2)[:11] + numbered(3) + b"\xd3\x03\xff")
    uploader.say(numbered(4))
    uploader.hang_up()
    assert rover.frames == [numbered(1), numbered(3), numbered(4)]


def test_the_table_lists_what_mounts_carry_even_while_they_are_down(rig):
    uploader = rig.uploader()
    for _ in range(3):
        uploader.say(STATION)
        rig.wait(2)
    uploader.hang_up()
    head, _, body = rig.ask(request("")).partition(b"\r\n\r\n")
    assert head.startswith(b"SOURCETABLE 200 OK\r\n")
    assert head.endswith(b"Content-Length: %d" % len(body))
    assert body.endswith(b"\r\nENDSOURCETABLE\r\n")
    records = [line.split(";") for line in body.decode().splitlines() if line.startswith("STR")]
    assert {len(record) for record in records} == {19}
    assert [(r[1], r[4], r[11], r[15]) for r in records] == [
        ("M", "1005(2)", "0", "N"),
        ("PAID", "1005(2)", "0", "B"),
        ("DK", "1021(10),1023(10)", "1", "N"),
    ]


@pytest.mark.parametrize(
    ("target", "headers", "content_type"),
    [
        ("/", "Ntrip-Version: Ntrip/2.0", b"gnss/sourcetable"),
        ("/", "User-Agent: curl/8", b"text/plain"),
        ("/", "User-Agent: Mozilla/5.0\r\nAccept: text/html", b"text/html"),
        ("/?match=", "User-Agent: Mozilla/5.0\r\nAccept: text/html", b"text/plain"),
        ("/datums/dango.json", "User-Agent: curl/8", b"application/json"),
    ],
)
def test_each_client_gets_the_document_it_can_read(rig, target, headers, content_type):
    reply = rig.ask(f"GET {target} HTTP/1.1\r\n{headers}\r\n\r\n".encode())
    assert reply.startswith(b"HTTP/1.1 200 OK\r\n")
    assert b"Content-Type: " + content_type in reply


@pytest.mark.parametrize(
    ("line", "headers", "reply"),
    [
        ("HEAD /DK", "User-Agent: curl/8", b"HTTP/1.1 200 "),
        ("HEAD /NOPE", "Host: x", b"HTTP/1.1 404 "),
        ("HEAD /", "Host: x", b"HTTP/1.1 200 "),
        ("GET /healthz", "User-Agent: curl/8", b"HTTP/1.1 404 "),
        ("GET /healthz", "User-Agent: kube-probe/1.30", b"HTTP/1.1 404 "),
        ("GET /DK", "User-Agent: Mozilla/5.0\r\nAccept: text/html", b"HTTP/1.1 200 "),
        ("GET /DK", "User-Agent: Mozilla/5.0\r\nSec-Fetch-Mode: cors", b"HTTP/1.1 200 "),
        ("GET /DK", "User-Agent: Mozilla/5.0 NTRIP x\r\nAccept: text/html", b"ICY 200 "),
        ("GET /DK", "User-Agent: Java/17\r\nAccept: text/html", b"ICY 200 "),
        ("GET /DK", "User-Agent: curl/8", b"ICY 200 "),
        ("GET /NOPE", "User-Agent: SomeRover/1", b"SOURCETABLE 200 "),
        ("GET /NOPE", "Host: x", b"SOURCETABLE 200 "),
    ],
)
def test_what_is_surely_no_ntrip_client_gets_http(rig, line, headers, reply):
    assert rig.ask(f"{line} HTTP/1.1\r\n{headers}\r\n\r\n".encode()).startswith(reply)


def test_head_gets_no_body_and_no_stream(rig):
    for path in ("health", "M"):
        peer = rig.connect(request(path, method="HEAD", version=2))
        rig.wait(0.5)
        assert peer.reply.startswith(b"HTTP/1.1 200 OK")
        assert peer.reply.endswith(b"\r\n\r\n")
        assert not peer.is_open


def test_nothing_public_holds_a_secret_a_user_or_a_rover(start):
    rig = start(CONFIG + '[mounts.R]\nsource = "ntrip://me:hunter4@127.0.0.9:7/UP"')
    rig.streams[7].source.lost("refused")
    rig.rover("PAID", login="anna:hunter2").say(gga(55.4321, 10.4321))
    for path in ("", "status", "status.json", "metrics", "health"):
        for private in (b"hunter", b"anna", b"192.0.2.1", b"127.0.0.9", b"55.432", b"10.432"):
            assert private not in rig.body(path)
    assert json.loads(rig.body("status.json"))["rovers"] == 1


def test_a_filter_holds_for_live_and_for_kept_frames(start):
    rig = start("""
        mounts.M = { upload_password = "pw", drop_types = [1074] }
        mounts.ONLY = { source = "upload://M", only_types = [1074] }
        """)
    msm, early = numbered(1, message_type=1074), rig.settled_rover()
    only = rig.settled_rover("ONLY")
    rig.uploader().say(STATION + msm + FILLER)
    late = rig.rover("ONLY")
    rig.wait(0.4)
    assert (types(early.frames), only.frames, late.frames) == ([1005, None], [msm], [])
