"""What was last received from one source, kept on disk for a start without coverage."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path

from transforms.files import atomic_output

_FORMAT = 1
_MAX_BYTES = 16 << 20


class Cache:
    """`key` is all that decides what the source sends. Only its hash is stored."""

    def __init__(self, folder: Path, key: str, say: Callable[[str], None]) -> None:
        self._key = hashlib.sha256(key.encode(errors="surrogateescape")).hexdigest()
        self._path = folder / f"{self._key[:32]}.json"
        self._say = say
        self._is_newer = False

    def load(self) -> tuple[bytes, float] | None:
        """The content and when it was received, if there is a sound cache."""
        try:
            with self._path.open("rb") as file:
                document = json.loads(file.read(_MAX_BYTES))
            if document["format"] > _FORMAT:
                self._is_newer = True
                self._say(f"{self._path}: not used, since a newer datumcast wrote this cache")
                return None
            content, heard_s = bytes.fromhex(document["content"]), float(document["heard_s"])
            if document["sha256"] == self._digest(content, heard_s):
                return content, heard_s
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, LookupError, TypeError, OverflowError, RecursionError):
            pass
        self._say(f"{self._path}: not used, since this cache is damaged or unreadable")
        return None

    def save(self, content: bytes, heard_s: float) -> None:
        if self._is_newer:
            return
        document = {
            "format": _FORMAT,
            "heard_s": heard_s,
            "content": content.hex(),
            "sha256": self._digest(content, heard_s),
        }
        try:
            # Private, because the patches tell where the rover has been.
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with atomic_output(self._path) as file:
                file.write(json.dumps(document).encode())
        except OSError as error:
            self._say(f"{self._path.parent}: cannot keep a cache here: {error.strerror}")

    def _digest(self, content: bytes, heard_s: float) -> str:
        return hashlib.sha256(f"{self._key} {heard_s:.3f} ".encode() + content).hexdigest()
