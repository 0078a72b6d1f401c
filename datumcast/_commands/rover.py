import os
import platform
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from datumcast._operations import assume_option
from datumcast._options import DATUM_HELP, crs_option, datum_options, needs_position, open_datum
from datumcast._progress import progress_bar
from datumcast._reactor import run_job
from datumcast._types import system_option
from receivers.rover import Gateway, GatewayOptions
from receivers.streams import parse_stream
from transforms import Datum, Map, TransformError

_FILE = click.Path(dir_okay=False, path_type=Path)
_EXAMPLE = """\b
Example:
  datumcast rover --nmea serial://ttyUSB0:115200 --receiver unicore --configure \\
      --datum denmark --out tcpsvr://127.0.0.1:10110 --out today.csv --append
"""


@click.command("rover", epilog=_EXAMPLE)
@click.option("--nmea", metavar="STREAM", help="The receiver, or a log of it.")
@click.option(
    "--raw",
    metavar="STREAM",
    help="In place of --nmea: observations (RTCM MSM, UBX or SBF), from which the rover computes "
    "the position itself.",
)
@click.option("--static", is_flag=True, help="With --raw: the antenna stands still.")
@click.option("--caster", metavar="STREAM", help="Where the transformation messages come from.")
@click.option("--datum", metavar="NAME", help=f"{DATUM_HELP} Or a parameter service.")
@crs_option
@click.option(
    "--out",
    "outputs",
    metavar="STREAM[#FORMAT]",
    multiple=True,
    default=["-"],
    help="Repeatable. FORMAT is nmea, csv, geojson, jsonl, gpx or kml; a file's suffix also tells."
    "  [default: NMEA to standard output]",
)
@click.option(
    "--append", is_flag=True, help="Continue output files. Else a live rover moves them aside."
)
@click.option(
    "--receiver",
    type=click.Choice(
        ["unicore", "quectel", "ublox", "septentrio", "novatel"], case_sensitive=False
    ),
    help="The receiver's make. With it, RTK gives no fix unless --rtk names its frame.",
)
@click.option("--configure", is_flag=True, help="Turn on HAS and the records that the rover needs.")
@click.option(
    "--rtk",
    type=click.Choice(["global", "national", "refuse"], case_sensitive=False),
    help="The frame of positions that rest on a base, or that the receiver has transformed: "
    "transform them, only project them, or give no fix.",
)
@click.option("--ignore-dtm", is_flag=True, help="Disbelieve the datum in the receiver's DTM.")
@click.option(
    "--max-sigma",
    "max_sigma_m",
    metavar="M",
    type=float,
    help="No fix until the horizontal sigma is known and within M metres.",
)
@click.option("--corrections-to", metavar="STREAM", help="Forward all RTCM but the datum's.")
@click.option("--short", is_flag=True, help="Keep sentences within 82 characters.")
@click.option(
    "--keep-proprietary",
    is_flag=True,
    help="Pass makers' sentences and binary records, whose positions are NOT transformed.",
)
@click.option(
    "--max-age",
    "max_age_days",
    metavar="DAYS",
    default=GatewayOptions.max_age_days,
    show_default=True,
    help="How long received messages stay good.",
)
@click.option(
    "--wait",
    "wait_s",
    metavar="SECONDS",
    default=GatewayOptions.wait_s,
    show_default=True,
    help="How long a log waits for messages, or for a network output.",
)
@click.option(
    "--cache",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep received messages here.  [default: the system's cache folder]",
)
@click.option("--no-cache", is_flag=True, help="Neither read nor write the cache.")
@click.option("--ntrip-version", type=click.IntRange(1, 2), default=2, show_default=True)
@click.option("--ca-file", metavar="FILE", type=_FILE, help="A private authority for ntrips://.")
@system_option
@assume_option
@datum_options
def command(
    nmea: str | None,
    raw: str | None,
    caster: str | None,
    datum: str | None,
    crs: str | None,
    corrections_to: str | None,
    cache: Path | None,
    no_cache: bool,
    config: Path | None,
    grids: Path | None,
    **others: Any,
) -> None:
    """Transform a receiver's positions to the national datum.

    Give --caster or --datum. A STREAM is a path, -, serial://ttyUSB0:115200, tcpcli://HOST:PORT,
    tcpsvr://HOST:PORT, udpcli://HOST:PORT, udpsvr://HOST:PORT or ntrip[s]://USER:PASSWORD@HOST/MOUNT.
    DATUMCAST_PASSWORD can hold the caster's password.
    """
    receiver_stream = raw if nmea is None else nmea
    if receiver_stream is None or (nmea is not None and raw is not None):
        raise click.UsageError("give the receiver as either --nmea or --raw")
    source = parse_stream(caster) if caster else None
    if source and not source.password:
        source = source.with_credentials(password=os.environ.get("DATUMCAST_PASSWORD"))
    # With --raw, a caster beside a datum gives only the corrections.
    datum_from_caster = caster and not (raw and datum)
    options = GatewayOptions(
        nmea=parse_stream(receiver_stream),
        raw=raw is not None,
        caster=source,
        datum=datum if datum_from_caster else _datum(datum, config, grids, crs),
        map=_map(crs) if datum_from_caster and crs else None,
        corrections_to=parse_stream(corrections_to) if corrections_to else None,
        cache_dir=None if no_cache else cache or _default_cache(),
        **others,
    )
    run_job(lambda reactor, on_done: Gateway(reactor, options, sys.stderr, on_done))


def _datum(
    name: str | None, config: Path | None, grids: Path | None, crs: str | None
) -> Datum | str | Callable[[tuple[float, float]], Datum] | None:
    # The gateway fetches parameters itself, so that it can renew and cache them.
    if not crs and (name is None or "://" in name or name.lower().endswith(".json")):
        return name
    if needs_position(name, config, crs):
        return partial(open_datum, name, config, grids, crs)
    with progress_bar("Datum", None):
        return open_datum(name, config, grids, crs)


def _map(crs: str) -> Map:
    refusal = "with --caster, --crs names a map alone, since the heights are the mountpoint's"
    if "+" in crs:
        raise TransformError(refusal)
    try:
        return Map(int(crs) if crs.isdecimal() else crs)
    except TransformError as error:
        raise TransformError(f"{error}; {refusal}") from None


def _default_cache() -> Path | None:
    """The system's own place, unless the first release has left a cache in Linux's."""
    home = Path(os.path.expanduser(os.environ.get("XDG_CACHE_HOME") or "~/.cache"))  # noqa: PTH111
    folder = home / "datumcast"
    if platform.system() != "Linux" and not (folder.is_absolute() and folder.is_dir()):
        import platformdirs  # Only where it has something to add.

        folder = platformdirs.user_cache_path("datumcast", appauthor=False)
    return folder if folder.is_absolute() else None
