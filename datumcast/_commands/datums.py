"""`datumcast datums`: what is available, and how good it is."""

import json
import shutil
import sys
import textwrap
from pathlib import Path
from typing import Any

import click

from datumcast._options import (
    configured,
    crs_option,
    datum_options,
    epoch_or_today,
    open_broadcast,
    open_datum,
)
from datumcast._progress import progress_bar
from transforms import BUILT_IN_DATUMS, Accuracy, TransformError, list_catalogue
from transforms.files import printable

_Entry = dict[str, Any]
_Rows = list[tuple[str, str]]
_LABEL_WIDTH = 14
_HEADING = """\
Name a country with --datum, and add a map, a height system or both with --crs. "ground" is the
error of the published formula against the national coordinates. `datumcast datums NAME` measures
the other error, that of the day's messages against the formula."""
# As docs/datums.md has them, so that the list need compute nothing.
_DANISH_ERRORS = {
    "dango": "0.7 mm horizontally, 1.4 mm vertically against NKG2020, from 2025 to 2029",
    "dango-2024": "grows by 2.3 cm a year from 2024.192",
    "dango-dvr90": "0.7 mm horizontally, 1.9 mm vertically against NKG2020 and the geoid",
}


@click.command("datums", epilog="\b\nExample:\n  datumcast datums germany --crs EPSG:25832")
@click.argument("name", required=False)
@crs_option
@click.option("--json", "as_json", is_flag=True, help="Write the list as JSON.")
@click.option("--parameters", metavar="NAME", help="Write one datum's parameter document instead.")
@datum_options
def command(
    name: str | None,
    crs: str | None,
    as_json: bool,
    parameters: str | None,
    epoch: float | None,
    config: Path | None,
    grids: Path | None,
) -> None:
    """List the catalogue of countries, the Danish datums and those of --config.

    With NAME it makes that datum's messages for the day, and measures them. `transform` and
    `validate` also take --datum nkg2020, the conventional Danish chain.
    """
    if parameters:
        document = open_broadcast(parameters, epoch, config, grids, crs).parameters()
        click.echo(json.dumps(document, indent=2))
        return
    when = epoch_or_today(epoch)
    if name or crs:
        entry = _measured(name, when, config, grids, crs)
        click.echo(json.dumps([entry], indent=2) if as_json else _text(entry))
        return
    own = configured(config, grids)["specs"]
    # Programs read the day's figures of these from the JSON, and --epoch asks for a day's.
    danish = [
        _tried(each, when, config, grids) if as_json or epoch else _documented(each)
        for each in BUILT_IN_DATUMS
        if each not in own
    ]
    countries = [entry for entry in list_catalogue() if entry["name"] not in own]
    entries = [*danish, *countries, *(_tried(each, when, config, grids) for each in own)]
    if as_json:
        blank = dict.fromkeys(
            ("system_id", "messages", "spacing_arcsec", "needs_position", "accuracy")
        )
        entries = [each | blank if "chain" in each else each for each in entries]
        click.echo(json.dumps(entries, indent=2))
    else:
        click.echo("\n\n".join(map(_text, entries)))
        click.echo(f"\n{_HEADING}", err=True)


def _documented(name: str) -> _Entry:
    return {"name": name, "description": BUILT_IN_DATUMS[name], "problem": None}


def _tried(name: str, epoch: float, config: Path | None, grids: Path | None) -> _Entry:
    try:
        return _measured(name, epoch, config, grids, None)
    except (TransformError, OSError) as error:
        return {"name": name, "description": BUILT_IN_DATUMS.get(name, ""), "problem": str(error)}


def _measured(
    name: str | None, epoch: float, config: Path | None, grids: Path | None, crs: str | None
) -> _Entry:
    with progress_bar("Measuring", None):
        datum = open_datum(name, config, grids, crs)
        broadcast = datum.broadcast(epoch)
    area, on_map = datum.area, datum.chain.map
    return {
        "name": datum.name,
        "description": datum.description,
        "problem": None,
        "source": broadcast.source_name,
        "target": broadcast.target_name,
        "system_id": broadcast.system_id,
        "area": [area.west_deg, area.south_deg, area.east_deg, area.north_deg],
        "map": on_map and f"{on_map.code} ({on_map.name})",
        "messages": broadcast.message_types,
        "spacing_arcsec": broadcast.spacing_arcsec,
        "needs_position": broadcast.needs_position,
        "accuracy": _as_json(broadcast.accuracy),
        "message_error": _as_json(broadcast.message_error),
        "ground_error": _as_json(broadcast.ground_error),
        "warnings": broadcast.warnings,
    }


def _as_json(accuracy: Accuracy | None) -> dict[str, float] | None:
    return accuracy._asdict() if accuracy else None


def _text(entry: _Entry) -> str:
    if entry["problem"]:
        rows = [("unavailable", entry["problem"])]
    elif "chain" in entry:
        rows = _catalogue_rows(entry)
    elif "messages" in entry:
        rows = _measured_rows(entry)
    else:
        rows = [("worst error", _DANISH_ERRORS[entry["name"]])]
    lines = [f"{printable(entry['name'])}  {printable(entry['description'], limit=200)}".rstrip()]
    # Only a terminal gets broken lines, so that grep finds whole sentences.
    on_terminal = sys.stdout.isatty()
    width = shutil.get_terminal_size().columns if on_terminal else 10_000
    for label, text in rows:
        lines += textwrap.wrap(
            printable(text.removeprefix(f"datum {entry['name']}: "), limit=9999),
            max(width, 40),
            initial_indent=f"  {label:<{_LABEL_WIDTH - 3}} ",
            subsequent_indent=" " * _LABEL_WIDTH,
            break_on_hyphens=False,
            break_long_words=False,
        )
    return "\n".join(lines)


def _catalogue_rows(entry: _Entry) -> _Rows:
    rows = [("ground", entry["ground_error_text"]), ("maps", ", ".join(entry["maps"]))]
    if entry["grids"]:
        rows.append(("grids", _files(entry["grids"])))
    warnings = list(entry["warnings"])
    for label in ("heights", "classical"):
        for part in entry[label]:
            size_mm = part["ground_error_mm"]
            error = "unknown error" if size_mm is None else f"rated {size_mm:g} mm"
            needs = f"; needs {_files(part['grids'])}" if part["grids"] else ""
            rows.append((label, f"{part['name']} ({part['crs']}), {error}{needs}"))
            warnings += part["warnings"]
    return rows + [("warning", warning) for warning in warnings]


def _files(names: list[str]) -> str:
    return ", ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more"


def _measured_rows(entry: _Entry) -> _Rows:
    messages = ", ".join(map(str, entry["messages"]))
    if spacing := entry["spacing_arcsec"]:
        messages += '; nodes every {:g}" x {:g}"'.format(*spacing)
        if entry["needs_position"]:
            messages += "; only for rovers that send a position"
    ours = f"{_error(entry['message_error'])}: the day's messages against the formula"
    ground = f"{_error(entry['ground_error'])}: the formula against the national coordinates"
    if entry["ground_error"] and not any(entry["ground_error"].values()):
        ground = "none is added: the formula is taken to define the national coordinates"
    if entry["name"] in ("dango", "dango-dvr90", "denmark"):
        ours += ". As a bound for this day and these grids, it is not the manual's figure"
    return [
        ("frames", "{source} to {target}, system id {system_id}".format(**entry)),
        ("area", "longitude {0:g} to {2:g}, latitude {1:g} to {3:g}".format(*entry["area"])),
        *([("map", entry["map"])] if entry["map"] else []),
        ("messages", messages),
        ("our error", ours),
        ("ground", ground),
        ("worst error", _error(entry["accuracy"])),
        *(("warning", warning) for warning in entry["warnings"]),
    ]


def _error(accuracy: dict[str, float] | None) -> str:
    form = "{horizontal_mm:.1f} mm horizontally, {vertical_mm:.1f} mm vertically"
    return form.format(**accuracy) if accuracy else "unknown"
