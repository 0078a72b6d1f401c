"""What a benchmark reports, and how."""

import os
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Figure:
    """A measured value and, where there is a goal, its bound."""

    name: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    def __str__(self) -> str:
        bounds = ((">=", self.at_least), ("<=", self.at_most))
        goal = " and ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
        verdict = f"goal {goal}: {'met' if self.met else 'MISSED'}" if goal else ""
        return f"{self.name:<62} {self.value:>10.5g} {self.unit:<8} {verdict}".rstrip()


def reference_data(relative: str) -> Path:
    """A file of the reference data, in the same place as the tests look for it."""
    path = Path(os.environ.get("DATUMCAST_TEST_DATA", _ROOT.parent / "shared" / "data")) / relative
    if not path.exists():
        sys.exit(f"needs the reference data {relative} (set DATUMCAST_TEST_DATA)")
    return path


def best_seconds(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least CPU time of each piece of work. They take turns, so all meet the same machine."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            start = time.process_time()
            work()
            best[index] = min(best[index], time.process_time() - start)
    return best


def main(run: Callable[[], Iterable[Figure]]) -> None:
    """Print a benchmark's figures and exit with 1 if a goal is missed."""
    met = True
    for figure in run():
        print(figure, flush=True)
        met &= figure.met
    sys.exit(not met)
