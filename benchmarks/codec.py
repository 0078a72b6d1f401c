"""Decoding and framing beside pyrtcm, and how soon the command line starts."""

import io
import subprocess
import sys
import time
from collections.abc import Callable

from pyrtcm import RTCMReader

import rtcm
from benchmarks.figures import Figure, best_seconds, main, reference_data

_DECODES = 200


def _repeated(decode: Callable[[bytes], object], frame: bytes) -> Callable[[], object]:
    return lambda: [decode(frame) is None for _ in range(_DECODES)]


def _decoding(number: int) -> list[Figure]:
    frame = reference_data(f"rtcm/real/at_bev_{number}.rtcm").read_bytes()
    ours, theirs = best_seconds(
        _repeated(rtcm.decode, frame), _repeated(RTCMReader.parse, frame), rounds=30
    )
    return [
        Figure(f"decode {number}", ours / _DECODES * 1e6, "us"),
        Figure(f"decode {number}, pyrtcm", theirs / _DECODES * 1e6, "us"),
        Figure(f"decode {number}, speed over pyrtcm's", theirs / ours, "x", at_least=10),
    ]


def _frames_in(stream: bytes) -> int:
    framer = rtcm.Framer()
    return sum(len(framer.feed(stream[at : at + 4096])) for at in range(0, len(stream), 4096))


def _framing() -> list[Figure]:
    stream = reference_data("has/idd/idd_20230817_1h.rtcm3").read_bytes()
    junk = b"\xd3" * 100_000
    ours, theirs, worst = best_seconds(
        lambda: _frames_in(stream),
        lambda: sum(1 for _ in RTCMReader(io.BytesIO(stream), parsed=0)),
        lambda: _frames_in(junk),
    )
    return [
        Figure("framing with CRC", len(stream) / ours / 1e6, "MB/s"),
        Figure("framing, pyrtcm unparsed", len(stream) / theirs / 1e6, "MB/s"),
        Figure("framing, speed over pyrtcm's", theirs / ours, "x", at_least=1),
        Figure("framing a run of 0xD3", len(junk) / worst / 1e6, "MB/s"),
    ]


def _start(*words: str) -> Figure:
    times = []
    for _ in range(9):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "datumcast", *words], capture_output=True, check=True)
        times.append(time.perf_counter() - start)
    return Figure(f"datumcast {words[0]}, median wall time", sorted(times)[4], "s", at_most=0.3)


def run() -> list[Figure]:
    one_frame = str(reference_data("rtcm/real/at_bev_1021.rtcm"))
    starts = [_start("--help"), _start("decode", one_frame)]
    return [*_decoding(1021), *_decoding(1023), *_framing(), *starts]


if __name__ == "__main__":
    main(run)
