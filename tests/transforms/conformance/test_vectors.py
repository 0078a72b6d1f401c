"""The suite's expected values against a receiver written here from PROJ and pyrtcm alone."""

import numpy as np
import pytest
from pyproj import Transformer
from pyrtcm import RTCMReader

import rtcm
from transforms.conformance import vectors

SUITE = vectors(seed=1, count=2)
CASES = {case["name"]: case for case in SUITE["coordinates"]}


def by_proj(m, lat, lon, h):
    source = f"+a={m.DF166 + 6370000} +b={m.DF167 + 6350000}"
    target = f"+a={m.DF168 + 6370000} +b={m.DF169 + 6350000}"
    step = f"+x={m.DF156} +y={m.DF157} +z={m.DF158} +rx={m.DF159} +ry={m.DF160} +rz={m.DF161}"
    step += f" +s={m.DF162 / 2} +convention=coordinate_frame"
    if m.DF150 == 1:
        step += " +exact"
    name = f"molobadekas +px={m.DF163} +py={m.DF164} +pz={m.DF165}" if m.DF150 == 3 else "helmert"
    pipeline = f"+proj=pipeline +step +proj=cart {source} +step +proj={name} {step}"
    pipeline += f" +step +inv +proj=cart {target}"
    lon, lat, h = Transformer.from_pipeline(pipeline).transform(lon, lat, h)
    return lat, lon, h


def bilinear(m, name, row, column):
    nodes = np.array([getattr(m, f"{name}_{k:02}") for k in range(1, 17)]).reshape(4, 4)
    return np.interp(row, range(4), [np.interp(column, range(4), line) for line in nodes])


@pytest.mark.parametrize(
    "name",
    [
        "computation linear_helmert",
        "computation strict_helmert",
        "computation molodenski_badekas",
        "height physical_from_target, bilinear",
        "height physical_from_source, bilinear",
    ],
)
def test_expected_coordinates(name):
    head, *patches = (RTCMReader.parse(bytes.fromhex(frame)) for frame in CASES[name]["frames"])
    points = [point for point in CASES[name]["points"] if point["expected"]]
    assert len(points) >= 4
    for point in points:
        lat, lon, h = by_proj(head, *point["source"].values())
        for m in patches:
            place = 1.5 - (lat * 3600 - m.DF192) / m.DF194, 1.5 + (lon * 3600 - m.DF193) / m.DF195
            lat += (m.DF196 + bilinear(m, "DF199", *place)) / 3600
            lon += (m.DF197 + bilinear(m, "DF200", *place)) / 3600
            h = point["source"]["h_m"] if head.DF151 == 2 else h
            h -= m.DF198 + bilinear(m, "DF201", *place)
        expected = point["expected"]
        assert (expected["lat_deg"], expected["lon_deg"]) == pytest.approx((lat, lon), abs=1e-9)
        assert expected["h_m"] == pytest.approx(h, abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_every_formula_has_results_and_refusals(seed):
    cases = vectors(seed=seed, count=0)["coordinates"]
    assert len(cases) == 4 + 9 + 3 + 11 + 1 + 1
    for case in cases:
        has_result = [point["expected"] is not None for point in case["points"]]
        assert has_result[0] == (case["name"] != "announced patch missing"), case["name"]
        assert has_result[-1] == (case["name"] == "1301"), case["name"]
        if case["name"].startswith("projection"):
            assert "easting_m" in case["points"][0]["expected"]


def test_raw_integers_alone_rebuild_each_frame():
    assert {case["fields"]["type"] for case in SUITE["fields"]} == {
        *range(1021, 1028), 1300, 1301, 1302
    }  # fmt: skip
    for case in SUITE["fields"]:
        frame = bytes.fromhex(case["frame"])
        sizes = [(int(kind[1:]), raw) for _, kind, raw in case["raw"]]
        bits = "".join(f"{raw % 2**size:0{size}b}" for size, raw in sizes)
        assert "".join(f"{byte:08b}" for byte in frame[3:]).startswith(bits)
        assert rtcm.to_json(rtcm.decode(frame)) == case["fields"]
        assert rtcm.encode(rtcm.from_json(case["fields"])) == frame


def test_framing_and_malformed_cases_hold_for_our_codec():
    for case in SUITE["framing"]:
        frames = rtcm.Framer().feed(bytes.fromhex(case["stream"]))
        assert [frame.hex() for frame in frames] == case["frames"]
    for case in SUITE["malformed"]:
        with pytest.raises(rtcm.RtcmError, match="the payload ends"):
            rtcm.decode(bytes.fromhex(case["frame"]))


def test_the_seed_decides():
    assert vectors(seed=1, count=2) == SUITE
    assert vectors(seed=2, count=2)["fields"] != SUITE["fields"]
