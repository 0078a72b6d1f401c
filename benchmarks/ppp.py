"""`rover --raw` against RTKLIB's own program, on the same fifteen minutes of observations."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks._processes import children_cpu_s
from benchmarks.figures import Figure, main, reference_data

_ROUNDS = 3
_DATUM = """[datums.tokyo]
area = [139.0, 35.0, 141.0, 37.0]
helmert = { convention = "position_vector", dx_m = 1.0, dy_m = 0.0, dz_m = 0.0 }
"""


def _cpu_s(*command: object) -> float:
    """Of the command and its children."""
    before_s = children_cpu_s()
    subprocess.run([str(word) for word in command], check=True, capture_output=True, timeout=300)
    return children_cpu_s() - before_s


def run() -> Iterator[Figure]:
    log, inputs = reference_data("has/sis/g5_20260610_15min.sbf"), reference_data("has/ppp")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "tokyo.toml").write_text(_DATUM)
        ours = [sys.executable, "-m", "datumcast", "rover", "--raw", log, "--static"]
        ours += ["--config", folder / "tokyo.toml", "--datum", "tokyo", "--out", folder / "t.csv"]
        peer = ["rnx2rtkp", "-k", inputs / "ppp.conf", "-o", folder / "t.pos"]
        peer += [inputs / name for name in ("g5.obs", "g5.nav", "g5_reference.rtcm3")]
        rounds = [(_cpu_s(*ours), _cpu_s(*peer)) for _ in range(_ROUNDS)]
    ours_s, peer_s = map(min, zip(*rounds, strict=True))
    yield Figure("rover --raw, 900 epochs of SBF", ours_s, "s")
    yield Figure("rnx2rtkp, the same as RINEX", peer_s, "s")
    yield Figure("rover --raw over rnx2rtkp", ours_s / peer_s, "times", at_most=3)


if __name__ == "__main__":
    main(run)
