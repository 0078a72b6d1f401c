import numpy as np
import pytest
from pyproj import Geod

from receivers.assessment import AssessmentError, assess, read_track
from receivers.nmea import Sentence
from tests.support import data
from transforms.tables import parse_point

TRUTH = (55.74, 12.5, 94.0)
GEOD = Geod(ellps="GRS80")


def line(text):
    return Sentence(tuple(text.split(","))).encode()


def clock(time_s):
    return f"{time_s // 3600 % 24:02}{time_s // 60 % 60:02}{time_s % 60:02}.00"


def gga(time_s, east_m=0.0, up_m=0.0, quality=5, separation="36.0"):
    lon, lat, _ = GEOD.fwd(TRUTH[1], TRUTH[0], 90, east_m)
    place = f"55{(lat - 55) * 60:011.8f},N,012{(lon - 12) * 60:011.8f},E"
    return line(f"GNGGA,{clock(time_s)},{place},{quality},9,1,{58 + up_m:.4f},M,{separation},M,,")


@pytest.fixture
def track(tmp_path):
    def track(lines):
        (tmp_path / "log").write_bytes(b"".join(lines))
        return read_track(tmp_path / "log")

    return track


def test_a_real_ppp_solution_ends_at_its_known_error():
    truth = parse_point("-3961905.2046,3348992.8024,3698212.4790")
    result = assess(read_track(data("has/ppp/g5_reference.pos")), truth=truth)
    assert result.enu_m[-1] == pytest.approx([0.162, 0.055, -0.399], abs=1e-3)
    assert result.track.elapsed_s[-1] == 892
    assert result.document()["fix_shares"] == {"ppp": 1}
    assert result.convergence_s is None


def test_percentiles_and_shares(track):
    lines = [gga(s, s / 1000, -s / 500, quality=1 if s < 20 else 5) for s in range(101)]
    document = assess(track(lines), truth=TRUTH).document()
    assert document["error_95_m"] == pytest.approx(
        {"horizontal": 0.095, "vertical": 0.19}, abs=1e-4
    )
    assert document["mean_error_m"] == pytest.approx({"east": 0.05, "north": 0, "up": -0.1})
    assert document["fix_shares"] == pytest.approx({"float or PPP": 81 / 101, "single": 20 / 101})
    assert assess(track(lines)).error_95_m()["horizontal"] == pytest.approx(0.048, abs=1e-4)


@pytest.mark.parametrize(
    ("outside", "expected"),
    [
        (lambda s: False, 0),
        (lambda s: s < 150, 150),
        (lambda s: s < 50 or s == 200, 201),
        (lambda s: s < 50 or s == 400, 50),
        (lambda s: s < 500, 500),
        (lambda s: s < 590, None),
    ],
    ids=["at once", "plain", "too short a stay", "a later slip", "to the end", "last seconds"],
)
@pytest.mark.parametrize("error", [{"east_m": 0.21}, {"up_m": -0.41}, {"quality": 0}], ids=str)
def test_convergence_is_when_the_targets_are_reached_and_held(track, outside, expected, error):
    lines = [gga(86_300 + s, **(error if outside(s) else {})) for s in range(600)]
    assert assess(track(lines), truth=TRUTH).convergence_s == expected


@pytest.mark.parametrize("made_up_s", [86382, 0, 50_000])
def test_the_clock_of_a_cold_start_does_not_count_as_time(track, made_up_s):
    searching = [gga(made_up_s + n, quality=0) for n in range(30)]
    result = assess(track(searching + [gga(36_000 + n) for n in range(90)]), truth=TRUTH)
    assert (result.convergence_s, result.availability, result.warnings) == (30, 0.75, ())


def test_verdicts(track):
    lines = [gga(s, 1.0 if s < 150 else 0.1) for s in range(600) if not 500 <= s < 530]
    targets = assess(track(lines), truth=TRUTH).document()["targets"]
    assert [target["met"] for target in targets.values()] == [True, True, False, True, False]
    assert targets["availability"]["measured"] == 0.95
    assert targets["horizontal_95_m"]["measured"] == pytest.approx(0.1)


def test_an_epoch_counts_once_and_junk_is_passed_over(track):
    lines = []
    for second in range(3):
        lines += [line(f"GNRMC,{clock(second)},A,5544.4,N,01230.0,E,0,0,010726,,,F"), gga(second)]
        lines += [b"\xb5b\x01\x07\0\0\xff", b"$GNGGA,12,broken\r\n"]
    log = track(lines)
    assert list(log.elapsed_s) == [0, 1, 2]
    assert log.h_m == pytest.approx(94)
    assert log.epoch == pytest.approx(2026.496, abs=1e-3)
    assert "3 damaged" in log.notes[0]


def test_a_height_without_its_separation_is_not_judged(track):
    result = assess(track([gga(s, separation="") for s in range(5)]), truth=TRUTH)
    assert result.error_95_m() == {"horizontal": 0, "vertical": None}
    assert "no vertical error" in result.warnings[0]


def test_a_walk_has_a_track_but_no_errors(track):
    result = assess(track([gga(s, east_m=s) for s in range(400)]))
    assert np.ptp(result.enu_m[:, 0]) == pytest.approx(399, abs=0.01)
    verdicts = [target["met"] for target in result.document()["targets"].values()]
    assert verdicts == [None, None, True, None, None]


def test_a_backward_solution_is_put_in_order(track):
    lines = data("has/ppp/g5_reference.pos").read_bytes().splitlines(keepends=True)
    assert track(lines[:9] + lines[:8:-1]).h_m == pytest.approx(track(lines).h_m, abs=0)


def test_what_cannot_be_assessed(track):
    with pytest.raises(AssessmentError, match="neither NMEA positions nor RTKLIB"):
        track([b"lat,lon,h\n55,12,40\n"])
    with pytest.raises(AssessmentError, match="none of its 2 epochs has a fix"):
        track([gga(0, quality=0), gga(1, quality=0)])
    with pytest.raises(AssessmentError, match="swapped"):
        assess(track([gga(0)]), truth=(12.5, 55.74, 94))


@pytest.mark.parametrize("lead_s", [0.005, 0.3])
def test_sentences_that_are_stamped_apart_are_one_epoch(track, lead_s):
    lines = []
    for second in range(1, 21):
        lines += [line(f"GPGLL,5544.4,N,01230.0,E,0000{second - lead_s:06.3f},A"), gga(second)]
    result = assess(track(lines))
    assert (result.availability, len(result.enu_m), result.warnings) == (1, 20, ())


@pytest.mark.parametrize(
    ("seconds", "good_from", "met"), [(3, 0, None), (130, 90, None), (130, 120, False)]
)
def test_a_short_good_stretch_proves_no_convergence(track, seconds, good_from, met):
    lines = [gga(s, 0.0 if s >= good_from else 1.0) for s in range(seconds)]
    document = assess(track(lines), truth=TRUTH).document()
    assert document["convergence_s"] is None
    assert document["targets"]["convergence_level_2_s"]["met"] is met


def test_the_mean_error_and_the_sigma_are_those_after_convergence(track):
    lines = []
    for second in range(200):
        lines.append(gga(second, 1.0 if second < 50 else 0.15, 0.1))
        lines.append(line(f"GNGST,{clock(second)},1,,,,0.03,0.04,0.2"))
    document = assess(track(lines), truth=TRUTH).document()
    assert document["mean_error_m"] == pytest.approx({"east": 0.15, "north": 0, "up": 0.1})
    assert document["sigma"] == {
        "horizontal": {"claimed_rms_m": 0.05, "error_rms_m": 0.15, "ratio": 3, "within_2_sigma": 0},
        "vertical": {"claimed_rms_m": 0.2, "error_rms_m": 0.1, "ratio": 0.5, "within_2_sigma": 1},
    }


def test_a_makers_records_are_assessed_by_their_ppp_position():
    log = read_track(data("receivers/um980-has-converged.bin"))
    assert (log.solutions, log.lon_deg[0]) == (("has",) * 3, 100.64473888432)
    assert "0.54 m from its PPPNAV" in log.notes[0]
    converging = assess(read_track(data("receivers/lg290p-has-converging.nmea")))
    assert converging.document()["solution_shares"] == {"has converging": 1}


def test_rtk_beside_ppp_is_warned_of(track):
    has = line("GNGGA,000001.00,5544.4,N,01230.0,E,5,9,1,58,M,36,M,5.0,9002")
    (warning,) = assess(track([gga(0, quality=4), has])).warnings
    assert "mixes RTK and PPP" in warning


@pytest.mark.parametrize(
    ("claim", "national"),
    [("PSSN,TFM,000000.00,0,1021,1023,", True), ("GNDTM,P90,,0,N,0,E,0,W84", False)],
)
def test_a_log_is_national_if_the_receiver_says_so(track, claim, national):
    assert track([line(claim), gga(0), gga(1)]).transformed == national
