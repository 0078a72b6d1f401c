"""Finds the records of every format in bytes that are cut anywhere."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

R = TypeVar("R", covariant=True)

MAX_HEAD_BYTES = 400
_SNIFF_BYTES = 18
# Sixteen bytes of Latin text in either byte order; a mark alone could be the middle of a record.
_UTF_16 = re.compile(rb"(?:\xff\xfe|\xfe\xff)?\x00?(?:[\t\n\r -\xff]\x00){7}")


@dataclass(frozen=True, eq=False)
class Format(Generic[R]):
    """One kind of record. Records of no known kind are simply never matched."""

    name: str
    head: re.Pattern[bytes]
    """Matches where a record begins, within `MAX_HEAD_BYTES`."""
    length: Callable[[re.Match[bytes]], int]
    read: Callable[[bytes, re.Match[bytes]], R | None]
    """None if the record is damaged."""
    marker: bytes = b""
    """Bytes that every head holds, to spare the search for one that has no fixed beginning."""


def head_pattern(sync: bytes, rest: bytes) -> re.Pattern[bytes]:
    """Consumes only the sync, so that a record cut short cannot hide the one behind it."""
    return re.compile(sync + b"(?=" + rest + b")", re.DOTALL)


class Scanner(Generic[R]):
    def __init__(self, formats: Sequence[Format[R]]) -> None:
        self._formats = formats
        self._buffer = bytearray()
        self._awaited = _SNIFF_BYTES
        self._wide: bool | None = None

    @property
    def missing(self) -> int:
        """Bytes that the record in hand still lacks."""
        return max(self._awaited - len(self._buffer), 0)

    def feed(self, data: bytes, *, final: bool = False) -> list[tuple[Format[R], R | None]]:
        """The records that are now complete, with None for each that is damaged."""
        self._buffer += data.replace(b"\0", b"") if self._wide else data
        if len(self._buffer) < self._awaited and not final:
            return []
        if self._wide is None:
            self._wide = _UTF_16.match(self._buffer) is not None
            if self._wide:
                self._buffer = self._buffer.replace(b"\0", b"")
        return list(self._scan(bytes(self._buffer), final))

    def _scan(self, data: bytes, final: bool) -> Iterator[tuple[Format[R], R | None]]:
        kinds = [kind for kind in self._formats if kind.marker in data]
        heads = [(head, kind) for kind in kinds for head in kind.head.finditer(data)]
        heads.sort(key=lambda found: found[0].start())
        done = 0
        for head, kind in heads:
            start = head.start()
            if start < done:
                continue
            end = start + kind.length(head)
            if end > len(data) and not final:
                self._keep(start, end - start)
                return
            record = kind.read(data[start:end], head) if end <= len(data) else None
            done = start + 1 if record is None else end
            yield kind, record
        self._keep(len(data) if final else max(done, len(data) - MAX_HEAD_BYTES), 0)

    def _keep(self, start: int, awaited: int) -> None:
        del self._buffer[:start]
        self._awaited = awaited
