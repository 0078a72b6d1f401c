import random
from itertools import pairwise

import pytest

import rtcm
from receivers.corrections import CorrectionReader
from receivers.has import HasError, Simulator
from tests.receivers.has import captures
from tests.receivers.has.captures import CAPTURES, G5, POCKET, TEXT, cut, excerpt, options_for
from tests.support import data


def read(pieces, options=None):
    reader = CorrectionReader(options)
    return [burst for piece in pieces for burst in reader.feed(piece)] + reader.finish(), reader


def frames_of(bursts):
    return [frame for burst in bursts for frame in burst.frames]


def internet_stream():
    return rtcm.Framer().feed(data("has/idd/idd_20230817_1h.rtcm3").read_bytes())


def clock(epoch_s, model=rtcm.Message1058):
    header = {"update_interval_index": 3, "iod_ssr": 0, "provider_id": 1, "solution_id": 1}
    return rtcm.encode(model(epoch_s=epoch_s, satellites=[], **header))


def observations(number, epoch_s):
    return rtcm.wrap((number << 44 | round(epoch_s * 1000) << 2).to_bytes(7) + bytes(15))


def times(frames):
    return [burst.time_s for burst in read(frames)[0]]


def test_rtcm_passes_unchanged_and_undelayed():
    reader = CorrectionReader()
    assert reader.kind is None
    for frame in internet_stream()[:200]:
        assert reader.feed(frame[:-1]) == []
        (burst,) = reader.feed(frame[-1:])
        assert (burst.frames, burst.late_frames) == ((frame,), None)
    assert (reader.kind, reader.problem) == ("rtcm", None)


def test_the_frozen_epoch_of_the_biases_is_not_the_streams_time():
    frames = internet_stream()
    bursts, _ = read([b"".join(frames)])
    assert frames_of(bursts) == frames
    assert {b.time_s - a.time_s for a, b in pairwise(bursts)} <= {8, 10, 12, 20}
    for burst in bursts[:40]:  # Later on, the real stream has epochs that lack a message.
        assert list(map(rtcm.message_type, burst.frames[:4])) == [1059, 1060, 1242, 1243]
        assert burst.time_s == rtcm.ssr_header(burst.frames[1]).epoch_s
    assert times(frames[:2]) == [None, bursts[0].time_s]


def test_time_runs_on_through_the_week_and_never_back():
    epochs = [604_790, 0, 604_795, 10]
    assert times(map(clock, epochs)) == [604_790, 604_800, 604_800, 604_810]


def test_a_recording_that_starts_again_keeps_its_pace():
    assert times(map(clock, [9000, 9010, 1000, 1010])) == [9000, 9010, 9010, 9020]


def test_a_type_that_lags_does_not_push_the_time_on():
    frames = [f for n in (0, 10, 20) for f in (clock(9000 + n), clock(n, rtcm.Message1241))]
    assert times(frames) == [9000, 9000, 9010, 9010, 9020, 9020]


def test_observations_and_igs_ssr_tell_the_time():
    frames = [
        observations(1077, 100.5),
        observations(1127, 87),
        observations(1087, 20_000),
        observations(1004, 102),
        clock(103, rtcm.Message4076Sub63),
        clock(50_000, rtcm.Message4076Sub65),
        rtcm.wrap(clock(104)[3:6]),
        clock(1_000_000),
        rtcm.wrap(b""),
    ]
    assert times(frames) == [100.5, 101, 101, 102, 103, 103, 103, 103, 103]


@pytest.mark.parametrize("name", CAPTURES)
def test_pages_are_detected_after_junk_and_half_a_record(name):
    log = random.Random(1).randbytes(3000) + excerpt(name)[37:]
    bursts, reader = read(cut(log, [700, 3]), options_for(name))
    assert (reader.kind, reader.problem) == ("pages", None)
    assert frames_of(bursts) == captures.convert(excerpt(name)[37:], options_for(name)) != []
    for earlier, burst in pairwise(bursts):
        assert 0 < burst.time_s - earlier.time_s < 16
        assert burst.late_frames == burst.frames
        assert 50 < burst.valid_for_s <= 60


@pytest.mark.parametrize("size", [1, 100, 100_000])
def test_ephemerides_between_pages_pass_and_other_ssr_does_not(size):
    ephemerides = [f for f in internet_stream()[:60] if rtcm.message_type(f) in (1019, 1046)][:20]
    simulator = Simulator(1.8e9)
    seconds = [simulator.next_second() for _ in ephemerides]
    others = [b"$GPTXT,01,01,02,ok*49\r\n" + frame for frame in ephemerides]
    log = b"".join(a + b + clock(5) for a, b in zip(others, seconds, strict=True))
    bursts, reader = read(cut(log, [size]))
    assert reader.kind == "pages"
    assert frames_of(b for b in bursts if b.late_frames is None) == ephemerides
    assert frames_of(b for b in bursts if b.late_frames) == captures.convert(b"".join(seconds))


def test_do_not_use_is_a_burst_without_frames():
    reader = CorrectionReader()
    assert reader.feed(excerpt(G5))[-1].late_frames
    (burst,) = reader.feed(Simulator(1.8e9).next_second(do_not_use=True))
    assert (burst.frames, burst.late_frames) == ((), ())


def test_it_says_why_nothing_comes():
    assert "test mode" in read([excerpt(TEXT)])[1].problem
    with pytest.raises(HasError, match="start"):
        read([excerpt(POCKET)])
