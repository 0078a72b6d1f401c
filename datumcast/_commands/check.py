import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import click

from datumcast._options import crs_option, datum_options, open_datum
from datumcast._reports import json_option, print_json
from datumcast._rtcm_input import position_option, rtcm_chunks, seconds_option
from datumcast._types import system_option
from receivers.streams import parse_stream
from transforms.conformance import Lint, Report

# The standard has every transformation message come at least once a minute.
_LIVE_S = 70


@click.command(
    "check", epilog="\b\nExample:\n  datumcast check ntrip://127.0.0.1:2101/DK --datum dango"
)
@click.argument("stream")
@click.option("--datum", metavar="NAME", help="Also measure the error against this datum.")
@click.option(
    "--tolerance-mm",
    type=click.FloatRange(min=0, max=1e9),
    default=5.0,
    show_default=True,
    help="The largest error against the datum that passes.",
)
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@seconds_option
@position_option
@system_option
@json_option
@crs_option
@datum_options
def command(
    stream: str,
    datum: str | None,
    tolerance_mm: float,
    strict: bool,
    seconds: float | None,
    at: tuple[float, float] | None,
    system: int | str | None,
    as_json: bool,
    crs: str | None,
    epoch: float | None,
    config: Path | None,
    grids: Path | None,
) -> None:
    """Look for faults in a stream's transformation messages; exit with 1 if there is an error.

    A file is read to its end, any other stream for 70 seconds or until Ctrl-C.
    """
    reference = open_datum(datum, config, grids, crs, at) if datum or crs else None
    if seconds is None and not parse_stream(stream).is_file:
        seconds = _LIVE_S
        click.echo(f"Listening for {seconds} s; Ctrl-C ends it sooner.", err=True)
    lint = Lint(system=system)
    with suppress(KeyboardInterrupt):
        for chunk in rtcm_chunks(stream, seconds=seconds, position=at):
            lint.feed(chunk)
    report = lint.finish(datum=reference, epoch=epoch, tolerance_mm=tolerance_mm)
    if as_json:
        print_json({"format_version": 1} | asdict(report))
    else:
        _print(report)
    sys.exit(1 if report.errors or (strict and report.warnings) else 0)


def _print(report: Report) -> None:
    for finding in report.findings:
        place = f"frame {finding.frame}: " if finding.frame else ""
        times = f" ({finding.count} times)" if finding.count > 1 else ""
        click.echo(f"{finding.severity}: {place}{finding.text}{times} [{finding.kind}]")
    if against := report.comparison:
        click.echo(
            f"against the datum at {against.epoch:.3f}, worst of {against.points} points:"
            f" {against.horizontal_mm:.1f} mm horizontally, {against.vertical_mm:.1f} mm vertically"
        )
    if report.baked is not None:
        frame = repr(report.baked) if report.baked else "a regional frame"
        click.echo(f"baked: the orbit corrections give positions in {frame}")
    by_number = sorted(report.types.items(), key=lambda item: item[0] or 0)
    types = ", ".join(f"{number or 'empty'} x{count}" for number, count in by_number)
    frames = f"frames: {sum(report.types.values())}" + (f" ({types})" if types else "")
    click.echo(f"{frames}; errors: {report.errors}; warnings: {report.warnings}")
