"""Galileo E6-B pages to RTCM SSR."""

import os
import signal
import stat
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import click

from datumcast._iq import IqInput, iq_options
from datumcast._options import crs_option, datum_options, open_datum
from datumcast._progress import progress_bar
from datumcast._rtcm_input import stream_name
from datumcast._start import start_option
from datumcast._waiting import explained
from receivers.baking import BakedStream, Converter
from receivers.e6b import IqOptions
from receivers.has import HasDecoder, HasError, HasOptions
from receivers.streams import Address, StreamError, parse_stream, read_chunks
from transforms.files import atomic_output

Command = Callable[..., None]
Write = Callable[[list[bytes]], None]

_DEFAULTS = HasOptions()
_EXAMPLES = """\b
Examples:
  datumcast has log.sbf -o has.rtcm3
  datumcast has log.sbf --ephemerides --bake dango -o has_dk_baked.rtcm3"""


def _label_option(name: str, highest: int, meaning: str) -> Callable[[Command], Command]:
    default = getattr(_DEFAULTS, name.replace("-", "_"))
    kind = click.IntRange(0, highest)
    return click.option(
        f"--{name}", type=kind, metavar="N", default=default, show_default=True, help=meaning
    )


@click.command("has", epilog=_EXAMPLES)
@click.argument("stream")
@click.option(
    "--out", "-o", "output", metavar="FILE", default="-", help="Write here, not to stdout."
)
@click.option("--json", "as_json", is_flag=True, help="Write decoded messages as JSON lines.")
@start_option
@click.option("--ephemerides", is_flag=True, help="Also write 1019 and 1046 from the log.")
@click.option(
    "--bake",
    metavar="DATUM",
    help="Put this datum into the orbits, for the data's own day unless --epoch is given.",
)
@crs_option
@datum_options
@click.option("--test-mode", is_flag=True, help="Accept pages that the service marks as a test.")
@click.option("--igs", is_flag=True, help="Write IGS SSR (4076) in place of RTCM SSR.")
@click.option("--phase-biases", is_flag=True, help="Write phase biases, when HAS sends them.")
@click.option("--l2w-biases", is_flag=True, help="Repeat the GPS L2 P biases as L2 W.")
@_label_option("provider-id", 65535, "The SSR provider id.")
@_label_option("solution-id", 15, "The SSR solution id.")
@_label_option("iod-ssr", 15, "The IOD SSR.")
@iq_options
@click.option("--seconds", type=click.FloatRange(0), metavar="S", help="Stop after so long.")
def command(
    stream: str,
    output: str,
    as_json: bool,
    ephemerides: bool,
    bake: str | None,
    crs: str | None,
    epoch: float | None,
    config: Path | None,
    grids: Path | None,
    seconds: float | None,
    **options: Any,
) -> None:
    """Convert Galileo E6-B pages to RTCM SSR.

    STREAM is a file, - or a URL such as serial://ttyACM0:115200. Its format is detected:
    Septentrio, u-blox, NovAtel, Javad, Quectel, Pocket SDR, GNSS-SDR's monitor or cssrlib text.
    With --iq it is an SDR's samples, and with --bake it may be RTCM SSR.
    """
    if as_json and (ephemerides or bake is not None):
        raise click.UsageError("--ephemerides and --bake give RTCM, so they do not go with --json")
    if bake is None and (epoch is not None or config or crs):
        raise click.UsageError(
            "--epoch, --config and --crs need --bake; to date a log, give --start"
        )
    keys = {key: options.pop(key) for key in ("iq", "rate", "centre", "invert_q")}
    samples, address = IqOptions.from_keys(**keys), parse_stream(stream)
    decoder = HasDecoder(
        HasOptions(ephemerides=ephemerides or bake is not None, **options),
        clock=None if address.is_file else time.time,
    )
    baking = None if bake is None else BakedStream(open_datum(bake, config, grids, crs), epoch)
    converter = Converter(decoder, as_json=as_json, ephemerides=ephemerides, baking=baking)
    size = _recording_size(address, output)
    if output == "-" and not as_json and sys.stdout.isatty():
        raise click.UsageError("RTCM is binary: give -o FILE or --json, or redirect the output")
    sdr = IqInput(stream, samples) if samples else None
    chunks = sdr.chunks(seconds) if sdr else read_chunks(stream, seconds=seconds)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with _writer(output, atomic=size is not None) as write:
            _Run(converter, sdr, write).to_end(chunks, stream_name(stream), size)
    except HasError as error:
        formats = " and ".join(decoder.summary.formats)
        read_as = f" (read as {formats})" if formats else ""
        raise HasError(f"{stream_name(stream)}: {error}{read_as}") from None


class _Run:
    """Feeds the converter, and tells the user how that goes."""

    def __init__(self, converter: Converter, sdr: IqInput | None, write: Write) -> None:
        self._converter = converter
        self._sdr = sdr
        self._write = write
        self._warned: set[str] = set()

    def to_end(self, chunks: Iterable[bytes], name: str, size: int | None) -> None:
        """Raises HasError if the input ended and nothing has come of it."""
        stopped = False
        if size is None:
            stopped = self._follow(chunks, name)
        else:
            self._convert(chunks, size)
        if self._sdr:
            click.echo(self._sdr.summary, err=True)
        if not (stopped or self._converter.has_corrections):
            raise HasError(self._problem())
        self._warn()
        click.echo(self._converter.summary, err=True)
        if problem := self._problem():
            click.echo(f"At the end: {problem}", err=True)

    def _problem(self) -> str | None:
        return (self._sdr.problem if self._sdr else None) or self._converter.problem

    def _warn(self) -> None:
        for warning in self._converter.warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                click.echo(f"Warning: {warning}", file=sys.stderr)

    def _convert(self, chunks: Iterable[bytes], size: int) -> None:
        done = 0
        with ExitStack() as stack:
            # The SDR draws its own progress.
            show = None if self._sdr else stack.enter_context(progress_bar("Decoding", size))
            for chunk in chunks:
                self._write(self._converter.feed(chunk))
                if show:
                    show(done := done + len(chunk))
        self._write(self._converter.finish())

    def _follow(self, chunks: Iterable[bytes], name: str) -> bool:
        """True if the user stopped it."""
        try:
            with explained(chunks, name, self._problem) as live:
                for chunk in live:
                    if pieces := self._converter.feed(chunk):
                        self._warn()
                        self._write(pieces)
        except KeyboardInterrupt:
            return True
        except StreamError:
            if self._converter.has_corrections:
                click.echo(self._converter.summary, err=True)
            raise
        self._write(self._converter.finish())
        return False


def _recording_size(address: Address, output: str) -> int | None:
    """None for what may go on for ever."""
    if not address.is_file:
        return None
    status = os.fstat(0) if address.path == "-" else Path(address.path).stat()
    if not stat.S_ISREG(status.st_mode):
        return None
    if output != "-" and Path(output).exists() and os.path.samestat(status, Path(output).stat()):
        raise click.UsageError(f"{output} is the input, and would be overwritten")
    return status.st_size


@contextmanager
def _writer(output: str, *, atomic: bool) -> Iterator[Write]:
    """A recording's file appears when it is complete. A live one's grows from its first burst."""
    with ExitStack() as stack:
        file: BinaryIO | None = sys.stdout.buffer if output == "-" else None
        if file is None and atomic:
            file = stack.enter_context(atomic_output(output))

        def write(pieces: list[bytes]) -> None:
            nonlocal file
            if pieces:
                file = file or stack.enter_context(Path(output).open("wb"))
                file.write(b"".join(pieces))
                file.flush()

        yield write
