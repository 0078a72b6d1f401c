"""Reading RTCM from any stream, for the commands that look at it."""

from collections.abc import Iterator

import click

import rtcm
from datumcast._types import POSITION
from receivers.streams import parse_stream, read_chunks

seconds_option = click.option(
    "--seconds",
    type=click.FloatRange(min=0, min_open=True),
    help="Stop reading after this long.",
)
position_option = click.option(
    "--at", type=POSITION, metavar="LAT,LON", help="The position to report to an NTRIP caster."
)


def stream_name(stream: str) -> str:
    """The stream without its password."""
    return "standard input" if stream == "-" else str(parse_stream(stream))


def rtcm_chunks(
    stream: str, *, seconds: float | None, position: tuple[float, float] | None
) -> Iterator[bytes]:
    """The bytes of a stream that is binary or hex text."""
    point = position and (*position, 0.0)
    try:
        yield from rtcm.unhex(read_chunks(stream, seconds=seconds, position=point))
    except rtcm.RtcmError as error:
        raise rtcm.RtcmError(f"{stream_name(stream)}: {error}") from None
