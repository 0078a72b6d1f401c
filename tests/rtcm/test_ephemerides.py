"""1019 and 1046 have fields for those who ask, and stay opaque for everyone else."""

import json

import pytest
from hypothesis import given, settings

import rtcm
from rtcm import jsonl, samples, strategies
from tests.datumcast.in_process import output
from tests.rtcm.common import EPHEMERIS_MODELS, frames_in
from tests.rtcm.test_against_pyrtcm import ours, theirs
from tests.support import data

G03 = bytes.fromhex(
    "d3003d3fb0d76143abbb546000ff6b37d7a8bbfa3527dbec5f05fffaf3038c7fb41818a10ca1685460ffec609fd0db"
    "00372886191d16d7327484fdffac1103003d5bc8"
)
E25 = bytes.fromhex(
    "d3003f416655d8426bf9b566c03ffff80016f4703f987abdce5cd0d831b400705b186dd2a813dc1566cfffde812c37"
    "3ffeb272ba5650771c5ce92e4ffc4d902c0c00f184d2"
)


def test_the_internet_hour_encodes_again_bit_for_bit():
    frames = frames_in(data("has/idd/idd_20230817_1h.rtcm3").read_bytes())
    frames = [frame for frame in frames if rtcm.message_type(frame) in (1019, 1046)]
    assert len(frames) == 6079
    for frame in set(frames):
        message = rtcm.decode(frame, ephemerides=True)
        assert type(message) in EPHEMERIS_MODELS
        assert message.wire == rtcm.Wire()
        assert rtcm.encode(rtcm.from_json(json.loads(json.dumps(rtcm.to_json(message))))) == frame


@pytest.mark.parametrize("model", EPHEMERIS_MODELS)
@pytest.mark.parametrize("edge", ["lowest", "highest", "one step", "minus one step"])
def test_every_field_against_pyrtcm(model, edge):
    message = samples.boundary_messages(model)[edge]
    values = ours(message)
    # pyrtcm shows the two bits that end a 1046, and rounds nothing.
    expected = [value.expected for value in theirs(rtcm.encode(message))]
    assert values == expected[: len(values)]
    assert expected[len(values) :] in ([], [0])


@settings(max_examples=20)
@given(strategies.messages(*EPHEMERIS_MODELS))
def test_any_ephemeris_survives_its_frame(message):
    assert rtcm.quantise(message) == message


@pytest.mark.parametrize("frame", [G03, E25, rtcm.wrap(G03[3:20])])
def test_unasked_they_are_opaque_and_such_lines_encode(frame):
    assert rtcm.decode(frame) == rtcm.quantise(rtcm.decode(frame)) == rtcm.Opaque(frame[3:-3])
    line = {"type": rtcm.message_type(frame), "payload": frame[3:-3].hex()}
    assert jsonl.Decoder().feed(frame) == [line]
    assert jsonl.encode_line(json.dumps(line)) == frame


def test_the_command_gives_fields_only_when_asked(tmp_path):
    (path := tmp_path / "two.rtcm3").write_bytes(G03 + E25)
    assert [list(json.loads(line)) for line in output("decode", path).splitlines()] == [
        ["type", "payload"]
    ] * 2
    lines = output("decode", "--ephemerides", path).splitlines()
    shown = [(line["prn"], line["iod"], line["toe_s"]) for line in map(json.loads, lines)]
    assert shown == [(3, 187, 345600), (25, 66, 344400)]
    assert b"".join(map(jsonl.encode_line, lines)) == G03 + E25
