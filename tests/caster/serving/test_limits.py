import pytest

from tests.caster.harness import gga, numbered, request, types

CONFIG = 'mounts.M = { upload_password = "pw", keepalive_s = 0, stale_s = 100 }\n'
USER = """
mounts.PAID = { source = "upload://M", users = "anna" }
users.anna = { password = "secret", connections = 2 }
"""


def test_after_a_partial_send_nothing_overtakes_what_the_transport_holds(start):
    rig = start(CONFIG)
    uploader, rover = rig.uploader(), rig.settled_rover()
    frames = [numbered(n, 400) for n in range(400)]
    rover.room = 150
    uploader.say(frames[0])
    rover.room = 10**6  # The socket has room again before the transport has noticed.
    for frame in frames[1:-1]:
        uploader.say(frame)
    assert len(rover.stream) == 150
    rover.make_room()
    uploader.say(frames[-1])
    assert rover.frames == frames
    assert not rover.buffered


def test_a_stalled_rover_is_dropped_and_delays_no_other(start, caplog):
    rig = start(CONFIG)
    uploader, stalled, healthy = rig.uploader(), rig.settled_rover(), rig.settled_rover()
    stalled.room = 0
    for number in range(12):
        assert stalled.is_open or number > 10
        uploader.say(numbered(number))
        assert healthy.writes[-1] == (rig.now, numbered(number))
        rig.wait(1)
    assert not stalled.is_open
    assert "dropped from M: more than 10 s behind" in caplog.text
    assert b'reason="slow"} 1.0' in rig.body("metrics")


def test_a_rover_that_reads_but_falls_behind_is_dropped_too(start):
    rig = start(CONFIG)
    uploader, rover = rig.uploader(), rig.settled_rover()
    rover.room = 0
    for number in range(40):
        uploader.say(numbered(number, 400))
        rig.wait(1)
        if rover.is_open:
            rover.make_room(200)
    assert not rover.is_open


def test_the_backlog_has_a_size_too(start, caplog):
    rig = start(CONFIG + "limits.backlog_bytes = 4096")
    uploader, rover = rig.uploader(), rig.settled_rover()
    rover.room = 0
    for number in range(12):
        uploader.say(numbered(number, 400))
    rig.wait(0.05)
    assert not rover.is_open
    assert "more than 4096 bytes behind" in caplog.text


def test_a_trickled_head_does_not_renew_its_time(start, caplog):
    rig = start(CONFIG)
    trickler, rover = rig.connect(b"GET /M HTTP/1.0\r\n"), rig.rover()
    for _ in range(9):
        rig.wait(1)
        trickler.say(b"x")
    assert trickler.is_open
    rig.wait(1.2)
    assert (trickler.is_open, rover.is_open) == (False, True)
    assert "refused: the request or login took over 10 s" in caplog.text


def test_a_full_caster_refuses_rovers_but_not_uploads_or_health_checks(start):
    rig = start(CONFIG + "limits.clients = 2")
    first, _ = rig.rover(), rig.rover()
    assert rig.ask(request("M")).startswith(b"HTTP/1.1 503 ")
    assert rig.ask(request("health")).startswith(b"HTTP/1.1 200 ")
    rig.uploader()
    first.half_close()
    rig.wait(0.05)
    rig.rover()


def test_addresses_are_limited_only_when_configured(start):
    rig = start(CONFIG)
    for _ in range(50):
        rig.rover()
    rig = start(CONFIG + "limits.clients_per_address = 1")
    rig.rover()
    assert rig.ask(request("M")).startswith(b"HTTP/1.1 503 ")
    assert rig.ask(request("M"), address="192.0.2.2").startswith(b"ICY 200")


def test_a_users_refused_connection_takes_no_place_from_others(start):
    rig = start(CONFIG + USER + "limits.clients = 3")
    first, _ = (rig.rover("PAID", login="anna:secret") for _ in range(2))
    for _ in range(3):
        assert rig.ask(request("PAID", login="anna:secret")).startswith(b"HTTP/1.1 503 ")
    rig.rover()
    first.hang_up()
    rig.rover("PAID", login="anna:secret")


def test_a_limit_that_a_reload_brings_counts_those_already_there(start):
    rig = start(CONFIG + USER.replace(", connections = 2", ""))
    for _ in range(2):
        rig.rover("PAID", login="anna:secret")
    assert rig.reload(CONFIG + USER)
    assert rig.ask(request("PAID", login="anna:secret")).startswith(b"HTTP/1.1 503 ")


def test_guessing_is_throttled_for_rovers_and_uploads(start):
    rig = start(CONFIG + USER)
    for guess in range(30):
        rig.connect(request("PAID", login=f"anna:{guess}"))
        rig.connect(b"SOURCE %d /M\r\n\r\n" % guess)
    assert rig.ask(request("PAID", login="anna:secret")).startswith(b"HTTP/1.1 429 ")
    assert rig.ask(b"SOURCE pw /M\r\n\r\n") == b"ERROR - Too Many Failed Logins\r\n"


def test_a_client_may_leave_or_half_close_while_its_login_is_checked(start):
    rig = start(CONFIG + USER)
    gone, half = (rig.connect(request("PAID", login="anna:wrong")) for _ in range(2))
    gone.hang_up()
    half.half_close()
    rig.wait(0.7)
    assert (gone.reply, half.reply[:12], half.is_open) == (b"", b"HTTP/1.1 401", False)


@pytest.mark.parametrize("source_goes_on", [True, False])
def test_a_first_patch_shares_the_next_bursts_send_but_does_not_wait_long(start, source_goes_on):
    rig = start('mounts.M = { upload_password = "pw", datum = "dango", period_s = 60 }')
    uploader, rover = rig.uploader(), rig.rover()
    for number in range(7):
        rig.wait(1)
        uploader.say(numbered(number))
    rover.forget()
    rover.say(gga(55.7, 12.5))
    rig.wait(1)
    assert rover.frames == []
    if source_goes_on:
        uploader.say(numbered(7))
    rig.wait(0.25)
    assert types(rover.frames) == [1021, 1023, 4095][: 2 + source_goes_on]
    assert len(rover.writes) == 2
