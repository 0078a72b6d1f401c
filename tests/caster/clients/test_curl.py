import subprocess

import pytest

from tests.caster.clients.capture import has_both_kinds, idd_frames, split
from tests.caster.harness import upstream
from tests.support import program, running

VERSION_2 = ("--header", "Ntrip-Version: Ntrip/2.0")
LOGIN = ("--user", "anna:secret")


def curl(server, path, *options, tls=False):
    base = f"https://127.0.0.1:{server.ports[1]}" if tls else f"http://127.0.0.1:{server.port}"
    quiet = ("--disable", "--silent", "--noproxy", "*", "--max-time", "60", "--no-buffer")
    return [program("curl"), *quiet, "--cacert", server.ca_file, *options, f"{base}/{path}"]


def output(command):
    return subprocess.run(command, capture_output=True, check=True).stdout


@pytest.mark.parametrize("tls", [False, True])
def test_a_stream(server, tls):
    with running(
        curl(server, "HAS_DK", *VERSION_2, *LOGIN, tls=tls), stdout=subprocess.PIPE
    ) as run:
        stream = b""
        while not has_both_kinds(split(stream)):
            more = run.stdout.read1()
            assert more
            stream += more


@pytest.mark.parametrize("tls", [False, True])
def test_a_filtered_table(server, tls):
    reply = output(curl(server, "?filter=STR;has*", *VERSION_2, "--include", tls=tls))
    head, body = reply.split(b"\r\n\r\n")
    assert b"Content-Type: gnss/sourcetable" in head
    assert [line.split(b";")[:2] for line in body.splitlines()] == [
        [b"STR", b"HAS_DK"],
        [b"ENDSOURCETABLE"],
    ]


@pytest.mark.parametrize(
    ("path", "options", "status"),
    [
        ("HAS_DK", VERSION_2, b"401"),
        ("HAS_DK", (*VERSION_2, "--user", "anna:wrong"), b"401"),
        ("NOWHERE", VERSION_2, b"404"),
        ("?filter=(&strict=1", VERSION_2, b"400"),
        ("", (), b"200"),
        ("health", (), b"200"),
        ("metrics", (), b"200"),
        ("datums/dango.json", (), b"200"),
    ],
)
def test_status_codes(server, path, options, status):
    assert output(curl(server, path, *options, "--write-out", "%{http_code}"))[-3:] == status


def test_a_chunked_upload_over_tls(server):
    frames = idd_frames()[:100]
    listener = server.rover("BASE2")
    upload = ("--user", "any:pw", "--request", "POST", "--upload-file", "-")
    command = curl(server, "BASE2", *VERSION_2, *upload, tls=True)
    with running(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as run:
        run.stdin.write(b"".join(frames))
        run.stdin.close()
        listener.until(lambda got: frames[-1] in got)
    assert upstream(listener.frames) == frames
