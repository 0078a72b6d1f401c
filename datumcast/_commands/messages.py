"""`datumcast messages`: the frames that a rover would get."""

import sys
from pathlib import Path

import click

from datumcast._options import DATUM_HELP, crs_option, datum_options, open_broadcast
from datumcast._types import POSITION

_EXAMPLE = """\b
Example:
  datumcast messages --datum sweden --crs EPSG:5845 --at 59.33,18.06 > stockholm.rtcm"""


@click.command("messages", epilog=_EXAMPLE)
@click.option("--datum", metavar="NAME", help=DATUM_HELP)
@crs_option
@click.option("--at", type=POSITION, help="A rover's position, in degrees.")
@click.option("--hex", "as_hex", is_flag=True, help="A line of hex a frame, as on a terminal.")
@datum_options
def command(
    datum: str | None,
    crs: str | None,
    at: tuple[float, float] | None,
    as_hex: bool,
    epoch: float | None,
    config: Path | None,
    grids: Path | None,
) -> None:
    """Write the RTCM frames that a rover would get: at one place, or for the whole area."""
    broadcast = open_broadcast(datum, epoch, config, grids, crs, at)
    if at:
        # Frames that give no result there are not what was asked for; this says why.
        broadcast.apply_point(*at, 0)
    elif broadcast.needs_position:
        click.echo("Warning: the datum has too many patches to send them all; use --at", err=True)
    if broadcast.map and not {1025, 1026, 1027} & set(broadcast.message_types):
        click.echo(
            f"Warning: RTCM has no code for {broadcast.map.name}, so no projection is sent",
            err=True,
        )
    frames = broadcast.frames(at and broadcast.cell(*at))
    if as_hex or sys.stdout.isatty():
        click.echo("\n".join(frame.hex() for frame in frames))
    else:
        sys.stdout.buffer.write(b"".join(frames))
