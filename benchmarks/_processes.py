"""What Linux says of a process, and what it allows one."""

import os
import resource
import sys
from contextlib import suppress
from pathlib import Path


def children_cpu_s() -> float:
    """Of all the child processes that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def allow_rovers(rovers: int) -> None:
    """Raise the limit on open files, or exit if it cannot hold so many connections."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    if most < rovers + 100:
        sys.exit(f"{rovers} rovers need more than the {most} open files allowed (ulimit -Hn)")
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def memory_mb(pid: int) -> float:
    return (
        int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20
    )


def descriptors(pid: int) -> int:
    return len(list(Path(f"/proc/{pid}/fd").iterdir()))


def client_ports(pid: int) -> set[int]:
    """The far ports of a process's connections, as the kernel has them."""
    links = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            links.add(str(descriptor.readlink()))
    rows = (line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:])
    return {int(row[2][-4:], 16) for row in rows if f"socket:[{row[9]}]" in links} - {0}
