import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyrtcm import RTCMReader

import rtcm
from rtcm import _framing
from tests.rtcm.common import FRAME_1005, KEEP_ALIVE, cut, frames_in
from tests.support import data

any_frames = st.builds(
    lambda payload, bits: rtcm.wrap(payload, reserved_bits=bits),
    st.binary(max_size=60),
    st.sampled_from([0, 0, 0, 1, 63]),
)
junk = st.one_of(
    st.binary(max_size=30),
    st.lists(st.sampled_from(b"\xd3\x00\x01\x03\xff"), max_size=12).map(bytes),
    # Two bytes are cut, as the next junk could by chance restore one.
    any_frames.map(lambda frame: frame[:-2]),
)
cuts = st.lists(st.integers(0, 5000), max_size=20)


def test_crc_has_the_published_check_value():
    assert rtcm.crc24q(b"123456789") == 0xCDE703
    assert rtcm.wrap(b"") == KEEP_ALIVE


def test_real_stream_gives_the_frames_that_pyrtcm_finds():
    stream = data("has/idd/idd_20230817_1h.rtcm3").read_bytes()
    theirs = [raw for raw, _ in RTCMReader(io.BytesIO(stream), parsed=0)]
    assert len(theirs) > 5000
    assert frames_in(*cut(stream, range(0, len(stream), 997))) == theirs


@given(st.lists(st.tuples(junk, any_frames), max_size=8), junk, cuts)
def test_no_good_frame_is_lost_after_junk_however_the_bytes_are_cut(pairs, tail, places):
    stream = b"".join(noise + frame for noise, frame in pairs) + tail
    framer = rtcm.Framer()
    found = [frame for chunk in cut(stream, places) for frame in framer.feed(chunk)]
    assert found == rtcm.Framer().feed(stream)
    found += framer.finish()
    assert found == [frame for _, frame in pairs]
    assert framer.skipped_bytes == len(stream) - sum(map(len, found))


@pytest.mark.parametrize("reserved_bits", [0, 5])
def test_a_frame_inside_a_frame_does_not_depend_on_the_cuts(reserved_bits):
    outer = rtcm.wrap(b"\xff\xf0" + FRAME_1005 + b"tail", reserved_bits=reserved_bits)
    bytewise = frames_in(*(bytes([byte]) for byte in outer))
    assert bytewise == frames_in(outer) == [FRAME_1005 if reserved_bits else outer]


@pytest.mark.parametrize("noise", [b"\xd3", b"\xd3" * 50, b"Date: \xd3t\r\n\r\n"])
def test_junk_with_reserved_bits_set_delays_nothing(noise):
    assert rtcm.Framer().feed(noise + FRAME_1005) == [FRAME_1005]


def test_a_false_head_holds_frames_back_only_until_its_end_or_finish():
    framer = rtcm.Framer()
    assert framer.feed(b"\xd3\x03\xff" + FRAME_1005) == []
    assert framer.feed(bytes(1029 - 3 - len(FRAME_1005))) == [FRAME_1005]
    assert framer.feed(b"\xd3\x03\xff" + FRAME_1005) == []
    assert framer.finish() == [FRAME_1005]
    assert framer.feed(KEEP_ALIVE) == [KEEP_ALIVE]


@pytest.mark.parametrize("noise", [b"\xd3" * 3000, b"\xd3\xff\xff\xd3\x00\x01" * 400])
@pytest.mark.parametrize("size", [1, 7, 10_000])
def test_junk_costs_at_most_one_crc_for_each_candidate(monkeypatch, noise, size):
    calls = []
    crc = _framing._crc
    monkeypatch.setattr(_framing, "_crc", lambda frame: calls.append(1) or crc(frame))
    stream = noise + FRAME_1005
    assert frames_in(*cut(stream, range(0, len(stream), size))) == [FRAME_1005]
    assert len(calls) <= noise.count(0xD3) + 1


def test_reserved_bits_and_empty_frames_neither_over_read_nor_raise():
    # github.com/eringerli/RpiNtripBase/issues/1 and github.com/nebkat/esp32-xbee/pull/14
    odd = rtcm.wrap(FRAME_1005[3:-3], reserved_bits=0b101010)
    frames = [odd, KEEP_ALIVE, rtcm.wrap(b"\x3f"), FRAME_1005]
    assert rtcm.Framer().feed(b"".join(frames)) == frames
    assert [rtcm.message_type(frame) for frame in frames] == [1005, None, None, 1005]
    assert [rtcm.decode(frame).type for frame in frames] == [1005, None, None, 1005]
    assert [rtcm.encode(rtcm.decode(frame)) for frame in frames] == frames


def test_chunk_sizes_inside_a_frame_never_give_a_wrong_frame():
    # github.com/ClemensElflein/open_mower_ros/issues/322: a chunked stream read as raw bytes.
    chunked = b"a\r\n" + FRAME_1005[:10] + b"\r\nf\r\n" + FRAME_1005[10:] + b"\r\n"
    assert frames_in(chunked, b"19\r\n" + FRAME_1005 + b"\r\n") == [FRAME_1005]


def test_the_largest_frame_survives_small_reads():
    # github.com/semuconsulting/pygnssutils/issues/85
    largest = rtcm.wrap(bytes(range(256)) * 3 + bytes(255))
    assert frames_in(*cut(largest * 2, range(0, 2058, 100))) == [largest] * 2


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (b"", "0 bytes"),
        (b"$GPGGA,1", "starts with 0x24"),
        (FRAME_1005[:-1], "24 bytes, and its header says 25"),
        (FRAME_1005 * 2, "50 bytes, and its header says 25"),
        (FRAME_1005[:-1] + b"\0", "CRC"),
    ],
)
def test_decode_names_what_is_wrong_with_a_frame(frame, cause):
    with pytest.raises(rtcm.RtcmError, match=cause):
        rtcm.decode(frame)


def test_a_payload_over_the_limit_is_refused():
    with pytest.raises(rtcm.RtcmError, match=r"1024 bytes .* 1023"):
        rtcm.wrap(bytes(1024))


@pytest.mark.parametrize("kind", [bytearray, memoryview])
def test_any_buffer_will_do(kind):
    [frame] = rtcm.Framer().feed(kind(FRAME_1005))
    assert type(frame) is bytes
    assert rtcm.decode(kind(frame)) == rtcm.Opaque(FRAME_1005[3:-3])
