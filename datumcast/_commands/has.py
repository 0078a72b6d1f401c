"""Galileo E6-B pages to RTCM SSR."""

import json
import re
import signal
import stat
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

import click

from datumcast._progress import progress_bar
from receivers.has import HasDecoder, HasError, HasOptions, Update
from receivers.streams import Address, StreamError, parse_stream, read_chunks
from transforms.files import atomic_output

Command = Callable[..., None]
Write = Callable[[list[Update]], None]

_NOW = "now"
_EXPLAIN_EVERY_S = 5
_DEFAULTS = HasOptions()


def _parse_start(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    if text is None or text == _NOW:
        return text
    iso = re.sub(r"\s*(?:UTC|GPST?)$", "", text.strip().upper()).replace("/", "-")
    try:
        # A date alone would read as midnight, and put every message in the wrong hour.
        if re.search(r"[T ]\d", iso):
            return datetime.fromisoformat(iso)
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} is not a date and time such as 2023-03-05T06:39")


def _label_option(name: str, highest: int, meaning: str) -> Callable[[Command], Command]:
    default = getattr(_DEFAULTS, name.replace("-", "_"))
    kind = click.IntRange(0, highest)
    return click.option(
        f"--{name}", type=kind, metavar="N", default=default, show_default=True, help=meaning
    )


@click.command("has")
@click.argument("stream")
@click.option(
    "--out", "-o", "output", metavar="FILE", default="-", help="Write here, not to stdout."
)
@click.option("--json", "as_json", is_flag=True, help="Write decoded messages as JSON lines.")
@click.option(
    "--start",
    metavar="TIME",
    callback=_parse_start,
    help="When a log without GNSS time begins, to within 20 minutes (2023-03-05T06:39, in UTC), "
    "or 'now' for a receiver on a pipe.",
)
@click.option("--test-mode", is_flag=True, help="Accept pages that the service marks as a test.")
@click.option("--igs", is_flag=True, help="Write IGS SSR (4076) in place of RTCM SSR.")
@click.option("--phase-biases", is_flag=True, help="Write phase biases, when HAS sends them.")
@click.option("--l2w-biases", is_flag=True, help="Repeat the GPS L2 P biases as L2 W.")
@_label_option("provider-id", 65535, "The SSR provider id.")
@_label_option("solution-id", 15, "The SSR solution id.")
@_label_option("iod-ssr", 15, "The IOD SSR.")
@click.option("--seconds", type=click.FloatRange(0), metavar="S", help="Stop after so long.")
def command(
    stream: str, output: str, as_json: bool, start: Any, seconds: float | None, **options: Any
) -> None:
    """Convert Galileo E6-B pages to RTCM SSR.

    STREAM is a file, - or a URL such as serial://ttyACM0:115200. Its format is detected:
    Septentrio SBF, u-blox UBX, NovAtel, Pocket SDR, GNSS-SDR's monitor or cssrlib text.
    """
    address = parse_stream(stream)
    clock = time.time if start == _NOW or not address.is_file else None
    decoder = HasDecoder(HasOptions(start=None if start == _NOW else start, **options), clock=clock)
    size = _recording_size(address, output)
    if output == "-" and not as_json and sys.stdout.isatty():
        raise click.UsageError("RTCM is binary: give -o FILE or --json, or redirect the output")
    chunks = read_chunks(stream, seconds=seconds)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    stopped = False
    try:
        with _writer(output, as_json, atomic=size is not None) as write:
            if size is None:
                stopped = _follow(decoder, chunks, write)
            else:
                _convert(decoder, chunks, write, size)
            summary = decoder.summary
            if not (stopped or (summary.messages if as_json else summary.frames)):
                raise HasError(decoder.problem)
    except HasError as error:
        raise HasError(f"{'standard input' if stream == '-' else address}: {error}") from None
    click.echo(summary, err=True)
    if problem := decoder.problem:
        click.echo(f"At the end: {problem}", err=True)


def _recording_size(address: Address, output: str) -> int | None:
    """None for what may go on for ever."""
    if not address.is_file:
        return None
    path = Path("/dev/stdin" if address.path == "-" else address.path)
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        return None
    if output != "-" and Path(output).exists() and path.samefile(output):
        raise click.UsageError(f"{output} is the input, and would be overwritten")
    return status.st_size


@contextmanager
def _writer(output: str, as_json: bool, *, atomic: bool) -> Iterator[Write]:
    """A recording's file appears when it is complete. A live one's grows from its first burst."""
    with ExitStack() as stack:
        file: BinaryIO | None = sys.stdout.buffer if output == "-" else None
        if file is None and atomic:
            file = stack.enter_context(atomic_output(output))

        def write(updates: list[Update]) -> None:
            nonlocal file
            if as_json:
                data = "".join(json.dumps(update.to_json()) + "\n" for update in updates).encode()
            else:
                data = b"".join(frame for update in updates for frame in update.frames)
            if data:
                file = file or stack.enter_context(Path(output).open("wb"))
                file.write(data)
                file.flush()

        yield write


def _convert(decoder: HasDecoder, chunks: Iterable[bytes], write: Write, size: int) -> None:
    done = 0
    with progress_bar("Decoding", size) as show:
        for chunk in chunks:
            write(decoder.feed(chunk))
            show(done := done + len(chunk))
    write(decoder.finish())


def _follow(decoder: HasDecoder, chunks: Iterable[bytes], write: Write) -> bool:
    """True if the user stopped it."""
    said, next_look_s = None, time.monotonic() + _EXPLAIN_EVERY_S
    try:
        for chunk in chunks:
            write(decoder.feed(chunk))
            if time.monotonic() > next_look_s:
                next_look_s = time.monotonic() + _EXPLAIN_EVERY_S
                if (problem := decoder.problem) and problem != said:
                    click.echo(f"Waiting: {problem}", err=True)
                said = problem
    except KeyboardInterrupt:
        return True
    except StreamError:
        if decoder.summary.pages:
            click.echo(decoder.summary, err=True)
        raise
    write(decoder.finish())
    return False
