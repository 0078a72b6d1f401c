"""Patches on demand, with Sweden's geoid: python -m benchmarks.patches [--help]

A rover's first position is timed beside `dango`'s. Then the rovers of one caster process all send
their first positions at once, from all over the country, while a source sends corrections.
"""

import argparse
import selectors
import socket
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

import rtcm
from benchmarks._loopback import caster
from benchmarks._processes import allow_rovers, children_cpu_s
from benchmarks.figures import Figure, main, reference_data
from tests.caster.harness import gga, numbered, request
from tests.support import DATUMCAST, free_port
from transforms import NoResult, Systems, load_datum

_SWEDEN = "EPSG:5845"
_LIMIT_S = 60
_CORRECTION = 4095


@dataclass
class _Rover:
    place: tuple[float, float]
    framer: rtcm.Framer = field(default_factory=rtcm.Framer)
    messages: list[bytes] = field(default_factory=list)
    patch_at_s: float | None = None
    corrections: list[int] = field(default_factory=list)


def _first_position_s(folder: Path, place: tuple[float, float], *options: object) -> float:
    """The CPU time of a rover that is given one position."""
    log = folder / "one.nmea"
    log.write_bytes(gga(*place))
    command = [*DATUMCAST, "rover", "--nmea", log, "--epoch", "2026.97", "--out", "-#csv", *options]
    before_s = children_cpu_s()
    done = subprocess.run(list(map(str, command)), capture_output=True, check=True)
    if f"{place[0] - 0.0001:.2f}".encode() not in done.stdout:
        raise RuntimeError(f"the rover gave no position: {done.stderr.decode()}")
    return children_cpu_s() - before_s


def _start_up(folder: Path, grids: Path) -> Iterator[Figure]:
    dango, sweden = [], []
    for _ in range(3):
        dango.append(_first_position_s(folder, (55.741, 12.5), "--datum", "dango"))
        sweden.append(
            _first_position_s(folder, (59.331, 18.06), "--datum", _SWEDEN, "--grids", grids)
        )
    yield Figure("first position, dango: CPU", min(dango), "s")
    yield Figure("first position, Sweden's geoid: CPU", min(sweden), "s")
    yield Figure("first position, Sweden's geoid to dango", min(sweden) / min(dango), "x", None, 4)


def _places(count: int, grids: Path) -> list[tuple[float, float]]:
    area, random = (datum := load_datum(_SWEDEN, grids=grids)).area, np.random.default_rng(1)
    lat = random.uniform(area.south_deg, area.north_deg, 5 * count)
    lon = random.uniform(area.west_deg, area.east_deg, 5 * count)
    order = np.argsort(lat)  # PROJ is slow at places that jump about a grid.
    heights = datum.exact_geographic(lat[order], lon[order], 0, 2026.97)[2]
    served = np.sort(order[np.isfinite(heights) & datum.covers(lat[order], lon[order])])[:count]
    if served.size < count:
        raise RuntimeError("too few places were drawn in Sweden")
    return list(zip(lat[served].tolist(), lon[served].tolist(), strict=True))


def _upload(source: socket.socket, sent_s: list[float], stop: threading.Event) -> None:
    while not stop.wait(1):
        sent_s.append(time.monotonic())
        source.sendall(numbered(len(sent_s) - 1, 200, _CORRECTION))


def _serve_fleet(port: int, rovers: list[_Rover]) -> tuple[float, list[float]]:
    """When the positions began to be sent, and how late each correction came to each rover.

    A correction counts if it was sent after the rover had had its first.
    """
    sent_s: list[float] = []
    delays_s, stop = [], threading.Event()
    with ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        links = []
        for rover in rovers:
            links.append(stack.enter_context(socket.create_connection(("127.0.0.1", port), 10)))
            links[-1].sendall(request("SE"))
            selector.register(links[-1], selectors.EVENT_READ, rover)
        source = stack.enter_context(socket.create_connection(("127.0.0.1", port), 10))
        source.sendall(b"SOURCE pw /SE\r\n\r\n")
        source.recv(100)
        uploader = threading.Thread(target=_upload, args=(source, sent_s, stop))
        uploader.start()
        stack.callback(uploader.join)
        stack.callback(stop.set)
        time.sleep(1.5)
        started_s, lacking = time.monotonic(), len(rovers)
        for link, rover in zip(links, rovers, strict=True):
            link.sendall(gga(*rover.place))
        while lacking and time.monotonic() < started_s + _LIMIT_S:
            for key, _ in selector.select(0.02):
                rover, now_s = key.data, time.monotonic()
                for frame in rover.framer.feed(key.fileobj.recv(1 << 16)):  # type: ignore[union-attr]
                    if rtcm.message_type(frame) == _CORRECTION:
                        rover.corrections.append(int.from_bytes(frame[5:9]))
                        if len(rover.corrections) > 1:
                            delays_s.append(now_s - sent_s[rover.corrections[-1]])
                    elif frame not in rover.messages:
                        rover.messages.append(frame)
                        if rtcm.message_type(frame) == 1023 and rover.patch_at_s is None:
                            rover.patch_at_s, lacking = now_s, lacking - 1
    return started_s, delays_s


def _has_position(rover: _Rover) -> bool:
    try:
        Systems.from_bytes(b"".join(rover.messages)).transformation().apply_point(*rover.place, 0)
    except NoResult:
        return False
    return True


def _fleet(folder: Path, grids: Path, count: int) -> Iterator[Figure]:
    port, config = free_port(), folder / "caster.toml"
    config.write_text(
        f'listen = ["127.0.0.1:{port}"]\ngrids = "{grids}"\n[limits]\nclients = {count + 100}\n'
        f'[mounts.SE]\nupload_password = "pw"\ndatum = "{_SWEDEN}"\n'
    )
    rovers = [_Rover(place) for place in _places(count, grids)]
    before_s = children_cpu_s()
    with caster(config):
        started_s, delays_s = _serve_fleet(port, rovers)
    last_s = max(rover.patch_at_s or float("inf") for rover in rovers) - started_s
    in_turn = all(set(np.diff(rover.corrections)) <= {1} for rover in rovers)
    name = f"{count} rovers over Sweden"
    yield Figure(f"{name}: all have their patches after", last_s, "s", at_most=30)
    yield Figure(f"{name}: the caster's CPU in all", children_cpu_s() - before_s, "s")
    share = 100 * sum(map(_has_position, rovers)) / count
    yield Figure(f"{name}: get a position from them", share, "%", at_least=100)
    yield Figure(f"{name}: median delay of a correction", 1e3 * float(np.median(delays_s)), "ms")
    worst_ms = 1e3 * max(delays_s) if in_turn else float("inf")
    yield Figure(f"{name}: worst delay, with none lost", worst_ms, "ms", at_most=1000)


def run(*, rovers: int = 10_000) -> Iterator[Figure]:
    allow_rovers(rovers)
    grids = reference_data("geodesy/grids").resolve()
    with tempfile.TemporaryDirectory() as folder:
        yield from _start_up(Path(folder), grids)
        yield from _fleet(Path(folder), grids, rovers)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("--rovers", type=int, help="default 10000")
    main(partial(run, **vars(parser.parse_args())))
