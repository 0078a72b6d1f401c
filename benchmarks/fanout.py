"""One caster process feeding many rovers, beside bare.c: python -m benchmarks.fanout [--help]

Each rover gets 1.2 kB a second with the datum mixed in. The cost is the server's CPU time for one
such message. The usage record is on. Needs Linux, a C compiler and, for TLS, HAProxy.
"""

import argparse
import base64
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import median

import trustme

from benchmarks._loopback import await_port, caster
from benchmarks._processes import allow_rovers
from benchmarks._release import unpack_release
from benchmarks.figures import Figure, best_seconds, main
from caster import hash_password
from tests.support import free_port, running

PARTS = ("fanout", "accept", "linear", "restart", "tls")
_ACCOUNTS = 20
_SETTINGS = """
limits.clients = 19500
usage.file = "usage.jsonl"
[mounts.BENCH]
upload_password = "pw"
datum = "dango"
stale_s = 60
"""
_MESSAGE_GOAL = 1.5
_TLS_CLIENT = """
global
    maxconn {connections}
    nbthread 1
listen rovers
    bind 127.0.0.1:{port}
    timeout connect 30s
    timeout client 60s
    timeout server 60s
    server caster 127.0.0.1:{tls_port} ssl ca-file {ca} no-ssl-reuse
"""

Result = dict[str, float]


@dataclass(frozen=True)
class _Bench:
    folder: Path
    epochs: int

    def compile(self) -> None:
        for name in ("load", "bare"):
            source = Path(__file__).with_name(f"{name}.c")
            subprocess.run(["cc", "-O2", "-o", self.folder / name, source], check=True)

    def bare(self, rovers: int) -> Result:
        port = free_port()
        with running([self.folder / "bare", port]) as server:
            await_port(port)
            return self._load(port, rovers, server.pid)

    def caster(self, rovers: int, gga_s: int = 0) -> Result:
        port = free_port()
        with caster(self._config(f'"127.0.0.1:{port}"')) as server:
            return self._load(port, rovers, server.pid, gga_s)

    def earlier(self, rovers: int, checkout: Path) -> Result:
        """The first release, which has no usage record."""
        port = free_port()
        config = self._config(f'"127.0.0.1:{port}"')
        config.write_text(config.read_text().replace("usage.file", "# "))
        with caster(config, cwd=checkout, env=os.environ | {"PYTHONPATH": str(checkout)}) as server:
            return self._load(port, rovers, server.pid)

    def tls(self, rovers: int, haproxy: str) -> Result:
        port, tls_port = free_port(), free_port()
        authority, ca, pem = trustme.CA(), self.folder / "ca.pem", self.folder / "caster.pem"
        authority.cert_pem.write_to_path(ca)
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
        client = self.folder / "haproxy.cfg"
        client.write_text(
            _TLS_CLIENT.format(connections=rovers + 10, port=port, tls_port=tls_port, ca=ca)
        )
        listen = f'{{address="127.0.0.1:{tls_port}", tls_certificate="{pem}", tls_key="{pem}"}}'
        with caster(self._config(listen)) as server, running([haproxy, "-db", "-f", client]):
            await_port(port)
            return self._load(port, rovers, server.pid)

    def restart(self, rovers: int, accounts: int) -> list[float]:
        """Seconds from SIGTERM until one caster has ended, the next is ready, and all are back."""
        names = [f"user{n}" for n in range(accounts)]
        users = f"users = {names}\n" if names else ""
        users += "".join(f'[users.{n}]\npassword_hash = "{hash_password(n)}"\n' for n in names)
        logins = [base64.b64encode(f"{name}:{name}".encode()).decode() for name in names]
        port = free_port()
        config = self._config(f'"127.0.0.1:{port}"', users)
        command = (self.folder / "load", port, rovers, 0, 0, 0, *logins)
        with caster(config) as old, running(command, stdout=subprocess.PIPE) as load:
            if load.stdout is None or load.stdout.readline() != b"connected\n":
                raise RuntimeError("the rovers could not connect")
            stopped_s = time.time()
            old.terminate()
            old.wait(30)
            ended_s = time.time()
            with caster(config):
                ready_s = time.time()
                line = load.stdout.readline()
        back_s = json.loads(line)["back_at_s"] if line else float("inf")
        return [moment_s - stopped_s for moment_s in (ended_s, ready_s, back_s)]

    def _config(self, listen: str, more: str = "") -> Path:
        path = self.folder / "caster.toml"
        path.write_text(f"listen = [{listen}]\n{_SETTINGS}{more}")
        return path

    def _load(self, port: int, rovers: int, pid: int, gga_s: int = 0) -> Result:
        command = map(str, (self.folder / "load", port, rovers, self.epochs, pid, gga_s))
        result: Result = json.loads(subprocess.check_output(list(command)))
        return result


def _cost_us(results: Sequence[Result]) -> float:
    return median(result["cpu_us"] for result in results)


def _delivery(name: str, results: Sequence[Result]) -> Iterator[Figure]:
    whole = min(min(result["delivered"], result["with_datum"]) for result in results)
    if any(result["broken"] for result in results):
        whole = 0
    yield Figure(f"{name}: delivered intact, with the datum", 100 * whole, "%", 100)


def _fanout(bench: _Bench, rovers: int, rounds: int) -> Iterator[Figure]:
    # They take turns, so that all three meet the same machine.
    turns = [
        (bench.bare(rovers), bench.caster(rovers), bench.caster(rovers, gga_s=10))
        for _ in range(rounds)
    ]
    bare, plain, gga = zip(*turns, strict=True)
    yield Figure(f"bare.c, {rovers} rovers: CPU a message", _cost_us(bare), "us")
    yield Figure("bare.c: delay, 99th percentile", median(r["p99_ms"] for r in bare), "ms")
    for name, results in ((f"{rovers} rovers", plain), ("with GGA", gga)):
        yield Figure(f"{name}: CPU a message", _cost_us(results), "us")
        ratio = _cost_us(results) / _cost_us(bare)
        yield Figure(f"{name}: ratio to bare.c", ratio, "x", at_most=_MESSAGE_GOAL)
        yield from _delivery(name, results)
        yield Figure(f"{name}: delay, 99th percentile", median(r["p99_ms"] for r in results), "ms")
        yield Figure(f"{name}: memory", max(r["rss_mb"] for r in results), "MB", at_most=150)
    floor_us, accept_us = (median(r["connect_us"] for r in each) for each in (bare, plain + gga))
    yield Figure("bare.c: CPU to accept a rover", floor_us, "us")
    yield Figure("CPU to accept a rover", accept_us, "us")
    yield Figure("accepting: ratio to bare.c", accept_us / floor_us, "x")


def _accept(bench: _Bench, rovers: int, rounds: int) -> Iterator[Figure]:
    """All rovers connect in a second or two, so it takes many rounds to even out the host."""
    checkout, brief = unpack_release(bench.folder), replace(bench, epochs=1)
    theirs_us, ratios = [], []
    for _ in range(3 * rounds):
        theirs_us.append(brief.earlier(rovers, checkout)["connect_us"])
        ratios.append(brief.caster(rovers)["connect_us"] / theirs_us[-1])
    yield Figure("the first release: CPU to accept a rover", median(theirs_us), "us")
    yield Figure("accepting: ratio to the first release", median(ratios), "x", at_most=0.5)
    yield Figure("accepting: that ratio in the worst round", max(ratios), "x")


def _linear(bench: _Bench, rovers: int) -> Iterator[Figure]:
    costs_us = []
    for count in (rovers // 10, rovers * 3 // 10, rovers):
        costs_us.append(bench.caster(count)["cpu_us"])
        yield Figure(f"linearity, {count} rovers: CPU a message", costs_us[-1], "us")
    growth = costs_us[-1] / costs_us[0]
    yield Figure("linearity: cost a message at ten times the rovers", growth, "x", at_most=1.25)


def _restart(bench: _Bench, rovers: int) -> Iterator[Figure]:
    for accounts, name in ((0, "restart"), (_ACCOUNTS, f"restart, {_ACCOUNTS} hashed accounts")):
        ended_s, ready_s, back_s = bench.restart(rovers, accounts)
        yield Figure(f"{name}: old caster ended after", ended_s, "s")
        yield Figure(f"{name}: new caster ready after", ready_s, "s")
        yield Figure(f"{name}: {rovers} rovers back after", back_s, "s", at_most=5)
    (hash_s,) = best_seconds(partial(hash_password, "secret"))
    yield Figure("CPU for an account's first login", 1e3 * hash_s, "ms")


def _tls(bench: _Bench, rovers: int) -> Iterator[Figure]:
    haproxy = shutil.which("haproxy") or shutil.which("haproxy", path="/usr/sbin")
    if haproxy is None:
        sys.exit("the TLS part needs the program haproxy")
    bare, result = bench.bare(rovers), bench.tls(rovers, haproxy)
    name = f"TLS, {rovers} rovers"
    yield Figure(f"{name}: CPU a message", result["cpu_us"], "us")
    yield Figure(f"{name}: ratio to bare.c in clear", result["cpu_us"] / bare["cpu_us"], "x")
    yield from _delivery(name, [result])
    yield Figure(f"{name}: CPU to accept a rover", result["connect_us"], "us")
    yield Figure(f"{name}: memory", result["rss_mb"], "MB")


def run(
    *,
    rovers: int = 10_000,
    epochs: int = 10,
    rounds: int = 3,
    parts: Sequence[str] = PARTS,
) -> list[Figure]:
    allow_rovers(rovers)
    with tempfile.TemporaryDirectory() as folder:
        bench = _Bench(Path(folder), epochs)
        bench.compile()
        figures = {
            "fanout": _fanout(bench, rovers, rounds),
            "accept": _accept(bench, rovers, rounds),
            "linear": _linear(bench, rovers),
            "restart": _restart(bench, rovers),
            "tls": _tls(bench, rovers // 5),
        }
        return [figure for part in parts for figure in figures[part]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("--rovers", type=int, help="default 10000")
    parser.add_argument("--epochs", type=int, help="seconds measured in each run, default 10")
    parser.add_argument("--rounds", type=int, help="runs for each median, default 3")
    parser.add_argument("--parts", nargs="*", choices=PARTS, help="default all")
    main(partial(run, **vars(parser.parse_args())))
