import signal
import socket
import subprocess
import sys
from datetime import datetime

import pytest

import rtcm
from caster import load_config
from tests.caster.harness import caster, types, upstream
from tests.support import data, datumcast, refusal


def test_a_replayed_stream_is_served_with_and_without_the_datum(tmp_path):
    path = data("has/idd/idd_20230817_1h.rtcm3")
    arguments = "--has", path, "--speed", 20, "--epoch", "2027-03-01"
    with caster(tmp_path, None, *arguments) as server:
        mixed, plain = server.rover("HAS_DK", position=(55.7, 12.5)), server.rover("HAS")
        alone = server.rover("DK", position=(55.7, 12.5)).until(lambda frames: len(frames) >= 2)
        for rover in (mixed, plain):
            rover.until(lambda frames: types(frames).count(1060) >= 3)
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(30) == 0
        assert server.log.endswith(" stopped\n")
        while mixed.socket.recv(65536):  # It ends in good order, with no reset.
            pass

    expected = datumcast("messages", "--at", "55.7,12.5", "--epoch", "2027-03-01").stdout
    assert b"".join(alone[:2]) == b"".join(mixed.frames[:2]) == expected
    assert upstream(plain.frames) == [frame for frame in plain.frames if rtcm.message_type(frame)]
    assert set(upstream(mixed.frames)) <= set(rtcm.Framer().feed(path.read_bytes()))


def test_a_hangup_while_the_caster_is_loading_is_a_reload():
    program = """if True:
        import os, signal, caster
        signals = [signal.SIGHUP, signal.SIGTERM]
        def load():
            os.kill(os.getpid(), signals.pop(0))
            return caster.Config.from_dict({"listen": 0, "mounts": {"M": {"upload_password": "x"}}})
        caster.serve(load)
    """
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert result.returncode == 0
    assert b" ready" in result.stderr


def test_check_opens_no_port_and_needs_no_grid_of_an_unused_datum(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        path = tmp_path / "caster.toml"
        path.write_text(f"""
            listen = ["127.0.0.1:{taken.getsockname()[1]}"]

            [mounts.HAS_DK]
            source = "tcpcli://127.0.0.1:28784"
            datum = "dango"
            users = ["anna"]

            [mounts.BASE]
            upload_password = "secret"

            [users.anna]
            password = "secret"

            [datums.sweden]
            operation = "urn:ogc:def:coordinateOperation:NKG::ITRF2014_TO_SE"
            operation_source = "EPSG:7789"
            area = [11.0, 55.3, 19.5, 61.0]
            """)
        result = datumcast("serve", "--check", path)
        last_line = result.stderr.decode().splitlines()[-1]
        assert (result.returncode, last_line) == (0, f"{path} is valid.")
        assert "Address already in use" in refusal(datumcast("serve", path))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.toml"], "missing.toml: No such file"),
        (["--has", "missing.sbf"], "Error: the HAS stream: missing.sbf: no such file"),
        (["--listen", "here"], "Error: cannot listen on here: address: write HOST:PORT"),
    ],
)
def test_a_mistake_is_one_line(tmp_path, arguments, cause):
    assert cause in refusal(datumcast("serve", "--check", *arguments, cwd=tmp_path))


@pytest.mark.parametrize("start", ["2026-06-10T23:59", "2026/06/10 23:59:00 UTC", "now"])
def test_the_start_is_read_as_has_reads_it(start):
    source = {"stream": "udpsvr://127.0.0.1:2999", "has": {"start": start}}
    options = load_config(None, has=source).mounts["HAS"].source[0].has.options()
    assert options.start == ("now" if start == "now" else datetime(2026, 6, 10, 23, 59))


def test_samples_alone_give_no_baked_mount():
    source = {"stream": "-", "has": {"iq": "cs16", "rate": 12e6}}
    assert list(load_config(None, has=source).mounts) == ["DK", "HAS_DK", "HAS"]
