"""The first release, as a peer."""

import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path

_RELEASE = "4144ed1"
_ROOT = Path(__file__).resolve().parent.parent


def unpack_release(folder: Path) -> Path:
    done = subprocess.run(["git", "archive", _RELEASE], cwd=_ROOT, capture_output=True)
    if done.returncode:
        sys.exit(f"needs a clone that has commit {_RELEASE}")
    with tarfile.open(fileobj=BytesIO(done.stdout)) as archive:
        archive.extractall(folder / "release", filter="data")
    return folder / "release"
