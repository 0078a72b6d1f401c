import base64
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from caster._protocol import BadRequest, RequestReader, replies, usual_request

UA = b"User-Agent: NTRIP t/1\r\n"
V2 = b"Ntrip-Version: Ntrip/2.0\r\n"
GGA = b"$GPGGA,120000.00,5006.0000,N,00840.0000,E,1,12,1.0,100.0,M,48.0,M,,*6F"


def read(head):
    return RequestReader(8192).feed(head)[0]


def outcome(pieces, limit_bytes):
    reader = RequestReader(limit_bytes)
    for index, piece in enumerate(pieces):
        try:
            if found := reader.feed(piece):
                return found[0], found[1] + b"".join(pieces[index + 1 :])
        except BadRequest as error:
            return error.status, str(error)
    return None


@pytest.mark.parametrize(
    ("head", "version"),
    [
        (b"GET /M HTTP/1.0\r\n" + UA + b"\r\n", 1),
        (b"GET /M HTTP/1.1\r\nHost: x\r\n" + UA + b"\r\n", 1),
        (b"GET /M HTTP/1.0\r\n" + V2 + b"\r\n", 2),
        (b"GET /M HTTP/1.1\r\nNTRIP-VERSION:ntrip/2.0\r\n\r\n", 2),
        (b"GET /M HTTP/1.1\r\nNtrip-Version: Ntrip/1.0\r\n\r\n", 1),
        (b"GET /M HTTP/1.0\nUser-Agent: \xf8\xff\n\n", 1),
        (b"\r\nGET M HTTP/1.0\r\n\r\n", 1),
        (b"GET /M\r\n\r\n", 1),
        (b"GET http://user:pw@host:2101/M HTTP/1.0\r\n\r\n", 1),
        (b"GET /%4D?x HTTP/1.0\r\n\r\n", 1),
        (b"POST /M HTTP/1.1\r\n\r\n", 2),
    ],
)
def test_the_forms_that_clients_send(head, version):
    request = read(head)
    assert (request.name, request.version) == ("M", version)


@pytest.mark.parametrize(
    "line", [b"SOURCE pw /M", b"SOURCE pw M", b"SOURCE pw /M HTTP/1.1", b"SOURCE  pw   /M "]
)
def test_the_forms_of_a_source_line(line):
    request = read(line + b"\r\nSource-Agent: NTRIP t/1\r\nSTR: \r\n\r\n")
    assert (request.name, request.login, request.agent) == ("M", (b"", b"pw"), b"NTRIP t/1")
    assert "pw" not in repr(request)


@pytest.mark.parametrize(
    ("value", "login"),
    [
        (b"Basic " + base64.b64encode(b"u#:p:@^!"), (b"u#", b"p:@^!")),
        (b"basic  dTpwdw", (b"u", b"pw")),
        (b"Basic Og==", (b"", b"")),
        (b"Basic d", None),
        (b"Digest x", None),
        (b"Basic", None),
    ],
)
def test_a_login_splits_at_its_first_colon(value, login):
    assert read(b"GET /M HTTP/1.0\r\nAuthorization: " + value + b"\r\n\r\n").login == login


@pytest.mark.parametrize("line", [GGA, b"Ntrip-GGA: " + GGA])
def test_a_position_among_the_headers(line):
    assert read(b"GET /M HTTP/1.0\r\n" + line + b"\r\n\r\n").gga == GGA


@pytest.mark.parametrize(
    ("data", "status"),
    [
        (b"PUT /M HTTP/1.1\r\n", 501),
        (b"hunter2\r\n", 400),
        (b"\x00\x01 \x02\r\n", 400),
        (b"SOURCE hunter2 two /M\r\n", 400),
        (b"\x16\x03\x01", 400),
        (b"GET /" + b"a" * 8192, 400),
        (b"GET / HTTP/1.0\r\n" + b"a: hunter2\r\n" * 800, 431),
    ],
)
def test_a_bad_head_is_refused_at_once_and_never_quoted(data, status):
    found, reason = outcome([data], 8192)
    assert found == status
    assert "hunter2" not in reason


def test_the_limit_is_on_the_head_alone():
    head = b"GET /M HTTP/1.0\r\n\r\n"
    assert outcome([head + bytes(9999)], len(head))[1] == bytes(9999)
    assert outcome([head], len(head) - 1)[0] == 431


WORDS = [
    b"GET ",
    b"SOURCE ",
    b"POST ",
    b"/M",
    b" HTTP/1.1",
    b"\r\n",
    b"\n",
    b"\r",
    b" ",
    UA,
    V2,
    GGA,
]


@given(
    st.sampled_from([b"", b"GET /M HTTP/1.0\r\n", b"SOURCE pw /M\n"]),
    st.lists(st.sampled_from(WORDS) | st.binary(max_size=12), max_size=25),
    st.lists(st.integers(0, 300), max_size=12),
    st.integers(20, 300),
)
def test_any_bytes_give_one_outcome_however_they_are_cut(start, words, cuts, limit_bytes):
    data = start + b"".join(words)
    edges = [0, *sorted(cuts), len(data) + 300]
    pieces = [data[a:b] for a, b in pairwise(edges)]
    whole = outcome([data], limit_bytes)
    assert outcome(pieces, limit_bytes) == whole
    assert outcome([bytes([byte]) for byte in data], limit_bytes) == whole


def test_the_version_2_reply_is_spelt_as_clients_expect():
    reply = replies.accepted(read(b"GET /M HTTP/1.0\r\n" + V2 + b"\r\n"), lambda: 1797744791)
    assert reply.startswith(b"HTTP/1.1 200 OK\r\nNtrip-Version: Ntrip/2.0\r\nServer: NTRIP ")
    assert b"\r\nDate: Sun, 20 Dec 2026 05:33:11 GMT\r\n" in reply
    assert reply.endswith(b"\r\nContent-Type: gnss/data\r\n\r\n")
    for word in (b"401", b"banned", b"sandbox", b"sourcetable", b"chunked", b"content-length"):
        assert word not in reply.lower()


@pytest.mark.parametrize("name", [b"M200", b"a%0d%0aX:%20y", b'a"b', b"%ff"])
def test_a_mount_name_can_neither_pass_for_success_nor_forge_a_header(name):
    reply = replies.refused(read(b"POST /" + name + b" HTTP/1.1\r\n\r\n"), 401, 1797744791)
    assert b"200" not in reply
    assert reply.endswith(b'\r\nWWW-Authenticate: Basic realm="/"\r\n\r\n')


@given(
    st.lists(
        st.tuples(
            st.sampled_from([b"Host", b"host", b"User-Agent", b"Ntrip-GGA", b"$GPGGA,1", b"A b"]),
            st.binary(max_size=8),
        ),
        max_size=4,
    ),
    st.sampled_from([b"M", b"", b"M?x", b"%4d"]),
    st.integers(20, 90),
)
def test_the_quick_reading_of_a_usual_request_is_the_same_as_the_full_one(headers, name, limit):
    lines = b"".join(b"%b:%b\r\n" % header for header in headers)
    data = b"GET /%b HTTP/1.1\r\n%b\r\n$GP" % (name, lines)
    if quick := usual_request(data, limit):
        assert quick == RequestReader(limit).feed(data)


def test_a_rovers_request_is_a_usual_one():
    found, rest = usual_request(b"GET /M HTTP/1.0\r\nUser-Agent: NTRIP x \r\n\r\n$GP", 8192)
    assert (found.name, found.agent, rest) == ("M", b"NTRIP x", b"$GP")
