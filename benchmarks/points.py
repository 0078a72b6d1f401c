"""A million points from CSV to CSV, and a datum from 2,000 stations, through the command line.

The peer is the first release, commit 4144ed1, which git unpacks into a temporary folder. Each run
is a process of its own, so start-up counts; the figures are its CPU time and peak memory.

- plain: name, lat, lon, h, random over Denmark, with one `--epoch`.
- years: the same with a time to the second in each row, in random order over five years. The first
  release ignores that column and transforms all at one epoch, so it does less.
- stations: `messages` for a datum fitted to simulated stations with a smooth distortion and noise.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks._processes import children_cpu_s
from benchmarks._release import unpack_release
from benchmarks.figures import Figure, main
from transforms import GRS80

POINTS = 1_000_000
STATIONS = 2000
_ROOT = Path(__file__).resolve().parent.parent
# The child reports its own peak, since what wait4 gives can include that of its parent.
_COMMAND = """
import atexit, re, sys
from pathlib import Path
from datumcast._cli import main
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]
atexit.register(lambda: Path("peak").write_text(peak()))
main(sys.argv[1:])
"""


def _run(tree: Path, folder: Path, *arguments: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    environment = os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}
    before_s = children_cpu_s()
    command = [sys.executable, "-c", _COMMAND, *arguments]
    subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return children_cpu_s() - before_s, int((folder / "peak").read_text()) / 1024


def _places(count: int) -> tuple[np.ndarray, ...]:
    random = np.random.default_rng(1)
    return tuple(random.uniform(*span, count) for span in ((54.6, 57.6), (8.1, 12.6), (40, 150)))


def _write_points(path: Path, count: int, *, dated: bool) -> None:
    seconds = np.random.default_rng(2).integers(0, 5 * 365 * 86400, count)
    times = (np.datetime64("2022-01-01T00:00:00") + seconds).astype(str)
    with path.open("w") as file:
        file.write("name,lat,lon,h,time\n" if dated else "name,lat,lon,h\n")
        for row, (lat, lon, h, time) in enumerate(zip(*_places(count), times, strict=True)):
            line = f"P{row},{lat:.9f},{lon:.9f},{h:.4f}"
            file.write(f"{line},{time}Z\n" if dated else f"{line}\n")


def _write_stations(folder: Path) -> None:
    lat, lon, h = _places(STATIONS)
    source = np.column_stack(GRS80.to_geocentric(lat, lon, h))
    noise = np.random.default_rng(3).normal(0, 0.003, source.shape)
    target = source + np.array([0.6, -0.5, -0.35]) + 0.01 * np.sin(3 * lat)[:, None] + noise
    for name, xyz in (("source", source), ("target", target)):
        rows = (f"S{row},{x:.4f},{y:.4f},{z:.4f}\n" for row, (x, y, z) in enumerate(xyz))
        (folder / f"{name}.csv").write_text("station,x,y,z\n" + "".join(rows))
    (folder / "stations.toml").write_text(
        '[datums.s]\nstations = { source = "source.csv", target = "target.csv" }\n'
        'epoch = 2025.5\nplate = "eurasia"\n'
    )


def _points(release: Path, folder: Path, kind: str) -> Iterator[Figure]:
    options = ("--epoch", "2026.4") if kind == "plain" else ()
    arguments = ("transform", "points.csv", "-o", "out.csv", *options)
    _write_points(folder / "points.csv", POINTS // 10, dated=kind == "years")
    _run(release, folder, *arguments)  # Compiles its modules.
    small = _run(_ROOT, folder, *arguments)[1]
    _write_points(folder / "points.csv", POINTS, dated=kind == "years")
    rounds = [[_run(tree, folder, *arguments) for tree in (_ROOT, release)] for _ in range(2)]
    (ours, peak), (theirs, _) = np.min(rounds, axis=0).tolist()
    yield Figure(f"a million points, {kind}", ours, "s")
    yield Figure("  against the first release", ours / theirs, "times", at_most=1)
    yield Figure("  peak memory", peak, "MB")
    yield Figure("  against that for a tenth of the points", peak / small, "times", at_most=1.1)


def _stations(release: Path, folder: Path) -> Iterator[Figure]:
    _write_stations(folder)
    datum = ("--config", "stations.toml", "--datum", "s", "--epoch", "2026.4")
    ours, theirs = (
        _run(tree, folder, "messages", *datum, "--at", "56,10")[0] for tree in (_ROOT, release)
    )
    yield Figure(f"a datum from {STATIONS} stations", ours, "s")
    yield Figure("  against the first release", ours / theirs, "times", at_most=0.1)


def run() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        release = unpack_release(folder)
        yield from _points(release, folder, "plain")
        yield from _points(release, folder, "years")
        yield from _stations(release, folder)


if __name__ == "__main__":
    main(run)
