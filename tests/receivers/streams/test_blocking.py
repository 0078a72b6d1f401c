import os
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import pytest

from receivers.streams import StreamError, fetch_parameters, read_chunks
from tests.receivers.loop import FRAME
from tests.support import eventually, free_port, program, running


@contextmanager
def serving(reply, *, request=True, hold=False):
    """The port of a server that answers one client."""
    done = threading.Event()

    def serve():
        with suppress(OSError), server.accept()[0] as client:
            if request:
                client.recv(4096)
            client.sendall(reply)
            if hold:
                done.wait(60)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        yield server.getsockname()[1]
        done.set()


def test_reading_a_file_loads_no_heavy_library(tmp_path):
    (tmp_path / "log").write_bytes(FRAME)
    script = (
        "import sys; from receivers.streams import read_chunks\n"
        "assert len(b''.join(read_chunks(sys.argv[1]))) == 25\n"
        "assert not {'twisted', 'numpy', 'pyproj', 'pydantic'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "log"], check=True)


def test_a_stream_ends_when_the_other_side_closes():
    with serving(b"ICY 200 OK\r\n" + FRAME) as port:
        assert b"".join(read_chunks(f"ntrip://127.0.0.1:{port}/M")) == FRAME


def test_seconds_end_a_silent_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert list(read_chunks(tmp_path / "pipe", seconds=0.05)) == []


def test_failures_name_the_stream_but_not_the_password(tmp_path):
    with pytest.raises(StreamError, match="absent: No such file"):
        list(read_chunks(tmp_path / "absent"))
    with pytest.raises(StreamError, match="connection refused"):
        list(read_chunks(f"tcpcli://127.0.0.1:{free_port()}"))
    with serving(b"HTTP/1.1 401 No\r\n\r\n") as port, pytest.raises(StreamError) as caught:
        list(read_chunks(f"ntrip://u:secret@127.0.0.1:{port}/M"))
    assert str(caught.value).startswith(f"ntrip://127.0.0.1:{port}/M: wrong or missing user")


def test_rtklibs_caster_is_understood():
    port = free_port()
    command = [program("str2str"), "-out", f"ntripc://u:p@:{port}/M"]
    stop = threading.Event()

    def feed():
        while not stop.wait(0.05):
            os.write(caster.stdin.fileno(), FRAME)

    def first_frame():
        with suppress(StreamError):
            return next(read_chunks(f"ntrip://u:p@127.0.0.1:{port}/M", seconds=5), None)

    with running(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as caster:
        feeder = threading.Thread(target=feed)
        feeder.start()
        try:
            assert eventually(first_frame).startswith(FRAME)
        finally:
            stop.set()
            feeder.join()


def test_parameters_come_from_http_tcp_or_a_file(tmp_path):
    with serving(b'HTTP/1.0 200 OK\r\n\r\n{"a": 1}') as port:
        assert fetch_parameters(f"http://127.0.0.1:{port}/x.json") == {"a": 1}
    with serving(b'{"a": 2}', request=False) as port:
        assert fetch_parameters(f"tcpcli://127.0.0.1:{port}") == {"a": 2}
    (tmp_path / "p.json").write_bytes(b'\xef\xbb\xbf{"a": 3}\r\n')
    assert fetch_parameters(str(tmp_path / "p.json")) == {"a": 3}


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (b"HTTP/1.0 404 No\r\n\r\n", "answered 404"),
        (b"HTTP/1.0 200 OK\r\n\r\n[1]", "must be a JSON object"),
        (b"HTTP/1.0 200 OK\r\n\r\n" + b" " * 2_000_000, "over 1 MiB"),
        (b"SOURCETABLE 200 OK\r\n\r\n", "not a valid HTTP"),
    ],
    ids=["missing", "list", "huge", "not http"],
)
def test_bad_parameter_services_are_named(reply, cause):
    with serving(reply) as port, pytest.raises(StreamError, match=cause):
        fetch_parameters(f"http://127.0.0.1:{port}/")


def test_a_parameter_service_that_never_finishes_is_given_up():
    with (
        serving(b"{", request=False, hold=True) as port,
        pytest.raises(StreamError, match="no complete answer"),
    ):
        fetch_parameters(f"tcpcli://127.0.0.1:{port}", timeout_s=0.2)
