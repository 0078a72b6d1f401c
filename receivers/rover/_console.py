"""What the user is told: each thing once, and a status line on a terminal."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TextIO

_REMEMBER_S = 300.0
_MAX_REMEMBERED = 256


class Console:
    def __init__(self, stream: TextIO, clock: Callable[[], float]) -> None:
        self.is_terminal = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._stream, self._clock = stream, clock
        self._last_true_s: dict[str, float] = {}
        self._status = ""

    def say(self, text: str) -> None:
        self._write(f"{self._erasure()}{text}\n{self._status}" if self._status else f"{text}\n")

    def once(self, text: str) -> None:
        """Say something that may stay true: again only after it has not been for five minutes."""
        now_s = self._clock()
        if now_s - self._last_true_s.pop(text, float("-inf")) > _REMEMBER_S:
            self.say(text)
        self._last_true_s[text] = now_s
        if len(self._last_true_s) > _MAX_REMEMBERED:
            del self._last_true_s[next(iter(self._last_true_s))]

    def status(self, text: str) -> None:
        """Replace the status line. Empty text removes it."""
        if self.is_terminal and (text or self._status):
            with suppress(OSError):
                columns = os.get_terminal_size(self._stream.fileno()).columns
                text = text[: columns - 1] if columns else text
            self._write(self._erasure() + text)
            self._status = text

    def above_status(self, data: bytes) -> bytes:
        """Lines of data for the terminal that also shows the status line."""
        return self._erasure().encode() + data + self._status.encode() if self._status else data

    def _erasure(self) -> str:
        # The classic console of Windows would print an escape sequence as text.
        return f"\r{' ' * len(self._status)}\r" if sys.platform == "win32" else "\r\x1b[K"

    def _write(self, text: str) -> None:
        with suppress(OSError):  # A terminal that is gone must not end a day's logging.
            self._stream.write(text)
            self._stream.flush()
