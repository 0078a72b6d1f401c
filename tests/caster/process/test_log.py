"""The log of a process whose standard error nobody reads."""

import subprocess
import sys

from tests.support import running

PROGRAM = """
import sys
from caster._log import dropped_log_lines, log, log_to_stderr
log_to_stderr()
for n in range(6000):
    log.info("%d %s", n, "x" * 1000)
print(dropped_log_lines(), flush=True)
sys.stdin.readline()
"""


def test_a_stalled_reader_stalls_nothing_and_is_told_what_it_missed():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with running([sys.executable, "-c", PROGRAM], **pipes) as process:
        dropped = int(process.stdout.readline())
        lines = [process.stderr.readline().split() for _ in range(6000 - dropped + 1)]
    assert 1000 < dropped < 3000
    numbers = [int(line[2]) for line in lines if line[1] == b"INFO"]
    assert numbers == list(range(6000 - dropped))
    assert [int(line[2]) for line in lines if line[1] == b"WARNING"] == [dropped]
