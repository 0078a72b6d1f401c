"""The headers of real frames, against pyrtcm and our full decoder."""

import pytest
from pyrtcm import RTCMReader

import rtcm
from receivers.corrections import Epoch, Kind, content_of
from tests.caster.serving.frames import msm, packed, ssr
from tests.support import data


def frames_in(name):
    return rtcm.Framer().feed(data(name).read_bytes()[:40_000])


def test_observations_agree_with_pyrtcm():
    frames = [f for f in frames_in("has/ppp/g5_f9p_signals.rtcm3") if content_of(f).number > 1070]
    assert len(frames) > 20
    for frame in frames:
        theirs, ours = RTCMReader.parse(frame), content_of(frame)
        epoch_ms = theirs.DF004 if ours.system == "GPS" else theirs.DF248
        assert (ours.kind, ours.sent_at) == (Kind.OBSERVATIONS, Epoch(epoch_ms / 1000))
        assert (ours.continued, ours.has_satellites) == (theirs.DF393, theirs.NSat > 0)
        assert ours.bands == {"L1", "other"}


@pytest.mark.parametrize(
    "name", ["has/idd/idd_20230817_1h.rtcm3", "rtcm/real-streams/euref01_ssr_1300_1302.rtcm"]
)
def test_ssr_agrees_with_the_codec(name):
    headers = {frame: header for frame in frames_in(name) if (header := rtcm.ssr_header(frame))}
    assert len(headers) > 10
    for frame, header in headers.items():
        content = content_of(frame)
        labels = header.iod_ssr << 20 | header.provider_id << 4 | header.solution_id
        assert (content.solution, content.continued) == (labels, header.multiple_message)
        assert content.has_satellites
        if content.system in ("GPS", "GAL"):
            assert content.epoch == Epoch(header.epoch_s)


@pytest.mark.parametrize("regional", [False, True])
@pytest.mark.parametrize("model", [rtcm.Message1060, rtcm.Message4076Sub23, rtcm.Message4076Sub61])
def test_the_datums_flag_is_found_in_both_forms_of_ssr(model, regional):
    labels = {"iod_ssr": 15, "provider_id": 65535, "solution_id": 15}
    message = model(
        epoch_s=9, update_interval_index=6, regional_datum=regional, satellites=[], **labels
    )
    content = content_of(rtcm.encode(message))
    assert (content.regional, content.interval_s, content.has_satellites) == (regional, 60, False)


def test_every_system_tells_gps_time():
    noon_s = 2 * 86400 + 43200
    moscow_s = 43200 - 18 + 3 * 3600
    glonass = packed((1084, 12), (0, 12), (2, 3), (moscow_s * 1000, 27), (0, 19), (1, 64), (1, 32))
    for frame in (glonass, msm(noon_s - 14, number=1124), ssr(1259, noon_s - 14)):
        assert content_of(frame).sent_at.since(Epoch(noon_s)) == 0
    assert Epoch(5).since(Epoch(604_795)) == 10
    assert Epoch.from_unix(1_781_136_000) == Epoch(4 * 86400 + 18)  # Thursday 2026-06-11


def test_a_frame_cut_short_is_no_correction():
    for size in range(8):
        assert content_of(rtcm.wrap(ssr(1060, 5)[3 : 3 + size])).kind is Kind.FILLER
