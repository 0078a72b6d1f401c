"""Runs atheris on one group of parsers.

    python -m benchmarks.fuzz rtcm|ntrip|nmea|positions|logs [SECONDS]

An input that breaks it is saved in build/fuzz/.
"""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["rtcm", "transforms", "receivers", "caster"]):
    from benchmarks._fuzz_targets import TARGETS


def fuzz(name: str, seconds: str = "180") -> None:
    target, seeds = TARGETS[name]
    corpus = Path("build/fuzz", name)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (corpus / f"seed{number}").write_bytes(seed)
    limits = [f"-max_total_time={int(seconds)}", "-max_len=2000", "-timeout=10"]
    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={corpus}-", *limits], target)
    atheris.Fuzz()


if __name__ == "__main__":
    if sys.argv[1:2] not in [[name] for name in TARGETS]:
        sys.exit(__doc__)
    fuzz(*sys.argv[1:3])
