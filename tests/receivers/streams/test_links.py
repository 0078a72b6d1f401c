import os
import socket

import pytest

from receivers.streams import open_output, open_stream, parse_stream
from tests.receivers.loop import Recorder, Server, skip_time, until
from tests.support import free_port


def start(reactor, text, opener=open_stream, **options):
    listener = Recorder()
    link = opener(reactor, parse_stream(text), listener, **options)
    assert not listener.connections
    reactor.iterate(0)
    return link, listener


def test_a_file_can_be_paused_from_inside_received(reactor, tmp_path):
    content = bytes(range(256)) * 1000
    (tmp_path / "log").write_bytes(content)
    link, listener = start(reactor, tmp_path / "log")
    listener.received = lambda data: (listener.chunks.append(data), link.pause())
    until(reactor, lambda: listener.chunks)
    skip_time(reactor, 100)
    assert (len(listener.chunks), listener.losses) == (1, [])
    until(reactor, lambda: link.resume() or listener.ended)
    assert listener.data == content


@pytest.mark.parametrize(("name", "cause"), [("absent", "no such file"), ("", "is a directory")])
def test_an_unreadable_file_is_refused(reactor, tmp_path, name, cause):
    link, listener = start(reactor, tmp_path / name)
    until(reactor, lambda: listener.losses)
    assert cause in listener.losses[0]
    assert link.refused


def test_a_named_pipe_waits_for_its_writer(reactor, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    _, listener = start(reactor, tmp_path / "pipe")
    reactor.iterate(0)
    assert not listener.ended
    (tmp_path / "pipe").write_bytes(b"abc")
    until(reactor, lambda: listener.ended)
    assert listener.data == b"abc"


def test_an_output_file_is_complete_after_each_write_and_untouched_before(reactor, tmp_path):
    path = tmp_path / "out"
    path.write_bytes(b"the old content")
    link, _ = start(reactor, path, open_output, header=b"[", trailer=b"]")
    assert path.read_bytes() == b"the old content"
    link.write(b"a")
    assert path.read_bytes() == b"[a]"
    link.write(b"b")
    link.close()
    assert path.read_bytes() == b"[ab]"


def test_an_output_that_got_nothing_leaves_no_file(reactor, tmp_path):
    start(reactor, tmp_path / "out", open_output)[0].close()
    assert not list(tmp_path.iterdir())


def test_a_stalled_pipe_never_blocks_and_its_end_is_noticed(reactor, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    link, listener = start(reactor, tmp_path / "pipe", open_output)
    link.write(b"x" * 1_000_000)
    assert not link.writable
    os.close(reader)
    until(reactor, lambda: listener.ended)


def test_a_tcp_client_comes_back_when_its_server_does(reactor):
    port = free_port()
    link, listener = start(reactor, f"tcpcli://localhost:{port}")
    link.write(b"lost")
    until(reactor, lambda: listener.losses)
    assert listener.losses == ["connection refused"]
    server = Server(reactor, b"pong", port=port)
    skip_time(reactor, 1)
    until(reactor, lambda: link.writable)
    link.write(b"ping\r\n\r\n")
    until(reactor, lambda: listener.data == b"pong")
    assert server.clients[0].data == b"ping\r\n\r\n"


def test_a_serial_port_works_both_ways_and_comes_back_after_unplugging(reactor, tmp_path):
    device = tmp_path / "tty"
    link, listener = start(reactor, f"serial://{device}:9600")
    assert "no such file" in listener.losses[0]
    for plugged in (1, 2):
        master, slave = os.openpty()
        device.unlink(missing_ok=True)
        device.symlink_to(os.ttyname(slave))
        skip_time(reactor, 12)
        until(reactor, lambda: link.writable)
        link.write(b"\xd3\n")
        os.write(master, b"\r\x03")
        until(reactor, lambda: listener.data == b"\r\x03" * plugged)  # noqa: B023
        assert os.read(master, 10) == b"\xd3\n"
        os.close(slave)
        os.close(master)
        until(reactor, lambda: not link.writable)
        assert listener.losses[-1] == "the device went away"


def test_a_stalled_client_of_a_server_loses_whole_writes_and_delays_nobody(reactor):
    port = free_port()
    link, _ = start(reactor, f"tcpsvr://:{port}", open_output, header=b"head\n")
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        stalled.connect(("127.0.0.1", port))
        _, healthy = start(reactor, f"tcpcli://127.0.0.1:{port}")
        until(reactor, lambda: healthy.data == b"head\n")
        for count in range(1, 41):
            link.write(b"x" * 9999 + b"\n")
            until(reactor, lambda: len(healthy.data) == 5 + count * 10_000)  # noqa: B023
        assert not link.writable
        link.close()
        stalled.setblocking(False)
        late = []

        def drained():
            try:
                late.append(stalled.recv(1 << 20))
            except BlockingIOError:
                return False
            return not late[-1]

        until(reactor, drained)
    lines = b"".join(late).split()
    assert 1 < len(lines) < 20
    assert set(lines) == {b"head", b"x" * 9999}


def test_a_server_reads_one_sender_and_lets_the_next_replace_a_dead_one(reactor):
    port = free_port()
    _, listener = start(reactor, f"tcpsvr://127.0.0.1:{port}")
    place = ("127.0.0.1", port)
    with socket.create_connection(place) as first, socket.create_connection(place) as second:
        first.sendall(b"1")
        until(reactor, lambda: listener.data)
        second.sendall(b"2")
        first.sendall(b"1")
        until(reactor, lambda: listener.data == b"11")
        skip_time(reactor, 31)
        second.sendall(b"3")
        until(reactor, lambda: listener.data == b"113")
    assert listener.losses == ["no data for 30 s"]


def test_a_port_in_use_is_refused(reactor):
    link, listener = start(reactor, f"tcpsvr://:{Server(reactor).port}")
    assert listener.losses == ["address already in use"]
    assert link.refused


def test_udp_keeps_datagrams_apart_and_cuts_text_between_lines(reactor):
    port = free_port(socket.SOCK_DGRAM)
    _, listener = start(reactor, f"udpsvr://:{port}")
    link, _ = start(reactor, f"udpcli://localhost:{port}", open_output)
    until(reactor, lambda: link.writable)
    line = b"x" * 999 + b"\n"
    link.write(b"one")
    link.write(line * 2)
    until(reactor, lambda: len(listener.chunks) == 3)
    assert listener.chunks == [b"one", line, line]


def test_a_udp_server_writes_to_those_it_has_heard(reactor):
    port = free_port(socket.SOCK_DGRAM)
    link, _ = start(reactor, f"udpsvr://:{port}", open_output)
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.settimeout(30)
        client.sendto(b"", ("127.0.0.1", port))
        until(reactor, lambda: link.writable)
        link.write(b"abc")
        assert client.recv(100) == b"abc"


def test_a_device_that_is_no_terminal_is_waited_for(reactor, monkeypatch):
    """As Linux's /dev/gnss0 is."""
    monkeypatch.setattr(os, "isatty", lambda _: False)
    master, slave = os.openpty()
    heard = Recorder()
    link = open_stream(reactor, parse_stream(f"/dev/fd/{slave}"), heard)
    until(reactor, lambda: heard.connections)
    for _ in range(3):
        reactor.iterate(0)
    os.write(master, b"late\n")
    until(reactor, lambda: heard.data == b"late\n")
    link.close()
    os.close(master)
    os.close(slave)


def test_a_serial_port_has_one_reader_at_a_time(reactor):
    master, slave = os.openpty()
    stream = f"serial://{os.ttyname(slave)}"
    first, heard = start(reactor, stream)
    second, refused = start(reactor, stream)
    assert second.refused
    assert refused.losses == ["another program has this port open"]
    os.write(master, b"all of it")
    until(reactor, lambda: heard.data == b"all of it")
    first.close()
    skip_time(reactor, 1)
    assert refused.connections == 1
    second.close()
    os.close(master)
    os.close(slave)


def test_a_paused_serial_port_loses_nothing(reactor):
    master, slave = os.openpty()
    link, heard = start(reactor, f"serial://{os.ttyname(slave)}")
    link.pause()
    os.write(master, b"first")
    for _ in range(3):
        reactor.iterate(0.02)
    assert heard.data == b""
    os.write(master, b" second")
    link.resume()
    until(reactor, lambda: heard.data == b"first second")
    link.close()
    os.close(master)
    os.close(slave)


@pytest.mark.parametrize("text", ["serial://COM3:9600", "serial://com3", r"serial://\\.\COM3"])
def test_a_com_port_is_not_under_dev(text):
    assert parse_stream(text).path == "COM3"
