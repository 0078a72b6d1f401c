"""datumcast transform"""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import Any

import click

from datumcast._map_code import map_code_of
from datumcast._operations import (
    NKG2020,
    frame_option,
    grid_folder,
    recorded_messages,
    recorded_transformation,
    source_options,
)
from datumcast._options import (
    crs_option,
    datum_options,
    epoch_or_today,
    needs_position,
    open_broadcast,
    open_datum,
)
from datumcast._progress import progress_bar
from datumcast._reports import refuse_overwriting, warn
from transforms import Assumptions, Broadcast, Systems, Transformation, TransformError
from transforms.files import printable
from transforms.tables import Operation, Outcome, Points, ReadOptions, check_output, open_points

_EXAMPLE = """\b
Examples:
  datumcast transform points.csv --epoch 2026-06-01 -o danish.csv
  datumcast transform survey.gpkg --crs EPSG:25832+5799 --grids grids -o map.gpkg"""


@click.command(epilog=_EXAMPLE)
@click.argument("points", required=False, type=click.Path(dir_okay=False, allow_dash=True))
@source_options
@crs_option
@datum_options
@frame_option
@click.option("--inverse", is_flag=True, help="From the national datum to the global frame.")
@click.option("--exact", is_flag=True, help="Apply the datum's definition, not its messages.")
@click.option(
    "--out",
    "-o",
    "output",
    type=click.Path(dir_okay=False),
    help="Write to this file, in the format that its suffix names.",
)
@click.option("--input-crs", metavar="CODE", help="The map projection of POINTS: EPSG:32632.")
@click.option("--columns", metavar="NAMES", help="For a file with no header: name,lat,lon,h.")
@click.option("--height", type=float, metavar="METRES", help="For points that have no height.")
@click.option("--height-column", metavar="TITLE", help="The column that holds the heights.")
@click.option(
    "--heights",
    type=click.Choice(["ellipsoidal", "sea-level"]),
    help="What the heights are, where the file does not say or is mistaken.",
)
@click.option(
    "--date-order",
    type=click.Choice(["dmy", "mdy", "ymd"]),
    help="How to read a date such as 06/01/2024.",
)
@click.option("--layer", metavar="NAME", help="Read only this layer or sheet.")
@click.option("--track", is_flag=True, help="Keep every solution of a .pos file; take no mean.")
@click.option("--ignore-file-datum", is_flag=True, help="Disregard the datum that POINTS names.")
@click.option(
    "--keep-going", is_flag=True, help="Leave coordinates empty where there is no result."
)
@click.option("--proj", is_flag=True, help="Print the PROJ pipeline instead; takes no POINTS.")
@click.option("--without-residuals", is_flag=True, help="Let --proj leave out 1023 and 1024.")
def command(
    points: str | None,
    epoch: float | None,
    frame: str | None,
    inverse: bool,
    exact: bool,
    output: str | None,
    keep_going: bool,
    proj: bool,
    without_residuals: bool,
    **options: Any,
) -> None:
    """Transform a file of points, and write it back in the same columns.

    POINTS is a table (CSV, text, xlsx), a GIS file (GeoPackage, GeoJSON, Shapefile, GPX, KML), a
    Bernese, SINEX or RTKLIB solution, or - for standard input. Each row is transformed at its own
    date, if it has one. The datum is dango unless --datum, --crs or --rtcm names another.
    """
    reading = _read_options(options, inverse)
    if proj:
        if points or inverse or exact or frame or output:
            raise click.UsageError("--proj takes no POINTS, --inverse, --exact, --frame or --out")
        click.echo(_pipeline(_Source(**options).messages(epoch), epoch, without_residuals))
        return
    if without_residuals:
        raise click.UsageError("--without-residuals goes with --proj")
    if points is None:
        raise click.UsageError("name a file of POINTS, or - for standard input")
    if points == options["rtcm_file"] == "-":
        raise click.UsageError("only one of POINTS and --rtcm can be standard input")
    refuse_overwriting(output, points, options["rtcm_file"])
    if output := None if output == "-" else output:
        check_output(output)
    with ExitStack() as stack:
        # Typed or piped input may keep us waiting, which is no work to show.
        with nullcontext() if points == "-" else progress_bar("Reading", None):
            file = stack.enter_context(open_points(points, reading))
            operation = _Source(**options).operation(file, epoch, exact=exact, inverse=inverse)
        operation = _in_frame(operation, file, frame, inverse)
        settings: dict[str, Any] = {"keep_going": keep_going, "ignore_epochs": epoch is not None}
        with _progress(output, file.size_bytes) as show:
            if output:
                # A GIS file is written only after the last point, and that takes the longest.
                with progress_bar("Writing", None):
                    outcome = file.save(operation, output, progress=show, **settings)
            else:
                outcome = file.transform(operation, sys.stdout.buffer, progress=show, **settings)
    _report(outcome, operation, "feature" if file.has_shapes else "point")


def _read_options(options: dict[str, Any], inverse: bool) -> ReadOptions:
    """Takes out of `options` all that is about POINTS."""
    columns = options.pop("columns")
    return ReadOptions(
        columns=columns.split(",") if columns else None,
        height_m=options.pop("height"),
        national_crs=map_code_of(options["crs"], options["datum"]) if inverse else None,
        ignore_datum=options.pop("ignore_file_datum"),
        **{
            name: options.pop(name)
            for name in ("input_crs", "height_column", "heights", "date_order", "layer", "track")
        },
    )


def _in_frame(operation: Operation, file: Points, frame: str | None, inverse: bool) -> Operation:
    if frame:
        operation = operation.from_frame(frame)
    if inverse:
        return operation.inverted()
    return operation if frame else operation.from_stated_frame(file.frame)


def _progress(
    output: str | None, total: int | None
) -> AbstractContextManager[Callable[[int], None]]:
    # Rows on a terminal show their own progress, and a bar would overwrite them.
    if not output and sys.stdout.isatty():
        return nullcontext(lambda done: None)
    return progress_bar("Points", total)


class _Source:
    """What --datum, --crs or --rtcm and their companions name."""

    def __init__(
        self,
        datum: str | None,
        crs: str | None,
        rtcm_file: str | None,
        system: int | str | None,
        assumptions: Assumptions | None,
        config: Path | None,
        grids: Path | None,
    ) -> None:
        self._datum, self._crs, self._config, self._grids = datum, crs, config, grids
        self._conventional = (datum or "").lower() == NKG2020
        if crs and (rtcm_file or self._conventional):
            raise click.UsageError(f"--crs goes with a datum, not with --rtcm or {NKG2020}")
        self._recorded: Systems | None = recorded_messages(datum, rtcm_file, system, assumptions)

    def messages(self, epoch: float | None) -> Transformation | Broadcast | None:
        """None for the conventional chain, which no messages carry."""
        if self._recorded:
            return recorded_transformation(self._recorded, epoch)
        if self._conventional:
            return None
        return open_broadcast(self._datum, epoch, self._config, self._grids, self._crs)

    def operation(
        self, file: Points, epoch: float | None, *, exact: bool, inverse: bool
    ) -> Operation:
        if self._recorded:
            if exact:
                raise click.UsageError("--exact goes with a datum; messages have no definition")
            probe = Operation.of_messages(self._recorded.transformation(), epoch_or_today(epoch))
            epoch = epoch or (None if probe.timeless else _epoch_of(file, inverse))
            messages = recorded_transformation(self._recorded, epoch)
            return Operation.of_messages(messages, epoch_or_today(epoch))
        when = epoch_or_today(epoch or _epoch_of(file, inverse))
        if self._conventional:
            return Operation.nkg2020(when, grids=grid_folder(self._config, self._grids))
        by_position = needs_position(self._datum, self._config, self._crs)
        position = file.first_position if by_position else None
        datum = open_datum(self._datum, self._config, self._grids, self._crs, position)
        return Operation.of_datum(datum, when, exact=exact or None)


def _epoch_of(file: Points, inverse: bool) -> float | None:
    """The head of a national file gives the datum's epoch, not the day of the survey."""
    return None if inverse and not file.has_dates else file.epoch


def _pipeline(messages: Transformation | Broadcast | None, epoch: float | None, bare: bool) -> str:
    if messages is None:
        raise click.UsageError(f"PROJ has {NKG2020} itself, as NKG:ITRF2014_TO_DK")
    pipeline = messages.to_proj(epoch=epoch, without_residuals=True)
    try:
        messages.to_proj(epoch=epoch)
    except TransformError as error:
        if not bare:
            raise TransformError(f"{error}; --without-residuals leaves them out") from None
    return pipeline


def _report(outcome: Outcome, operation: Operation, noun: str) -> None:
    sys.stdout.flush()
    warn(outcome.warnings)
    total = outcome.transformed + outcome.failed
    if outcome.failed:
        raise click.ClickException(f"{outcome.failed} of {total} {noun}s have no result")
    details = [printable(f"{operation.source_name} to {operation.target_name}", limit=200)]
    first, last = (f"{epoch:.3f}" for epoch in outcome.epochs or [operation.epoch] * 2)
    details.append(f"epoch {first}" if first == last else f"epochs {first} to {last}")
    if operation.physical_output:
        details.append("heights above sea level")
    if operation.map and not operation.backwards:
        details.append(f"map {operation.map.name}, unit {operation.map.unit}")
    count = f"{total} {noun}s" if total > 1 else f"{total} {noun}"
    click.echo(f"{count} from {', '.join(details)}", err=True)
