from functools import partial
from pathlib import Path
from typing import Any

import click

from caster import load_config, serve
from datumcast._iq import iq_options
from datumcast._options import datum_options
from datumcast._start import start_option


@click.command(
    "serve",
    epilog="""\b
Examples:
  datumcast serve --has serial://ttyACM0:115200
  recorder | datumcast serve --has - --iq cs16 --rate 12e6
  datumcast serve --check caster.toml""",
)
@click.argument("file", metavar="[CONFIG]", required=False, type=click.Path(path_type=Path))
@click.option("--has", metavar="STREAM", help="Galileo HAS: RTCM, E6-B pages or I/Q samples.")
@click.option("--speed", type=float, metavar="TIMES", help="Replay a --has file this much faster.")
@start_option
@click.option("--test-mode", is_flag=True, help="Accept pages that HAS marks as a test.")
@iq_options
@click.option(
    "--listen",
    metavar="HOST:PORT",
    multiple=True,
    help="Listen here, and not where CONFIG says. Port 0 is any.  [default: 127.0.0.1:2101]",
)
@click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Serve in N processes.")
@click.option("--check", is_flag=True, help="Only check the configuration.")
@datum_options
def command(
    file: Path | None,
    has: str | None,
    speed: float | None,
    listen: tuple[str, ...],
    workers: int | None,
    check: bool,
    epoch: float | None,
    config: Path | None,
    grids: Path | None,
    **pages: Any,
) -> None:
    """Run the NTRIP caster.

    Without CONFIG it serves DK (the Danish datum alone) and, given --has, HAS_DK (corrections and
    datum), HAS_DK_BAKED (the datum inside the corrections; not with --iq) and HAS (corrections
    alone). SIGHUP reloads the configuration.
    """
    if file and config:
        raise click.UsageError("give the configuration once, as CONFIG or as --config")
    if has is None and (speed is not None or any(pages.values())):
        raise click.UsageError("--speed, --start, --test-mode and the options for I/Q need --has")
    source = {"stream": has, "has": pages}
    load = partial(
        load_config,
        file or config,
        has=None if has is None else source | ({} if speed is None else {"speed": speed}),
        listen=listen,
        grids=grids,
        workers=workers,
    )
    serve(load, epoch=epoch, check=check)
    if check:
        click.echo(f"{file or config or 'The configuration'} is valid.", err=True)
