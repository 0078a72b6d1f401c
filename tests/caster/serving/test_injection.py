from datetime import date
from itertools import pairwise

import pytest

import rtcm
from caster import _datums
from tests.caster.harness import FILLER, gga, numbered, request, types, upstream
from tests.caster.serving.rig import NOON_S
from transforms import Datum, Systems, TransformError, load_datum

CONFIG = 'mounts.M = { upload_password = "pw", datum = "dango", keepalive_s = 0 }'
COPENHAGEN, SKAGEN, ESBJERG = (55.68, 12.57), (57.72, 10.58), (55.47, 8.45)


@pytest.fixture(scope="module")
def expected():
    days = {day: load_datum("dango").broadcast(date(2026, 12, day)) for day in (20, 21)}

    def frames(position, day=20):
        return b"".join(days[day].frames(position and days[day].cell(*position)))

    return frames


def sends(rover):
    return [data for _, data in rover.writes[1:]]


def test_one_position_brings_its_patch_soon_twice_more_and_then_periodically(start, expected):
    rig = start(CONFIG)
    rover = rig.rover(position=COPENHAGEN)
    rig.wait(31)
    assert sends(rover) == [expected(COPENHAGEN)] * 6
    times = [time_s - NOON_S for time_s, _ in rover.writes[1:]]
    assert times == pytest.approx([0.25, 2.25, 5.25, 10, 20, 30], abs=0.3)


def test_without_a_position_the_tiles_cover_the_country(start):
    rig = start('mounts.M.datum = "dango"')
    rover = rig.rover()
    rig.wait(0.4)
    transformation = Systems.from_bytes(rover.stream).transformation()
    for lat_deg, lon_deg in (COPENHAGEN, SKAGEN, ESBJERG, (55.1, 15.1)):
        assert transformation.apply_point(lat_deg, lon_deg, 40).lat_deg < lat_deg


def test_a_position_in_the_header_counts(start, expected):
    rig = start(CONFIG)
    header = "Ntrip-GGA: " + gga(*SKAGEN).decode().strip()
    rover = rig.connect(request("M", version=2, headers=[header]))
    rig.wait(0.4)
    assert sends(rover) == [expected(SKAGEN)]


def test_a_new_patch_goes_out_at_once_and_to_that_rover_alone(start, expected):
    rig = start(CONFIG)
    mover, other = (rig.settled_rover(position=COPENHAGEN) for _ in range(2))
    mover.say(gga(55.6801, 12.5701))
    assert sends(mover) == []
    mover.say(gga(*SKAGEN))
    assert (sends(mover), sends(other)) == ([expected(SKAGEN)], [])


def test_the_datum_shares_the_sends_of_a_source_and_never_splits_a_frame(start, expected):
    rig = start(CONFIG)
    uploader, rover = rig.uploader(), rig.settled_rover(position=COPENHAGEN)
    frames = [numbered(n, 400) for n in range(90)]
    data = b"".join(frames)
    for at in range(0, len(data), 1190):
        uploader.say(data[at : at + 1190])
        rig.wait(1)
    assert upstream(rover.frames) == frames
    assert len(sends(rover)) == 31
    assert rover.stream.count(expected(COPENHAGEN)) == 2 + 3


def test_the_rate_of_gga_changes_nothing_that_is_sent(start):
    rig = start(CONFIG)
    calm, eager = rig.rover(position=COPENHAGEN), rig.rover(position=COPENHAGEN)
    for _ in range(100):
        eager.say(gga(*COPENHAGEN))
        rig.wait(0.1)
    assert eager.is_open
    assert eager.writes == calm.writes


def test_a_replayed_log_gets_each_patch_at_once(start, expected):
    rig = start(CONFIG)
    rover = rig.settled_rover(position=COPENHAGEN)
    route = [SKAGEN, ESBJERG] * 125
    for position in route:
        rover.say(gga(*position))
    assert sends(rover) == list(map(expected, route))


def test_a_rover_that_jumps_about_is_slowed_but_its_last_position_is_served(start, expected):
    rig = start(CONFIG)
    rover = rig.settled_rover(position=COPENHAGEN)
    for position in [SKAGEN, ESBJERG] * 400 + [COPENHAGEN]:
        rover.say(gga(*position))
    assert rover.reading_paused
    assert len(sends(rover)) == 299  # Its first position was the first of 300.
    rig.wait(1)
    assert sends(rover)[-1] == expected(COPENHAGEN)
    assert len(sends(rover)) <= 302


def test_patches_are_made_within_a_budget_and_kept_within_a_bound(start, monkeypatch, expected):
    monkeypatch.setattr(_datums, "_PATCH_BUDGET_S", 0)
    monkeypatch.setattr(_datums, "_MAX_PATCHES", 2)
    monkeypatch.setattr(_datums.time, "perf_counter", iter(range(999)).__next__)
    rig = start(CONFIG)
    places = [(55 + n / 2, 9 + n) for n in range(5)]
    rovers = [rig.settled_rover() for _ in places]
    for rover, place in zip(rovers, places, strict=True):
        rover.forget()
        rover.say(gga(*place))
    assert [len(sends(rover)) for rover in rovers] == [1, 0, 0, 0, 0]
    rig.wait(0.7)
    assert [sends(rover)[-1] for rover in rovers] == list(map(expected, places))
    assert len(rig.caster._today["dango"]._patches) == 2


def test_a_bad_gga_is_logged_once_and_the_last_position_stays(start, caplog, expected):
    rig = start(CONFIG)
    rover = rig.settled_rover(position=COPENHAGEN)
    for _ in range(3):
        rover.say(b"$GPGGA,120000.00,50.1000,N,8.6667,E,1,12,1.0,100.0,M,48.0,M,,*6D\r\n\xff\x00")
    rig.wait(3)
    assert sends(rover) == [expected(COPENHAGEN)]
    assert caplog.text.count("GGA ignored: GGA latitude is not ddmm") == 1


def test_at_midnight_each_rover_gets_the_new_1021_with_its_patch_in_one_send(start, expected):
    rig = start(CONFIG, start_s=NOON_S + 43200 - 6)
    places = COPENHAGEN, SKAGEN, None
    rovers = [rig.rover(position=place) for place in places]
    rig.wait(6.5)
    for rover, place in zip(rovers, places, strict=True):
        assert expected(place) != expected(place, 21)
        assert sends(rover) == [expected(place)] * 3 + [expected(place, 21)]
    rig.wait(2)
    assert sends(rovers[0])[4:] == [expected(COPENHAGEN, 21)]
    assert b"2026-12-21" in rig.body("datums/dango.json")


def test_a_datum_that_fails_at_midnight_is_not_sent_stale(start, monkeypatch):
    def fail(*_):
        raise TransformError("out of range")

    rig = start(CONFIG, start_s=NOON_S + 43200 - 1)
    uploader, rover = rig.uploader(), rig.settled_rover()
    monkeypatch.setattr(Datum, "broadcast", fail)
    rig.wait(12)
    uploader.say(numbered(1))
    assert rover.frames == [numbered(1)]
    assert "cannot be sent today" in rig.mount_status()["warnings"][0]


def test_quiet_mounts_send_before_any_client_times_out(start):
    rig = start('mounts.M.upload_password = "pw"\nmounts.DK.datum = "dango"')
    plain, datum = rig.rover(), rig.rover("DK")
    rig.wait(30)
    for rover in (plain, datum):
        times = [time_s for time_s, _ in rover.writes] + [rig.now]
        assert max(later - earlier for earlier, later in pairwise(times)) < 3.3
    assert set(plain.frames) == {FILLER}
    assert set(types(datum.frames)) == {1021, 1023}


def test_a_mount_announces_its_frame_in_place_of_its_sources(start):
    rig = start("""
        [mounts.M]
        upload_password = "pw"
        announce = { name = "ETRF2000", epoch = 2015.0, plate = "eurasia", links = "EPSG:7931" }
        """)
    rover = rig.rover()
    rig.uploader().say(rtcm.encode(rtcm.Message1300(name="OTHER")))
    rig.wait(0.4)
    service, frame = map(rtcm.decode, rover.frames)
    assert (service.name, service.epoch_year) == ("ETRF2000", 2015.0)
    assert (frame.anchor, frame.plate, frame.links) == (1, 7, ("EPSG:7931",))


@pytest.mark.parametrize(
    ("name", "anchor"), [("ITRF2020", rtcm.Anchor.GLOBAL), ("ETRF2000", rtcm.Anchor.PLATE_FIXED)]
)
def test_a_frame_announced_by_name_alone_has_its_true_anchor(start, name, anchor):
    rig = start(f'mounts.M = {{ upload_password = "pw", announce = "{name}" }}')
    rover = rig.rover()
    rig.wait(0.4)
    assert rtcm.decode(rover.frames[1]).anchor == anchor


def test_1301_is_sent_only_when_asked_for(start):
    rig = start('mounts.M.datum = "dango"\nmounts.T = { datum = "dango", send_1301 = true }')
    usual, told = rig.rover(position=SKAGEN), rig.rover("T", position=SKAGEN)
    rig.wait(0.4)
    assert (types(usual.frames), types(told.frames)) == ([1021, 1023], [1021, 1023, 1301])
