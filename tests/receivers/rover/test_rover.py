import math
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
from twisted.internet.task import Clock

import rtcm
from receivers.rover import Rover
from tests.receivers.loop import FRAME
from tests.receivers.rover.support import DANISH, DAY, NOON_S, frames, is_near, miss_mm
from tests.support import data
from transforms import GRS80, Assumptions, Convention, NoResult, OutsideArea, fit_rigid, load_datum

HERE = (55.74, 12.5, 94.0)


@pytest.fixture
def clock():
    clock = Clock()
    clock.advance(NOON_S)
    return clock


@pytest.fixture
def rover(clock):
    return Rover(clock=clock.seconds)


def at(rover, place=HERE, **options):
    position = rover.transform(*place, **options)
    return position.lat_deg, position.lon_deg, position.h_m


def test_there_is_no_position_until_the_messages_are_complete(rover):
    parameters, *patches = rtcm.Framer().feed(frames())
    with pytest.raises(NoResult, match="waiting for transformation parameters"):
        at(rover)
    rover.feed(parameters)
    with pytest.raises(NoResult, match="waiting for a residual patch"):
        at(rover)
    with pytest.raises(OutsideArea):
        at(rover, (48, 16, 0))
    for byte in b"".join(patches):
        rover.feed(bytes([byte]))
    assert is_near(at(rover), DANISH)
    assert rover.target_name == "ETRS89-DK"


def test_real_austrian_messages_give_the_official_grids_result():
    rover = Rover(recorded=True)
    rover.feed(data("rtcm/real-streams/at_bev_gpsd.log").read_bytes())
    official = (48.0007917338, 16.0005400996, 354.2055)
    assert is_near(at(rover, (48.0003, 15.9994, 400)), official, 10, 5)


@pytest.mark.parametrize(
    ("convention", "shift_m"), [("coordinate_frame", 0), ("position_vector", 1.73)]
)
def test_a_1301_is_applied_for_the_day_with_the_sign_assumed(convention, shift_m):
    rover = Rover(assumptions=Assumptions(convention_1301=Convention(convention)))
    rover.feed(data("rtcm/synthetic/1301_itrf2020_etrf2000.rtcm").read_bytes())
    source = GRS80.to_geographic(3920014.3535, 342956.8168, 5002838.8059)
    result = GRS80.to_geocentric(*at(rover, source, day=date(2026, 1, 1)))
    miss_m = math.dist(result, (3920014.9106, 342956.2404, 5002838.3829))
    assert miss_m == pytest.approx(shift_m, rel=0.01, abs=2e-4)


def test_the_receiver_gets_every_frame_but_the_datums(rover):
    stream = data("has/idd/idd_20230817_1h.rtcm3").read_bytes()[:50_000]
    corrections = rtcm.Framer().feed(stream)
    extra = frames() + rtcm.encode(rtcm.Message1300(name="ITRF2020", epoch_year=None))
    malformed = data("rtcm/real-malformed/at_bev_1025_short.rtcm").read_bytes()
    mixed = [*corrections[:9], extra, malformed, rtcm.wrap(b""), *corrections[9:]]
    assert rover.feed(b"".join(mixed)) == b"".join(corrections)


@pytest.mark.parametrize("name", ["dango", "dango-2024"])
def test_messages_stay_good_for_thirty_days_without_a_link(rover, clock, name):
    rover.feed(frames(name=name))
    rover.interrupt()
    before = at(rover)
    clock.advance(30 * 86400)
    assert at(rover) == before
    clock.advance(1)
    with pytest.raises(NoResult, match=r"too old \(over 30 days\)"):
        at(rover)


def test_thirty_days_cost_at_most_two_millimetres():
    datum = load_datum("dango")
    now, later = (np.ravel(datum.exact_geographic(*HERE, 2027 + d / 365)) for d in (0, 30))
    assert 1.5 < miss_mm(now, later)[0] <= 2


def test_old_messages_are_old_however_recently_they_came(rover, clock):
    rover.feed(frames(DAY - timedelta(31)))
    with pytest.raises(NoResult, match="too old"):
        at(rover)
    assert at(rover, day=DAY - timedelta(1))


def test_a_wrong_computer_clock_does_not_make_a_cache_young(rover, clock):
    rover.restore(frames(), clock.seconds())
    with pytest.raises(NoResult, match="too old"):
        at(rover, day=date(2028, 1, 1))


def test_parameters_that_a_living_stream_stops_sending_are_withdrawn(rover, clock):
    rover.feed(frames())
    clock.advance(3600)
    for _ in range(17):
        rover.feed(FRAME)
        clock.advance(10)
    assert is_near(at(rover), DANISH)
    rover.feed(FRAME)
    clock.advance(10)
    rover.feed(FRAME)
    with pytest.raises(NoResult, match="waiting for transformation parameters"):
        at(rover)


@pytest.mark.parametrize(
    ("source", "stream", "refused"),
    [
        ("ITRF2020", "real-streams/euref01_ssr_1300_1302.rtcm", True),
        ("ITRF2020", "real-malformed/euref01_1302_no_link_counters.rtcm", True),
        ("ITRF2020", "real/igs20_1300.rtcm", False),
        ("ETRS89", "real/euref01_1300.rtcm", False),
    ],
)
def test_corrections_in_a_plate_fixed_frame_are_not_transformed_again(
    rover, clock, source, stream, refused
):
    parameters = rtcm.encode(replace(rtcm.decode(frames(name="dango-2024")), source_name=source))
    rover.feed(parameters)
    before = at(rover)
    rover.feed(data(f"rtcm/{stream}").read_bytes())
    if refused:
        with pytest.raises(NoResult, match="plate-fixed frame 'ETRF2000"):
            at(rover)
        for _ in range(19):
            clock.advance(10)
            rover.feed(parameters)
    assert at(rover) == before


def test_another_system_does_not_keep_ours_fresh(clock):
    rover = Rover(system="ETRS89-DK", clock=clock.seconds)
    rover.feed(frames(name="dango-2024"))
    other = replace(rtcm.decode(frames(name="dango-2024")), system_id=99, target_name="other")
    clock.advance(31 * 86400)
    rover.feed(rtcm.encode(other))
    with pytest.raises(NoResult, match="too old"):
        at(rover)


def test_a_new_1021_never_meets_an_old_patch(rover):
    rover.feed(frames())
    parameters, *patches = rtcm.Framer().feed(frames(DAY + timedelta(25)))
    rover.feed(parameters)
    with pytest.raises(NoResult, match="waiting for a residual patch"):
        at(rover)
    rover.feed(b"".join(patches))
    assert 1 < miss_mm(at(rover), DANISH)[0] < 2.5


@pytest.mark.parametrize(("name", "reach_deg"), [("dango", 1.5), ("dango-dvr90", 0.05)])
def test_a_drive_across_patch_borders_has_no_step_above_a_millimetre(rover, name, reach_deg):
    grids = data("geodesy/grids") if name == "dango-dvr90" else None
    broadcast = load_datum(name, grids=grids).broadcast(DAY)
    track = np.linspace(-reach_deg, reach_deg, 400)[:, None] * [1, 2] + [56.1, 11]
    steps = []
    rover.feed(b"".join(broadcast.frames(broadcast.cell(*track[0]))))
    for previous, place in pairwise(track):
        if (cell := broadcast.cell(*place)) != broadcast.cell(*previous):
            before = at(rover, (*place, 50))
            rover.feed(b"".join(broadcast.frames(cell)))
            steps.append(miss_mm(before, at(rover, (*place, 50))))
    assert len(steps) > 10
    assert np.max(steps) <= 1 + 1e-6


def test_a_stream_that_resumes_must_name_its_frame_again():
    rover = Rover()
    named = b"".join(fit_rigid(load_datum("dango"), 2026.97).frames)
    rover.feed(named)
    rover.interrupt()
    assert rover.fixed_frame == "ETRS89-DK"  # Its corrections still hold for a while.
    rover.feed(FRAME)
    assert rover.fixed_frame is None
    rover.feed(named + FRAME)
    assert rover.fixed_frame == "ETRS89-DK"
