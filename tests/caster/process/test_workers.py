import json
import os
import signal
import threading
from pathlib import Path

from tests.caster.harness import caster, numbered, request, types, upstream
from tests.support import eventually

CONFIG = """
[mounts.M]
upload_password = "pw"
datum = "dango"
stale_s = 300

[mounts.PAID]
source = "upload://M"
users = ["anna"]

[users.anna]
password = "secret"
connections = 3
"""


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except FileNotFoundError:
        return False


def test_workers_act_as_one_caster_and_outlive_each_other(tmp_path):
    with caster(tmp_path, CONFIG, "--workers", 2) as server:
        # The kernel picks the worker. That 30 rovers all land on one has odds of 2 in a billion.
        rovers = [server.rover("M", position=(55.7, 12.5)) for _ in range(30)]
        uploader, sent = server.uploader("M", "pw"), [numbered(n) for n in range(50)]
        for frame in sent:
            uploader.send(frame)
        for rover in rovers:
            assert upstream(rover.until(lambda frames: sent[-1] in frames)) == sent
            assert types(rover.frames)[:2] == [1021, 1023]

        for _ in range(8):
            assert b"Taken" in server.connect(b"SOURCE pw /M\r\n\r\n").rest()
        heads = [server.connect(request("PAID", login="anna:secret")).head() for _ in range(8)]
        assert [head.split()[1] for head in heads] == [b"200"] * 3 + [b"503"] * 5
        eventually(lambda: server.status()["rovers"] == 33)

        server.reload(CONFIG + '[mounts.NEW]\nsource = "upload://M"')
        newcomer = server.rover("NEW")

        os.kill(server.worker_pids[0], signal.SIGKILL)
        server.wait_for_log(" is serving", 3)
        left = eventually(lambda: server.status()["mounts"]["M"]["rovers"])
        assert 0 < left < 30
        uploader.close()
        eventually(lambda: not server.status()["mounts"]["M"]["healthy"])
        newcomer.close()
        rovers += [server.rover("M") for _ in range(30)]
        server.uploader("M", "pw").send(numbered(99))
        assert sum(map(receives_last, rovers)) == left + 30

        server.process.terminate()
        assert server.process.wait(30) == 0
        assert not any(map(alive, server.worker_pids))


def test_the_throttle_the_operator_and_the_usage_record_span_the_workers(tmp_path):
    config = f'usage.file = "usage.jsonl"\noperator.password = "boss"\n{CONFIG}replace_stale = true'
    boss = {"login": "operator:boss", "headers": ["X-Requested-With: test"]}
    with caster(tmp_path, config, "--workers", 2, start_new_session=True) as server:
        rovers = [server.rover("M") for _ in range(30)]
        annas = [server.rover("PAID", login="anna:secret") for _ in range(9)]
        for replaced in annas[:6]:
            replaced.rest()
        guesses = [server.connect(request("PAID", login=f"anna:{n}")) for n in range(30)]
        assert sorted(each.head().split()[1] for each in guesses) == [b"401"] * 5 + [b"429"] * 25

        sessions = json.loads(server.get("operator/sessions.json?search=", **boss)[1])["sessions"]
        assert [each["mount"] for each in sessions] == ["M"] * 30 + ["PAID"] * 3
        assert None not in [each["sent_bytes"] for each in sessions]
        for session, rover in zip(sessions[:10], rovers, strict=False):
            server.get(f"operator/disconnect/{session['session']}", method="POST", **boss)
            rover.rest()

        os.kill(server.worker_pids[0], signal.SIGKILL)
        server.wait_for_log(" has ended")
        os.killpg(server.process.pid, signal.SIGTERM)
        assert server.process.wait(30) == 0
    lines = [json.loads(line) for line in (tmp_path / "usage.jsonl").read_text().splitlines()]
    assert len(lines) == len({line["session"] for line in lines}) == 39
    endings = {(line["ended"], line["sent_bytes"] is None) for line in lines}
    assert endings == {
        ("replaced", False),
        ("operator", False),
        ("worker_ended", True),
        ("shutdown", False),
    }


def receives_last(rover):
    try:
        while numbered(99) not in rover.frames and (data := rover.socket.recv(65536)):
            rover.frames += rover.framer.feed(data)
    except ConnectionResetError:
        pass
    return numbered(99) in rover.frames


def test_workers_end_when_their_origin_is_killed(tmp_path):
    with caster(tmp_path, '[mounts.M]\nupload_password = "pw"', "--workers", 2) as server:
        server.process.kill()
        eventually(lambda: not any(map(alive, server.worker_pids)))


def test_a_reload_is_not_reported_before_the_slowest_worker_has_it(tmp_path):
    with caster(tmp_path, CONFIG, "--workers", 2) as server:
        slow, woken = server.worker_pids[0], threading.Event()

        def wake():
            woken.set()
            os.kill(slow, signal.SIGCONT)

        os.kill(slow, signal.SIGSTOP)
        threading.Timer(1.5, wake).start()
        server.reload(CONFIG + '[mounts.NEW]\nsource = "upload://M"')
        assert woken.is_set()
        for _ in range(10):
            server.rover("NEW")
