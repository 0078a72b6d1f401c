import http.client
import io
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from receivers.ntrip import Dechunker, NtripError, chunk

cuts = st.lists(st.integers(0, 400))


def dechunk(data, at):
    dechunker = Dechunker()
    edges = [0, *sorted(at), len(data) + 400]
    try:
        return b"".join(dechunker.feed(data[a:b]) for a, b in pairwise(edges)), dechunker.finished
    except NtripError as error:
        return str(error)


def standard_library(body):
    class Socket:
        def makefile(self, mode):
            return io.BytesIO(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n" + body)

    reply = http.client.HTTPResponse(Socket())
    reply.begin()
    return reply.read()


@given(
    st.lists(st.binary(min_size=1, max_size=60)),
    st.sampled_from([b"%x", b"%X", b"%04x", b"%x;name=value", b"%x "]),
    cuts,
)
def test_any_chunks_cut_anywhere_give_what_the_standard_library_reads(parts, size, at):
    body = b"".join(size % len(part) + b"\r\n" + part + b"\r\n" for part in parts) + b"0\r\n\r\n"
    assert dechunk(body, at) == (standard_library(body), True)


@given(st.lists(st.binary(max_size=4) | st.sampled_from([b"\r\n", b"\n", b"2", b"0", b";"])), cuts)
def test_arbitrary_bytes_give_one_outcome_however_they_are_cut(parts, at):
    assert dechunk(b"".join(parts), at) == dechunk(b"".join(parts), [])


def test_our_chunks_are_standard_and_never_empty():
    body = chunk(b"a" * 26) + chunk(b"") + chunk(b"b")
    assert standard_library(body + b"0\r\n\r\n") == b"a" * 26 + b"b"


def test_data_is_not_held_until_its_chunk_ends():
    assert Dechunker().feed(b"ffffffff\r\nabc") == b"abc"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"-1\r\n", "does not start with its size"),
        (b"0x2\r\nab\r\n", "does not start with its size"),
        (b"1\r\nab\r\n", "longer than its size"),
        (b"1;" + b"x" * 2000, "over 1024 bytes"),
    ],
)
def test_broken_coding_is_named(body, cause):
    with pytest.raises(NtripError, match=cause):
        Dechunker().feed(body)
