"""From --datum, --rtcm and their companions to something that transforms points."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from datumcast._options import DATUM_HELP, configured, epoch_or_today
from datumcast._reports import Command, warn
from datumcast._rtcm_input import rtcm_chunks, stream_name
from datumcast._types import system_option
from transforms import (
    Area,
    Assumptions,
    Convention,
    Ellipsoid,
    NoResult,
    Systems,
    Transformation,
    TransformError,
    day_of_mjd,
    decimal_year,
    default_grid_folder,
)

DEFAULT_DATUM = "dango"
NKG2020 = "nkg2020"
_DEFAULTS = {field.name: field.default for field in fields(Assumptions)}


def _numbers(text: str, kind: Callable[..., Any], form: str) -> Any:
    try:
        return kind(*map(float, text.split(",")))
    except TransformError as error:
        raise click.BadParameter(str(error)) from None
    except (TypeError, ValueError):
        raise click.BadParameter(f"{text!r} is not {form}") from None


def _assumption(text: str) -> tuple[str, Any]:
    key, _, value = text.replace("-", "_").partition("=")
    if key not in _DEFAULTS:
        raise click.BadParameter(f"{key!r} is not one of {', '.join(_DEFAULTS)}")
    if isinstance(_DEFAULTS[key], Ellipsoid):
        return key, _numbers(value, Ellipsoid, "the two axes A,B in metres")
    if isinstance(_DEFAULTS[key], Convention):
        return key, click.Choice([c.value for c in Convention]).convert(value, None, None)
    return key, click.BOOL.convert(value or "true", None, None)


def _assumptions(_context: Any, _parameter: Any, texts: tuple[str, ...]) -> Assumptions | None:
    return Assumptions(**dict(map(_assumption, texts))) if texts else None


assume_option = click.option(
    "--assume",
    "assumptions",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_assumptions,
    help="Change an unverified reading of the messages, such as convention_1301=position_vector.",
)
frame_option = click.option(
    "--frame",
    metavar="NAME",
    help="The ITRF realisation of the global coordinates, such as ITRF2014.  [default: ITRF2020]",
)


def area_option(purpose: str) -> Callable[[Command], Command]:
    def parse(_context: Any, _parameter: Any, text: str | None) -> Any:
        return None if text is None else _numbers(text, Area, "WEST,SOUTH,EAST,NORTH in degrees")

    return click.option("--area", metavar="W,S,E,N", callback=parse, help=purpose)


def source_options(command: Command) -> Command:
    """Add `datum`, `rtcm_file`, `system` and `assumptions`."""
    datum = click.option(
        "--datum",
        metavar="NAME",
        help=f"{DATUM_HELP} Also {NKG2020}, or the URL or .json file of a parameter service.",
    )
    rtcm_file = click.option(
        "--rtcm",
        "rtcm_file",
        metavar="FILE",
        type=click.Path(exists=True, dir_okay=False, allow_dash=True),
        help="Recorded transformation messages, instead of a datum.",
    )
    decorated: Command = datum(rtcm_file(system_option(assume_option(command))))
    return decorated


def recorded_messages(
    datum: str | None, path: str | None, system: int | str | None, assumptions: Assumptions | None
) -> Systems | None:
    """What `--rtcm` names, if it is given. It holds a complete transformation."""
    if path is None:
        if system is not None or assumptions:
            raise click.UsageError("--system and --assume go with --rtcm")
        return None
    if datum:
        raise click.UsageError("give --datum or --rtcm, not both")
    data = b"".join(rtcm_chunks(path, seconds=None, position=None))
    systems = Systems.from_bytes(data, system=system, assumptions=assumptions)
    try:
        systems.transformation()
    except NoResult as lack:
        cause = str(lack).replace("waiting for", "the file lacks")
        raise NoResult(f"{stream_name(path)}: {cause}") from None
    return systems


def recorded_transformation(systems: Systems, epoch: float | None) -> Transformation:
    """With a warning if the messages were not made for the epoch, or else for today."""
    days = [day_of_mjd(mjd) for held in systems.messages() if (mjd := getattr(held, "mjd", 0))]
    transformation, when = systems.transformation(), epoch_or_today(epoch)
    # Messages that start from a plate-fixed frame do not age.
    ageing = epoch is not None or transformation.source_name.upper().startswith(("ITRF", "IG"))
    if ageing and days and abs(decimal_year(max(days)) - when) > 0.1:
        warn([f"the residuals are dated {max(days)}, and are not carried to {when:.2f}"])
    return transformation


def grid_folder(config: Path | None, grids: Path | None) -> Path | None:
    return configured(config, grids)["grids"] or default_grid_folder()
