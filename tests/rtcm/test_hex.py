import pytest

import rtcm
from tests.rtcm.common import FRAME_1005, cut

STREAM = FRAME_1005 * 2
FORMS = {
    "plain": STREAM.hex(),
    "spaced": STREAM.hex(" ").upper() + "\r\n",
    "colons": STREAM.hex(":"),
    "wrapped": STREAM.hex("\n", 30),
    "old line ends": "# capture\r" + STREAM.hex("\r", 30),
    "C": ", ".join(f"0x{byte:02X}" for byte in STREAM),
    "escapes": '"' + "".join(f"\\x{byte:02x}" for byte in STREAM) + '"',
    "comments": f"# målt i går\n\n{FRAME_1005.hex()}  # first\n{FRAME_1005.hex()}",
}


def read(raw, size):
    return b"".join(rtcm.unhex(cut(raw, range(0, len(raw), size))))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("size", [1, 1000])
def test_hex_as_people_write_it(form, encoding, size):
    assert read(FORMS[form].encode(encoding), size) == STREAM


@pytest.mark.parametrize("form", ["plain", "C", "colons"])
def test_a_whole_capture_on_one_line(form):
    assert read(((FORMS[form] + " ") * 1500).encode(), 1001) == STREAM * 1500


@pytest.mark.parametrize("head", [b"", b"# a log\n", b"ICY 200 OK\r\n", b"19\r\n", b"\xff\xfe"])
def test_binary_is_left_as_it_is(head):
    assert read(head + STREAM, 3) == head + STREAM


@pytest.mark.parametrize(
    ("text", "error"),
    [(b"d30013\n3eO7", "line 2: 'O' is no hex digit"), (b"d3 00 13 3", "line 1: '3' has an odd")],
)
def test_a_slip_is_named_by_its_line(text, error):
    with pytest.raises(rtcm.RtcmError, match=error):
        read(text, 1000)
