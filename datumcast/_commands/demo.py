from functools import partial

import click

from datumcast._demo import Demo
from datumcast._reactor import run_job
from transforms import parse_epoch


@click.command("demo", epilog="\b\nExample:\n  datumcast demo --once")
@click.option("--once", is_flag=True, help="Exit after the result.")
@click.option(
    "--listen",
    metavar="HOST:PORT",
    help="Serve here.  [default: 127.0.0.1:2101; any free port with --once or if that is taken]",
)
@click.option("--epoch", metavar="WHEN", help="A decimal year or an ISO date.  [default: today]")
def command(once: bool, listen: str | None, epoch: str | None) -> None:
    """Run the whole chain on this machine with simulated data.

    Simulated Galileo HAS pages go through the real decoder and caster, and a simulated receiver
    crosses Denmark through the real rover. It fails if the error left is over 5 mm.
    """
    run_job(partial(Demo, once=once, listen=listen, epoch=parse_epoch(epoch) if epoch else None))
