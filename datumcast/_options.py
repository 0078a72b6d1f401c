"""The options of every command that uses a datum."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

import click

from transforms import (
    Broadcast,
    Datum,
    TransformError,
    datum_from_parameters,
    decimal_year,
    load_datum,
    parse_epoch,
    read_datums,
)

_Command = TypeVar("_Command", bound=Callable[..., Any])


def datum_options(command: _Command) -> _Command:
    """Add `epoch: float | None`, `config: Path | None` and `grids: Path | None`."""
    command = click.option(
        "--grids",
        metavar="DIR",
        envvar="DATUMCAST_GRIDS",
        show_envvar=True,
        type=click.Path(exists=True, file_okay=False, path_type=Path),
        help="The folder that holds PROJ grid files.",
    )(command)
    command = click.option(
        "--config",
        metavar="FILE",
        type=click.Path(dir_okay=False, path_type=Path),
        help="A TOML file whose [datums] add to the built-in ones.",
    )(command)
    return click.option(
        "--epoch",
        metavar="WHEN",
        callback=_epoch,
        help="A decimal year or an ISO date.  [default: today]",
    )(command)


def epoch_or_today(epoch: float | None) -> float:
    return decimal_year(datetime.now(UTC)) if epoch is None else epoch


def open_datum(name: str, config: Path | None, grids: Path | None) -> Datum:
    """A built-in or configured datum, or the parameters at a URL or in a JSON file."""
    specs, configured_grids = read_datums(config) if config else ({}, None)
    if name not in specs and ("://" in name or name.lower().endswith(".json")):
        from receivers.streams import fetch_parameters

        return datum_from_parameters(fetch_parameters(name))
    base_dir = config.parent if config else None
    return load_datum(name, specs=specs, grids=grids or configured_grids, base_dir=base_dir)


def open_broadcast(
    name: str, epoch: float | None, config: Path | None, grids: Path | None
) -> Broadcast:
    """The datum on the day that the options name, with its warnings on standard error."""
    broadcast = open_datum(name, config, grids).broadcast(epoch_or_today(epoch))
    for warning in broadcast.warnings:
        click.echo(f"Warning: {warning}", err=True)
    return broadcast


def _epoch(_context: click.Context, _parameter: click.Parameter, text: str | None) -> float | None:
    try:
        return None if text is None else parse_epoch(text)
    except TransformError as error:
        raise click.BadParameter(str(error)) from error
