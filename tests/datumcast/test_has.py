import json
import os
import pty
import select
import signal
import socket
import subprocess
import time
from contextlib import contextmanager, suppress

import pytest

import rtcm
from receivers.has import Simulator
from tests.receivers.has import captures, synthetic
from tests.receivers.has.captures import G5, OEM7, POCKET, POCKET_TEST
from tests.support import DATUMCAST, data, datumcast, eventually, free_port, refusal, running

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def path_of(name):
    return data(f"has/sis/{name}")


def simulated(seconds=12):
    simulator = Simulator(time.time() - seconds)
    return b"".join(simulator.next_second() for _ in range(seconds))


@contextmanager
def live(*options):
    """The command reading from a TCP server of the test's, and the connection to it."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        stream = f"tcpcli://127.0.0.1:{server.getsockname()[1]}"
        with running([*DATUMCAST, "has", stream, *options], **PIPES) as process:
            connection, _ = server.accept()
            with connection:
                yield process, connection


def test_a_capture_becomes_rtcm_with_a_summary(tmp_path):
    result = datumcast("has", path_of(G5), "-o", tmp_path / "out.rtcm3")
    assert (result.returncode, result.stdout) == (0, b"")
    assert (tmp_path / "out.rtcm3").read_bytes() == data("has/ppp/g5_reference.rtcm3").read_bytes()
    assert result.stderr.decode().splitlines() == [
        "pages       8126 (3292 dummy), from Septentrio SBF",
        "rejects     damaged records: 3",
        "messages    109, giving 90 epochs in 360 frames",
        "satellites  27 GPS, 24 Galileo",
    ]


def test_json_from_standard_input():
    log = captures.capture(POCKET)
    result = datumcast("has", "-", "--json", "--start", "2023/03/05 06:39:18 GPST", stdin=log)
    first = json.loads(result.stdout.splitlines()[0])
    assert first["gps_time"] == "2023-03-05T06:39:10"
    orbit = {"iod": 82, "radial_m": 1.085, "in_track_m": -3.248, "cross_track_m": 0.784}
    assert first["orbits"]["satellites"]["G01"] == orbit


def test_the_options_reach_the_frames():
    options = "--test-mode --igs --phase-biases --l2w-biases --start 2022-09-30T11:56"
    labels = "--provider-id 7 --solution-id 8 --iod-ssr 9"
    result = datumcast("has", path_of(POCKET_TEST), *options.split(), *labels.split())
    messages = [rtcm.decode(frame) for frame in rtcm.Framer().feed(result.stdout)[:6]]
    assert [message.subtype for message in messages] == [25, 65, 26, 66, 23, 63]
    assert {(m.provider_id, m.solution_id, m.iod_ssr) for m in messages} == {(7, 8, 9)}
    assert messages[0].satellites[0].biases[-1].signal_id == 11


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (f"sis/{POCKET}", [], f"{POCKET}: the log has no GNSS time"),
        (f"sis/{POCKET}", ["--start", "2023-03-05"], "not a date and time"),
        (f"sis/{POCKET_TEST}", ["--start", "2022-09-30T11:56"], "--test-mode"),
        ("ppp/g5.nav", [], "no E6-B pages in what looks like RINEX"),
    ],
)
def test_a_failed_run_says_why_and_leaves_the_output_alone(tmp_path, source, options, words):
    output = tmp_path / "out.rtcm3"
    output.write_text("earlier")
    assert words in refusal(datumcast("has", data(f"has/{source}"), "-o", output, *options))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_pipe_is_a_recording_unless_it_starts_now():
    pages = captures.pages_in(simulated())
    log = b"".join(synthetic.pocket_sdr(page, page.gps_s - pages[0].gps_s) for page in pages)
    assert "standard input: the log has no GNSS time" in refusal(datumcast("has", "-", stdin=log))
    assert len(rtcm.Framer().feed(datumcast("has", "-", "--start", "now", stdin=log).stdout)) >= 4


def test_the_input_is_not_overwritten(tmp_path):
    log = tmp_path / "log.sbf"
    log.write_bytes(simulated())
    assert "is the input" in refusal(datumcast("has", log, "-o", log))


def test_a_source_that_cannot_be_reached_leaves_no_file(tmp_path):
    stream = f"tcpcli://127.0.0.1:{free_port()}"
    assert stream in refusal(datumcast("has", stream, "-o", tmp_path / "out.rtcm3"))
    assert list(tmp_path.iterdir()) == []


def test_a_live_stream_uses_the_clock_flushes_and_ends_on_ctrl_c():
    with live() as (process, connection):
        connection.sendall(b"".join(map(synthetic.sfrbx, captures.pages_in(simulated()))))
        assert select.select([process.stdout], [], [], 60)[0]
        process.send_signal(signal.SIGINT)
        frames, errors = process.communicate(timeout=60)
    assert process.returncode == 0
    assert [*map(rtcm.message_type, rtcm.Framer().feed(frames))][:4] == [1059, 1242, 1060, 1243]
    assert b"from u-blox UBX" in errors


def test_a_live_streams_file_grows_and_is_kept_when_the_command_is_ended(tmp_path):
    output, log = tmp_path / "out.rtcm3", simulated()
    with live("-o", output) as (process, connection):
        connection.sendall(log)
        frames = b"".join(captures.convert(log))
        eventually(lambda: output.exists() and output.read_bytes() == frames)
        process.terminate()
        assert b"30 GPS, 24 Galileo" in process.communicate(timeout=60)[1]
    assert (process.returncode, output.read_bytes()) == (0, frames)


def test_gnss_sdr_over_udp():
    port = free_port(socket.SOCK_DGRAM)
    command = [*DATUMCAST, "has", f"udpsvr://127.0.0.1:{port}", "--json"]
    simulator = Simulator(time.time())
    with running(command, **PIPES) as process, socket.socket(type=socket.SOCK_DGRAM) as sender:

        def send_until_decoded():
            for page in captures.pages_in(simulator.next_second()):
                sender.sendto(synthetic.gnss_sdr_page(page), ("127.0.0.1", port))
            return select.select([process.stdout], [], [], 0.1)[0]

        eventually(send_until_decoded, 60)
        assert len(json.loads(process.stdout.readline())["orbits"]["satellites"]) == 54


def on_a_terminal(*arguments):
    master, slave = pty.openpty()
    command = [*DATUMCAST, "has", path_of(OEM7), *arguments]
    shown = b""
    with running(command, stdout=slave, stderr=slave, env={**os.environ, "TERM": "xterm"}):
        os.close(slave)
        with suppress(OSError):
            while piece := os.read(master, 4096):
                shown += piece
    os.close(master)
    return shown


def test_a_terminal_gets_a_progress_bar_and_no_binary(tmp_path):
    assert b"100%" in on_a_terminal("-o", tmp_path / "out.rtcm3")
    assert b"RTCM is binary" in on_a_terminal()
