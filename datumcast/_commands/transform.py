"""datumcast transform"""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import click

from datumcast._operations import (
    DEFAULT_DATUM,
    NKG2020,
    frame_option,
    grid_folder,
    recorded_messages,
    recorded_transformation,
    source_options,
)
from datumcast._options import datum_options, epoch_or_today, open_broadcast, open_datum
from datumcast._progress import progress_bar
from datumcast._reports import refuse_overwriting, warn
from transforms import Assumptions, Broadcast, Transformation, TransformError
from transforms.files import atomic_output, open_text, printable
from transforms.tables import Operation, Outcome, PointFile


@click.command()
@click.argument("points", required=False, type=click.Path(dir_okay=False, allow_dash=True))
@source_options
@datum_options
@frame_option
@click.option("--inverse", is_flag=True, help="From the national datum to the global frame.")
@click.option("--exact", is_flag=True, help="Apply the datum's definition, not its messages.")
@click.option("--out", "-o", "output", type=click.Path(dir_okay=False), help="Write to this file.")
@click.option("--columns", metavar="NAMES", help="For a file with no header: name,lat,lon,h.")
@click.option("--height", type=float, metavar="METRES", help="For points that have no height.")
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
    columns: str | None,
    height: float | None,
    keep_going: bool,
    proj: bool,
    without_residuals: bool,
    **source: Any,
) -> None:
    """Transform a file of points, and write it back in the same columns.

    POINTS is a table with lat,lon,h or x,y,z, a Bernese CRD file, an RTKLIB .pos file, or - for
    standard input. The datum is dango unless --datum or --rtcm names another.
    """
    if proj:
        if points or inverse or exact or frame or output:
            raise click.UsageError("--proj takes no POINTS, --inverse, --exact, --frame or --out")
        click.echo(_pipeline(_messages(epoch, **source), epoch, without_residuals))
        return
    if without_residuals:
        raise click.UsageError("--without-residuals goes with --proj")
    if points is None:
        raise click.UsageError("name a file of POINTS, or - for standard input")
    if points == source["rtcm_file"] == "-":
        raise click.UsageError("only one of POINTS and --rtcm can be standard input")
    refuse_overwriting(output, points, source["rtcm_file"])
    with open_text(points) as file:
        table = PointFile(file, columns=columns.split(",") if columns else None, height_m=height)
        # On the way back the file is in the national datum, whose epoch is not the one wanted.
        operation = _operation(epoch or (None if inverse else table.epoch), exact, source)
        if frame:
            operation = operation.from_frame(frame)
        operation = operation.inverted() if inverse else operation
        if not (frame or inverse):
            operation = operation.from_stated_frame(table.frame)
        if table.frame and not (frame or operation.source_name.startswith(table.frame)):
            warn([f"{file.name} says {table.frame}, but is taken to be in {operation.source_name}"])
        to_file = output not in (None, "-")
        with (
            atomic_output(str(output)) if to_file else nullcontext(sys.stdout.buffer) as stream,
            _progress(stream, file.size_bytes) as show,
        ):
            outcome = table.transform(
                operation,
                stream,
                keep_going=keep_going,
                keep_encoding=to_file,
                ignore_epochs=epoch is not None,
                progress=show,
            )
    _report(outcome, operation)


def _progress(stream: BinaryIO, total: int | None) -> AbstractContextManager[Callable[[int], None]]:
    # Rows on a terminal show their own progress, and a bar would overwrite them.
    return nullcontext(lambda done: None) if stream.isatty() else progress_bar("Points", total)


def _messages(
    epoch: float | None,
    datum: str | None,
    rtcm_file: str | None,
    system: int | str | None,
    assumptions: Assumptions | None,
    config: Path | None,
    grids: Path | None,
) -> Transformation | Broadcast | None:
    """None for the conventional chain, which no messages carry."""
    if systems := recorded_messages(datum, rtcm_file, system, assumptions):
        return recorded_transformation(systems, epoch)
    if (datum or "").lower() == NKG2020:
        return None
    return open_broadcast(datum or DEFAULT_DATUM, epoch, config, grids)


def _operation(epoch: float | None, exact: bool, source: dict[str, Any]) -> Operation:
    messages, when = _messages(epoch, **source), epoch_or_today(epoch)
    places = source["config"], source["grids"]
    if messages is None:
        return Operation.nkg2020(when, grids=grid_folder(*places))
    if not exact:
        return Operation.of_messages(messages, when)
    if source["rtcm_file"] or messages.physical_heights or messages.projected:
        raise click.UsageError("--exact goes with a datum that has no geoid and no projection")
    return Operation.of_definition(open_datum(source["datum"] or DEFAULT_DATUM, *places), when)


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


def _report(outcome: Outcome, operation: Operation) -> None:
    sys.stdout.flush()
    warn(outcome.warnings)
    total = outcome.transformed + outcome.failed
    if outcome.failed:
        raise click.ClickException(f"{outcome.failed} of {total} points have no result")
    heights = ", heights above sea level" if operation.physical_output else ""
    frames = printable(f"{operation.source_name} to {operation.target_name}", limit=200)
    count = f"{total} points" if total > 1 else f"{total} point"
    click.echo(f"{count} from {frames}, epoch {operation.epoch:.3f}{heights}", err=True)
