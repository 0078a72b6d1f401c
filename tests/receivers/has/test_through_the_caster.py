"""Pages into a real caster, and what its clients get."""

import math
import os
import pty
import socket
import subprocess
from contextlib import contextmanager
from dataclasses import replace

import trustme

import rtcm
from tests.caster.harness import STATION, caster, types, upstream
from tests.receivers.baking.support import ANTENNA_XYZ_M, rnx2rtkp
from tests.receivers.has import synthetic as s
from tests.receivers.has.captures import G5, OEM7, capture, convert, frames_of, updates_of
from tests.support import data, eventually, program, running

UPLOAD = '[mounts.HAS]\nupload_password = "secret"\ndatum = "dango"\n'
EPOCH = [1059, 1242, 1060, 1243]


def ssr(frames):
    return [frame for frame in frames if rtcm.ssr_header(frame)]


def ppp(folder, frames):
    """RTKLIB's final error in metres, its number of epochs, and the satellites that it used."""
    rows = rnx2rtkp(folder, frames)
    residuals = [line.split(",") for line in (folder / "solution.pos.stat").read_text().split()]
    used = {row[3] for row in residuals if row[0] == "$SAT" and row[9] == "1"}
    return math.dist(map(float, rows[-1][2:5]), ANTENNA_XYZ_M), len(rows), used


def test_rtklib_converges_on_what_a_client_received(tmp_path):
    source = f'{{ stream = "{data(f"has/sis/{G5}")}", speed = 1000, wait_for_rover = true }}'
    with caster(tmp_path, f'[mounts.HAS_DK]\nsource = {source}\ndatum = "dango"') as server:
        rover = server.rover("HAS_DK", position=(55.7, 12.5))
        frames = rover.until(lambda got: types(got).count(1243) >= 90 and 1023 in types(got))
    assert rover.framer.skipped_bytes == 0
    assert 1021 in types(frames)
    assert b"".join(ssr(frames)) == data("has/ppp/g5_reference.rtcm3").read_bytes()
    error_m, epochs, satellites = ppp(tmp_path, frames)
    assert error_m < 0.5
    assert epochs >= 880
    # MRTKLIB issue 215: a steady solution that had silently lost Galileo.
    assert sum(name.startswith("E") for name in satellites) >= 4


def test_rtklib_would_show_a_wrong_sign(tmp_path):
    def reverse(message):
        orbits = [
            o._replace(radial_m=-o.radial_m, along_m=-o.along_m, cross_m=-o.cross_m)
            for o in message.satellites
        ]
        return rtcm.encode(replace(message, satellites=orbits))

    messages = map(rtcm.decode, frames_of(updates_of(G5)))
    assert ppp(tmp_path, [reverse(m) for m in messages if m.type in (1060, 1243)])[0] > 1.5


def test_a_serial_receiver_is_the_whole_set_up(tmp_path):
    receiver, port = pty.openpty()
    frames = convert(capture(OEM7))
    try:
        with caster(tmp_path, None, "--has", f"serial://{os.ttyname(port)}:115200") as server:
            server.wait_for_log("is connected")
            plain, mixed = server.rover("HAS"), server.rover("HAS_DK")
            with os.fdopen(receiver, "wb", closefd=False) as line:
                line.write(capture(OEM7))
            assert ssr(plain.until(lambda got: frames[-1] in got))[-4:] == frames[-4:]
            mixed.until(lambda got: frames[-1] in got and 1021 in types(got))
            assert 1021 not in types(plain.frames)
    finally:
        os.close(receiver)
        os.close(port)


def given_to_a_late_joiner(server, uploader, log):
    """The SSR that a rover gets on joining once the caster has read `log`."""
    witness = server.rover("HAS")
    marker = rtcm.wrap(b"\xff\xf0" + os.urandom(8))
    # The zeros flush out any false frame that the pages seem to begin.
    uploader.send(log + bytes(4096) + marker)
    witness.until(lambda got: marker in got)
    # The station is kept for late joiners too, so with it comes all that is kept.
    return s.by_type(
        ssr(server.rover("HAS").until(lambda got: STATION in got and 1023 in types(got)))
    )


def test_do_not_use_reaches_late_joiners_at_once(tmp_path):
    sky = s.Sky()
    with caster(tmp_path, UPLOAD) as server:
        uploader = server.uploader("HAS", "secret")

        def after(*messages):
            return given_to_a_late_joiner(server, uploader, b"".join(messages) + STATION)

        late = after(sky.log(s.slow(0), at=2), sky.log(s.fast(7), at=8))
        assert (list(late), s.prns(late[1060])) == (EPOCH, [1, 2, 3])
        late = after(sky.log(s.fast(17, (1, s.DO_NOT_USE, 3, 4, 5), iod_set=1), at=18))
        assert s.prns(late[1059]) == s.prns(late[1060]) == [1, 3]
        assert after(sky.log(s.fast(27), at=28, status=3)) == {}
        assert after(sky.log(s.fast(37), at=38)) == {}
        assert after(sky.log(s.slow(0), at=42))[1060].epoch_s == 360_037


@contextmanager
def source():
    """The STREAM of a TCP server, and a function that takes the caster's connection to it."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        yield f"tcpcli://127.0.0.1:{server.getsockname()[1]}", lambda: server.accept()[0]


def internet_stream():
    return rtcm.Framer().feed(data("has/idd/idd_20230817_1h.rtcm3").read_bytes()[:9000])


def test_a_new_client_gets_ephemerides_from_a_second_source_at_once(tmp_path):
    """RTKLIB pulls 859 and 879: satellites drop out while the client lacks their ephemerides."""
    internet = internet_stream()
    ephemerides = [frame for frame in internet if rtcm.message_type(frame) in (1019, 1046)][:40]
    frames = convert(capture(OEM7))
    with source() as (pages, accept_pages), source() as (second, accept_second):
        config = f'[mounts.HAS]\nsource = "{pages}"\nephemerides = "{second}"'
        with caster(tmp_path, config) as server, accept_pages() as one, accept_second() as two:
            early = server.rover("HAS")
            one.sendall(capture(OEM7))
            two.sendall(b"".join(internet[:4] + ephemerides))
            wanted = {*frames[-4:], *ephemerides}
            early.until(lambda got: wanted <= set(got))
            assert (
                set(upstream(server.rover("HAS").until(lambda got: wanted <= set(got)))) == wanted
            )


def test_failover_to_the_internet_stream_is_whole_and_visible(tmp_path):
    internet = ssr(internet_stream())
    epoch_s = rtcm.ssr_header(internet[1]).epoch_s
    sky = s.Sky(origin=2275 * s.WEEK_S + epoch_s - epoch_s % 3600)
    hour_s = epoch_s % 3600
    with source() as (pages, accept_pages), source() as (standby, accept_standby):
        config = f'[mounts.HAS]\nsource = ["{pages}", "{standby}"]'
        with caster(tmp_path, config) as server, accept_standby() as two:
            rover = server.rover("HAS")
            with accept_pages() as one:
                one.sendall(sky.log(s.slow(hour_s, clocks=s.clocks()), at=hour_s))
                rover.until(lambda got: 1243 in types(got))
            server.wait_for_log("is down")
            two.sendall(b"".join(internet[:8]))
            frames = ssr(rover.until(lambda got: internet[7] in got))
    # Both sources had the first epoch, and it came from the pages alone.
    assert (types(frames[:4]), frames[4:]) == (EPOCH, internet[4:8])
    before, after = rtcm.ssr_header(frames[3]), rtcm.ssr_header(frames[-1])
    assert before.iod_ssr != after.iod_ssr
    assert before.solution_id != after.solution_id


def test_rtklib_gets_a_tls_mount_through_a_plain_relay(tmp_path):
    """RTKLIB issue 450: it has no TLS, and so cannot reach a caster on port 443."""
    authority, received = trustme.CA(), tmp_path / "received.rtcm3"
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "a.pem"
    )
    origin_config = f"""
        listen = [{{ address = "127.0.0.1:0", tls_certificate = "a.pem", tls_key = "a.pem" }}]
        [mounts.HAS]
        source = {{ stream = "{data(f"has/sis/{G5}")}", speed = 20, wait_for_rover = true }}
    """
    with caster(tmp_path, origin_config, name="origin") as origin:
        stream = f'{{ stream = "ntrips://127.0.0.1:{origin.port}/HAS", ca_file = "ca.pem" }}'
        with caster(tmp_path, f"[mounts.HAS]\nsource = {stream}") as relay:
            client = [program("str2str"), "-in", f"ntrip://127.0.0.1:{relay.port}/HAS"]
            with (
                received.open("wb") as file,
                running(client, stdout=file, stderr=subprocess.DEVNULL),
            ):
                eventually(lambda: len(ssr(rtcm.Framer().feed(received.read_bytes()))) >= 8, 60)
    assert set(ssr(rtcm.Framer().feed(received.read_bytes()))) <= set(frames_of(updates_of(G5)))
