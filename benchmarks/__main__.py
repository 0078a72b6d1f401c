"""Runs every benchmark, each in a process of its own, and fails if a goal is missed."""

import subprocess
import sys

NAMES = ("codec", "apply", "points", "has", "sdr", "rover", "ppp", "fanout", "patches", "soak")

statuses = []
for name in NAMES:
    print(f"\n{name}", flush=True)
    statuses.append(subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]))
sys.exit(any(statuses))
