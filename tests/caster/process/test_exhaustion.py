import resource
import sys

import pytest

from tests.caster.harness import caster, numbered, request, upstream
from tests.support import eventually
from tests.transforms.oracle import grids

CONFIG = 'mounts.M = { upload_password = "pw", stale_s = 900, keepalive_s = 0 }\n'


def few_descriptors(count=100):
    resource.setrlimit(resource.RLIMIT_NOFILE, (count, count))


def test_running_out_of_descriptors_is_survived(tmp_path):
    config = CONFIG + "limits.head_s = 900"
    with caster(tmp_path, config, preexec_fn=few_descriptors) as server:
        rover, uploader = server.rover("M"), server.uploader("M", "pw")
        for _ in range(200):
            server.connect()
        server.wait_for_log("out of file descriptors", 140)
        crowd = [server.connect(request("M")) for _ in range(12)]  # Idlers give way to them.
        assert {client.head() for client in crowd} == {b"ICY 200 OK\r\n\r\n"}
        heads = [server.connect(request("M")).head() for _ in range(30)]
        assert [head.split()[1] for head in heads] == [b"200"] * 22 + [b"503"] * 8
        assert server.status()["rovers"] == 35
        server.reload(config)
        assert "reloaded" in server.log
        uploader.send(numbered(1))
        assert upstream(rover.until(upstream)) == [numbered(1)]
        for client in server.clients[2:]:
            client.close()
        eventually(lambda: server.status()["rovers"] == 1)
        server.rover("M")


def test_rovers_leave_descriptors_for_a_reload_beside_many_grids(tmp_path):
    config = f"grids = '{grids()}'\nmounts.NZ.datum = 'new-zealand'\n{CONFIG}"
    with caster(tmp_path, config, preexec_fn=lambda: few_descriptors(150)) as server:
        heads = [server.connect(request("M")).head() for _ in range(100)]
        for _ in range(30):
            server.connect(b"GET")
        assert {head.split()[1] for head in heads} == {b"200", b"503"}
        server.reload(config)
        assert "reloaded" in server.log


@pytest.mark.skipif(sys.platform != "linux", reason="needs TCP_USER_TIMEOUT")
def test_a_rover_is_dropped_when_old_data_waits_in_the_kernel_alone(tmp_path):
    with caster(tmp_path, CONFIG + "limits.backlog_s = 0.5") as server:
        stalled, uploader = server.rover("M"), server.uploader("M", "pw")
        uploader.send(numbered(0))
        stalled.until(upstream)
        uploader.send(numbered(1, 1000) * 500)
        server.wait_for_log("dropped from M")
        assert b'reason="slow"} 1.0' in server.get("metrics")[1]
