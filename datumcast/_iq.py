"""I/Q samples on the command line: their options, and the satellites on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator

import click

from receivers.e6b import SAMPLE_FORMATS, IqOptions

Command = Callable[..., None]

_DRAW_EVERY_S = 0.25
_OPTIONS = (
    click.option(
        "--iq",
        type=click.Choice(SAMPLE_FORMATS, case_sensitive=False),
        help="The stream is an SDR's I/Q samples: pairs of int8, int16 or float32.",
    ),
    click.option("--rate", type=float, metavar="HZ", help="Samples a second, such as 12e6."),
    click.option(
        "--centre",
        type=float,
        metavar="HZ",
        help="The frequency that the SDR is tuned to.  [default: 1278.75e6]",
    ),
    click.option("--invert-q", is_flag=True, help="The samples are I - jQ, not I + jQ."),
)


def iq_options(command: Command) -> Command:
    """Adds the parameters that `IqOptions.from_keys` takes."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


class IqInput:
    """A stream of samples, which a command reads as if it were a log of pages."""

    def __init__(self, stream: str, options: IqOptions) -> None:
        from receivers.e6b.reading import SampleReader  # Only samples pay for loading it.

        self._reader = SampleReader(stream, options)
        self._reception = self._reader.reception  # A copy, which any thread may read.

    @property
    def problem(self) -> str | None:
        return self._reception.problem

    @property
    def summary(self) -> str:
        return str(self._reception)

    def chunks(self, seconds: float | None = None) -> Iterator[bytes]:
        lines = self._lines(seconds)
        return self._drawn(lines) if sys.stderr.isatty() else self._with_warnings(lines)

    def _lines(self, seconds: float | None) -> Iterator[bytes]:
        for chunk in self._reader.lines(seconds):
            self._reception = self._reader.reception
            yield chunk

    def _with_warnings(self, lines: Iterator[bytes]) -> Iterator[bytes]:
        """A live run may never come to its summary."""
        said: tuple[str, ...] = ()
        for chunk in lines:
            if self._reader.length_s is None:
                warnings = self._reception.warnings
                for warning in warnings:
                    if warning not in said:
                        click.echo(f"Warning: {warning}", err=True)
                said = warnings
            yield chunk

    def _drawn(self, lines: Iterator[bytes]) -> Iterator[bytes]:
        from rich.console import Console, Group  # Only a terminal pays for loading rich.
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.text import Text

        console, ended = Console(stderr=True), False
        while not ended:
            reception = self._reception
            text = Text(f"{reception}" + ("" if reception.tracked else "\nsearching"))
            bar = ProgressBar(self._reader.length_s, reception.seconds, width=56)
            display = Group(text, bar) if self._reader.length_s else text
            # It is off the screen whenever the command has its turn, and may write there.
            with Live(display, console=console, transient=True, auto_refresh=False):
                pages, ended = _gather(lines, _DRAW_EVERY_S)
            yield pages


def _gather(lines: Iterator[bytes], seconds: float) -> tuple[bytes, bool]:
    """What comes within so long, and whether that was the end."""
    pages, due_s = b"", time.monotonic() + seconds
    for chunk in lines:
        pages += chunk
        if time.monotonic() > due_s:
            return pages, False
    return pages, True
