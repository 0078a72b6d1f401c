"""Faults against a caster with two workers, on loopback: python -m benchmarks.soak [--help]

In each round the first of two bases sends junk and half frames, dies, returns, freezes and thaws;
the wall clock is stepped by an hour and back; rovers stall, reset, trickle their heads and flood
GGA; a good and a bad configuration are loaded; and a worker is killed. Once, the day changes.
Healthy rovers check every byte meanwhile. Needs Linux.
"""

import argparse
import asyncio
import os
import random
import re
import signal
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from benchmarks import _processes as processes
from benchmarks import _soak_peers as peers
from benchmarks._loopback import caster
from benchmarks.figures import Figure, main
from tests.support import free_port

_DAY_S = 86_400
_PATIENCE_S = 60
_SWITCH = "SOAK: now fed by"
_CONFIG = """
listen = ["127.0.0.1:{port}"]
workers = 2
limits = {{ head_s = 3, backlog_s = 2 }}
# Its longer stale_s also keeps the connections open when this machine is busy.
mounts.EXTRA{turn} = {{ source = {sources}, stale_s = 60 }}

[mounts.SOAK]
source = {sources}
stale_s = 2
return_s = 0.5
datum = "dango"
period_s = 2
description = "Round {turn}"
"""
_SOURCE = '{{ stream = "tcpcli://127.0.0.1:{}", retry_s = 0.2 }}'
# Python runs this as it starts, so the workers get the same clock. One byte steps it, in hours.
_SHIFTED_CLOCK = """
import mmap, time
with open({path!r}, "rb") as file:
    step = memoryview(mmap.mmap(file.fileno(), 1, access=mmap.ACCESS_READ)).cast("b")
real = time.time
time.time = lambda: real() + {shift_s} + 3600 * step[0]
"""


class _Soak:
    def __init__(self, config: Path, step: Path, rovers: int) -> None:
        self.pid = 0
        self._config = config
        self._step = step
        self._count = rovers
        self._chance = random.Random(1)
        self._port = free_port()
        self._bases = [peers.Base(station, free_port(), self._chance) for station in (1, 2)]
        self._sent = 0
        self._rovers: list[peers.HealthyRover] = []
        self._gone: list[peers.HealthyRover] = []
        self._orphans = 0  # Rovers whose worker was killed.
        self._configure(0)

    async def run(self, rounds: int) -> list[Figure]:
        await asyncio.wait_for(asyncio.gather(*(b.listen() for b in self._bases)), _PATIENCE_S)
        sending = asyncio.create_task(self._send())
        try:
            await self._fill_up()
            return await self._rounds(rounds)
        finally:
            sending.cancel()
            for base in self._bases:
                base.close()
            for rover in self._rovers:
                rover.transport.abort()

    async def _rounds(self, rounds: int) -> list[Figure]:
        # Only the processes that live throughout can show a leak.
        lasting = [self.pid, self._workers()[0]]
        witnesses, _ = await self._by_worker()
        levels = []
        for turn in range(1, rounds + 1):
            hours = 0 if turn <= rounds // 2 else 24  # Halfway, the day changes.
            self._step_to(hours + (1 if hours else -1))
            await asyncio.wait_for(self._misbehave(turn), 2 * _PATIENCE_S)
            await self._kill_a_worker(witnesses)
            self._step_to(hours)
            served, _ = await self._by_worker()
            descriptors = sum(map(processes.descriptors, lasting)) - len(served)
            levels.append((sum(map(processes.memory_mb, lasting)), descriptors))
        sent = self._sent
        with suppress(TimeoutError):  # The figures say what is missing.
            await _until(lambda: all(r.closed or r.last >= sent for r in self._rovers))
            await _until(lambda: all(r.closed or len(r.days) > 1 for r in witnesses))

        everyone = self._rovers + self._gone
        lost = sum(r.lost for r in everyone) + sum(max(sent - r.last, 0) for r in self._rovers)
        renewed = [r.days == [r.days[0], r.days[0] + 1] for r in witnesses]
        (memory_mb, descriptors), (last_mb, last_descriptors) = levels[0], levels[-1]
        return [
            Figure("soak: frames checked", sum(r.frames for r in everyone), at_least=1),
            Figure("soak: changes of source", self._log().count(_SWITCH), at_least=4 * rounds),
            Figure("soak: frames lost", lost, at_most=0),
            Figure("soak: frames broken or repeated", sum(r.broken for r in everyone), at_most=0),
            Figure("soak: healthy rovers dropped", sum(r.closed for r in self._rovers), at_most=0),
            Figure("soak: rovers that came back from killed workers", self._orphans),
            Figure("soak: rovers given the new day, once", 100 * _share(renewed), "%", 100),
            Figure("soak: tracebacks in the log", self._log().count("Traceback"), at_most=0),
            Figure("soak: memory after the first round", memory_mb, "MB"),
            Figure("soak: memory gained since", last_mb - memory_mb, "MB", at_most=5),
            Figure("soak: descriptors gained since", last_descriptors - descriptors, at_most=0),
        ]

    async def _misbehave(self, turn: int) -> None:
        port, chance, many = self._port, self._chance, max(self._count // 10, 4)
        stalled = await asyncio.gather(*(peers.stall(port) for _ in range(many)))
        await asyncio.gather(
            self._upset_the_source(),
            self._reload(turn),
            *(peers.reset(port, chance) for _ in range(5 * many)),
            *(peers.trickle(port) for _ in range(many)),
            *(peers.flood(port, chance) for _ in range(many // 2)),
        )
        # The caster itself must let go of the stalled rovers, and of all the rest.
        healthy = {rover.port for rover in self._rovers}
        await _until(lambda: all(processes.client_ports(pid) <= healthy for pid in self._workers()))
        for handle in stalled:
            handle.close()

    async def _upset_the_source(self) -> None:
        first, second = self._bases
        await first.babble()
        await first.die_and_return(self._send_epoch)
        await _until(lambda: self._is_on_air(first))
        first.frozen = True
        await _until(lambda: self._is_on_air(second))
        first.frozen = False
        await _until(lambda: self._is_on_air(first))

    def _is_on_air(self, base: peers.Base) -> bool:
        return re.findall(rf"{_SWITCH} \S+:(\d+)", self._log())[-1:] == [str(base.port)]

    async def _send(self) -> None:
        """About 30 epochs a second."""
        while True:
            for _ in range(3):
                self._send_epoch()
            await asyncio.sleep(0.1)

    def _send_epoch(self) -> None:
        self._sent += 1
        for base in self._bases:
            base.send(self._sent)

    def _step_to(self, hours: int) -> None:
        with self._step.open("r+b") as file:
            file.write(hours.to_bytes(1, signed=True))

    async def _reload(self, turn: int) -> None:
        self._config.write_text("[mounts.SOAK]\ndatun = 'dango'\n")
        os.kill(self.pid, signal.SIGHUP)
        await _until(lambda: self._log().count("reload failed") == turn)
        self._configure(turn)
        os.kill(self.pid, signal.SIGHUP)
        await _until(lambda: self._log().count("reloaded") == turn)

    async def _kill_a_worker(self, witnesses: list[peers.HealthyRover]) -> None:
        victim = self._workers()[1]
        _, orphans = await self._by_worker()
        os.kill(victim, signal.SIGKILL)
        await _until(lambda: all(rover.closed for rover in orphans))
        self._orphans += len(orphans)
        await self._replace(orphans)
        await _until(lambda: self._workers()[1] != victim)
        # Some move again, so that the new worker has its share when its turn comes.
        await self._replace([r for r in self._rovers if r not in witnesses and not r.closed])

    async def _replace(self, rovers: list[peers.HealthyRover]) -> None:
        for rover in rovers:
            rover.transport.abort()
            self._rovers.remove(rover)
        self._gone += rovers
        await self._fill_up()

    async def _fill_up(self) -> None:
        loop, newcomers = asyncio.get_running_loop(), []
        for index in range(len(self._rovers), self._count):
            greeting = peers.REQUEST + (peers.gga(self._chance) if index % 2 else b"")
            make = partial(peers.HealthyRover, greeting, self._bases[0].repeated)
            newcomers.append((await loop.create_connection(make, peers.HOST, self._port))[1])
        self._rovers += newcomers
        await _until(lambda: all(r.closed or (r.last and r.days) for r in newcomers))

    def _configure(self, turn: int) -> None:
        sources = ", ".join(_SOURCE.format(base.port) for base in self._bases)
        text = _CONFIG.format(port=self._port, sources=f"[{sources}]", turn=turn)
        self._config.write_text(text)

    def _log(self) -> str:
        return self._config.with_suffix(".log").read_text()

    def _workers(self) -> tuple[int, int]:
        """The oldest and the newest."""
        pids = re.findall(r"worker (\d+) is serving", self._log())
        return int(pids[0]), int(pids[-1])

    async def _by_worker(self) -> list[list[peers.HealthyRover]]:
        ports: dict[int, set[int]] = {pid: set() for pid in self._workers()}

        def all_found() -> bool:
            # The kernel's list can skip a line while other connections come and go.
            for pid, found in ports.items():
                found |= processes.client_ports(pid)
            known = set().union(*ports.values())
            return all(rover.closed or rover.port in known for rover in self._rovers)

        await _until(all_found)
        return [[r for r in self._rovers if r.port in found] for found in ports.values()]


async def _until(condition: Callable[[], bool]) -> None:
    async with asyncio.timeout(_PATIENCE_S):
        while not condition():
            await asyncio.sleep(0.1)


def _share(flags: list[bool]) -> float:
    return sum(flags) / max(len(flags), 1)


def run(*, rounds: int = 10, rovers: int = 400) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        step = Path(folder, "step")
        step.write_bytes(b"\0")
        # From noon, so that only our own step changes the day, however slow the machine is.
        clock = _SHIFTED_CLOCK.format(path=str(step), shift_s=_DAY_S / 2 - time.time() % _DAY_S)
        Path(folder, "sitecustomize.py").write_text(clock)
        config = Path(folder, "caster.toml")
        soak = _Soak(config, step, rovers)
        with caster(config, env=os.environ | {"PYTHONPATH": folder}) as process:
            soak.pid = process.pid
            return asyncio.run(soak.run(rounds))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("--rounds", type=int, help="about 8 s each, default 10")
    parser.add_argument("--rovers", type=int, help="healthy ones, default 400")
    main(partial(run, **vars(parser.parse_args())))
