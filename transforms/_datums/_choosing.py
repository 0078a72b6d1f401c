"""From a country, a CRS code or a position to an entry of the catalogue."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from transforms._datums._catalogue import (
    CATALOGUE,
    REFUSED,
    WAY_FORWARD,
    ClassicalDatum,
    Entry,
    HeightSystem,
)
from transforms._errors import PositionNeeded, TransformError
from transforms._geodesy._borders import countries_within
from transforms._proj._crs import (
    ETRS89,
    CrsParts,
    datum_name,
    datum_of_code,
    epsg_code,
    is_global,
)

if TYPE_CHECKING:
    from pyproj import CRS

# How far the outlines may be from the true border or coast, and how far to look from the sea.
_DOUBT_KM = 5
_OFFSHORE_KM = 250
# A map of more countries than this, such as a zone of ED50, does not tell where its user is.
_MAX_HINTED = 2


@dataclass(frozen=True)
class Choice:
    """An entry, with those of its parts that a CRS code asks for."""

    entry: Entry
    crs: CrsParts
    classical: ClassicalDatum | None = None
    heights: HeightSystem | None = None
    by_position: bool = False


def choose_in(entry: Entry, crs: CrsParts) -> Choice:
    """It refuses a map or a height system that is not the entry's."""
    if crs.horizontal and not serves_map(entry, crs.horizontal):
        others = [each for each in CATALOGUE.values() if serves_map(each, crs.horizontal)]
        raise TransformError(
            f"{_titled(crs.horizontal)} is not on the datum of {entry.name}, which has"
            f" {_codes(entry.maps)}" + (f"; it goes with {_names(others)}" if others else "")
        )
    heights = _heights(entry, crs.vertical) if crs.vertical else None
    if crs.vertical and not heights:
        own = " and ".join(f"{each.name} (EPSG:{each.crs[0]})" for each in entry.heights)
        raise TransformError(
            f"{entry.name} has no geoid for {_titled(crs.vertical)}; "
            + (f"it has {own}" if own else "name a file of your own as `geoid` in a [datums] table")
        )
    if crs.horizontal and not crs.map_code and crs.horizontal.prime_meridian.longitude:  # type: ignore[union-attr]
        raise TransformError(f"{_titled(crs.horizontal)} does not count longitudes from Greenwich")
    classical = [each for each in entry.classical if _is_on(crs.horizontal, each.crs)]
    return Choice(entry, crs, classical[0] if classical else None, heights)


def choose(crs: CrsParts, position: tuple[float, float] | None) -> Choice:
    """By the code where that names one country, and otherwise by the position."""
    entries = _candidates(crs)
    if len({entry.country for entry in entries}) == 1:
        if len(entries) > 1 and entries[0].ask:
            raise TransformError(f"{crs.code} does not say which datum: {_asking(entries[0])}")
        return choose_in(entries[0], crs)
    if position is None:
        raise _position_needed(crs, entries)
    entry = _entry_at(*position)
    if entry.ask:
        raise TransformError(_asking(entry))
    return replace(choose_in(entry, crs), by_position=True)


def height_system(vertical: "CRS") -> HeightSystem:
    """Whichever country's it is."""
    for entry in CATALOGUE.values():
        if found := _heights(entry, vertical):
            return found
    raise TransformError(
        f"the catalogue has no geoid for {_titled(vertical)}; name a file of your own as `geoid`"
        " in a [datums] table"
    )


def serves_map(entry: Entry, crs: "CRS") -> bool:
    """Whether a map, or a geodetic CRS, is on one of the entry's datums."""
    if epsg_code(crs) in entry.maps or any(_is_on(crs, each.crs) for each in entry.classical):
        return True
    # ETRS89 is every country's, but a map on it that is made for one country is that one's alone.
    use = _area_of_use(crs) or "Europe"
    if _is_on(crs, [ETRS89]) and not use.startswith("Europe") and not entry.is_named_in(use):
        return False
    return _is_on(crs, entry.crs)


def _candidates(crs: CrsParts) -> list[Entry]:
    entries = list(CATALOGUE.values())
    if crs.horizontal:
        entries = [entry for entry in entries if serves_map(entry, crs.horizontal)]
        if not entries:
            raise TransformError(f"{_titled(crs.horizontal)}: {_why_not(crs.horizontal)}")
    if crs.vertical:
        with_heights = [entry for entry in entries if _heights(entry, crs.vertical)]
        if not with_heights and len({entry.country for entry in entries}) > 1:
            heights = height_system(crs.vertical)
            raise TransformError(f"{crs.code}: {heights.name} is not used with that map's datum")
        return with_heights or entries[:1]
    return entries


def _why_not(crs: "CRS") -> str:
    for refusal in REFUSED.values():
        if _is_on(crs, refusal.crs):
            return str(refusal)
    if is_global(crs):
        return "it is on a global frame, not on a national datum; `datumcast datums` lists those"
    hint = "see `datumcast datums`"
    local = [e for e in CATALOGUE.values() if not e.like and e.is_named_in(_area_of_use(crs))]
    if 0 < len(local) <= _MAX_HINTED:
        hint = "; ".join(f"{e.name} has maps on {e.frame}, as {_codes(e.maps)}" for e in local)
    return (
        f"no entry of the catalogue leads to its datum ({hint}). {WAY_FORWARD}, or one with an"
        " `operation` and the step to that datum as `classical`"
    )


def _area_of_use(crs: "CRS") -> str:
    return (crs.area_of_use and crs.area_of_use.name) or ""


def _position_needed(crs: CrsParts, entries: list[Entry]) -> PositionNeeded:
    if crs.horizontal is None:
        return PositionNeeded(
            "auto takes the country from a position, and there is none here; name one that"
            " `datumcast datums` lists"
        )
    use = _area_of_use(crs.horizontal)
    likely = [entry for entry in entries if entry.is_named_in(use)] or entries
    return PositionNeeded(
        f"{crs.code} names no country, and there is no position here to choose by; name one of"
        f' {_names(likely)}, as in --datum {likely[0].name} --crs {crs.code}, or base = "'
        f'{likely[0].name}" and crs = "{crs.code}" in a [datums] table'
    )


def _entry_at(lat_deg: float, lon_deg: float) -> Entry:
    place = f"{lat_deg:.4f}, {lon_deg:.4f}"
    if not (abs(lat_deg) <= 90 and math.isfinite(lon_deg)):
        raise TransformError(f"{place} is not a latitude and a longitude")
    around = countries_within(lat_deg, lon_deg, _OFFSHORE_KM)
    here = [country for country, distance_km in around.items() if distance_km <= _DOUBT_KM]
    # From the sea, a shore that is twice as far as the nearest is no choice.
    reach_km = 2 * (min(around.values(), default=0) + _DOUBT_KM)
    shores = [country for country, distance_km in around.items() if distance_km <= reach_km]
    choices = [entry for country in here or shores for entry in _entries_of(country)[:1]]
    options = " or ".join(f"--datum {entry.name}" for entry in choices)
    if len(here) == 1 and choices:
        return choices[0]
    if here and choices:
        raise TransformError(f"{place} is near the border of {' and '.join(here)}; say {options}")
    if choices:
        raise TransformError(f"{place} is at sea or on a small island; say {options}")
    for refusal in REFUSED.values():
        if refusal.country in list(around)[:1]:
            raise TransformError(f"{place}: {refusal}")
    where = f"is in {here[0]}, which is not in" if here else "is in no country of"
    raise TransformError(f"{place} {where} the catalogue (see `datumcast datums`). {WAY_FORWARD}")


def _entries_of(country: str) -> list[Entry]:
    return [entry for entry in CATALOGUE.values() if entry.country == country]


def _asking(entry: Entry) -> str:
    return f"{entry.ask}; name the one you want with --datum"


def _heights(entry: Entry, vertical: "CRS") -> HeightSystem | None:
    code = epsg_code(vertical)
    for heights in entry.heights:
        if code in heights.crs:
            return heights
        if code in heights.islands:
            assert vertical.area_of_use
            name = vertical.name.removesuffix(" height")
            return replace(heights, name=name, area=vertical.area_of_use.bounds, note="")
    return None


def _is_on(crs: "CRS | None", codes: Sequence[int]) -> bool:
    return crs is not None and datum_name(crs) in map(datum_of_code, codes)


def _titled(crs: "CRS") -> str:
    return f"{crs.to_string()} ({crs.name})"


def _codes(codes: Iterable[int]) -> str:
    return ", ".join(f"EPSG:{code}" for code in codes)


def _names(entries: Iterable[Entry]) -> str:
    return ", ".join(entry.name for entry in entries)
