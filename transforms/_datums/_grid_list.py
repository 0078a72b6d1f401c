"""The catalogue's grids, pinned to PROJ-data's files, and what to say of missing ones."""

import csv
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from transforms._errors import MissingGrids, TransformError
from transforms._proj._grid_files import is_cut_short
from transforms._proj._grids import Grids


class PinnedGrid(NamedTuple):
    name: str
    size_bytes: int
    sha256: str
    licence: str
    owner: str

    @property
    def size_text(self) -> str:
        return size_text(self.size_bytes)


def size_text(size_bytes: int) -> str:
    return f"{size_bytes / 1e6:.1f} MB" if size_bytes >= 1e5 else f"{size_bytes / 1e3:.0f} kB"


@cache
def pinned_grids() -> dict[str, PinnedGrid]:
    text = files("transforms._datums").joinpath("_grids.csv").read_text(encoding="utf-8")
    rows = list(csv.reader(text.splitlines()))[1:]
    return {name: PinnedGrid(name, int(size), *rest) for name, size, *rest in rows}


def in_full(names: Iterable[str]) -> list[str]:
    """Each once, and a pinned deformation model with the grids that it names."""
    found = []
    for name in names:
        found.append(name)
        if name in pinned_grids() and name.endswith(".json"):
            family = f"{name.rpartition('-')[0]}-*"
            found += [other for other in pinned_grids() if fnmatchcase(other, family)]
    return list(dict.fromkeys(found))


def check_present(datum: str, names: list[str], grids: Grids, options: str) -> None:
    """`options` are those with which `datumcast grids` means the same datum."""
    missing = [name for name in names if not grids.look(name)]
    folder = f" --grids {quoted(grids.folder)}" if grids.folder else ""
    command = f"`datumcast grids {options}{folder} --download`"
    if not missing:
        if path := next(filter(is_cut_short, map(grids.find, names)), None):
            how = f" with {command}" if path.name in pinned_grids() else ""
            raise TransformError(
                f"datum {datum}: {path} is cut short, and not a whole grid; get it again{how}"
            )
        return
    pinned = [pinned_grids()[name] for name in missing if name in pinned_grids()]
    others = [name for name in missing if name not in pinned_grids()]
    sentences = []
    if pinned:
        listed = [f"{grid.name} ({grid.size_text}, {grid.licence})" for grid in pinned]
        if len(pinned) == 1:
            target = folder.replace("--grids", "--target-dir", 1)
            command += f" (or PROJ's `projsync --file {pinned[0].name}{target}`)"
        sentences.append(f"{_are_missing(listed)} with {command}")
    if others:
        sentences.append(
            f"{_are_missing(others)} from the publisher, or from PROJ with `projsync --file"
            f" {Path(others[0]).name} --target-dir DIR`, and name DIR in --grids or DATUMCAST_GRIDS"
        )
    raise MissingGrids(f"datum {datum}: {'; and '.join(sentences)}")


def quoted(word: Path | str) -> str:
    """For any shell, Windows' included."""
    return f'"{word}"' if " " in str(word) else str(word)


def _are_missing(grids: list[str]) -> str:
    if len(grids) == 1:
        return f"the grid {grids[0]} is missing; get it"
    return f"{len(grids)} grids are missing: {', '.join(grids)}; get them"
