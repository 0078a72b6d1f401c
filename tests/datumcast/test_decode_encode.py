import json
import socket
import subprocess
import sys

import pytest

import rtcm
from tests.rtcm.common import FRAME_1005, PARAMETERS, helmert
from tests.support import DATUMCAST, data, datumcast, refusal, running


def test_every_reference_file_comes_back_bit_for_bit():
    stream = b"".join(path.read_bytes() for path in sorted(data("rtcm").glob("*/*")))
    stream += data("has/idd/idd_20230817_1h.rtcm3").read_bytes()[:50_000]
    decoded = datumcast("decode", stdin=stream)
    assert decoded.returncode == 0
    assert b"message 1025: false_northing_m: the payload ends" in decoded.stderr
    assert all("type" in json.loads(line) for line in decoded.stdout.splitlines())
    assert datumcast("encode", stdin=decoded.stdout).stdout == stream


def test_hex_text_in_and_out(tmp_path):
    path = tmp_path / "frame.txt"
    path.write_text(FRAME_1005.hex(" ").upper() + "\r\n", encoding="utf-16")
    decoded = datumcast("decode", path, "--pyrtcm")
    assert json.loads(decoded.stdout)["pyrtcm"]["DF003"] == 2003
    assert datumcast("encode", "--hex", stdin=decoded.stdout).stdout.decode() == (
        FRAME_1005.hex() + "\n"
    )


def test_a_live_stream_is_shown_as_it_comes():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        url = f"tcpcli://127.0.0.1:{server.getsockname()[1]}"
        with running([*DATUMCAST, "decode", url], stdout=subprocess.PIPE) as process:
            with server.accept()[0] as link:
                link.sendall(FRAME_1005)
                assert json.loads(process.stdout.readline())["type"] == 1005
            assert process.wait(60) == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_hand_written_json_as_windows_saves_it(tmp_path, encoding):
    line = json.dumps({"type": 1021} | PARAMETERS | {"target_name": "Læsø"}, ensure_ascii=False)
    path = tmp_path / "in.jsonl"
    path.write_bytes(f"\r\n{line}\r\n\r\n".encode(encoding))
    assert datumcast("encode", path).stdout == rtcm.encode(helmert(target_name="Læsø"))


def test_a_bad_line_is_named_and_leaves_the_old_output(tmp_path):
    out = tmp_path / "out.rtcm"
    out.write_bytes(b"old")
    lines = b'{"type": 1300, "name": "A"}\n{"type": 1300, "name": "A", "epoch_year": 1800}\n'
    error = refusal(datumcast("encode", "--out", out, stdin=lines))
    assert "line 2: message 1300: epoch_year: 1800 is outside 1900.01 to 2555.35" in error
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_input_without_frames_is_refused(tmp_path):
    assert "no intact RTCM 3 frame" in refusal(datumcast("decode", stdin=b"$GPGGA,,,\r\n"))
    assert "absent: No such file" in refusal(datumcast("decode", tmp_path / "absent"))
    assert "No such option" in refusal(datumcast("decode", "--absent"))


@pytest.mark.parametrize("words", [["--help"], ["decode", "-"]])
def test_a_quick_start_loads_nothing_heavy(words):
    command = [sys.executable, "-X", "importtime", "-m", "datumcast", *words]
    result = subprocess.run(command, input=FRAME_1005, capture_output=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.decode().splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "pydantic", "pyproj", "pyrtcm", "rich", "twisted"}


def test_encode_does_not_write_over_its_input(tmp_path):
    path = tmp_path / "in.jsonl"
    path.write_text('{"type": 1300, "name": "A"}')
    assert "would be lost" in refusal(datumcast("encode", path, "--out", path))
