"""Finds the records of every format in bytes that are cut anywhere."""

import re
from collections.abc import Iterator

from receivers.has._formats import FORMATS
from receivers.has._records import MAX_HEAD_BYTES, Format, Record

_SNIFF_BYTES = 18
# Sixteen bytes of Latin text in either byte order; a mark alone could be the middle of a record.
_UTF_16 = re.compile(rb"(?:\xff\xfe|\xfe\xff)?\x00?(?:[\t\n\r -\xff]\x00){7}")


class Scanner:
    def __init__(self) -> None:
        self._buffer = bytearray()
        self._awaited = _SNIFF_BYTES
        self._wide: bool | None = None

    def feed(self, data: bytes, *, final: bool = False) -> list[tuple[Format, Record | None]]:
        """The records that are now complete, with None for each that is damaged."""
        self._buffer += data.replace(b"\0", b"") if self._wide else data
        if len(self._buffer) < self._awaited and not final:
            return []
        if self._wide is None:
            self._wide = _UTF_16.match(self._buffer) is not None
            if self._wide:
                self._buffer = self._buffer.replace(b"\0", b"")
        return list(self._scan(bytes(self._buffer), final))

    def _scan(self, data: bytes, final: bool) -> Iterator[tuple[Format, Record | None]]:
        heads = [(head, kind) for kind in FORMATS for head in kind.head.finditer(data)]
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
