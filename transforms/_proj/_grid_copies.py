"""Private copies of the files that PROJ reads. They last as long as the process.

PROJ takes only paths, reads a grid piece by piece for as long as it is in use, and pyproj opens it
again in each thread and each process.
"""

import atexit
import contextlib
import hashlib
import os
import sys
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryDirectory

_IN_MEMORY: dict[bytes, Path] = {}  # By the hash of the content.


def in_memory(content: bytes, suffix: str) -> Path:
    """A path that needs no disk, for this process and the user's others. Raises OSError."""
    digest = hashlib.sha256(content).digest()
    if digest not in _IN_MEMORY:
        _IN_MEMORY[digest] = _memory_file(content)
    path = _IN_MEMORY[digest]
    # PROJ knows every other format by its content.
    return _link(path, suffix) if suffix.lower() == ".gtx" else path


@cache
def temporary_file(content: bytes, suffix: str) -> Path:
    with NamedTemporaryFile(suffix=suffix, dir=_temporary_folder().name, delete=False) as file:
        file.write(content)
    return Path(file.name)


def _memory_file(content: bytes) -> Path:
    if sys.platform != "linux" or not hasattr(os, "memfd_create"):
        raise OSError("this system has no files in memory")
    folder = Path("/proc/self/fd").resolve(strict=True)
    if folder.stat().st_uid != os.geteuid():  # As in a program that was given capabilities.
        raise OSError("other processes cannot read this one's files in memory")
    with open(os.memfd_create("grid"), "wb") as file:  # noqa: PTH123
        file.write(content)
        return folder / str(os.dup(file.fileno()))


@cache
def _link(target: Path, suffix: str) -> Path:
    link = Path(_temporary_folder().name, target.name + suffix)
    link.symlink_to(target)
    return link


@cache
def _temporary_folder() -> TemporaryDirectory[str]:
    folder = TemporaryDirectory(prefix="datumcast-")
    atexit.register(folder.cleanup)
    if sys.platform == "linux":
        # systemd removes what has lain in /tmp for days, unless its folder is locked.
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(os.open(folder.name, os.O_RDONLY), fcntl.LOCK_SH)
    return folder
