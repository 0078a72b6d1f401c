"""`datumcast messages`: the frames that a rover would get."""

import sys
from pathlib import Path

import click

from datumcast._options import datum_options, open_broadcast
from datumcast._types import POSITION


@click.command("messages")
@click.option("--datum", default="dango", show_default=True, metavar="NAME", help="The datum.")
@click.option("--at", type=POSITION, help="A rover's position, in degrees.")
@click.option("--hex", "as_hex", is_flag=True, help="A line of hex a frame, as on a terminal.")
@datum_options
def command(
    datum: str,
    at: tuple[float, float] | None,
    as_hex: bool,
    epoch: float | None,
    config: Path | None,
    grids: Path | None,
) -> None:
    """Write the RTCM frames that a rover would get: at one place, or for the whole area."""
    broadcast = open_broadcast(datum, epoch, config, grids)
    if at:
        # Frames that give no result there are not what was asked for; this says why.
        broadcast.apply_point(*at, 0)
    elif broadcast.needs_position:
        click.echo(f"Warning: {datum} has too many patches to send them all; use --at", err=True)
    frames = broadcast.frames(at and broadcast.cell(*at))
    if as_hex or sys.stdout.isatty():
        click.echo("\n".join(frame.hex() for frame in frames))
    else:
        sys.stdout.buffer.write(b"".join(frames))
