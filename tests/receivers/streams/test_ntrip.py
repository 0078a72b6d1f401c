import pytest
import trustme
from twisted.internet import ssl

from receivers.nmea import parse_gga
from receivers.streams import StreamError, open_output, open_stream, parse_stream
from tests.receivers.loop import FRAME, Recorder, Server, skip_time, until

YES = b"ICY 200 OK\r\n\r\n"


def connect(reactor, server, scheme="ntrip", opener=open_stream, **options):
    listener = Recorder()
    address = parse_stream(f"{scheme}://u:secret@127.0.0.1:{server.port}/M")
    return opener(reactor, address, listener, **options), listener


def next_try_s(reactor, link):
    return round(link._retry._call.getTime() - reactor.seconds())


@pytest.mark.parametrize("version", [1, 2])
def test_the_position_goes_in_the_request_and_then_every_ten_seconds(reactor, version):
    server = Server(reactor, YES + FRAME)
    _, listener = connect(reactor, server, ntrip_version=version, position=(55.5, -12.25))
    until(reactor, lambda: listener.data == FRAME and server.clients[0].data.count(b"$") >= 2)
    skip_time(reactor, 10)
    until(reactor, lambda: server.clients[0].data.count(b"$") >= 3)
    sent = server.clients[0].data
    assert (b"Ntrip/2.0" in sent) == (version == 2)
    assert parse_gga(sent.splitlines()[-1])[:2] == (55.5, -12.25)


@pytest.mark.parametrize("reply", [b"HTTP/1.1 401 Unauthorized\r\n\r\n", YES, YES[:-2] + b"A: b\n"])
def test_retries_back_off_from_ten_seconds_until_real_data_comes(reactor, reply):
    server = Server(reactor, reply, close=True)
    link, listener = connect(reactor, server)
    delays = []
    for attempt in range(1, 8):
        until(reactor, lambda: len(listener.losses) == attempt)  # noqa: B023
        delays.append(next_try_s(reactor, link))
        if attempt == 6:
            server.reply = YES + FRAME
        skip_time(reactor, delays[-1] + 1)
    assert delays == pytest.approx([10, 20, 40, 80, 120, 120, 10], abs=3)


def test_a_table_is_a_missing_mount_and_forwards_nothing(reactor):
    server = Server(reactor, b"SOURCETABLE 200 OK\r\n\r\nENDSOURCETABLE\r\n")
    link, listener = connect(reactor, server)
    until(reactor, lambda: listener.losses)
    assert (listener.losses, listener.connections) == (["mountpoint not found"], 0)
    assert link.refused
    assert not listener.data


def test_a_silent_upstream_is_noticed_and_asked_again(reactor):
    server = Server(reactor, YES + FRAME)
    link, listener = connect(reactor, server, idle_s=300)
    until(reactor, lambda: listener.data)
    skip_time(reactor, 301)
    assert listener.losses == ["no data for 300 s"]
    assert not link.refused
    until(reactor, lambda: server.clients[0].gone)
    skip_time(reactor, 10)
    until(reactor, lambda: listener.data == FRAME * 2)


def test_a_caster_that_never_replies_is_given_up(reactor):
    server = Server(reactor)
    _, listener = connect(reactor, server)
    until(reactor, lambda: server.clients and server.clients[0].data)
    skip_time(reactor, 10)
    assert listener.losses == ["no reply within 10 s"]


def test_nothing_is_heard_or_tried_after_close(reactor):
    server = Server(reactor, YES + FRAME)
    link, listener = connect(reactor, server)
    until(reactor, lambda: listener.data)
    link.close()
    until(reactor, lambda: server.clients[0].gone and not link.unsent)
    assert not listener.losses
    assert not [
        call for call in reactor.getDelayedCalls() if call.getTime() > reactor.seconds() + 1
    ]


@pytest.mark.parametrize(
    ("version", "reply", "start", "body"),
    [
        (1, YES, b"SOURCE secret /M\r\n", b"abc"),
        (2, b"HTTP/1.1 200 OK\r\n\r\n", b"POST /M HTTP/1.1\r\n", b"3\r\nabc\r\n"),
    ],
)
def test_an_output_is_an_upload(reactor, version, reply, start, body):
    server = Server(reactor, reply)
    link, _ = connect(reactor, server, opener=open_output, ntrip_version=version)
    until(reactor, lambda: link.writable)
    link.write(b"abc")
    until(reactor, lambda: server.clients[0].data.endswith(b"\r\n\r\n" + body))
    assert server.clients[0].data.startswith(start)


@pytest.mark.filterwarnings("ignore:Passing pyOpenSSL:DeprecationWarning")
@pytest.mark.parametrize(
    ("name", "trusted", "cause"),
    [
        ("127.0.0.1", True, None),
        ("127.0.0.1", False, "no trusted authority"),
        ("caster.invalid", True, "for another host"),
    ],
)
def test_tls_is_verified_before_the_login_is_sent(reactor, tmp_path, name, trusted, cause):
    authority = trustme.CA()
    (tmp_path / "ca.pem").write_bytes(trustme.CA().cert_pem.bytes() + authority.cert_pem.bytes())
    pem = authority.issue_cert(name).private_key_and_cert_chain_pem.bytes()
    server = Server(reactor, YES + FRAME, tls=ssl.PrivateCertificate.loadPEM(pem).options())
    ca_file = tmp_path / "ca.pem" if trusted else None
    link, listener = connect(reactor, server, "ntrips", ca_file=ca_file)
    until(reactor, lambda: listener.data or listener.losses)
    if cause is None:
        assert listener.data == FRAME
    else:
        assert cause in listener.losses[0]
        assert link.refused
        assert server.clients[0].data == b""


def test_a_bad_authority_file_is_refused_at_once(reactor, tmp_path):
    (tmp_path / "ca.pem").write_text("nothing")
    with pytest.raises(StreamError, match=r"ca\.pem: holds no certificate"):
        connect(reactor, Server(reactor), "ntrips", ca_file=tmp_path / "ca.pem")
