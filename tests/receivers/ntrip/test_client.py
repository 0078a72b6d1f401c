import base64
import contextlib

import h11
import pytest
from hypothesis import given
from hypothesis import strategies as st

from receivers.ntrip import NtripError, Refused, ReplyParser, download_request, upload_request
from tests.receivers.loop import FRAME

CHUNKED = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
STREAMS = {
    "no empty line, as str2str": b"ICY 200 OK\r\n" + FRAME,
    "empty line, as BKG": b"ICY 200 OK\r\n\r\n" + FRAME,
    "false length, as Millipede": b"ICY 200 OK\r\nContent-Length: 0\r\n\r\n" + FRAME,
    "Czech date, as Spider": b"ICY 200 OK\r\nServer: x\r\nDate: \xfat, 08 \xf8\xedj\r\n\r\n"
    + FRAME,
    "headers without an empty line": b"ICY 200 OK\r\nServer: x\r\n" + FRAME,
    "bare line feeds": b"HTTP/1.0 200 OK\nServer: x\n\n" + FRAME,
    "damaged status line": b"HTTP/1.1 200 OKNtrip-Version: Ntrip/2.0\r\n\r\n" + FRAME,
    "chunks inside a frame": CHUNKED + b"a\r\n" + FRAME[:10] + b"\r\nf\r\n" + FRAME[10:] + b"\r\n",
}


def every_split(data):
    yield from ([data[:at], data[at:]] for at in range(len(data)))
    yield [bytes([byte]) for byte in data]


def read(parts):
    parser = ReplyParser()
    return b"".join(map(parser.feed, parts))


@pytest.mark.parametrize("name", STREAMS)
def test_every_form_of_yes_gives_exactly_the_stream_however_it_is_cut(name):
    assert {read(parts) for parts in every_split(STREAMS[name])} == {FRAME}


@pytest.mark.parametrize("text", [b"$CNAV,1,E6B\r\n", b"2274 345600 1 6\n", b"STRAY text\n"])
def test_a_text_stream_is_not_taken_for_headers(text):
    assert {read(parts) for parts in every_split(b"ICY 200 OK\r\n" + text)} == {text}


def test_icy_alone_is_a_yes():
    parser = ReplyParser()
    assert parser.feed(b"ICY 200 OK\r\n") == b""
    assert parser.accepted


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (b"SOURCETABLE 200 OK\r\nContent-Length: 16\r\n\r\nENDSOURCETABLE\r\n", "not found"),
        (b"HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable\r\n\r\n", "not found"),
        (b"HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\n\r\nSTR;M;\r\n", "not found"),
        (CHUNKED + b"2\r\nCA\r\n2\r\nS;\r\n", "not found"),
        (b"HTTP/1.1 404 Not Found\r\n\r\n", "not found"),
        (b"HTTP/1.0 401 Unauthorized\r\n", "password"),
        (b"ERROR - Bad Password\r\n", "password"),
    ],
)
def test_a_table_or_a_refusal_is_never_a_stream(reply, cause):
    for parts in every_split(reply):
        with pytest.raises(Refused, match=cause):
            read(parts)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (b"HTTP/1.1 503 Service Unavailable\r\n\r\n", "full"),
        (b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n", "web page"),
        (b"SSH-2.0\r\n", "not an NTRIP reply"),
        (b"x" * 9000, "over 8192"),
        (b"ICY 200 OK\r\n" + b"A: b\r\n" * 2000, "over 8192"),
    ],
)
def test_other_failures_are_worth_another_try(reply, cause):
    with pytest.raises(NtripError, match=cause) as caught:
        read([reply])
    assert not isinstance(caught.value, Refused)


@given(st.sampled_from([b"", b"ICY 200 OK\r\n", CHUNKED]), st.binary(max_size=60))
def test_arbitrary_bytes_give_one_outcome_however_they_are_cut(start, rest):
    outcomes = set()
    for parts in ([start + rest], [bytes([byte]) for byte in start + rest]):
        outcome = None
        with contextlib.suppress(NtripError):
            outcome = read(parts)
        outcomes.add(outcome)
    assert len(outcomes) == 1


def test_the_request_is_http_with_a_login_full_of_punctuation():
    server = h11.Connection(h11.SERVER)
    server.receive_data(
        download_request("::1", 2101, "M 1", user="u#", password="p:@^!", gga=b"$GPGGA*56\r\n")
    )
    request = server.next_event()
    headers = dict(request.headers)
    assert request.target == b"/M%201"
    assert headers[b"host"] == b"[::1]:2101"
    assert headers[b"ntrip-version"] == b"Ntrip/2.0"
    assert headers[b"ntrip-gga"] == b"$GPGGA*56"
    assert headers[b"user-agent"].startswith(b"NTRIP ")
    assert base64.b64decode(headers[b"authorization"].split()[1]) == b"u#:p:@^!"


def test_version_1_puts_the_position_behind_the_head():
    request = download_request("h", 2101, "M", version=1, gga=b"$GPGGA*56")
    assert request.startswith(b"GET /M HTTP/1.0\r\n")
    assert request.endswith(b"\r\n\r\n$GPGGA*56\r\n")
    assert b"Ntrip-Version" not in request
    assert b"Authorization" not in request


@pytest.mark.parametrize("password", ["", "a b", "a\r\nX: y"])
def test_a_version_1_upload_refuses_a_password_that_would_break_its_line(password):
    with pytest.raises(NtripError, match="without spaces"):
        upload_request("h", 2101, "M", version=1, password=password)
