import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtcm
from rtcm import _fields, samples, strategies
from rtcm._layout import layout_of
from tests.rtcm.common import MODELS, TRANSFORMATION_MODELS, helmert, patch

quick = settings(max_examples=15)


@pytest.mark.parametrize("model", MODELS)
@quick
@given(drawn=st.data())
def test_both_round_trips(model, drawn):
    message = drawn.draw(strategies.messages(model))
    assert rtcm.decode(rtcm.encode(message)) == message
    frame = drawn.draw(strategies.frames(model))
    assert rtcm.encode(rtcm.decode(frame)) == frame


@settings(max_examples=600)
@given(strategies.arbitrary_frames())
def test_any_payload_decodes_and_encodes_back_or_raises_rtcm_error(frame):
    try:
        message = rtcm.decode(frame)
    except rtcm.RtcmError as error:
        assert str(error).startswith(f"message {rtcm.message_type(frame)}")  # noqa: PT017
    else:
        assert rtcm.encode(message) == frame


@pytest.mark.parametrize("model", TRANSFORMATION_MODELS)
@quick
@given(drawn=st.data())
def test_quantisation_error_is_at_most_half_a_step(model, drawn):
    message = drawn.draw(strategies.messages(model))
    numbers = {n: f for n, f in layout_of(model).fields.items() if isinstance(f, _fields.Number)}
    values = {
        name: drawn.draw(st.floats(f.value(f.legal_range[0]), f.value(f.legal_range[-1])))
        for name, f in numbers.items()
    }
    received = rtcm.quantise(dataclasses.replace(message, **values))
    assert type(received) is model
    for name, value in values.items():
        rounding = 4 * np.spacing(abs(value))
        assert abs(getattr(received, name) - value) <= numbers[name].step / 2 + rounding


@pytest.mark.parametrize("model", TRANSFORMATION_MODELS)
@pytest.mark.parametrize(("end", "outward"), [(0, -1), (-1, 1)])
def test_a_number_is_refused_once_it_would_round_past_its_range(model, end, outward):
    message = samples.boundary_messages(model)["one step"]
    for name, field in layout_of(model).fields.items():
        if isinstance(field, _fields.Number):
            last, step = field.value(field.legal_range[end]), outward * field.step
            near = dataclasses.replace(message, **{name: last + 0.4 * step})
            assert getattr(rtcm.quantise(near), name) == last
            with pytest.raises(rtcm.RtcmError, match=f"{name}: .* is outside"):
                dataclasses.replace(message, **{name: last + 0.6 * step})


@pytest.mark.parametrize(
    ("model", "bits"),
    [(1021, 412), (1022, 517), (1023, 578), (1024, 590), (1025, 196), (1026, 234), (1027, 258),
     (1300, 33), (1301, 362), (1302, 26)],
)  # fmt: skip
def test_sizes_with_empty_names_are_the_published_ones(model, bits):
    message = samples.boundary_messages(getattr(rtcm, f"Message{model}"))["zero"]
    assert sum(int(field.kind[1:]) for field in rtcm.raw_fields(message)) == bits


@pytest.mark.parametrize("model", MODELS)
def test_every_short_payload_raises_and_is_never_filled_with_zeros(model):
    # github.com/semuconsulting/pyrtcm/pull/22
    payload = rtcm.encode(samples.boundary_messages(model)["one step"])[3:-3]
    for size in [*range(3, min(len(payload), 90)), len(payload) - 1]:
        with pytest.raises(rtcm.RtcmError, match=r"message \d+.*: \w+.*: the payload ends"):
            rtcm.decode(rtcm.wrap(payload[:size]))


def test_a_short_payload_names_the_node_and_its_field():
    with pytest.raises(rtcm.RtcmError, match=r"^message 1023: nodes\[1\]\.lon_arcsec: the payl"):
        rtcm.decode(rtcm.wrap(rtcm.encode(patch())[3:23]))


@pytest.mark.parametrize(
    ("build", "changes", "error"),
    [
        (helmert, {"dx_m": 4194.304}, "1021: dx_m: 4194.304 is outside -4194.303 to 4194.303"),
        # Rounding must not produce the code for "not available".
        (helmert, {"dx_m": -4194.3036}, "dx_m: -4194.3036 is outside"),
        (helmert, {"source_a_m": 6370000}, "source_a_m: 6370000 is outside 6370000.001 to"),
        (helmert, {"area_lat_deg": 90.01}, "area_lat_deg: 90.01 is outside -90 to 90"),
        (helmert, {"area_lat_size_deg": 9.2}, "9.2 is outside 0 to 9.10166"),
        (helmert, {"area_lat_size_deg": None}, "area_lat_size_deg: None is not a number"),
        (helmert, {"ds_ppm": float("nan")}, "ds_ppm: nan is outside"),
        (helmert, {"ds_ppm": float("inf")}, "ds_ppm: inf is outside"),
        (helmert, {"ds_ppm": 10**5000}, "ds_ppm: a huge number is outside"),
        (helmert, {"ds_ppm": "1"}, "ds_ppm: '1' is not a number"),
        (helmert, {"ds_ppm": True}, "ds_ppm: True is not a number"),
        (helmert, {"system_id": 256}, "system_id: 256 is outside 0 to 255"),
        (helmert, {"system_id": 1.5}, "system_id: 1.5 is not a whole number"),
        (helmert, {"plate": 32}, "plate: 32 is outside 0 to 31"),
        (helmert, {"source_name": "x" * 32}, "source_name: 32 characters is outside 0 to 31"),
        (helmert, {"source_name": "€"}, "source_name: '€' is not in ISO 8859-1"),
        (helmert, {"source_name": b"x"}, "source_name: b'x' is not text"),
        (patch, {"vertical_shift": 2}, "vertical_shift: 2 is neither true nor false"),
        (patch, {"mjd": 65536}, "mjd: 65536 is outside 0 to 65535"),
        (patch, {"nodes": [(0, 0, 0)] * 15}, "nodes: has 15 items and must have 16"),
        (patch, {"nodes": [(0, 0)] * 16}, "nodes[0]: must hold lat_arcsec, lon_arcsec, h_m"),
        (
            patch,
            {"nodes": [(0, 0, 0)] * 15 + [(0, 0, -0.256)]},
            "1023: nodes[15].h_m: -0.256 is outside -0.255 to 0.255",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_value_raises_naming_field_and_range(build, changes, error):
    with pytest.raises(rtcm.RtcmError) as caught:
        build(**changes)
    assert error in str(caught.value)


def test_not_available_is_none_and_travels_as_its_code():
    message = helmert(dx_m=None, source_a_m=None)
    raws = {field.df: field.raw for field in rtcm.raw_fields(message)}
    assert (raws[156], raws[166]) == (-(2**22), 0)
    assert rtcm.quantise(message).dx_m is None
    assert rtcm.quantise(message).source_a_m is None


def test_reserved_codes_are_kept_as_enums():
    received = rtcm.quantise(helmert(computation=9, plate=rtcm.Plate.EURASIA))
    assert isinstance(received.computation, rtcm.Computation)
    assert (received.computation, received.computation.reserved) == (9, True)
    assert received.plate is rtcm.Plate.EURASIA
    assert not received.plate.reserved


def test_a_latitude_that_only_fits_its_bits_decodes_encodes_and_is_named():
    payload = bytearray(rtcm.encode(helmert(source_name="", target_name=""))[3:-3])
    payload[6] |= 0x0F  # The top bits of the latitude, after its sign.
    message = rtcm.decode(frame := rtcm.wrap(bytes(payload)))
    assert rtcm.encode(message) == frame
    assert rtcm.range_errors(message) == ["area_lat_deg: 136.53333333333333 is outside -90 to 90"]
    assert rtcm.range_errors(helmert()) == []


@pytest.mark.parametrize(
    ("mask", "types"),
    [(0, set()), (5, {1023, 1025}), (512, {1023}), (640, {1023, 1025}), (32, {1027}),
     (18, {1024, 1027}), (513, {1023})],
)  # fmt: skip
def test_companion_mask_in_both_bit_orders(mask, types):
    companions = rtcm.quantise(helmert(companions=mask)).companions
    assert (companions, companions.types) == (mask, types)


@pytest.mark.parametrize(
    ("error_mm", "helmert_code", "grid_code"),
    [(0, 1, 1), (10, 1, 1), (10.1, 1, 2), (20.1, 2, 3), (500, 4, 6), (501, 5, 7), (5001, 7, 7)],
)
def test_quality_codes(error_mm, helmert_code, grid_code):
    assert rtcm.HelmertQuality.for_error(error_mm) == helmert_code
    assert rtcm.GridQuality.for_error(error_mm) == grid_code


def test_messages_are_immutable_hashable_and_picklable():
    message = patch(nodes=np.zeros((16, 3)), mjd=np.int64(61394))
    assert message.nodes == (rtcm.GeographicNode(0.0, 0.0, 0.0),) * 16
    received = rtcm.quantise(message)
    assert len({message, received, pickle.loads(pickle.dumps(received))}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        received.mjd = 0


def test_filling_is_not_part_of_a_name_and_survives_a_longer_one():
    filled = rtcm.quantise(rtcm.Message1300(name="IGS20", wire=rtcm.Wire(name_widths=(31,))))
    assert filled == rtcm.Message1300(name="IGS20")
    assert len(rtcm.encode(dataclasses.replace(filled, name="ETRF2000"))) == 42


def test_padding_that_does_not_fit_is_refused():
    with pytest.raises(rtcm.RtcmError, match="padding: 16 does not fit the 4 spare bits"):
        rtcm.encode(helmert(wire=rtcm.Wire(padding=16)))


def test_too_many_satellites_for_one_frame_are_refused():
    full = samples.boundary_messages(rtcm.Message1060)["one step"]
    with pytest.raises(rtcm.RtcmError, match=r"message 1060: .* over the limit of 1023"):
        rtcm.encode(dataclasses.replace(full, satellites=full.satellites[:1] * 40))


def test_importing_the_codec_loads_nothing_heavy():
    heavy = "{'numpy', 'twisted', 'pyproj', 'pyrtcm', 'hypothesis'}"
    code = f"import sys, rtcm, rtcm.jsonl, rtcm.samples; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
