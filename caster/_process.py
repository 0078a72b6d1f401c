"""Running as a process of its own: signals, limits and the log."""

import atexit
import contextlib
import gc
import os
import signal
import sys
from typing import Any, cast

from twisted.internet.main import installReactor

from caster._log import log_to_stderr
from caster._reactor import Reactor, use_steady_clock
from receivers.streams._select_reactor import PortableReactor

try:
    import resource
except ImportError:  # As on Windows.
    _IS_POSIX = False
else:
    _IS_POSIX = True

_MANY_DESCRIPTORS = 1 << 20
# On these two systems Twisted waits in select(), which takes no more.
_MACOS_DESCRIPTORS = 1024
_WINDOWS_DESCRIPTORS = 512
_YOUNG_OBJECTS = 100_000  # A fleet that connects makes many objects and no garbage.
# Made only when needed. Sources that hang on a file or a name must leave one for logins.
_THREADS = 1024


def prepare_process() -> Reactor:
    """Set up the clock, the log and the limit on descriptors, and give the reactor."""
    reactor = _install_reactor()
    use_steady_clock(reactor)
    reactor.getThreadPool().adjustPoolsize(maxthreads=_THREADS)
    log_to_stderr()
    if sys.platform != "win32" and _IS_POSIX:
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        most = _MACOS_DESCRIPTORS if sys.platform == "darwin" else _MANY_DESCRIPTORS
        wanted = most if hard == resource.RLIM_INFINITY else hard
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
    return reactor


def _install_reactor() -> Reactor:
    if not _IS_POSIX and "twisted.internet.reactor" not in sys.modules:
        installReactor(PortableReactor())  # type: ignore[no-untyped-call]
    from twisted.internet import reactor  # Importing it installs one, which a library must not.

    return cast(Reactor, reactor)


def descriptor_limit() -> int:
    """How many sockets and files this process can have open."""
    if sys.platform != "win32" and _IS_POSIX:
        limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        limit = _MANY_DESCRIPTORS if limit == resource.RLIM_INFINITY else limit
        return min(limit, _MACOS_DESCRIPTORS) if sys.platform == "darwin" else limit
    return _WINDOWS_DESCRIPTORS


def open_descriptors() -> int:
    """How many it has open now; 0 where the system does not tell."""
    try:
        return len(os.listdir("/proc/self/fd"))  # noqa: PTH208
    except OSError:
        return 0


def run(reactor: Reactor) -> None:
    """Run until SIGTERM or SIGINT."""
    gc.freeze()  # A full collection would otherwise walk every library while rovers wait.
    gc.set_threshold(_YOUNG_OBJECTS)
    if _IS_POSIX:
        reactor.run()
        return
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if number := getattr(signal, name, None):
            signal.signal(number, lambda *_: reactor.callFromThread(reactor.stop))
    cast(Any, reactor).run(installSignalHandlers=False)


def exit_now() -> None:
    """Twisted and Python would spend a second on taking 10,000 connections apart."""
    sys.stdout.flush()
    atexit._run_exitfuncs()  # They flush the log, and remove temporary files.
    os._exit(0)
