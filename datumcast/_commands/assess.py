"""datumcast assess"""

import re
from pathlib import Path
from typing import Any

import click

from datumcast._operations import DEFAULT_DATUM
from datumcast._options import (
    DATUM_HELP,
    crs_option,
    datum_options,
    epoch_or_today,
    needs_position,
    open_broadcast,
    open_datum,
)
from datumcast._progress import progress_bar
from datumcast._reports import json_option, plot_option, print_json, print_table, warn
from receivers.assessment import (
    assess,
    from_datums_crs,
    into_log_frame,
    plot_assessment,
    read_track,
)
from transforms.tables import parse_point

_CODE = re.compile(r"(?:[A-Za-z]+:+)?\d+(?:\+\S+)?")
_VERDICTS = {True: "met", False: "missed", None: "unknown"}
# The label, the factor to the unit shown, and the format.
_TARGETS = {
    "horizontal_95_m": ("horizontal error, 95 %", 1, "{:.3f} m"),
    "vertical_95_m": ("vertical error, 95 %", 1, "{:.3f} m"),
    "convergence_level_1_s": ("convergence, service level 1", 1, "{:.0f} s"),
    "convergence_level_2_s": ("convergence, service level 2", 1, "{:.0f} s"),
    "availability": ("epochs with a fix", 100, "{:.1f} %"),
}


@click.command(epilog="\b\nExample:\n  datumcast assess rooftop.nmea --truth 55.7861,12.5231,74.2")
@click.argument("log", type=click.Path(dir_okay=False, allow_dash=True))
@click.option(
    "--truth",
    metavar="POINT",
    help="The known point: LAT,LON,H (ellipsoidal) or X,Y,Z. With --crs: EASTING,NORTHING,H in it.",
)
@click.option(
    "--truth-frame",
    type=click.Choice(["itrf", "national"], case_sensitive=False),
    help="The frame of the known point.  [default: the log's, or national with --datum]",
)
@click.option("--datum", metavar="NAME", help=f"{DATUM_HELP}  [default: {DEFAULT_DATUM}]")
@crs_option
@datum_options
@json_option
@plot_option("the time series, the scatter and the track")
def command(
    log: str,
    truth: str | None,
    truth_frame: str | None,
    datum: str | None,
    crs: str | None,
    epoch: float | None,
    config: Path | None,
    grids: Path | None,
    as_json: bool,
    plot: str | None,
) -> None:
    """Set a receiver's log, or an RTKLIB .pos file, against the targets of Galileo HAS.

    Errors are measured from --truth, or else from the log's own mean. The epoch is the log's own
    date, if it has one.
    """
    if not truth and (truth_frame or datum or crs):
        raise click.UsageError("--truth-frame, --datum and --crs go with --truth")
    in_crs = bool(crs or _CODE.fullmatch(datum or "")) and truth_frame != "itrf"
    point = (_three_numbers if in_crs else parse_point)(truth) if truth else None
    with progress_bar("Reading", None):
        track = read_track(log)
    notes: list[str] = []
    national = truth_frame == "national" if truth_frame else bool(datum or crs) or track.transformed
    if point and (in_crs or national != track.transformed):
        when = epoch or track.epoch
        first = track.first_place if needs_position(datum, config, crs) else None
        if in_crs:
            chosen = open_datum(datum, config, grids, crs, first)
            point = from_datums_crs(point, track, chosen, epoch_or_today(when))
            notes += chosen.chain.warnings(epoch_or_today(when))
        else:
            broadcast = open_broadcast(datum, when, config, grids, crs, first)
            point = into_log_frame(point, track, broadcast)
        if not when:
            notes.append("the log has no date, so today's is used; give its --epoch if it is older")
    result = assess(track, truth=point)
    if plot:
        plot_assessment(result, plot)
    warn([*result.warnings, *notes])
    (print_json if as_json else _print)(result.document())


def _three_numbers(text: str) -> tuple[float, float, float]:
    try:
        first, second, height = map(float, text.split(","))
    except ValueError:
        raise click.UsageError("with a CRS, --truth is EASTING,NORTHING,H or LAT,LON,H") from None
    return first, second, height


def _print(document: dict[str, Any]) -> None:
    known = document["reference"]["kind"] == "known point"
    against = "the known point" if known else "their own mean (precision, not accuracy)"
    click.echo(f"{document['epochs']} epochs over {document['duration_s']:.0f} s against {against}")
    rows = []
    for key, (label, factor, form) in _TARGETS.items():
        target, measured, met = document["targets"][key].values()
        shown = None if measured is None else form.format(measured * factor)
        rows.append([label, shown, form.format(target * factor), _VERDICTS[met]])
    click.echo()
    print_table(["", "measured", "HAS target", ""], rows)
    if document["convergence_s"] is None and not document["moving"]:
        too_short = document["targets"]["convergence_level_2_s"]["met"] is None
        verdict = "is too short to tell whether it converges" if too_short else "does not converge"
        click.echo(f"The log {verdict}, so the errors are those of all its epochs.")
    elif document["convergence_s"]:
        click.echo(
            f"The errors are after convergence. All epochs: {_metres(document['error_95_m'])}."
        )
    if known and not document["moving"]:
        when = " after convergence" if document["convergence_s"] else ""
        click.echo(f"Mean error{when}: {_metres(document['mean_error_m'])}.")
    _print_sigmas(document["sigma"], "true error" if known else "scatter")
    for title, key in (("solution", "solution_shares"), ("fix type", "fix_shares")):
        click.echo()
        shares = [(kind, f"{share * 100:.1f} %") for kind, share in document[key].items()]
        print_table([title, "share"], shares)


def _print_sigmas(sigmas: dict[str, Any], error: str) -> None:
    rows = [
        (
            axis,
            f"{found['claimed_rms_m']:.3f} m",
            f"{found['error_rms_m']:.3f} m",
            f"{found['ratio']:.1f}",
            f"{found['within_2_sigma'] * 100:.0f} %",
        )
        for axis, found in sigmas.items()
        if found
    ]
    if rows:
        click.echo()
        print_table(["RMS", "claimed sigma", error, "ratio", "within 2 sigma"], rows)


def _metres(values: dict[str, float | None]) -> str:
    return ", ".join(f"{key} {value:z.3f} m" for key, value in values.items() if value is not None)
