"""`datumcast datums`: what is available, and how good it is."""

import json
from pathlib import Path
from typing import Any

import click

from datumcast._options import datum_options, epoch_or_today, open_broadcast, open_datum
from transforms import BUILT_IN_DATUMS, TransformError, read_datums
from transforms.files import printable


@click.command("datums")
@click.option("--json", "as_json", is_flag=True, help="Write the list as JSON.")
@click.option("--parameters", metavar="NAME", help="Write one datum's parameter document instead.")
@datum_options
def command(
    as_json: bool,
    parameters: str | None,
    epoch: float | None,
    config: Path | None,
    grids: Path | None,
) -> None:
    """List the built-in datums and those of --config, with their measured accuracy.

    `transform` and `validate` also take --datum nkg2020, the conventional Danish chain.
    """
    if parameters:
        document = open_broadcast(parameters, epoch, config, grids).parameters()
        click.echo(json.dumps(document, indent=2))
        return
    names = dict.fromkeys([*BUILT_IN_DATUMS, *(read_datums(config)[0] if config else ())])
    entries = [_entry(name, epoch_or_today(epoch), config, grids) for name in names]
    click.echo(json.dumps(entries, indent=2) if as_json else "\n\n".join(map(_text, entries)))


def _entry(name: str, epoch: float, config: Path | None, grids: Path | None) -> dict[str, Any]:
    try:
        datum = open_datum(name, config, grids)
        broadcast = datum.broadcast(epoch)
    except (TransformError, OSError) as error:
        return {"name": name, "description": BUILT_IN_DATUMS.get(name, ""), "problem": str(error)}
    area = datum.area
    return {
        "name": name,
        "description": datum.description,
        "problem": None,
        "source": broadcast.source_name,
        "target": broadcast.target_name,
        "system_id": broadcast.system_id,
        "area": [area.west_deg, area.south_deg, area.east_deg, area.north_deg],
        "messages": broadcast.message_types,
        "spacing_arcsec": broadcast.spacing_arcsec,
        "needs_position": broadcast.needs_position,
        "accuracy": broadcast.accuracy and broadcast.accuracy._asdict(),
        "warnings": broadcast.warnings,
    }


def _text(entry: dict[str, Any]) -> str:
    rows = [("unavailable", entry["problem"])] if entry["problem"] else _rows(entry)
    head = f"{printable(entry['name'])}  {printable(entry['description'], limit=200)}".rstrip()
    prefix = f"datum {entry['name']}: "
    lines = (f"  {key:<12}{printable(text.removeprefix(prefix), limit=999)}" for key, text in rows)
    return "\n".join([head, *lines])


def _rows(entry: dict[str, Any]) -> list[tuple[str, str]]:
    messages = ", ".join(map(str, entry["messages"]))
    if spacing := entry["spacing_arcsec"]:
        messages += '; nodes every {:g}" x {:g}"'.format(*spacing)
        if entry["needs_position"]:
            messages += "; only for rovers that send a position"
    worst = "{horizontal_mm:.1f} mm horizontally, {vertical_mm:.1f} mm vertically"
    return [
        ("frames", "{source} to {target}, system id {system_id}".format(**entry)),
        ("area", "longitude {0:g} to {2:g}, latitude {1:g} to {3:g}".format(*entry["area"])),
        ("messages", messages),
        ("worst error", worst.format(**entry["accuracy"]) if entry["accuracy"] else "unknown"),
        *(("warning", warning) for warning in entry["warnings"]),
    ]
