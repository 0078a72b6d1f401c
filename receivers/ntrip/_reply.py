"""A caster's reply, in every form that real casters send."""

import re
from collections.abc import Callable

from receivers.ntrip._chunks import Dechunker
from receivers.ntrip._errors import NtripError, Refused

_MAX_HEAD_BYTES = 8192
_HTTP_STATUS = re.compile(rb"HTTP/1\.[01] +(\d{3})")
_HEADER_NAME = re.compile(rb"[A-Za-z][A-Za-z0-9-]{0,63}")
_TABLE_STARTS = (b"STR;", b"CAS;", b"NET;", b"ENDSOURCETABLE")
_NO_MOUNT = "mountpoint not found"
_BAD_LOGIN = "wrong or missing user name or password"
_REFUSALS = {401: _BAD_LOGIN, 403: "access is forbidden", 404: _NO_MOUNT}
_FAILURES = {
    409: "the mountpoint already has a source",
    429: "too many attempts or connections",
    503: "the caster or the account is full",
}


class ReplyParser:
    """Takes what a caster sends, cut anywhere, and gives the stream behind the reply's head."""

    def __init__(self) -> None:
        self.accepted = False
        """Whether the caster has said yes."""
        self._pending = b""
        self._head_bytes = 0
        self._dechunker: Dechunker | None = None
        self._step: Callable[[], bool] | None = self._status
        self._opening: bytes | None = b""

    @property
    def finished(self) -> bool:
        """Whether a chunked stream has announced its end."""
        return self._dechunker is not None and self._dechunker.finished

    def feed(self, data: bytes) -> bytes:
        """The stream's bytes in `data`. Raises Refused, or NtripError for other failures."""
        if self._step is not None:
            self._pending += data
            while self._step is not None:
                if not self._step():
                    return b""
            data, self._pending = self._pending, b""
        if self._dechunker:
            data = self._dechunker.feed(data)
        return data if self._opening is None else self._unless_table(self._opening + data)

    def _line(self) -> bytes | None:
        line, newline, rest = self._pending.partition(b"\n")
        if self._head_bytes + len(line) > _MAX_HEAD_BYTES:
            raise NtripError(f"not an NTRIP reply: its head is over {_MAX_HEAD_BYTES} bytes")
        if not newline:
            return None
        self._head_bytes += len(line) + 1
        self._pending = rest
        return line.strip()

    def _status(self) -> bool:
        line = self._line()
        if line is None:
            return False
        if line.startswith(b"ICY 200") or line == b"OK":
            self.accepted = True
            self._step = self._optional_header
        elif status := _HTTP_STATUS.match(line):
            _check_status(int(status[1]))
            self._step = self._header
        elif line:
            raise _failure(line)
        return True

    def _optional_header(self) -> bool:
        """After ICY come headers, an empty line, or the data at once."""
        name = _HEADER_NAME.match(self._pending)
        rest = self._pending[name.end() :] if name else self._pending.removeprefix(b"\r")
        if not rest:
            return False
        if rest.startswith(b":" if name else b"\n"):
            return self._header()
        self._step = None
        return True

    def _header(self) -> bool:
        line = self._line()
        if line is None:
            return False
        name, _, value = line.lower().partition(b":")
        if not line:
            self.accepted = True
            self._step = None
        elif name == b"transfer-encoding" and b"chunked" in value:
            self._dechunker = Dechunker()
        elif name == b"content-type" and b"gnss/sourcetable" in value:
            raise Refused(_NO_MOUNT)
        elif name == b"content-type" and b"text/html" in value:
            raise NtripError("the reply is a web page, not a stream")
        return True

    def _unless_table(self, opening: bytes) -> bytes:
        if opening.startswith(_TABLE_STARTS):
            raise Refused(_NO_MOUNT)
        if any(start.startswith(opening) for start in _TABLE_STARTS):
            self._opening = opening
            return b""
        self._opening = None
        return opening


def _check_status(code: int) -> None:
    if code in _REFUSALS:
        raise Refused(f"{_REFUSALS[code]} ({code})")
    if code != 200:
        raise NtripError(f"{_FAILURES.get(code, 'the caster answered with an error')} ({code})")


def _failure(line: bytes) -> NtripError:
    if line.startswith(b"SOURCETABLE"):
        return Refused(_NO_MOUNT)
    if line.startswith(b"ERROR - Bad Password"):
        return Refused(_BAD_LOGIN)
    if line.startswith(b"ERROR - Mount"):
        return NtripError("the mountpoint is unknown or already has a source")
    # The line is not quoted: a server that echoes would put the password in a log.
    return NtripError("not an NTRIP reply")
