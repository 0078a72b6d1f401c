import re
import socket
import subprocess

import pytest

from datumcast._demo import Demo, _demo
from datumcast._demo._towns import TOWNS
from receivers.streams import read_chunks
from receivers.streams._blocking import private_reactor
from tests.receivers.loop import until
from tests.receivers.rover.support import by_proj
from tests.support import DATUMCAST, datumcast, eventually, running


@pytest.mark.parametrize("epoch", [2025.0, 2027.3, 2040.0])
def test_the_demos_truth_is_what_proj_computes_with_the_real_grid(epoch):
    for town in TOWNS:
        error_m = town.error_m(by_proj(*town.position, epoch)[0], epoch)
        assert error_m == pytest.approx((0, 0, 0), abs=2e-5)


def test_once_shows_a_shift_of_a_metre_and_an_error_of_a_millimetre(tmp_path):
    result = datumcast("demo", "--once", "--epoch", "2027.0", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    rows = re.findall(r"([\d.]+) m +([\d.]+) mm", result.stdout.decode())
    assert len(rows) == len(TOWNS)
    assert all(0.89 < float(shift) < 0.95 and float(error) < 2.7 for shift, error in rows)
    assert b"RTCM 1059, 1060, 1242, 1243." in result.stdout


def test_a_taken_port_is_avoided_and_a_large_error_is_a_failure(monkeypatch):
    moved = TOWNS[0]._replace(shift_mm=(TOWNS[0].shift_mm[0] + 10, *TOWNS[0].shift_mm[1:]))
    monkeypatch.setattr(_demo, "TOWNS", [moved])
    outcomes = []
    with socket.create_server(("127.0.0.1", 0)) as taken, private_reactor() as reactor:
        monkeypatch.setattr(_demo, "_USUAL_ADDRESS", f"127.0.0.1:{taken.getsockname()[1]}")
        Demo(reactor, outcomes.append, once=False, listen=None, epoch=2027.0)
        until(reactor, lambda: outcomes, timeout=90)
    assert str(outcomes[0]) == "the error is over 5 mm"


def test_it_keeps_serving_both_mounts(tmp_path):
    command = [*DATUMCAST, "demo", "--listen", "127.0.0.1:0"]
    errors = tmp_path / "errors"
    with (
        errors.open("wb") as stderr,
        running(command, stdout=subprocess.DEVNULL, stderr=stderr) as process,
    ):
        urls = eventually(lambda: re.findall(r"ntrip://\S+", errors.read_text()), 90)
        assert [url.rpartition("/")[2] for url in urls] == ["DK", "SIMULATED_HAS_DK"]
        assert all(next(read_chunks(url, seconds=30)).startswith(b"\xd3") for url in urls)
    assert process.returncode == 0
