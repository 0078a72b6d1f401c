"""Runs commands in forks of one process that has done the imports already.

Importing takes most of a short command's time, and the tests and the manual have hundreds.
"""

import multiprocessing
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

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


def _enter(folder, environment):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)


def _child(how, text, log, folder, environment):
    _enter(folder, environment)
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


def _piped_child(words, pipes, folder, environment):
    _enter(folder, environment)
    for descriptor, pipe in enumerate(pipes):
        os.dup2(pipe.fileno(), descriptor)
        pipe.close()
    sys.stdin = os.fdopen(0, closefd=False)  # multiprocessing has closed the first.
    main(words, "datumcast")


def _write(pipe, data):
    with pipe, suppress(BrokenPipeError), open(pipe.fileno(), "wb", closefd=False) as file:
        file.write(data)


def _read(pipe):
    with pipe, open(pipe.fileno(), "rb", closefd=False) as file:
        return file.read()


def run(words, stdin, timeout, cwd=None):
    """As `subprocess.run` with pipes for all three streams."""
    (source, feed), (output, out), (errors, err) = (_SERVER.Pipe(duplex=False) for _ in range(3))
    arguments = words, (source, out, err), cwd or Path.cwd(), dict(os.environ)
    process = _SERVER.Process(target=_piped_child, args=arguments)
    process.start()
    for pipe in (source, out, err):
        pipe.close()
    with ThreadPoolExecutor(3) as threads:
        threads.submit(_write, feed, stdin)
        printed = [threads.submit(_read, pipe) for pipe in (output, errors)]
        process.join(timeout)
        if process.exitcode is None:
            process.kill()
            raise subprocess.TimeoutExpired(words, timeout)
    return subprocess.CompletedProcess(words, process.exitcode, *(p.result() for p in printed))
