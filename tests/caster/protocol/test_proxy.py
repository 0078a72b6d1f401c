import pytest
from hypothesis import given
from hypothesis import strategies as st

from caster._protocol import BadProxyHeader, read_proxy_header

V2 = b"\r\n\r\n\x00\r\nQUIT\n"
IPV4 = bytes([192, 0, 2, 7, 127, 0, 0, 1, 1, 2, 3, 4])
IPV6 = bytes.fromhex("20010db8" + "00" * 11 + "07") + bytes(20)


@pytest.mark.parametrize(
    ("header", "address"),
    [
        (b"PROXY TCP4 192.0.2.7 127.0.0.1 5000 2101\r\n", "192.0.2.7"),
        (b"PROXY TCP6 2001:DB8::7 ::1 5000 2101\r\n", "2001:db8::7"),
        (b"PROXY UNKNOWN\r\n", None),
        (V2 + b"\x21\x11\x00\x0c" + IPV4, "192.0.2.7"),
        (V2 + b"\x21\x11\x00\x10" + IPV4 + b"\x04\x00\x01\x00", "192.0.2.7"),
        (V2 + b"\x21\x21\x00\x24" + IPV6, "2001:db8::7"),
        (V2 + b"\x20\x00\x00\x00", None),
        (V2 + b"\x20\x79\x00\x0c" + IPV4, None),
        (V2 + b"\x21\x00\x00\x00", None),
        (V2 + b"\x21\x31\x00\xd8" + bytes(216), None),
    ],
)
def test_a_header_gives_the_address_once_it_is_whole(header, address):
    assert read_proxy_header(header + b"GET") == (address, b"GET")
    assert not any(read_proxy_header(header[:size]) for size in range(len(header)))


@pytest.mark.parametrize(
    "data",
    [
        b"GET / HTTP/1.0",
        b"PROXY \r\n",
        b"PROXY TCP4 nonsense 127.0.0.1 1 2\r\n",
        b"PROXY TCP6 ::1%\x1b[2J ::1 1 2\r\n",
        b"PROXY " + b"x" * 200,
        b"PROXY TCP4 ::1 ::1 1 2\r\n",
        b"PROXY TCP6 192.0.2.7 127.0.0.1 1 2\r\n",
        b"PROXY TCP4 192.0.2.7 x 1 2\r\n",
        b"PROXY TCP4 192.0.2.07 127.0.0.1 1 2\r\n",
        b"PROXY TCP4 192.0.2.7 127.0.0.1 y 2\r\n",
        b"PROXY TCP4 192.0.2.7 127.0.0.1 01 2\r\n",
        b"PROXY TCP4 192.0.2.7 127.0.0.1 1 65536\r\n",
        V2 + b"\x21\x71\x00\x0c" + IPV4,
        V2 + b"\x21\x19\x00\x0c" + IPV4,
        V2 + b"\x21\x11\x00\x08" + IPV4[:8],
        V2 + b"\x22\x11\x00\x0c" + IPV4,
        V2 + b"\x21\x11\x00\x02ab",
        V2 + b"\x31\x11\x00\x0c" + IPV4,
        V2 + b"\x21\x11\xff\xff",
    ],
)
def test_anything_else_is_refused(data):
    with pytest.raises(BadProxyHeader):
        read_proxy_header(data)


@given(st.sampled_from([b"PROXY ", b"PROXY TCP4 ", V2, V2 + b"\x21"]), st.binary(max_size=60))
def test_any_bytes_are_refused_or_leave_a_tail_of_themselves(start, tail):
    try:
        found = read_proxy_header(start + tail)
    except BadProxyHeader:
        return
    assert found is None or tail.endswith(found[1])
