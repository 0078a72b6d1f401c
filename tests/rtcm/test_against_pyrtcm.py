"""Every field against pyrtcm 1.2.1, whose departures from the standard are listed here."""

import dataclasses

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyrtcm import RTCMReader

import rtcm
from rtcm import samples, strategies
from tests.rtcm.common import MODELS, frames_in
from tests.support import data

# Bug: it reads the scale of 1021 and 1022 twice as large as it is.
BUG_FACTORS = {"DF162": 0.5}
# Bug: it misorders the orbit fields of these two. It does not know the last two at all.
MISREAD = [rtcm.Message4076Sub21, rtcm.Message4076Sub61]
UNKNOWN = [rtcm.Message1265, rtcm.Message1267]

# No bugs: it leaves offsets out and has other units.
OFFSETS = {"DF166": 6370000, "DF167": 6350000, "DF168": 6370000, "DF169": 6350000,
           "DF173": 0.993, "DF187": 0.993, "DF547": 44244, "DF564": 1900}  # fmt: skip
FACTORS = {
    **dict.fromkeys(["DF152", "DF153", "DF154", "DF155", "DF192", "DF193"], 1 / 3600),
    **dict.fromkeys(["DF173", "DF187"], 1e-6),
    **dict.fromkeys([f"DF{n}" for n in (*range(365, 371), 376, 377, 378)], 1e-3),
    **dict.fromkeys([f"IDF{n:03}" for n in range(13, 22)], 1e-3),
}
COUNTS = {"DF002", "DF143", "DF145", "DF562", "DF565", "DF568", "DF569", "DF379", "DF387",
          "IDF010", "IDF023"}  # fmt: skip


def ours(value):
    """Every value of a message in order."""
    if dataclasses.is_dataclass(value):
        value = tuple(getattr(value, f.name) for f in dataclasses.fields(value) if f.name != "wire")
    if isinstance(value, tuple):
        return [leaf for item in value for leaf in ours(item)]
    # Names go by the letter, as pyrtcm splits some, joins others and leaves out NUL.
    return list(value.replace("\0", "")) if isinstance(value, str) else [value]


def theirs(frame):
    values = []
    for key, value in vars(RTCMReader.parse(frame)).items():
        name = key.partition("_")[0]
        if isinstance(value, str) and name:
            values += value.replace("\0", "")
        elif name and name not in COUNTS:
            value = value * FACTORS.get(name, 1) * BUG_FACTORS.get(name, 1) + OFFSETS.get(name, 0)
            values.append(pytest.approx(value, rel=1e-14, abs=1e-15))
    return values


def assert_agreement(message):
    assert ours(message) == theirs(rtcm.encode(message))


@pytest.mark.parametrize("model", [m for m in MODELS if m not in MISREAD + UNKNOWN])
def test_the_subtype_without_decoding(model):
    frame = rtcm.encode(samples.boundary_messages(model)["highest"])
    assert rtcm.message_subtype(frame) == getattr(RTCMReader.parse(frame), "IDF002", None)
    assert rtcm.message_subtype(rtcm.wrap(frame[3:5])) is None


@pytest.mark.parametrize("model", [m for m in MODELS if m not in MISREAD + UNKNOWN])
@settings(max_examples=10)
@given(drawn=st.data())
def test_field_by_field(model, drawn):
    assert_agreement(drawn.draw(strategies.messages(model, not_available=False)))


@pytest.mark.parametrize("model", [m for m in MODELS if m not in MISREAD + UNKNOWN])
@pytest.mark.parametrize("edge", ["lowest", "highest", "one step"])
def test_at_the_edges(model, edge):
    assert_agreement(samples.boundary_messages(model)[edge])


@pytest.mark.parametrize("model", MISREAD)
def test_the_listed_orbit_bug_is_still_there(model):
    with pytest.raises(AssertionError):
        assert_agreement(samples.boundary_messages(model)["one step"])


def test_the_scale_bug_is_theirs_for_austria_publishes_our_value():
    frame = data("rtcm/real/at_bev_1021.rtcm").read_bytes()
    assert rtcm.decode(frame).ds_ppm == -2.4232
    assert pytest.approx(2 * -2.4232) == RTCMReader.parse(frame).DF162


@pytest.mark.parametrize(
    "path", ["has/idd/idd_20230817_1h.rtcm3", "rtcm/real-streams/euref01_ssr_1300_1302.rtcm"]
)
def test_real_ssr_and_its_headers(path):
    frames = [f for f in frames_in(data(path).read_bytes()) if rtcm.ssr_header(f)][:12]
    assert len(frames) == 12
    for frame in frames:
        if not isinstance(message := rtcm.decode(frame), rtcm.Opaque):
            assert_agreement(message)
        changed = rtcm.relabel_ssr(frame, iod_ssr=11, solution_id=13)
        before, after = vars(RTCMReader.parse(frame)), vars(RTCMReader.parse(changed))
        different = {
            key: after[key] for key in after if key[0] != "_" and after[key] != before[key]
        }
        assert different == {"DF413": 11, "DF415": 13}
        epoch = next(before[key] for key in ("DF385", "DF386", "DF458") if key in before)
        keys = ("DF388", "DF413", "DF414", "DF415", "DF375")
        assert rtcm.ssr_header(frame) == (epoch, *(before.get(key, 0) for key in keys))


@pytest.mark.parametrize("model", [m for m in MODELS if hasattr(m, "multiple_message")])
def test_the_header_is_the_message_s_own(model):
    for message in samples.boundary_messages(model).values():
        header = rtcm.ssr_header(rtcm.encode(message))
        assert header == tuple(getattr(message, name, False) for name in header._fields)
        later = rtcm.relabel_ssr(rtcm.encode(message), epoch_s=604_799)
        assert rtcm.decode(later) == dataclasses.replace(message, epoch_s=604_799)


@pytest.mark.parametrize("payload", [b"", b"\x42\x40\x00", b"\xfe\xc0", b"\x3e\xd0" + bytes(17)])
def test_other_and_short_frames_have_no_ssr_header(payload):
    frame = rtcm.wrap(payload)
    assert rtcm.ssr_header(frame) is None
    assert rtcm.relabel_ssr(frame, iod_ssr=1, solution_id=1) == frame
