"""Runs RTKLIB in a child process, so that its crash or hang costs only the filter's state."""

import contextlib
import math
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from receivers._ppp._messages import Request, Solution

_COMMAND = (sys.executable, "-P", "-m", "receivers._ppp._worker")
_START_S = 30.0
_REPLY_S = 5.0  # An epoch takes milliseconds.
_WATCH_S = 0.25


class PppError(ValueError):
    """RTKLIB cannot be used at all."""


class WorkerFailed(Exception):
    """The text says how."""


class Worker:
    def __init__(self, *, static: bool) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="datumcast-", ignore_cleanup_errors=True)
        command = [*_COMMAND, str(Path(self._folder.name, "records"))]
        if static:
            command.append("--static")
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        self._timeout_s = _START_S
        self._deadline_s = math.inf
        self._hung = False
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def solve(self, request: Request) -> Solution:
        """Raises WorkerFailed, after which the worker is of no more use."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests
        assert replies
        self._deadline_s = time.monotonic() + self._timeout_s
        try:
            with contextlib.suppress(OSError):  # A worker that has left may have said why.
                pickle.dump(request, requests)
                requests.flush()
            reply: Solution | str = pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            if self._hung:
                raise WorkerFailed(f"RTKLIB gave no answer in {self._timeout_s:g} s") from None
            raise WorkerFailed("RTKLIB crashed") from None
        finally:
            self._deadline_s = math.inf
        if isinstance(reply, str):
            self.close()
            raise PppError(f"RTKLIB cannot be loaded from pyrtklib5: {reply}")
        self._timeout_s = _REPLY_S
        return reply

    def close(self) -> None:
        self._closed.set()
        self._process.kill()
        with contextlib.suppress(OSError):  # The pipe may hold bytes that nobody will read.
            self._process.__exit__(None, None, None)
        self._process.wait()
        self._folder.cleanup()

    def _watch(self) -> None:
        while not self._closed.wait(_WATCH_S):
            if time.monotonic() > self._deadline_s:
                self._hung = True
                self._process.kill()
