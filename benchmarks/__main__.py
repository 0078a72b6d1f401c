"""Runs every benchmark, each in a process of its own, and fails if a goal is missed."""

import subprocess
import sys

statuses = []
for name in ("codec", "apply", "has", "rover", "fanout", "soak"):
    print(f"\n{name}", flush=True)
    statuses.append(subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]))
sys.exit(any(statuses))
