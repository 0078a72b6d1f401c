"""HTTP/1.1 chunked transfer coding."""

import re

from receivers.ntrip._errors import NtripError

_MAX_LINE_BYTES = 1024
_SIZE = re.compile(rb"[ \t]*([0-9A-Fa-f]{1,16})[ \t]*(?:;.*)?", re.DOTALL)


def chunk(data: bytes) -> bytes:
    """`data` as one chunk. Empty data gives nothing, since an empty chunk ends the stream."""
    return b"%x\r\n%b\r\n" % (len(data), data) if data else b""


class Dechunker:
    """Takes a chunked body cut anywhere, and gives its data without waiting for a chunk's end."""

    def __init__(self) -> None:
        self.finished = False
        """Whether the last chunk has come. Anything after it is ignored."""
        self._line = b""
        self._left = 0
        self._after_data = False

    def feed(self, data: bytes) -> bytes:
        """The payload in `data`. Raises NtripError when the coding is broken."""
        parts = []
        at = 0
        while at < len(data) and not self.finished:
            if self._left:
                parts.append(data[at : at + self._left])
                self._left -= len(parts[-1])
                at += len(parts[-1])
            else:
                at = self._read_line(data, at)
        return b"".join(parts)

    def _read_line(self, data: bytes, start: int) -> int:
        end = data.find(b"\n", start, start + _MAX_LINE_BYTES + 1)
        self._line += data[start : end if end >= 0 else start + _MAX_LINE_BYTES + 1]
        if len(self._line) > _MAX_LINE_BYTES:
            raise NtripError(f"broken chunked coding: a line is over {_MAX_LINE_BYTES} bytes")
        if end < 0:
            return len(data)
        line, self._line = self._line.removesuffix(b"\r"), b""
        if self._after_data:
            if line:
                raise NtripError("broken chunked coding: a chunk is longer than its size")
            self._after_data = False
        elif size := _SIZE.fullmatch(line):
            self._left = int(size[1], 16)
            self._after_data = True
            self.finished = not self._left
        else:
            raise NtripError("broken chunked coding: a chunk does not start with its size")
        return end + 1
