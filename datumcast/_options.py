"""The options of every command that uses a datum."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypedDict, TypeVar

import click

import transforms
from datumcast._progress import progress_bar
from transforms import (
    Broadcast,
    Datum,
    DatumSpec,
    MissingGrids,
    TransformError,
    datum_from_parameters,
    decimal_year,
    load_datum,
    parse_epoch,
    read_datums,
)
from transforms.files import printable

_Command = TypeVar("_Command", bound=Callable[..., Any])

AUTO = "auto"
DATUM_HELP = (
    "A country such as sweden, a CRS code such as EPSG:7415, auto, or another name that"
    " `datumcast datums` lists."
)
_DEFAULT_DATUM = "dango"


class Configured(TypedDict):
    """The arguments of `load_datum` that --config and --grids give."""

    specs: dict[str, DatumSpec]
    grids: Path | None
    base_dir: Path | None


crs_option = click.option(
    "--crs",
    metavar="CODE",
    help="A map, a height system or both on the datum: EPSG:3006, EPSG:5845, EPSG:25832+5799.",
)


def config_and_grids_options(command: _Command, *, must_exist: bool = False) -> _Command:
    """Add `config: Path | None` and `grids: Path | None`."""
    command = click.option(
        "--grids",
        metavar="DIR",
        envvar="DATUMCAST_GRIDS",
        show_envvar=True,
        type=click.Path(exists=must_exist, file_okay=False, path_type=Path),
        help="The folder that holds PROJ grid files.",
    )(command)
    return click.option(
        "--config",
        metavar="FILE",
        type=click.Path(dir_okay=False, path_type=Path),
        help="A TOML file whose [datums] add to the built-in ones.",
    )(command)


def datum_options(command: _Command) -> _Command:
    """Add `epoch: float | None`, `config: Path | None` and `grids: Path | None`."""
    return click.option(
        "--epoch",
        metavar="WHEN",
        callback=_epoch,
        help="A decimal year or an ISO date.  [default: today]",
    )(config_and_grids_options(command, must_exist=True))


def epoch_or_today(epoch: float | None) -> float:
    return decimal_year(datetime.now(UTC)) if epoch is None else epoch


def configured(config: Path | None, grids: Path | None) -> Configured:
    specs, configured_grids = read_datums(config) if config else ({}, None)
    base_dir = config.parent if config else None
    return Configured(specs=specs, grids=grids or configured_grids, base_dir=base_dir)


def needs_position(name: str | None, config: Path | None, crs: str | None = None) -> bool:
    """Whether `open_datum` needs the first position to choose the country."""
    specs = configured(config, None)["specs"]
    name = name or (AUTO if crs else _DEFAULT_DATUM)
    if name not in specs and _is_document(name):
        return False
    return transforms.needs_position(name, specs=specs, crs=crs)


def open_datum(
    name: str | None,
    config: Path | None,
    grids: Path | None,
    crs: str | None = None,
    position: tuple[float, float] | None = None,
) -> Datum:
    """Whatever --datum names. Without a name it follows from `crs`, or else is dango."""
    places = configured(config, grids)
    if name is None and crs is None:
        warn_if_config_is_ignored(config)
    name = name or (AUTO if crs else _DEFAULT_DATUM)
    if name not in places["specs"] and _is_document(name):
        return _open_document(name, crs)
    try:
        with progress_bar("Datum", None):
            datum = load_datum(name, crs=crs, position=position, **places)
    except MissingGrids as error:
        # The library cannot know what the user calls the configuration.
        path = f'"{config}"' if " " in str(config) else config
        raise MissingGrids(str(error).replace("--config FILE", f"--config {path}")) from None
    if position and transforms.needs_position(name, specs=places["specs"], crs=crs):
        chosen = printable(f"{datum.name} ({datum.description})", limit=200)
        _say(f"The position {position[0]:.4f}, {position[1]:.4f} chose the datum {chosen}")
    return datum


def open_broadcast(
    name: str | None,
    epoch: float | None,
    config: Path | None,
    grids: Path | None,
    crs: str | None = None,
    position: tuple[float, float] | None = None,
) -> Broadcast:
    """The datum on the day that the options name, with its warnings on standard error."""
    datum = open_datum(name, config, grids, crs, position)
    with progress_bar("Messages", None):
        broadcast = datum.broadcast(epoch_or_today(epoch))
    for warning in broadcast.warnings:
        _say(f"Warning: {warning}")
    return broadcast


def warn_if_config_is_ignored(config: Path | None) -> None:
    """For a command that takes dango because no --datum was given."""
    if own := configured(config, None)["specs"]:
        names = printable(", ".join(own), limit=200)
        _say(
            f"Warning: the datum is {_DEFAULT_DATUM}; to use one of {config} ({names}), add --datum"
        )


def _is_document(name: str) -> bool:
    return "://" in name or name.lower().endswith(".json")


def _open_document(name: str, crs: str | None) -> Datum:
    from receivers.streams import fetch_parameters  # Imported late, for start-up time.

    if crs:
        raise click.UsageError("a parameter document names its own map, so leave --crs out")
    return datum_from_parameters(fetch_parameters(name))


def _say(text: str) -> None:
    click.echo(text, err=True)


def _epoch(_context: click.Context, _parameter: click.Parameter, text: str | None) -> float | None:
    try:
        return None if text is None else parse_epoch(text)
    except TransformError as error:
        raise click.BadParameter(str(error)) from error
