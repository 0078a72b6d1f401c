"""Running as a process of its own: signals, limits and the log."""

import contextlib
import gc
import os
import resource
import sys
from typing import cast

from caster._log import log_to_stderr
from caster._reactor import Reactor

_MANY_DESCRIPTORS = 1 << 20
_YOUNG_OBJECTS = 10_000  # A fleet that connects makes many objects and no garbage.


def prepare_process() -> Reactor:
    """Set up the log and the limit on descriptors, and give the reactor."""
    from twisted.internet import reactor  # Importing it installs it, which a library must not.

    log_to_stderr()
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _MANY_DESCRIPTORS if hard == resource.RLIM_INFINITY else hard
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
    return cast(Reactor, reactor)


def run(reactor: Reactor) -> None:
    """Run until SIGTERM or SIGINT."""
    gc.freeze()  # A full collection would otherwise walk every library while rovers wait.
    gc.set_threshold(_YOUNG_OBJECTS)
    reactor.run()


def exit_now() -> None:
    """Twisted and Python would spend a second on taking 10,000 connections apart."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)
