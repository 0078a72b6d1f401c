from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtcm
from rtcm import strategies
from tests.rtcm.common import FRAME_1005, TRANSFORMATION_MODELS, helmert, patch
from tests.support import data
from transforms import load_datum
from transforms.conformance import Lint

GRS80 = {
    "source_a_m": 6378137,
    "source_b_m": 6356752.314,
    "target_a_m": 6378137,
    "target_b_m": 6356752.314,
}
AREA = {"area_lat_deg": 56, "area_lon_deg": 11, "area_lat_size_deg": 4, "area_lon_size_deg": 8}
HEAD = helmert(companions=1, **GRS80, **AREA)
UTM = rtcm.Message1025(
    projection=1,
    origin_lat_deg=0,
    origin_lon_deg=9,
    scale_factor=0.9996,
    false_easting_m=500_000,
    false_northing_m=0,
)


def report_on(*parts, **options):
    lint = Lint()
    for part in parts:
        lint.feed(part if isinstance(part, bytes) else rtcm.encode(part))
    return lint.finish(**options)


def found(*parts, **options):
    return {(f.severity, f.kind) for f in report_on(*parts, **options).findings}


def projected_patch(northing_m):
    return rtcm.Message1024(
        horizontal_shift=True,
        vertical_shift=False,
        origin_northing_m=northing_m,
        origin_easting_m=600_000,
        spacing_northing_m=1000,
        spacing_easting_m=1000,
        mean_northing_m=0,
        mean_easting_m=0,
        mean_h_m=0,
        nodes=[(0, 0, 0)] * 16,
        mjd=0,
    )


@pytest.mark.parametrize(
    "parts",
    [
        [HEAD, patch(), FRAME_1005, rtcm.wrap(b"")],
        [patch(), HEAD],
        [HEAD, patch(origin_lat_deg=58.4)],  # Its southern cells reach into the area.
        [replace(HEAD, area_lat_size_deg=0.01, area_lat_deg=55.5), patch()],
        [replace(HEAD, area_lon_deg=179), patch(origin_lon_deg=-179.9)],
        [replace(HEAD, companions=6), UTM, projected_patch(6_200_000)],
    ],
)
def test_sound_streams_have_no_findings(parts):
    assert found(*parts) == set()


@pytest.mark.parametrize(
    ("parts", "kinds"),
    [
        ([], {"empty"}),
        ([HEAD], {"missing-companion"}),
        ([HEAD, patch(system_id=3)], {"missing-companion", "unmatched-system"}),
        ([HEAD, patch(), UTM], {"unannounced-companion"}),
        ([HEAD, patch(origin_lat_deg=58.6)], {"patch-outside-area"}),
        ([HEAD, patch(origin_lon_deg=-169)], {"patch-outside-area"}),
        ([replace(HEAD, companions=6), UTM, projected_patch(7e6)], {"patch-outside-area"}),
        ([HEAD, patch(), patch(spacing_lat_arcsec=0)], {"out-of-range"}),
        ([HEAD, patch(), patch(origin_lat_deg=None)], {"not-available"}),
        ([replace(HEAD, computation=9), patch()], {"out-of-range", "unusable"}),
        ([replace(HEAD, computation=3), patch()], {"unusable"}),
        ([replace(HEAD, dx_m=None), patch()], {"unusable"}),
        ([replace(HEAD, target_a_m=None), patch()], {"unusable"}),
        ([HEAD, b"noise", patch()], {"junk"}),
        ([HEAD, patch(), FRAME_1005[:-1] + b"x"], {"damaged-frame"}),
        ([HEAD, patch(), rtcm.wrap(rtcm.encode(UTM)[3:-4])], {"malformed"}),
    ],
)
def test_each_error(parts, kinds):
    assert found(*parts) == {("error", kind) for kind in kinds}


@pytest.mark.parametrize(
    ("parts", "kind"),
    [
        ([FRAME_1005], "no-transformation"),
        ([b"# header\n", HEAD, patch()], "junk"),
        ([HEAD, patch(), FRAME_1005[:9]], "junk"),
        ([replace(HEAD, companions=512), patch()], "mask-order"),
        ([HEAD, patch(wire=rtcm.Wire(padding=1))], "stray-bits"),
        ([HEAD, patch(nodes=[(0, 0, None)] * 16)], "not-available"),
        ([helmert()], "unusable"),
    ],
)
def test_each_warning(parts, kind):
    assert found(*parts) == {("warning", kind)}


def test_a_latitude_past_the_pole_is_named():
    document = rtcm.to_json(patch()) | {"origin_lat_deg": 100, "out_of_range": True}
    texts = [f.text for f in report_on(HEAD, patch(), rtcm.from_json(document)).findings]
    assert "message 1023: origin_lat_deg: 100.0 is outside -90 to 90" in texts


def test_findings_are_counted_and_bounded():
    outside = [patch(origin_lat_deg=10 + n / 100) for n in range(1100)]
    findings = report_on(HEAD, *outside).findings
    assert (len(findings), sum(finding.count for finding in findings)) == (21, 1100)


def test_austria_s_real_stream():
    report = report_on(data("rtcm/real-streams/at_bev_gpsd.log").read_bytes())
    by_kind = {(f.severity, f.kind): f for f in report.findings}
    assert by_kind["error", "malformed"].count == 4
    assert "1025" in by_kind["error", "malformed"].text
    assert ("warning", "mask-order") in by_kind


@given(st.lists(strategies.frames(*TRANSFORMATION_MODELS), max_size=3), st.booleans())
def test_any_messages_give_a_report(frames, one_system):
    messages = [rtcm.decode(frame) for frame in frames]
    if one_system:
        messages = [replace(m, system_id=0) if hasattr(m, "system_id") else m for m in messages]
    report = report_on(*messages, datum=load_datum("dango-2024"), epoch=2026.0)
    assert sum(report.types.values()) == len(frames)
    assert report.errors


class TestAgainstDatum:
    datum = load_datum("dango")
    broadcast = datum.broadcast(date(2026, 12, 20))

    def stream(self, at=None, rotation=1, horizontal=1, vertical=1):
        cell = self.broadcast.cell(*at) if at else None
        head, *patches = map(rtcm.decode, self.broadcast.frames(cell))
        names = ("rx_cf_arcsec", "ry_cf_arcsec", "rz_cf_arcsec")
        yield replace(head, **{name: rotation * getattr(head, name) for name in names})
        for p in patches:
            yield replace(
                p,
                mean_lat_arcsec=horizontal * p.mean_lat_arcsec,
                mean_lon_arcsec=horizontal * p.mean_lon_arcsec,
                mean_h_m=vertical * p.mean_h_m,
                nodes=[(horizontal * n, horizontal * e, vertical * h) for n, e, h in p.nodes],
            )

    def report(self, epoch=broadcast.epoch, **changes):
        return report_on(*self.stream(**changes), datum=self.datum, epoch=epoch)

    @pytest.mark.parametrize("at", [None, (57.5, 10.0)])
    def test_our_own_stream_passes(self, at):
        report = self.report(at=at)
        assert report.findings == ()
        assert 0 < report.comparison.horizontal_mm < 1
        assert 0 < report.comparison.vertical_mm < 1.5

    @pytest.mark.parametrize("at", [None, (57.5, 10.0)])
    @pytest.mark.parametrize(
        "wrong",
        [["rotation"], ["horizontal"], ["vertical"], ["rotation", "horizontal", "vertical"]],
    )
    def test_flipped_signs_are_recognised(self, at, wrong):
        report = self.report(at=at, **dict.fromkeys(wrong, -1))
        blamed = [f.text.split()[1] for f in report.findings if f.kind.startswith("flipped")]
        words = {"rotation": "rotations", "horizontal": "horizontal", "vertical": "height"}
        assert blamed == [words[sign] for sign in wrong]
        if at and "rotation" in wrong:  # The published cost of this mistake.
            assert report.comparison.horizontal_mm == pytest.approx(1150, abs=30)

    def test_an_old_stream_is_not_blamed_on_a_sign(self):
        [finding] = self.report(epoch=self.broadcast.epoch + 2).findings
        assert finding.kind == "datum"
        assert "dated 2026-12-20" in finding.text

    def test_a_stream_for_another_country_cannot_be_compared(self):
        report = report_on(replace(HEAD, companions=0, area_lat_deg=10), datum=self.datum)
        assert report.comparison is None
        assert "no result anywhere" in report.findings[0].text
