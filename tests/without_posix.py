"""Runs the command line without the modules and names that Python lacks on Windows."""

import asyncio  # noqa: F401  These three have Windows branches of their own, which cannot run here.
import getpass  # noqa: F401
import os
import signal
import subprocess  # noqa: F401
import sys

MISSING = {
    os: "O_NONBLOCK O_NOCTTY fchmod fork geteuid getuid memfd_create mkfifo set_blocking sysconf",
    signal: "SIGALRM SIGHUP SIGPIPE SIGUSR1",
}

if __name__ == "__main__":
    import random  # noqa: F401  It registers with `fork` as it is imported.

    sys.modules.update(dict.fromkeys(["fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"]))
    for module, names in MISSING.items():
        for name in names.split():
            delattr(module, name)

    from datumcast._cli import main

    main(prog_name="datumcast")
