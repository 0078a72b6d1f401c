"""Finding PROJ's grid files, without changing PROJ's search path for the whole process."""

import json
import os
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from transforms._errors import TransformError
from transforms._proj._grid_copies import in_memory, temporary_file

GRID_WORD = re.compile(r'(?<!\w)(grids|xy_grids|z_grids|file|model)=("[^"]*"|\S+)')
_NO_SHIFT = "null"
_USER_DATA = {
    "win32": ("LOCALAPPDATA", "~/AppData/Local"),
    "darwin": ("XDG_DATA_HOME", "~/Library/Application Support"),
}


def default_grid_folder() -> Path:
    """Where downloads go: PROJ's own folder for the user, so other programs find them too."""
    # Asking pyproj would add its import to the start of every command.
    if chosen := os.environ.get("PROJ_USER_WRITABLE_DIRECTORY"):
        return Path(chosen)
    variable, usual = _USER_DATA.get(sys.platform, ("XDG_DATA_HOME", "~/.local/share"))
    # Unlike Path's, this expanduser does not fail for a service's user who has no home.
    return Path(os.environ.get(variable) or os.path.expanduser(usual), "proj")  # noqa: PTH111


def is_grid_at(path: Path) -> bool:
    """Unlike `Path.is_file`, it takes a folder that we may not enter for an empty one."""
    return os.path.isfile(path)  # noqa: PTH113


@dataclass(frozen=True)
class Grids:
    """Looks in `folder`, then beside the configuration, then where PROJ keeps its own."""

    folder: Path | None = None
    base_dir: Path | None = None

    def look(self, name: str) -> Path | None:
        from pyproj.datadir import get_data_dir

        folders = self.folder, self.base_dir or Path(), default_grid_folder()
        for folder in filter(None, (*folders, *get_data_dir().split(os.pathsep))):
            if is_grid_at(path := Path(folder, name)):
                return self.to_read(path.absolute())
        return None

    def to_read(self, path: Path) -> Path:
        """What PROJ is given for the grid at this path."""
        return path

    def find(self, name: str) -> Path:
        if path := self.look(name):
            return path
        raise TransformError(f"the grid {name} is missing")

    def required(self, pipeline: str) -> list[str]:
        """The grids that it cannot run without, and those of a deformation model at hand."""
        names = []
        for word, value in GRID_WORD.findall(pipeline):
            names += [name for name in _listed(value) if not name.startswith("@")]
            if word == "model" and (path := self.look(value.strip('"'))):
                names += [part["filename"] for part in _model(path)[1]]
        return names

    def left_out(self, pipeline: str) -> list[str]:
        """The grids that it marks as optional (@) and that are missing."""
        names = [name for _, value in GRID_WORD.findall(pipeline) for name in _listed(value)]
        return [name[1:] for name in names if name.startswith("@") and not self.look(name[1:])]

    def paths(self, pipeline: str) -> list[Path]:
        """The grids that it names and that are at hand."""
        names = [name for _, value in GRID_WORD.findall(pipeline) for name in _listed(value)]
        return [path for name in names if (path := self.look(name.lstrip("@")))]

    def resolved(self, pipeline: str) -> str:
        """With the full path of every grid, so that PROJ neither seeks nor downloads any."""

        def replacement(match: re.Match[str]) -> str:
            if match[1] == "model":
                return f"model={grid_list(self._model_with_paths(match[2].strip(chr(34))))}"
            paths = [self._path_if_any(name) for name in match[2].strip('"').split(",")]
            return f"{match[1]}={grid_list(*[path for path in paths if path] or [_NO_SHIFT])}"

        return GRID_WORD.sub(replacement, pipeline)

    def _path_if_any(self, name: str) -> Path | str | None:
        if name.lstrip("@") == _NO_SHIFT:
            return _NO_SHIFT
        return self.look(name[1:]) if name.startswith("@") else self.find(name)

    def _model_with_paths(self, name: str) -> Path:
        """A copy, as PROJ would seek the model's grids on its own path and not beside it."""
        document, parts = _model(self.find(name))
        for part in parts:
            part["filename"] = str(self.find(part["filename"]))
        return self._file_of(json.dumps(document).encode(), ".json")

    def _file_of(self, content: bytes, suffix: str) -> Path:
        return temporary_file(content, suffix)


@dataclass(frozen=True)
class GridsInMemory(Grids):
    """Reads each grid once, whole. Where the system cannot hold a copy, the file itself is used."""

    _copies: dict[Path, Path] = field(default_factory=dict, compare=False)

    def to_read(self, path: Path) -> Path:
        if path not in self._copies:
            try:
                self._copies[path] = in_memory(path.read_bytes(), path.suffix)
            except OSError:
                self._copies[path] = path
        return self._copies[path]

    def with_own_paths(self, text: str) -> str:
        """An error's text, with each grid named as its user knows it."""
        for path, copy in self._copies.items():
            text = str(path).join(re.split(rf"{re.escape(str(copy))}\b", text))
        return text

    def _file_of(self, content: bytes, suffix: str) -> Path:
        try:
            return in_memory(content, suffix)
        except OSError:
            return temporary_file(content, suffix)


def grid_list(*paths: Path | str) -> str:
    for path in map(str, paths):
        if set(path) & set(',"'):
            raise TransformError(f"PROJ cannot read {path}: the path has a comma or a quote")
    return f'"{",".join(map(str, paths))}"'


def _listed(value: str) -> list[str]:
    return [name for name in value.strip('"').split(",") if name.lstrip("@") != _NO_SHIFT]


def _model(path: Path) -> tuple[Any, list[dict[str, str]]]:
    """A deformation model, and its parts that each name a grid."""
    try:
        document = json.loads(path.read_bytes())
        parts = [component["spatial_model"] for component in document["components"]]
        if all(isinstance(part["filename"], str) for part in parts):
            return document, parts
    except (ValueError, LookupError, TypeError, RecursionError):
        pass
    raise TransformError(f"{path.name} is not a whole deformation model")
