"""Runs the manual's examples in forks of one process that has done the imports already.

Importing takes most of a short command's time, and the manual has over a hundred commands.
"""

import multiprocessing
import os
import re
import shlex
import sys
from contextlib import contextmanager

from datumcast._cli import main

_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(
    [
        *(f"datumcast._commands.{name}" for name in main.list_commands(None)),
        *("caster._serve", "receivers.rover._gateway", "matplotlib.figure", "pyproj", "pytest"),
    ]
)
# Nothing in such a line needs a shell, but for sending the output to a file.
_PLAIN = re.compile(r"datumcast ([\w .,:/=+@-]+?)(?: > ([\w.-]+))?\s*")


def python(source):
    exec(source, {"__name__": "__main__"})


def shell(line):
    os.execvp("bash", ["bash", "-e", "-o", "pipefail", "-c", line])


def command(line):
    plain = _PLAIN.fullmatch(line)
    if not plain:
        shell(line)
    if plain[2]:
        _redirect(1, plain[2], os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    main(shlex.split(plain[1]), "datumcast")


def _redirect(descriptor, path, flags):
    os.dup2(os.open(path, flags, 0o644), descriptor)


def _child(how, text, log, folder, environment):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    _redirect(0, os.devnull, os.O_RDONLY)
    _redirect(1, log, os.O_WRONLY | os.O_APPEND)
    os.dup2(1, 2)
    sys.stdout.reconfigure(line_buffering=True)  # As on a terminal, so the two streams keep order.
    how(text)


@contextmanager
def forked(how, text, log, folder, environment):
    """A process that runs `how(text)`, prints to the file `log`, and ends with the block."""
    log.touch()
    process = _SERVER.Process(target=_child, args=(how, text, log, folder, environment))
    process.start()
    try:
        yield process
    finally:
        process.terminate()
        process.join(10)
        process.kill()
