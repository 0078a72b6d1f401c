"""What becomes of a file in an output's place: continued, moved aside or replaced."""

import os
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from receivers.rover._core._formats import Csv, Format
from receivers.rover._core._rows import COLUMNS
from receivers.rover._options import GatewayOptions, RoverError, is_regular_file
from receivers.streams import Address

_START_BYTES = 1 << 16


class OldFile:
    """Raises RoverError, having changed nothing, if the file can be neither kept nor continued."""

    def __init__(self, address: Address, form: Format, options: GatewayOptions) -> None:
        self.keep_bytes = 0
        self.header = form.header
        """What to write after the bytes that are kept."""
        self.notice = ""
        self._address = address
        self._moved: tuple[Path, Path] | None = None
        if not is_regular_file(address):
            return
        path = Path(address.path).resolve()
        try:
            if not path.stat().st_size:
                return
            if options.append:
                self._continue(path, form)
            elif not is_regular_file(options.nmea):  # A log can be converted again. A day cannot.
                self._move_aside(path, "--append would continue it")
        except OSError as error:
            raise RoverError(f"{address}: cannot keep what it holds: {error.strerror}") from error

    def restore(self) -> None:
        """Put the file back, after a run that wrote nothing."""
        if self._moved and not self._moved[0].exists():
            with suppress(OSError):  # It is safe where it is.
                self._moved[1].rename(self._moved[0])

    def _continue(self, path: Path, form: Format) -> None:
        with path.open("rb") as file:
            start, size = file.read(_START_BYTES), file.seek(0, os.SEEK_END)
            file.seek(max(size - max(len(form.trailer), 1), 0))
            end = file.read()
        if form.trailer and start.startswith(form.header) and end != form.trailer:
            self._move_aside(path, "it was cut short, and cannot be continued")
            return
        is_empty = size == len(form.header) + len(form.trailer)
        if not form.continue_file(start, is_empty=is_empty):
            raise RoverError(
                f"{self._address}: --append cannot continue it, since it does not begin as this "
                "output would; choose another name"
            )
        self.keep_bytes = size - len(form.trailer)
        # A power cut may have left half a line.
        self.header = b"" if form.trailer or end == b"\n" else b"\n"
        if isinstance(form, Csv) and form.columns != COLUMNS:
            self.notice = f"{self._address}: continued in its own columns, which lack the quality"

    def _move_aside(self, path: Path, remark: str) -> None:
        changed = datetime.fromtimestamp(path.stat().st_mtime, UTC)
        stem = f"{path.stem}-{changed:%Y%m%dT%H%M%SZ}"
        names = (path.with_stem(f"{stem}-{n}" if n > 1 else stem) for n in count(1))
        aside = next(name for name in names if not os.path.lexists(name))
        path.rename(aside)
        self._moved = path, aside
        self.notice = f"{self._address}: the old file is now {aside.name} ({remark})"
