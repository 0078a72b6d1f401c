"""What only real sockets show. These tests share one caster."""

import json
import socket
import ssl
import threading

import pytest
import trustme

import rtcm
from caster import hash_password
from tests.caster.harness import caster, gga, numbered, request, types, upstream
from tests.support import eventually, free_port

PROXY = b"PROXY TCP4 192.0.2.7 127.0.0.1 5000 2101\r\n"
PLAIN, TLS, PROXIED, PROXIED_TLS, PARAMETERS = range(5)


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


@pytest.fixture(scope="module")
def tls(authority):
    context = ssl.create_default_context()
    authority.configure_trust(context)
    context.set_alpn_protocols(["h2", "ntrip"])
    return context


@pytest.fixture(scope="module")
def server(tmp_path_factory, authority):
    folder, secure = tmp_path_factory.mktemp("caster"), free_port()
    certificate = authority.issue_cert("localhost", "127.0.0.1")
    certificate.private_key_and_cert_chain_pem.write_to_path(folder / "both.pem")
    authority.cert_pem.write_to_path(folder / "ca.pem")
    uploads = "\n".join(
        f'mounts.{name} = {{ upload_password = "pw", stale_s = 900 }}'
        for name in ("A", "B", "C", "STALL", "STALL_TLS")
    )
    relay = f'stream = "ntrips://127.0.0.1:{secure}/ORIGIN", retry_s = 0.2'
    config = f"""
        listen = [
            "127.0.0.1:0",
            {{ address = "127.0.0.1:{secure}", tls_certificate = "both.pem" }},
            {{ address = "127.0.0.1:0", proxy_protocol = true }},
            {{ address = "127.0.0.1:0", proxy_protocol = true, tls_certificate = "both.pem" }},
            {{ address = "127.0.0.1:0", parameters = "dango" }},
        ]
        limits = {{ backlog_s = 60, head_s = 60 }}
        users.anna.password_hash = "{hash_password("secret")}"
        {uploads}
        mounts.DK.datum = "dango"
        mounts.ORIGIN = {{ upload_password = "pw", datum = "dango", users = "anna", stale_s = 900 }}
        mounts.UNTRUSTING.source = {{ {relay} }}

        [mounts.EDGE]
        source = {{ {relay}, ca_file = "ca.pem", user = "anna", password = "secret" }}
        datum = "dango-2024"
        """
    with caster(folder, config) as running:
        yield running


def test_tls_carries_uploads_and_streams_far_larger_than_any_buffer(server, tls):
    rover = server.rover("A", port=server.ports[TLS], tls=tls, version=2)
    uploader = server.connect(b"SOURCE pw /A\r\n\r\n", port=server.ports[TLS], tls=tls)
    frames = [numbered(n, 1000) for n in range(500)]
    uploader.send(b"".join(frames))
    assert upstream(rover.until(lambda got: frames[-1] in got[-3:])) == frames


def test_documents_end_properly_under_tls(server, tls):
    client = server.connect(request("status"), port=server.ports[TLS], tls=tls)
    head, body = client.head(), client.rest()
    assert b"Content-Length: %d\r\n" % len(body) in head


def test_a_client_on_the_wrong_kind_of_listener_is_turned_away(server, tls):
    assert b"200" not in server.connect(request("DK"), port=server.ports[TLS]).rest()
    server.wait_for_log("refused: TLS failed")
    with pytest.raises(ssl.SSLError):
        server.connect(tls=tls)
    server.wait_for_log("refused: the client speaks TLS")


def test_the_proxy_header_is_needed_where_configured_and_refused_elsewhere(server, tls):
    assert server.connect(PROXY + request("DK")).head().startswith(b"HTTP/1.1 501")
    assert server.connect(request("DK"), port=server.ports[PROXIED]).rest() == b""
    assert server.connect(PROXY + request("DK"), port=server.ports[PROXIED]).head()[:3] == b"ICY"
    secure = server.connect(PROXY, port=server.ports[PROXIED_TLS])
    secure.socket = tls.wrap_socket(secure.socket, server_hostname="localhost")
    secure.send(request("DK") + gga(55.7, 12.5))
    assert secure.head()[:3] == b"ICY"
    assert types(secure.until(lambda got: len(got) >= 2))[:2] == [1021, 1023]
    server.wait_for_log("192.0.2.7 joined DK", 2)


def test_the_parameters_come_over_http_and_on_their_own_port(server):
    plain = server.connect(port=server.ports[PARAMETERS]).rest()
    assert plain == server.get("datums/dango.json")[1]
    assert "ITRF2020" in json.dumps(json.loads(plain))


def test_an_edge_relays_over_tls_and_adds_no_second_datum(server):
    rover, origin = server.rover("EDGE"), server.rover("ORIGIN", login="anna:secret")
    server.wait_for_log("EDGE: the source carries its own transformation messages")
    late = server.rover("EDGE")
    server.uploader("ORIGIN", "pw").send(numbered(1))
    own = set(origin.until(lambda got: numbered(1) in got))
    assert set(late.until(lambda got: numbered(1) in got)) == own
    assert upstream(rover.until(lambda got: numbered(1) in got)) == [numbered(1)]


def test_a_relay_does_not_trust_an_unknown_authority(server):
    server.wait_for_log("certificate")
    assert not server.status()["mounts"]["UNTRUSTING"]["healthy"]


def test_a_reply_survives_unread_input_and_a_half_close(server):
    eager = server.connect(b"SOURCE wrong /B\r\n\r\n")
    eager.send(bytes(300_000))
    assert eager.rest() == b"ERROR - Bad Password\r\n"
    for first, end in [(request("status"), b"</html>"), (request("ORIGIN", login="a:b"), b'"')]:
        client = server.connect(first)
        client.socket.shutdown(socket.SHUT_WR)
        assert client.rest().rstrip().endswith(end)


def test_an_upload_that_closes_at_once_is_still_delivered(server):
    rover = server.rover("C")
    uploader = server.connect(b"SOURCE pw /C\r\n\r\n" + numbered(1))
    uploader.socket.shutdown(socket.SHUT_WR)
    assert upstream(rover.until(upstream)) == [numbered(1)]


@pytest.mark.parametrize("mount", ["STALL", "STALL_TLS"])
def test_a_stalled_rover_is_dropped_while_another_gets_every_frame(server, tls, mount):
    secure = {"port": server.ports[TLS], "tls": tls} if mount == "STALL_TLS" else {}
    server.rover(mount, **secure)
    healthy, uploader = server.rover(mount), server.uploader(mount, "pw")
    for batch in range(200):
        frames = [numbered(200 * batch + n, 1000) for n in range(200)]
        sender = threading.Thread(target=uploader.send, args=[b"".join(frames)])
        sender.start()
        healthy.frames = []
        assert upstream(healthy.until(lambda got, last=frames[-1]: last in got[-3:])) == frames
        sender.join()
        if f"dropped from {mount}: more than 1048576 bytes" in server.log:
            break
    assert batch < 199
    eventually(lambda: server.status()["mounts"][mount]["rovers"] == 1)


@pytest.mark.parametrize("secure", [False, True])
def test_the_last_position_behind_a_flood_of_gga_is_served(server, tls, secure):
    options = {"port": server.ports[TLS], "tls": tls} if secure else {}
    patch = server.rover("DK", position=(57.7, 10.6)).until(lambda got: len(got) >= 2)[1]
    rover, sentence = server.rover("DK", position=(55, 9), **options), gga(55, 9)
    for _ in range(5000):
        rover.send(sentence)
    rover.send(gga(57.7, 10.6))
    got = rover.until(lambda got: patch in got)
    assert rtcm.message_type(got[got.index(patch) - 1]) == 1021
