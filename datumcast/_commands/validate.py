"""datumcast validate"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from datumcast._operations import (
    DEFAULT_DATUM,
    NKG2020,
    area_option,
    frame_option,
    grid_folder,
    recorded_messages,
    recorded_transformation,
    source_options,
)
from datumcast._options import datum_options, epoch_or_today, open_datum
from datumcast._reports import axes, json_option, plot_option, print_json, print_table, warn
from transforms import Area, Assumptions, Datum, load_datum, parse_epoch
from transforms.analysis import (
    Method,
    Validation,
    dango_methods,
    datum_methods,
    exact_method,
    nkg2020_method,
    pair_stations,
    plot_validation,
    validate_area,
    validate_stations,
)
from transforms.files import printable
from transforms.tables import Operation, read_stations

_STEPS = 10


@click.command()
@source_options
@click.option(
    "--stations",
    nargs=2,
    metavar="SOURCE TARGET",
    type=click.Path(allow_dash=True),
    help="Compare at stations that are known in both frames.",
)
@frame_option
@click.option("--physical-heights", is_flag=True, help="TARGET's heights are above sea level.")
@click.option("--against", metavar="NAME", help=f"The reference: {NKG2020} or a datum.")
@area_option("Where to compare.  [default: the datum's area]")
@click.option("--years", nargs=2, metavar="FROM TO", help="Follow the error over time.")
@click.option(
    "--spacing",
    "spacings",
    type=click.IntRange(1, 2047),
    metavar="ARCSEC",
    multiple=True,
    help="Also try the datum with this node spacing.",
)
@datum_options
@json_option
@plot_option("a map of the errors, or with --years their course")
def command(
    stations: tuple[str, str] | None,
    frame: str | None,
    physical_heights: bool,
    against: str | None,
    area: Area | None,
    years: tuple[str, str] | None,
    epoch: float | None,
    as_json: bool,
    plot: str | None,
    **source: Any,
) -> None:
    """Measure the error of a datum or an RTCM file, at stations or over an area.

    Over an area the reference is NKG2020 in Denmark, and elsewhere the exact operation that the
    datum stands for. With neither --datum nor --rtcm, the forms of DANGO are compared.
    """
    if stations and (against or area or years):
        raise click.UsageError("--against, --area and --years do not go with --stations")
    if not stations and (frame or physical_heights):
        raise click.UsageError("--frame and --physical-heights go with --stations")
    if years and epoch:
        raise click.UsageError("give --epoch or --years, not both")
    methods, datum = _methods(epoch, at_stations=bool(stations), **source)
    if stations:
        result = _at_stations(methods, stations, epoch, frame, physical_heights)
    else:
        epochs = _steps(*map(parse_epoch, years)) if years else [epoch_or_today(epoch)]
        geoid = methods[-1].at(epochs[0]).physical_output
        reference, home = _reference(against, datum, geoid, source["config"], source["grids"])
        result = validate_area(methods, reference, area or home, epochs)
    if plot:
        plot_validation(result, plot)
    warn(result.warnings)
    (print_json if as_json else _print)(result.document())


def _steps(first: float, last: float) -> list[float]:
    if first >= last:
        raise click.UsageError("--years takes the earlier year first")
    return [first + (last - first) * step / _STEPS for step in range(_STEPS + 1)]


def _methods(
    epoch: float | None,
    at_stations: bool,
    datum: str | None,
    rtcm_file: str | None,
    system: int | str | None,
    assumptions: Assumptions | None,
    spacings: tuple[int, ...],
    config: Path | None,
    grids: Path | None,
) -> tuple[list[Method], Datum | None]:
    folder, chain = grid_folder(config, grids), (datum or "").lower() == NKG2020
    if spacings and (rtcm_file or chain):
        raise click.UsageError("--spacing goes with a datum that is broadcast")
    if systems := recorded_messages(datum, rtcm_file, system, assumptions):
        at = partial(Operation.of_messages, recorded_transformation(systems, epoch))
        return [Method(Path(str(rtcm_file)).name, at)], None
    if chain:
        return [nkg2020_method(grids=folder)], None
    if datum:
        chosen = open_datum(datum, config, grids)
        return datum_methods(chosen, spacings_arcsec=spacings), chosen
    *others, dango = dango_methods(grids=folder, spacings_arcsec=spacings)
    if at_stations:
        others.append(nkg2020_method(grids=folder))
    return [*others, dango], None


def _reference(
    against: str | None, datum: Datum | None, geoid: bool, config: Path | None, grids: Path | None
) -> tuple[Method, Area]:
    danish = load_datum(DEFAULT_DATUM)
    if against and against.lower() != NKG2020:
        other = open_datum(against, config, grids)
        return exact_method(other), (datum or other).area
    if datum and not against and (datum.target_frame != danish.target_frame or geoid):
        return exact_method(datum), datum.area
    return nkg2020_method(grids=grid_folder(config, grids)), (datum or danish).area


def _at_stations(
    methods: list[Method],
    paths: tuple[str, str],
    epoch: float | None,
    frame: str | None,
    physical: bool,
) -> Validation:
    model = methods[0].at(epoch_or_today(epoch))
    source = read_stations(paths[0], ellipsoid=model.source_ellipsoid)
    when = epoch_or_today(epoch or source.epoch)
    if frame := frame or (None if source.frame == model.source_name else source.frame):
        source = source.in_itrf2020(frame, when)
    target = read_stations(paths[1], ellipsoid=model.target_ellipsoid)
    pairs = pair_stations(source, target)
    result = validate_stations(methods, pairs, when, physical_heights=physical)
    if not (epoch or source.epoch):
        warn([f"{source.origin} is taken to be of today; give its --epoch if it is older"])
    return result


def _print(document: dict[str, Any]) -> None:
    click.echo(f"Result minus {printable(document['reference'], limit=200)}, in mm:")
    titles = ["method", "epoch", "RMS: east", "north", "up", "worst: horizontal", "vertical"]
    rows = [
        [m["method"], f"{m['epoch']:.3f}", *axes(m["rms_mm"]), *m["worst_mm"].values()]
        for m in document["methods"]
    ]
    print_table(titles, rows)
    if document["stations"]:
        click.echo(f"\n{printable(document['method'])}:")
        rows = [[s["name"], *axes(s["residual_mm"])] for s in document["stations"]]
        print_table(["station", "east", "north", "up"], rows)
