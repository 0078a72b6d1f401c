"""A CRS code taken apart, and whether two CRSs are on one datum."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from transforms._errors import TransformError
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import Floats

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

ETRS89 = 4258
_WGS84 = "4326"
_CODE = re.compile(r"(?:([a-z]\w*):{1,2} ?)?(\d{1,9})", re.IGNORECASE)
_GLOBAL_DATUM = re.compile(r"World Geodetic System 1984|International Terrestrial|IG[Sb]\d")


@dataclass(frozen=True)
class CrsParts:
    """What `--crs` names: a map or a geodetic CRS, a height system, or one of each."""

    code: str = ""
    horizontal: "CRS | None" = None
    vertical: "CRS | None" = None

    @property
    def map_code(self) -> str | None:
        if self.horizontal and self.horizontal.is_projected:
            return self.horizontal.to_string()
        return None


def is_code(text: str) -> bool:
    return all(_CODE.fullmatch(part.strip()) for part in text.split("+", 2))


def crs_parts(code: int | str | None) -> CrsParts:
    """`EPSG:3006`, `EPSG:5845`, `EPSG:25832+5799` or a bare number."""
    if code is None:
        return CrsParts()
    text = str(code)
    if not is_code(text):
        raise TransformError(f"{text[:60]!r} is not a CRS code like EPSG:3006 or EPSG:25832+5799")
    named = [_by_code(part) for part in text.split("+")]
    parts = [part for crs in named for part in _components(crs)]
    vertical = [crs for crs in parts if crs.is_vertical]
    horizontal = [crs for crs in parts if crs.geodetic_crs]
    if len(vertical) > 1 or len(horizontal) > 1 or len(vertical + horizontal) < len(parts):
        raise TransformError(f"{text} is not a map, a height system or one of each")
    return CrsParts(
        "+".join(crs.to_string() for crs in named).replace("+EPSG:", "+"),
        horizontal[0] if horizontal else None,
        vertical[0] if vertical else None,
    )


def _by_code(text: str) -> "CRS":
    import pyproj

    code = _CODE.fullmatch(text.strip())
    assert code
    authority = (code[1] or "EPSG").upper()
    try:
        return pyproj.CRS.from_authority(authority, code[2])
    except pyproj.exceptions.CRSError:
        raise TransformError(f"PROJ knows no CRS {authority}:{code[2]}") from None


def _components(crs: "CRS") -> list["CRS"]:
    return crs.sub_crs_list if crs.is_compound else [crs]


def datum_name(crs: "CRS") -> str:
    """The same for a datum's maps and for its geographic and geocentric CRSs."""
    base = crs.geodetic_crs
    assert base
    assert base.datum
    return str(base.datum.name).removesuffix(" ensemble")


@cache
def datum_of_code(code: int) -> str | None:
    """None for a code that is newer than PROJ's database."""
    try:
        return datum_name(_by_code(str(code)))
    except TransformError:
        return None


def is_global(crs: "CRS") -> bool:
    return bool(_GLOBAL_DATUM.match(datum_name(crs)))


def is_etrs89(crs: "CRS") -> bool:
    """Whether it is ETRS89 or one of its European or national realisations."""
    if datum_name(crs).startswith(("European Terrestrial Reference", "ETRS89")):
        return True
    return registered_as_equal(crs, _by_code(str(ETRS89)))


def registered_as_equal(one: "CRS", other: "CRS") -> bool:
    """Whether EPSG links their datums by a shift of zero. WGS 84 is linked so to too many."""
    if is_global(one) or is_global(other):
        return is_global(one) and is_global(other)
    return any(
        "WGS 84" not in link.description and not re.search("helmert|grid|molo", link.definition)
        for link in _links(one, other)
    )


def rough_positions(
    crs: "CRS", lat_deg: Floats, lon_deg: Floats
) -> Iterator[tuple[tuple[Floats, Floats], float]]:
    """Global positions on a CRS's datum by each of EPSG's gridless shifts, and its rating in m.

    They are NaN outside the shift's area of use.
    """
    base = crs.geodetic_crs
    assert base
    assert base.prime_meridian
    unit_rad = base.axis_info[0].unit_conversion_factor
    meridian_rad = base.prime_meridian.longitude * float(base.prime_meridian.unit_conversion_factor)
    for link in _links(_by_code(_WGS84), base) if base.is_geographic else ():
        if "grid" in link.definition or not link.area_of_use:
            continue
        inside = Area(*link.area_of_use.bounds).contains(lat_deg, lon_deg)
        lon, lat = np.where(inside, link.transform(lon_deg, lat_deg), np.nan) * unit_rad
        yield (np.degrees(lat), np.degrees(lon + meridian_rad)), max(link.accuracy, 0)


def _links(one: "CRS", other: "CRS") -> list["Transformer"]:
    """EPSG's operations between two datums that PROJ can run, with longitude first."""
    from pyproj.transformer import TransformerGroup

    with warnings.catch_warnings(action="ignore"):  # Of grids that other operations lack.
        group = TransformerGroup(
            one.geodetic_crs, other.geodetic_crs, always_xy=True, allow_ballpark=False
        )
    return group.transformers


@lru_cache(64)
def epsg_code(crs: "CRS") -> int | None:
    return crs.to_epsg(min_confidence=100)
