"""Files that hang or change under a running caster. A pipe without a writer hangs its reader."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from tests.caster.harness import caster, types
from tests.transforms.oracle import linked_grids, write_geoid
from transforms import Systems

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has grids in memory")

OWN_GEOID = """
mounts.M.datum = "mine"

[datums.mine]
area = [9, 55, 11, 56]
helmert = { convention = "position_vector", dx_m = 0, dy_m = 0, dz_m = 0 }
geoid = "own.gtx"
"""


def hang(path):
    path.unlink()
    os.mkfifo(path)


def position_at(server, mount, *place):
    rover = server.rover(mount, position=place)
    frames = rover.until(lambda frames: 1023 in types(frames))
    return Systems.from_bytes(b"".join(frames)).transformation().apply_point(*place, 100)


@pytest.mark.parametrize("workers", [1, 2])
def test_patches_are_made_while_every_grid_and_a_reload_hang(tmp_path, workers):
    folder = linked_grids(tmp_path / "grids")
    config = 'grids = "grids"\nmounts.PL.datum = "EPSG:2180+9651"\nmounts.DK.datum = "dango-dvr90"'
    with caster(tmp_path, config, "--workers", workers) as server:
        before = [position_at(server, "PL", 52.23, 21.01), position_at(server, "DK", 56.16, 9.55)]
        for path in [*folder.iterdir(), server.config_path]:
            hang(path)
        server.process.send_signal(signal.SIGHUP)
        for pid in server.worker_pids:  # The next ones open the grids anew.
            os.kill(pid, signal.SIGKILL)
        server.wait_for_log(" is serving", 2 * len(server.worker_pids))
        after = [position_at(server, "PL", 52.23, 21.01), position_at(server, "DK", 56.16, 9.55)]
        assert after == before
        assert position_at(server, "PL", 50.06, 19.94).h_m == pytest.approx(60, abs=1)
        assert position_at(server, "DK", 55.68, 12.57).h_m == pytest.approx(64, abs=1)
        server.process.terminate()
        assert server.process.wait(30) == 0


@pytest.mark.parametrize("workers", [1, 2])
def test_a_replaced_grid_counts_from_the_next_reload_and_leaves_no_file(tmp_path, workers):
    (temporary := tmp_path / "temporary").mkdir()
    write_geoid(tmp_path / "own.gtx", np.full((20, 20), 40))
    environment = os.environ | {"TMPDIR": str(temporary)}
    with caster(tmp_path, OWN_GEOID, "--workers", workers, env=environment) as server:
        write_geoid(tmp_path / "own.gtx", np.full((20, 20), 41))
        assert position_at(server, "M", 55.5, 10).h_m == pytest.approx(60, abs=0.001)
        server.reload(OWN_GEOID)
        assert position_at(server, "M", 55.5, 10).h_m == pytest.approx(59, abs=0.001)
        assert list(temporary.iterdir())
        server.process.terminate()
        server.process.wait(30)
    assert not list(temporary.iterdir())


HUNG_THREADS = """
import threading
from caster._process import exit_now, prepare_process, run
from caster._reactor import in_thread
reactor = prepare_process()
for _ in range(50):
    in_thread(reactor, threading.Event().wait)
in_thread(reactor, print, "checked").addCallback(lambda _: exit_now())
run(reactor)
"""


def test_reads_that_hang_leave_a_thread_for_a_login():
    done = subprocess.run([sys.executable, "-c", HUNG_THREADS], capture_output=True, timeout=30)
    assert done.stdout == b"checked\n"
