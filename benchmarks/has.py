"""E6-B pages a second beside cssrlib, the cost of baking, and memory on ten times the input."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import rtcm
from benchmarks.figures import Figure, best_seconds, main, reference_data
from receivers.baking import BakedStream, Converter
from receivers.has import HasDecoder, HasOptions, Simulator
from receivers.has._reed_solomon import generator_matrix
from transforms import load_datum

_CHUNK_BYTES = 65_536
_SHORT_S = 1800


def _ours(log: bytes) -> int:
    """From the log's bytes to RTCM frames, every CRC checked."""
    decoder = HasDecoder(HasOptions(test_mode=True))
    for start in range(0, len(log), _CHUNK_BYTES):
        decoder.feed(log[start : start + _CHUNK_BYTES])
    decoder.finish()
    return decoder.summary.messages


def _cssrlib(log: bytes) -> Callable[[], int]:
    """From pages already split by second to decoded corrections, as in cssrlib's samples."""
    from cssrlib.cssr_has import cnav_msg, cssr_has

    rows = [line.split() for line in log.splitlines()]
    seconds = [
        (int(week_s), [{"nav": row[5]} for row in group])
        for week_s, group in groupby(rows, key=lambda row: row[1])
    ]

    def work() -> int:
        pages, corrections = cnav_msg(), cssr_has()
        pages.gMat = generator_matrix()  # The package ships without it.
        corrections.week = int(rows[0][0])
        messages = 0
        for week_s, group in seconds:
            if (message := pages.decode_cnav(week_s, group)) is not None:
                corrections.msgtype, corrections.tow0 = pages.msgtype, week_s // 3600 * 3600
                corrections.decode_cssr(message)
                messages += 1
        return messages

    return work


def _baking() -> list[Figure]:
    """Decoding the ephemerides and the day's fit count as baking."""
    log, dango = reference_data("has/sis/g5_20260610_15min.sbf").read_bytes(), load_datum("dango")

    def convert(baking: BakedStream | None, ephemerides: list[bytes]) -> list[bytes]:
        converter = Converter(HasDecoder(HasOptions(ephemerides=bool(baking))), baking=baking)
        if baking:
            baking.add_ephemerides(ephemerides)
        starts = range(0, len(log), _CHUNK_BYTES)
        return [frame for at in starts for frame in converter.feed(log[at : at + _CHUNK_BYTES])]

    def records(frames: list[bytes]) -> int:
        orbits = (rtcm.decode(f) for f in frames if rtcm.message_type(f) in (1060, 1243))
        return sum(len(message.satellites) for message in orbits)

    # One antenna sees a quarter of the satellites. Lending their orbits to the rest gives the
    # work of a mount with a source of all ephemerides.
    updates = HasDecoder(HasOptions(ephemerides=True)).feed(log)
    seen = [rtcm.decode(f, ephemerides=True) for u in updates for f in u.ephemerides]
    lenders = {ephemeris.type: ephemeris for ephemeris in seen}.values()
    every = [rtcm.encode(replace(e, prn=prn)) for e in lenders for prn in range(1, 37)]
    if records(convert(BakedStream(dango), every)) != records(convert(None, [])):
        sys.exit("not every satellite was baked")
    plain_s, seen_s, every_s = best_seconds(
        lambda: convert(None, []),
        lambda: convert(BakedStream(dango), []),
        lambda: convert(BakedStream(dango), every),
        rounds=9,
    )
    return [
        Figure("HAS: cost with baking, from one antenna", seen_s / plain_s, "times", at_most=2),
        Figure("HAS: cost with baking, every satellite", every_s / plain_s, "times", at_most=2),
    ]


def _peak_mb(seconds: int) -> float:
    """The peak memory of `datumcast has` on so many seconds of simulated pages."""
    simulator = Simulator(1.8e9)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "simulated.sbf")
        with log.open("wb") as file:
            file.writelines(simulator.next_second() for _ in range(seconds))
        command = [sys.executable, "-m", "datumcast", "has", str(log), "-o", os.devnull]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("datumcast has failed")
    return usage.ru_maxrss / 1024


def run() -> list[Figure]:
    # First, since a child's peak counts what its parent held, and cssrlib is large.
    short_mb, long_mb = _peak_mb(_SHORT_S), _peak_mb(10 * _SHORT_S)
    log = reference_data("has/sis/pages_20221106_testmode.txt").read_bytes()
    pages, theirs = log.count(b"\n"), _cssrlib(log)
    if not 0 < theirs() <= _ours(log):  # This also lets cssrlib's compiler warm up.
        sys.exit("the two decoders did not do the same work")
    our_s, their_s = best_seconds(lambda: _ours(log), theirs, rounds=15)
    return [
        Figure("HAS: pages to RTCM frames", pages / our_s, "pages/s"),
        Figure("HAS: pages to corrections, cssrlib", pages / their_s, "pages/s"),
        Figure("HAS: speed against cssrlib", their_s / our_s, "times", at_least=5),
        Figure("HAS: peak memory on half an hour of pages", short_mb, "MB"),
        Figure("HAS: peak memory on ten times as many", long_mb / short_mb, "times", at_most=1.1),
        *_baking(),
    ]


if __name__ == "__main__":
    main(run)
