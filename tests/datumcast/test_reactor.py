import subprocess
import sys

JOB_WITH_A_BUG = """
from datumcast._reactor import run_job

run_job(lambda reactor, on_done: reactor.callLater(0, lambda: 1 / 0))
"""


def test_a_bug_in_a_timed_call_ends_the_command():
    result = subprocess.run([sys.executable, "-c", JOB_WITH_A_BUG], capture_output=True, timeout=60)
    assert result.returncode == 1
    assert result.stderr.rstrip().endswith(b"ZeroDivisionError: division by zero")
