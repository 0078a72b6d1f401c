"""datumcast estimate"""

from pathlib import Path
from typing import Any

import click

from datumcast._operations import area_option, frame_option
from datumcast._progress import progress_bar
from datumcast._reports import (
    axes,
    json_option,
    plot_option,
    print_json,
    print_table,
    refuse_overwriting,
    warn,
)
from transforms import GRS80, Area, parse_epoch
from transforms.analysis import datum_toml, estimate, plot_residuals
from transforms.files import atomic_output
from transforms.tables import ReadOptions, read_stations

_DEFAULT_NAME = "estimated"
_TOML_SUFFIXES = ("", ".toml", ".conf", ".cfg", ".txt")
_EXAMPLE = """\b
Example:
  datumcast estimate global.csv national.csv --plot residuals.png"""


@click.command(epilog=_EXAMPLE)
@click.argument("source", type=click.Path(allow_dash=True))
@click.argument("target", type=click.Path(allow_dash=True))
@json_option
@plot_option("a map of the residuals")
@click.option("--exclude", metavar="NAME", multiple=True, help="Leave a station out of the fit.")
@click.option("--epoch", "when", metavar="WHEN", help="The epoch of SOURCE: a year or an ISO date.")
@frame_option
@click.option("--input-crs", metavar="CODE", help="The map of a file with eastings and northings.")
@click.option("--ellipsoid", metavar="NAME", help="TARGET's, by PROJ's name.  [default: GRS80]")
@click.option(
    "--out", "-o", "output", type=click.Path(dir_okay=False), help="Write a datum for serve."
)
@click.option("--name", help=f"The name of that datum and its mount.  [default: {_DEFAULT_NAME}]")
@click.option("--plate", metavar="NAME", help="The plate whose motion carries that datum on.")
@area_option("Where that datum is valid.  [default: around the stations]")
def command(
    source: str,
    target: str,
    as_json: bool,
    plot: str | None,
    exclude: tuple[str, ...],
    when: str | None,
    frame: str | None,
    input_crs: str | None,
    ellipsoid: str | None,
    output: str | None,
    name: str | None,
    plate: str | None,
    area: Area | None,
) -> None:
    """Estimate seven parameters from stations that are known in two frames.

    SOURCE and TARGET are tables or GIS files with a name, a position and an ellipsoidal height,
    Bernese or SINEX files, or folders of RTKLIB .pos files. Standard deviations become weights.
    """
    if not output and (name or plate or area):
        raise click.UsageError("--name, --plate and --area go with --out")
    if output == "-":
        raise click.UsageError("--out takes a file, as the report goes to standard output")
    if output and Path(output).suffix.lower() not in _TOML_SUFFIXES:
        raise click.UsageError("--out writes TOML, so end its name in .toml; for JSON see --json")
    refuse_overwriting(output, source, target)
    reading = ReadOptions(national_crs=input_crs)
    with progress_bar("Reading", None):
        stations = read_stations(source, options=reading)
        known = read_stations(target, ellipsoid=ellipsoid or GRS80, options=reading)
    epoch = parse_epoch(when) if when else stations.epoch
    # A datum starts from ITRF2020, whatever frame the file states.
    if frame := frame or (stations.frame if output else None):
        if epoch is None:
            raise click.UsageError(f"a --frame, here {frame}, needs the --epoch of SOURCE")
        stations = stations.in_itrf2020(frame, epoch)
    with progress_bar("Fitting", None):
        result = estimate(stations, known, exclude=exclude)
        datum = output and datum_toml(
            result, name or _DEFAULT_NAME, area=area, epoch=epoch, plate=plate, ellipsoid=ellipsoid
        )
        if plot:
            title = "Residuals of the fit (result minus known)"
            names, outliers = result.pairs.names, result.outliers
            plot_residuals(result.residuals, plot, title=title, names=names, outliers=outliers)
    warnings = list(result.warnings)
    if output and datum:
        with atomic_output(output) as stream:
            stream.write(datum.encode())
        if not plate:
            warnings.append("without --plate the datum stays put while the ground moves")
    warn(warnings)
    (print_json if as_json else _print)(result.document())


def _print(document: dict[str, Any]) -> None:
    sigmas = document["standard_deviations"]
    parameters = [(k, f"{v:.6f}", f"{sigmas[k]:.6f}") for k, v in document["parameters"].items()]
    print_table([document["convention"].replace("_", " "), "value", "sigma"], parameters)
    if document["variance_factor"] is not None:
        click.echo(f"variance factor {document['variance_factor']:.2f}")
    click.echo("\nResult minus known in mm, in the fit and when left out of it:")
    rows = []
    for station in document["stations"]:
        errors = [*axes(station["residual_mm"]), *axes(station["leave_one_out_mm"])]
        rows.append([station["name"], *errors, "outlier" if station["outlier"] else ""])
    left_out = (document["leave_one_out"] or {}).get("rms_mm")
    rows.append(["RMS", *axes(document["rms_mm"]), *axes(left_out), ""])
    print_table(["station", "east", "north", "up", "left out: east", "north", "up", ""], rows)
