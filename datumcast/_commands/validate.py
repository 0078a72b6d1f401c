"""datumcast validate"""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal

import click

from datumcast._map_code import map_code_of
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
from datumcast._options import (
    crs_option,
    datum_options,
    epoch_or_today,
    needs_position,
    open_datum,
    warn_if_config_is_ignored,
)
from datumcast._progress import progress_bar
from datumcast._reports import axes, json_option, plot_option, print_json, print_table, warn
from transforms import GRS80, Area, Assumptions, Datum, Ellipsoid, load_datum, parse_epoch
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
from transforms.tables import Operation, ReadOptions, Stations, read_stations

_STEPS = 10
_EXAMPLE = """\b
Examples:
  datumcast validate --datum dango --plot errors.png
  datumcast validate --datum dango --stations global.csv national.csv --epoch 2025.5"""


@click.command(epilog=_EXAMPLE)
@source_options
@crs_option
@click.option(
    "--stations",
    nargs=2,
    metavar="SOURCE TARGET",
    type=click.Path(allow_dash=True),
    help="Compare at stations that are known in both frames.",
)
@frame_option
@click.option("--input-crs", metavar="CODE", help="The map of stations in eastings and northings.")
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
    input_crs: str | None,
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
    if not stations and (frame or input_crs or physical_heights):
        raise click.UsageError("--frame, --input-crs and --physical-heights go with --stations")
    if years and epoch:
        raise click.UsageError("give --epoch or --years, not both")
    map_code = input_crs or map_code_of(source["crs"], source["datum"])
    files = _StationFiles(stations, map_code, physical_heights) if stations else None
    with progress_bar("Validating", None):
        position = None
        plain = source["rtcm_file"] or (source["datum"] or "").lower() == NKG2020
        if not plain and needs_position(source["datum"], source["config"], source["crs"]):
            position = area.centre_deg if area else None
            position = files.first_position() if files else position
        methods, datum = _methods(epoch, bool(files), position, **source)
        if files:
            result = _at_stations(methods, files, epoch, frame, physical_heights)
        else:
            epochs = _steps(*map(parse_epoch, years)) if years else [epoch_or_today(epoch)]
            geoid = methods[-1].at(epochs[0]).physical_output
            reference, home = _reference(against, datum, geoid, source["config"], source["grids"])
            result = validate_area(methods, reference, area or home, epochs)
        if plot:
            plot_validation(result, plot)
    warn(result.warnings)
    if datum:
        _say_what_is_known(datum, result.rows[-1].epoch, against_formula=not files and not against)
    (print_json if as_json else _print)(result.document())


def _say_what_is_known(datum: Datum, epoch: float, *, against_formula: bool) -> None:
    """A millimetre from the formula must not be taken for a millimetre from the ground."""
    warn(datum.chain.warnings(epoch))
    error = datum.chain.uncertainty(epoch)
    if against_formula and (error is None or any(error)):  # Zero where it defines the datum.
        rating = f"is rated {error}" if error else "is not known"
        click.echo(f"The reference is a formula, whose own error on the ground {rating}.", err=True)


class _StationFiles:
    """SOURCE is read only once, as it may be standard input."""

    def __init__(self, paths: tuple[str, str], map_code: str | None, physical: bool) -> None:
        self._paths = paths
        self._options = ReadOptions(national_crs=map_code)
        self._heights: Literal["sea-level"] | None = "sea-level" if physical else None
        self.source = cache(self._source)

    def _source(self, ellipsoid: Ellipsoid) -> Stations:
        return read_stations(self._paths[0], ellipsoid=ellipsoid, options=self._options)

    def target(self, ellipsoid: Ellipsoid) -> Stations:
        options = replace(self._options, heights=self._heights)
        return read_stations(self._paths[1], ellipsoid=ellipsoid, options=options)

    def first_position(self) -> tuple[float, float]:
        lat, lon, _ = GRS80.to_geographic(*self.source(GRS80).xyz_m[0])
        return float(lat), float(lon)


def _steps(first: float, last: float) -> list[float]:
    if first >= last:
        raise click.UsageError("--years takes the earlier year first")
    return [first + (last - first) * step / _STEPS for step in range(_STEPS + 1)]


def _methods(
    epoch: float | None,
    at_stations: bool,
    position: tuple[float, float] | None,
    datum: str | None,
    crs: str | None,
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
    if crs and (rtcm_file or chain):
        raise click.UsageError(f"--crs goes with a datum, not with --rtcm or {NKG2020}")
    if systems := recorded_messages(datum, rtcm_file, system, assumptions):
        at = partial(Operation.of_messages, recorded_transformation(systems, epoch))
        return [Method(Path(str(rtcm_file)).name, at)], None
    if chain:
        return [nkg2020_method(grids=folder)], None
    if datum or crs:
        chosen = open_datum(datum, config, grids, crs, position)
        return datum_methods(chosen, spacings_arcsec=spacings), chosen
    warn_if_config_is_ignored(config)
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
    files: _StationFiles,
    epoch: float | None,
    frame: str | None,
    physical: bool,
) -> Validation:
    model = methods[0].at(epoch_or_today(epoch))
    source = files.source(model.source_ellipsoid)
    when = epoch_or_today(epoch or source.epoch)
    if frame := frame or (None if source.frame == model.source_name else source.frame):
        source = source.in_itrf2020(frame, when)
    target = files.target(model.target_ellipsoid)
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
