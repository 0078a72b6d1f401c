"""What the catalogue holds and which grids are at hand, told without opening a grid."""

from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path
from typing import Any, NamedTuple

from transforms._datums._catalogue import CATALOGUE, REFUSED, Entry
from transforms._datums._grid_list import PinnedGrid, in_full, pinned_grids
from transforms._datums._loading import resolve
from transforms._datums._spec import DatumSpec
from transforms._proj._grids import Grids
from transforms._proj._nkg2020 import VELOCITY_GRID


class GridStatus(NamedTuple):
    name: str
    path: Path | None
    """None if it is missing."""
    pinned: PinnedGrid | None
    """None for a user's own grid."""
    needed: bool
    """Otherwise the datum is only better with it."""


def list_grids(
    name: str | None,
    *,
    specs: Mapping[str, DatumSpec] | None = None,
    grids: Path | None = None,
    base_dir: Path | None = None,
    crs: str | None = None,
) -> list[GridStatus]:
    """Those that `load_datum` would use; without a name, all that the catalogue knows."""
    places, pinned = Grids(grids, base_dir), pinned_grids()
    needed, helpful = list(pinned), []
    if name is not None:
        request = resolve(name, specs or {}, crs)
        needed = request.grids(places)
        helpful = [VELOCITY_GRID] if request.choice and request.choice.entry.built_in else []
    return [
        GridStatus(grid, places.look(grid), pinned.get(grid), grid in needed)
        for grid in needed + helpful
    ]


def list_catalogue() -> list[dict[str, Any]]:
    """Each entry as a JSON document, and then each refusal with its reason as `problem`."""
    refusals = [
        {"name": each.name, "description": each.title, "problem": str(each), "reason": each.reason}
        for each in REFUSED.values()
    ]
    return [*map(_document, CATALOGUE.values()), *refusals]


def _document(entry: Entry) -> dict[str, Any]:
    return {
        "name": entry.name,
        "description": entry.description,
        "problem": None,
        "source": "ITRF2020",
        "target": entry.frame,
        "epoch": entry.epoch,
        "area": list(astuple(entry.area)),
        "chain": [link.format(epoch=entry.epoch) for link in entry.chain] or [entry.built_in],
        "grids": in_full(entry.grids),
        "ground_error": entry.ground_error and entry.ground_error._asdict(),
        "ground_error_text": entry.ground_error_text,
        "maps": [f"EPSG:{code}" for code in entry.maps],
        "heights": [
            {
                "name": each.name,
                "crs": f"EPSG:{each.crs[0]}",
                "grids": [each.grid],
                "ground_error_mm": each.accuracy_mm,
                "warnings": each.notes,
            }
            for each in entry.heights
        ],
        "classical": [
            {
                "name": each.name,
                "crs": f"EPSG:{each.crs[0]}",
                "grids": list(each.grids),
                "ground_error_mm": each.accuracy_mm,
                "warnings": [each.note] if each.note else [],
            }
            for each in entry.classical
        ],
        "stand_in": entry.stand_in,
        "warnings": entry.warnings,
    }
