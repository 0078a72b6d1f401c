import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtcm
from rtcm import jsonl, strategies
from tests.rtcm.common import FRAME_1005, KEEP_ALIVE, PARAMETERS, cut, helmert, patch


def documents(*chunks, **options):
    decoder = jsonl.Decoder(**options)
    return [document for chunk in chunks for document in decoder.feed(chunk)] + decoder.finish()


def encoded(found):
    return b"".join(jsonl.encode_line(json.dumps(item, allow_nan=False)) for item in found)


def line(**changes):
    return json.dumps({"type": 1021} | PARAMETERS | changes)


pieces = strategies.frames() | strategies.arbitrary_frames() | st.binary(max_size=20)


@settings(max_examples=100)
@given(st.lists(pieces, max_size=4), st.lists(st.integers(0, 3000), max_size=5))
def test_any_stream_comes_back_bit_for_bit(parts, places):
    stream = b"".join(parts)
    found = documents(*cut(stream, places))
    assert found == documents(stream)
    assert encoded(found) == stream


def test_long_junk_leaves_in_lines_of_bounded_size_as_it_comes():
    stream = b"x" * 10_000 + FRAME_1005 + b"y" * 5
    assert len(jsonl.Decoder().feed(stream[:9000])) == 2
    found = documents(*cut(stream, range(0, 10_000, 777)))
    assert [(d["type"], len(d["junk"]) // 2) for d in found] == [
        (None, 4096), (None, 4096), (1005, 1808), (None, 5)
    ]  # fmt: skip
    assert encoded(found) == stream
    assert encoded(documents(stream, junk=False)) == FRAME_1005


def test_the_stored_format_keeps_opening():
    stored = (
        '{"type": 1302, "name": "ETRF2000", "anchor": "plate_fixed", "plate": "reserved_20",'
        ' "links": ["EPSG:7931"], "wire": {"name_widths": [10], "trailing": "ff"}, "junk": "0d0a"}'
    )
    message = rtcm.Message1302(
        name="ETRF2000",
        anchor=1,
        plate=20,
        links=["EPSG:7931"],
        wire=rtcm.Wire(name_widths=(10,), trailing=b"\xff"),
    )
    assert jsonl.encode_line(stored) == b"\r\n" + rtcm.encode(message)
    assert documents(KEEP_ALIVE, FRAME_1005) == [
        {"type": None, "payload": ""},
        {"type": 1005, "payload": FRAME_1005[3:-3].hex()},
    ]


def test_pyrtcm_fields_are_shown_on_request_and_ignored_on_the_way_back():
    unreadable = rtcm.wrap(FRAME_1005[3:8])
    found = documents(FRAME_1005 + unreadable, pyrtcm=True)
    assert found[0]["pyrtcm"]["DF025"] == pytest.approx(1114104.5999)
    assert found[1]["pyrtcm"] is None
    assert encoded(found) == FRAME_1005 + unreadable


def test_hand_written_json_needs_only_the_required_keys():
    written = line(plate="Eurasia", computation=1)
    assert jsonl.encode_line(written) == rtcm.encode(helmert(plate=7, computation=1))
    assert jsonl.encode_line(line(type=1021.0, target_name="A\u030arhus")) == rtcm.encode(
        helmert(target_name="Århus")
    )
    nodes = rtcm.to_json(patch()) | {"nodes": [[0.00003, -0.00006, 0.002]] * 16}
    assert rtcm.from_json(nodes) == patch()


def test_a_value_outside_the_standard_needs_saying_so():
    message = rtcm.decode(jsonl.encode_line(line(area_lat_deg=100, out_of_range=True)))
    assert message.area_lat_deg == 100
    assert rtcm.to_json(message)["out_of_range"] is True


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("  {type: 1}", "not JSON at column 4"),
        ("[1]", "not a JSON object"),
        ("[" * 100_000, "nested too deeply"),
        ("1" * 5000, "huge number"),
        (" " * 1_000_001, "longer than 1000000"),
        ("{}", '"type" with the message number is missing'),
        ('{"type": "1021"}', "type: '1021' is not a message number"),
        ('{"type": 1, "type": 2}', "'type' stands twice"),
        ('{"type": 1005}', 'message 1005 is not modelled: give its "payload"'),
        ('{"type": 4076, "subtype": []}', "4076 subtype [] is not modelled"),
        ('{"type": 1006, "payload": "3ed0"}', "type: 1006, but the payload is of 1005"),
        ('{"payload": "3ed"}', "payload: '3ed' is not pairs of hex digits"),
        ('{"payload": "", "wire": {"padding": 1}}', "only reserved_bits"),
        ('{"type": null, "junk": 5}', "junk: 5 is not pairs of hex digits"),
        ('{"type": 1300}', "message 1300: missing name"),
        (line(dx=1), "unknown key 'dx'; did you mean 'dx_m'?"),
        (line(rx_arcsec=1), "did you mean 'rx_cf_arcsec'?"),
        (line(plate="europe"), "plate: unknown code 'europe'; choose from unknown, africa"),
        (line(dx_m="0,5"), "dx_m: '0,5' is not a number"),
        (line(dx_m=float("nan")), "dx_m: nan is outside"),
        (line(area_lat_deg=100), "area_lat_deg: 100 is outside -90 to 90"),
        (line(area_lat_deg=200, out_of_range=True), "area_lat_deg: 200 is outside"),
        (line(wire={"reserved_bits": 64}), "wire.reserved_bits: 64 is outside 0 to 63"),
        (line(wire={"name_widths": [32]}), "wire.name_widths[0]: 32 is outside 0 to 31"),
        (line(wire=[]), "wire: [] is not a JSON object"),
        (json.dumps(rtcm.to_json(patch()) | {"nodes": [{"h_m": 0}]}), "nodes[0]: missing lat_"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_json_gets_its_cause(text, error):
    with pytest.raises(rtcm.RtcmError) as caught:
        jsonl.encode_line(text)
    assert error in str(caught.value)
