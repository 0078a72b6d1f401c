"""Tables, warnings and JSON as the analysing commands print them."""

import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click
from rich.cells import cell_len

from transforms.files import printable

Command = TypeVar("Command", bound=Callable[..., Any])

json_option = click.option("--json", "as_json", is_flag=True, help="Write JSON instead of tables.")


def plot_option(what: str) -> Callable[[Command], Command]:
    kind = click.Path(dir_okay=False)
    return click.option("--plot", metavar="FILE", type=kind, help=f"Save {what} (PNG, SVG or PDF).")


def refuse_overwriting(output: str | None, *inputs: str | None) -> None:
    files = [Path(name) for name in inputs if name and Path(name).is_file()]
    if output and Path(output).exists() and any(file.samefile(output) for file in files):
        raise click.UsageError(f"{output} is an input, and would be lost; name another output")


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        click.echo(f"Warning: {printable(warning, limit=2000)}", err=True)


def print_json(document: dict[str, Any]) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def print_table(titles: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> None:
    """Numbers get one decimal, None a dash. Only the first column is set left."""
    lines = [list(titles), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for first, *others in lines:
        cells = [first + " " * (widths[0] - cell_len(first))]
        cells += [" " * (w - cell_len(c)) + c for c, w in zip(others, widths[1:], strict=True)]
        click.echo("  ".join(cells).rstrip())


def _cell(value: str | float | None) -> str:
    if value is None:
        return "-"
    return printable(value) if isinstance(value, str) else f"{value:z.1f}"


def axes(values_mm: dict[str, float] | None) -> list[float | None]:
    return list(values_mm.values()) if values_mm else [None] * 3
