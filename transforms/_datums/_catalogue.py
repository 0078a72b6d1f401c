"""The national datums, as _catalogue.toml declares them."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from types import MappingProxyType
from typing import Any

from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area

# What EPSG gives a plate-fixed formula that stands in for a frame fixed at an epoch.
_STAND_IN_MM = 100
_STAND_IN = (
    "a formula fixed to the plate stands in for {frame}; it is rated 0.1 m against the national"
    " coordinates, and drifts from them with time"
)
_UNTESTED = "the geoid of {name} has not been tested with datumcast"
_INHERITED = ("country", "area", "plate")


@dataclass(frozen=True, kw_only=True)
class HeightSystem:
    name: str
    crs: Sequence[int]
    islands: Sequence[int] = ()
    """The codes of islands' own height systems, which the same grid gives there."""
    grid: str
    accuracy_mm: float | None = None
    area: Sequence[float] | None = None
    """If it serves only a part of the country."""
    note: str = ""
    untested: bool = False

    @property
    def notes(self) -> list[str]:
        untested = _UNTESTED.format(name=self.name) if self.untested else ""
        return [note for note in (self.note, untested) if note]


@dataclass(frozen=True, kw_only=True)
class ClassicalDatum:
    name: str
    crs: Sequence[int]
    steps: Sequence[str]
    grids: Sequence[str] = ()
    accuracy_mm: float | None = None
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One realisation in one country. `crs` lists the geographic CRSs that its maps may be on.

    Those that are newer than PROJ's database are passed over.
    """

    name: str
    country: str
    epsg_name: str = ""
    """The country in EPSG's areas of use, if it has another name there."""
    aliases: Sequence[str] = ()
    """What users may try in place of its name."""
    like: str = ""
    """The country's first entry, whose area this one shares."""
    frame: str
    epoch: float | None = None
    plate: str = "eurasia"
    area: Area
    built_in: str = ""
    """The datum that it is, in place of a chain."""
    chain: Sequence[str] = ()
    grids: Sequence[str] = ()
    stand_in: bool = False
    crs: Sequence[int]
    maps: Sequence[int]
    """The usual ones. Any other on the same datum serves too."""
    accuracy_mm: float | None = None
    accuracy: str = "unknown"
    """In words, where nobody has stated a figure."""
    heights: Sequence[HeightSystem] = ()
    classical: Sequence[ClassicalDatum] = ()
    notes: Sequence[str] = ()
    earlier: Mapping[str, Any] | None = None
    """A `note` for observations from before an `epoch`."""
    ask: str = ""
    """Why a position alone cannot choose it."""

    @property
    def description(self) -> str:
        return f"{self.country}: {self.frame}" + (f" at {self.epoch}" if self.epoch else "")

    @property
    def ground_error(self) -> Accuracy | None:
        size_mm = _STAND_IN_MM if self.stand_in else self.accuracy_mm
        return None if size_mm is None else Accuracy(size_mm, size_mm)

    @property
    def ground_error_text(self) -> str:
        return f"{self.ground_error[0]:g} mm" if self.ground_error else self.accuracy

    @property
    def warnings(self) -> list[str]:
        return ([_STAND_IN.format(frame=self.frame)] if self.stand_in else []) + [*self.notes]

    def is_known_as(self, word: str) -> bool:
        """By an alias, or by the name of its frame or of an older datum, however it is spaced."""
        names = *self.aliases, self.frame, *(each.name for each in self.classical)
        return _letters(word) in map(_letters, names)

    def is_named_in(self, area_of_use: str) -> bool:
        return (self.epsg_name or self.country) in area_of_use


@dataclass(frozen=True, kw_only=True)
class Refusal:
    """A datum that no published chain reaches well enough."""

    name: str
    country: str = ""
    datum: str = ""
    """In place of a country, for one datum of a country that has an entry."""
    crs: Sequence[int]
    reason: str
    instead: str = ""

    @property
    def title(self) -> str:
        return self.country or self.datum

    def __str__(self) -> str:
        rough = f", or one with {self.instead}" if self.instead else ""
        return f"{self.title} is not in the catalogue: {self.reason}. {WAY_FORWARD}{rough}"


WAY_FORWARD = "Write a [datums] table with `stations` known in both frames"


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _entries(tables: dict[str, Any]) -> Iterator[Entry]:
    for name, own in tables.items():
        first = tables.get(own.get("like"), {})
        table = {key: first[key] for key in _INHERITED if key in first} | own
        table["area"] = Area(*table["area"])
        table["heights"] = tuple(HeightSystem(**each) for each in table.get("heights", ()))
        table["classical"] = tuple(ClassicalDatum(**each) for each in table.get("classical", ()))
        yield Entry(name=name, **table)


_declared = tomllib.loads(
    files("transforms._datums").joinpath("_catalogue.toml").read_text(encoding="utf-8")
)
CATALOGUE = MappingProxyType({entry.name: entry for entry in _entries(_declared["datums"])})
REFUSED = MappingProxyType(
    {name: Refusal(name=name, **table) for name, table in _declared["refused"].items()}
)
