"""`datumcast grids`: which grid files a datum needs, and getting them."""

from collections.abc import Sequence
from pathlib import Path

import click

from datumcast._download import download, is_intact
from datumcast._options import AUTO, DATUM_HELP, config_and_grids_options, configured, crs_option
from datumcast._progress import progress_bar
from transforms import GridStatus, default_grid_folder, list_grids
from transforms.files import printable

CDN = "https://cdn.proj.org"
_FOUND, _MISSING, _DIFFERS = "found", "missing", "differs"


@click.command(
    "grids", epilog="\b\nExample:\n  datumcast grids --datum sweden --crs EPSG:5845 --download"
)
@click.option("--datum", metavar="NAME", help=DATUM_HELP)
@crs_option
@click.option("--download", "wanted", is_flag=True, help="Download those that are missing.")
@click.option(
    "--from", "mirror", metavar="URL", help=f"A mirror of PROJ's grids.  [default: {CDN}]"
)
@config_and_grids_options
def command(
    datum: str | None,
    crs: str | None,
    wanted: bool,
    mirror: str | None,
    config: Path | None,
    grids: Path | None,
) -> None:
    """List the grid files that a datum needs, with their sizes and licences.

    Without --datum and --crs it lists those of the [datums] in --config, or else all that the
    catalogue uses. Downloads go to the folder that --grids names, or else to PROJ's folder for
    this user, where every command finds them.
    """
    if mirror and not wanted:
        raise click.UsageError("--from goes with --download")
    if mirror and not mirror.startswith(("http://", "https://")):
        raise click.UsageError("--from takes an http:// or https:// address")
    places = configured(config, grids)
    names: Sequence[str | None] = [datum or AUTO] if datum or crs else [*places["specs"]] or [None]
    folder = places["grids"] or default_grid_folder()

    def survey() -> list[GridStatus]:
        found = (grid for name in names for grid in list_grids(name, crs=crs, **places))
        return list({grid.name: grid for grid in found}.values())

    if wanted:
        _download_all(survey(), (mirror or CDN).rstrip("/"), folder)
    listed = survey()
    _show(listed)
    lacking = [grid for grid in listed if not grid.path]
    if own := [printable(grid.name) for grid in lacking if not grid.pinned]:
        advice = f"no download is pinned for {', '.join(own)}; put your own copy in {folder}"
        if wanted:
            raise click.ClickException(advice)
        click.echo(f"Warning: {advice}", err=True)
    if size_bytes := sum(grid.pinned.size_bytes for grid in lacking if grid.pinned):
        click.echo(f"Add --download to fetch {size_bytes / 1e6:.1f} MB into {folder}", err=True)


def _state(grid: GridStatus) -> str:
    if grid.path is None:
        return _MISSING
    return _DIFFERS if grid.pinned and not is_intact(grid.path, grid.pinned.sha256) else _FOUND


def _download_all(listed: list[GridStatus], mirror: str, folder: Path) -> None:
    """A file that differs is replaced only in the folder that downloads go to."""
    due = [grid.pinned for grid in listed if grid.pinned and _state(grid) != _FOUND]
    for number, grid in enumerate(due, start=1):
        with progress_bar(f"{number}/{len(due)} {grid.name}", grid.size_bytes) as show:
            url = f"{mirror}/{grid.name}"
            download(url, folder / grid.name, grid.size_bytes, grid.sha256, show)
    if due:
        files = "1 file" if len(due) == 1 else f"{len(due)} files"
        click.echo(f"Downloaded {files} into {folder}", err=True)


def _show(listed: list[GridStatus]) -> None:
    if not listed:
        click.echo("No grid is needed. A height system or an old map in --crs may need one.")
    width = max((len(grid.name) for grid in listed), default=0)
    states = [_state(grid) for grid in listed]
    for grid, state in zip(listed, states, strict=True):
        pinned = grid.pinned
        about = f"{pinned.size_text:>7}  {pinned.licence}, {pinned.owner}" if pinned else ""
        optional = "" if grid.needed else " (optional)"
        name = printable(grid.name, limit=200)
        click.echo(f"{state:<8}{name:<{width}}  {about}{optional}".rstrip())
    for grid, state in zip(listed, states, strict=True):
        if state == _DIFFERS:
            advice = "is damaged or another version; --download fetches the pinned one"
            click.echo(f"Warning: {grid.path} {advice}", err=True)
