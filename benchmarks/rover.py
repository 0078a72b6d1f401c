"""The real `datumcast rover` on a simulated working day: time for a sentence, and memory."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from pynmeagps import NMEAReader

from benchmarks.figures import Figure, best_seconds, main
from receivers.nmea import Fix, Sentence, make_gga, with_position

_RATE_HZ = 10
_DAY_S = 86400
_SENTENCES_AN_EPOCH = 2  # Both hold a position; sentences that only pass would flatter the mean.


def _drive(seconds: int) -> Iterator[bytes]:
    """From Skagen to Bornholm, starting at noon so that a whole day passes midnight."""
    epochs = seconds * _RATE_HZ
    for number in range(epochs):
        share, time_s = number / epochs, _DAY_S / 2 + number / _RATE_HZ
        fix = Fix(57.7 - 2.6 * share, 10.6 + 4.1 * share, 20.0, 38.0, 8)
        gga = make_gga(fix, time_s=time_s)
        day = f"{20 + int(time_s // _DAY_S)}1226"
        rmc = Sentence(tuple(f"GPRMC,{gga.fields[1]},A,,,,,0.0,0.0,{day},,,S".split(",")))
        yield with_position(rmc, fix).encode() + with_position(gga, fix).encode()


def _resident_mb(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def _peer_ms(lines: list[bytes]) -> float:
    [cpu_s] = best_seconds(lambda: [NMEAReader.parse(line).serialize() for line in lines], rounds=1)
    return 1000 * cpu_s / len(lines)


def _rover(seconds: int, folder: Path) -> tuple[float, list[float], list[float]]:
    """Its CPU seconds, start-up included; each simulated hour, its memory and the peer's time."""
    command = [sys.executable, "-m", "datumcast", "rover", "--nmea", "-", "--datum", "dango"]
    command += ["--out", str(folder / "out.nmea")]
    memory_mb, peer_ms = [], []
    sample = b"".join(_drive(100)).splitlines(keepends=True)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdin
        assert process.stderr
        for number, epoch in enumerate(_drive(seconds), start=1):
            process.stdin.write(epoch)
            if number % (3600 * _RATE_HZ) == 0:
                memory_mb.append(_resident_mb(process.pid))
                peer_ms.append(_peer_ms(sample))
        process.stdin.close()
        said = process.stderr.read().decode()
        usage = os.wait4(process.pid, 0)[2]
    epochs = seconds * _RATE_HZ
    if said != f"{epochs} of {epochs} epochs transformed\n":
        sys.exit(said)
    return usage.ru_utime + usage.ru_stime, memory_mb, peer_ms


def run() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        cpu_s, memory_mb, peer_ms = _rover(_DAY_S, Path(folder))
    each_ms = 1000 * cpu_s / (_DAY_S * _RATE_HZ * _SENTENCES_AN_EPOCH)
    to_peer = each_ms / fmean(peer_ms)
    growth_mb = max(memory_mb) - memory_mb[0]
    return [
        Figure("rover: CPU for a sentence, over a day at 10 Hz", each_ms, "ms", at_most=0.3),
        Figure("rover: the same, to pynmeagps only parsing and writing", to_peer, "x", at_most=1.2),
        Figure("rover: memory after the first hour", memory_mb[0], "MB"),
        Figure("rover: its growth in the other 23 hours", growth_mb, "MB", at_most=5),
    ]


if __name__ == "__main__":
    main(run)
