"""Real captures, and the test frames of rtcm-rs."""

import json

import pytest

import rtcm
from tests.rtcm.common import frames_in
from tests.support import DATA, data

# Without the data, one stand-in name makes the test skip or fail as the others do.
FILES = sorted(f"{p.parent.name}/{p.name}" for p in DATA.glob("rtcm/*/*")) or ["real/any"]
NAME_FIELDS = {143, 145, 562, 565, 568, 569}


def decoded(name):
    return rtcm.decode(data(f"rtcm/{name}.rtcm").read_bytes())


def flattened(value):
    if isinstance(value, list):
        return [raw for item in value for raw in flattened(item)]
    return list(value.encode("latin-1")) if isinstance(value, str) else [value]


@pytest.mark.parametrize("name", FILES)
def test_every_file_gives_its_raw_integers_and_its_bytes_back(name):
    frames = frames_in(data(f"rtcm/{name}").read_bytes())
    expected = json.loads(data("rtcm/expected_raw.json").read_text()).get(name)
    if expected is None:
        malformed = {"at_bev_gpsd.log": 1025, "euref01_ssr_1300_1302.rtcm": 1302}[name[13:]]
        frames = [frame for frame in frames if rtcm.message_type(frame) != malformed]
        assert len(frames) > 10
    elif expected.get("TRUNCATED"):
        with pytest.raises(rtcm.RtcmError, match=f"message {expected['mt']}"):
            rtcm.decode(*frames)
        return
    else:
        raws = [f.raw for f in rtcm.raw_fields(rtcm.decode(*frames)) if f.df not in NAME_FIELDS]
        assert raws == flattened([v for key, v in expected.items() if key not in ("len", "pad")])
    assert [rtcm.encode(rtcm.decode(frame)) for frame in frames] == frames


def test_austria_s_1021_holds_the_official_parameters():
    message = decoded("real/at_bev_1021")
    assert (message.dx_m, message.dy_m, message.dz_m) == (-577.326, -90.129, -463.919)
    assert (message.rx_cf_arcsec, message.ry_cf_arcsec, message.rz_cf_arcsec) == (
        5.137,
        1.474,
        5.297,
    )
    assert (message.target_a_m, message.target_b_m) == (6377397.155, 6356078.963)
    assert message.computation is rtcm.Computation.STRICT_HELMERT
    assert message.height_indicator is rtcm.HeightIndicator.PHYSICAL_FROM_TARGET
    assert message.companions.types == {1023}


def test_a_stream_s_frame_can_be_read_from_it():
    # github.com/opengisch/QField/issues/2855 and github.com/Pix4D/ntrip-catalog/pull/44
    assert decoded("real/euref01_1300") == rtcm.Message1300(name="ETRF2000", epoch_year=2015.0)
    assert decoded("real/igs20_1300") == rtcm.Message1300(name="IGS20", epoch_year=None)


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("at_bev_1025_short", "message 1025: false_northing_m: the payload ends"),
        # It made pyrtcm before 1.1.4 fail with "negative shift count".
        ("euref01_1302_no_link_counters", r"message 1302: links\[2\]: the payload ends"),
    ],
)
def test_real_malformed_messages_are_named(name, error):
    with pytest.raises(rtcm.RtcmError, match=error):
        decoded(f"real-malformed/{name}")


def test_unknown_types_pass_through_untouched():
    # github.com/tomojitakasu/RTKLIB/issues/510: a relay that dropped type 1230.
    frame = rtcm.wrap(bytes.fromhex("4ce0008f0001000200030004"))
    message = rtcm.decode(frame)
    assert (type(message), message.type, rtcm.encode(message)) == (rtcm.Opaque, 1230, frame)
