"""The datum that a file names, and whether an operation starts from it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING

from transforms.tables._columns import parse_title
from transforms.tables._dates import looks_dated

if TYPE_CHECKING:
    from pyproj import CRS

_TITLES = re.compile(
    "(geodetic|horizontal|map)?datum(name)?|(reference)?frame|referencesystem|spatialreference"
    "|(crs|srs|epsg)(name|code|id)?|csname|srid|system|projection"
    "|koordinat(en)?system|coordinatesystem|coordsys"
)
_TITLE_AND_VALUE = re.compile(r"\W*(\w[\w ]*)[:=][\s,;\"]*([^,;\t\"\n]+)")
_CODE = re.compile(r"(?:urn:ogc:def:crs:)?(?:EPSG[: ]*)?(\d{4,5}(?:\+\d+)?)", re.IGNORECASE)
_REALISATION = re.compile(r"\b(ITRF|IG[SBC])[ _-]?(\d\d(?:\d\d)?)\b", re.IGNORECASE)
_SOME_GLOBAL = re.compile(r"WGS[ _-]*(19)?84|CRS84|\b(ITR[FS]|GTRF|global|W84)\b", re.IGNORECASE)
_PLATE_FIXED = re.compile(r"ETR[FS]|EUREF|SWEREF|NAD\W?\d\d|GDA\W?\d\d", re.IGNORECASE)
_NOTHING = re.compile(r"[\W\d]*|n/?a|none|null|unknown", re.IGNORECASE)
_LABEL = re.compile(r"\bdatum: ([^;<\n]+)(?:; heights: (ellipsoidal|sea-level))?")


def datum_column(titles: Sequence[str], cells: Sequence[Sequence[str]]) -> int | None:
    for at, title in enumerate(titles):
        if not _TITLES.fullmatch(key := parse_title(title)[0]):
            continue
        first = next((cell for cell in cells[at] if datum_named(cell)), "")
        if not first or looks_dated(first):
            continue
        # A frame may be a video's, a system may be Galileo, and a projection may name no datum.
        sure = key not in ("frame", "system", "projection") or re.match("(?i)[ck]oord", title)
        if sure or _is_well_known(first):
            return at
    return None


def datum_in_head(lines: Sequence[str]) -> str | None:
    """The datum that a line above the header gives, as in `# Datum: ETRS89`."""
    for line in lines:
        if found := _TITLE_AND_VALUE.match(line[:300]):
            title, value = found.groups()
            if _TITLES.fullmatch(parse_title(title)[0]) and _is_well_known(value):
                return datum_named(value)
    return None


def _is_well_known(text: str) -> bool:
    return is_global(text) or bool(_PLATE_FIXED.search(text) or re.search("(?i)EPSG", text))


@lru_cache(64)
def datum_named(text: str) -> str | None:
    """The name in a cell, or that of an EPSG code's datum; then + and any height system."""
    text = text.strip().removeprefix("'")
    if code := _CODE.fullmatch(text):
        import pyproj

        with suppress(pyproj.exceptions.CRSError):
            return datum_of(pyproj.CRS(f"EPSG:{code[1]}"))
    if _NOTHING.fullmatch(text):
        return None
    datum, heights = split_name(text)
    return f"{realisation(datum) or datum}+{heights}" if heights else realisation(text) or text


def datum_of(crs: "CRS") -> str | None:
    if (base := crs.geodetic_crs) is None:
        return crs.name
    # A .prj file has ESRI's names, such as GCS_ETRS_1989 and ITRF2014_3D.
    name = base.name.removeprefix("GCS_").removesuffix("_3D")
    if crs.is_compound:
        name += "+" + crs.sub_crs_list[1].name.removesuffix(" height")
    return datum_named(name)


def split_name(name: str) -> tuple[str, str]:
    """The datum and the height system, if any. The sign in CH1903+ is part of that name."""
    datum, *heights = re.split(r"(?<!1903)\+", name, maxsplit=1)
    return datum.strip(), "".join(heights).strip()


def realisation(name: str) -> str | None:
    """The ITRF or IGS frame in a name, spelt as PROJ spells it."""
    if not (found := _REALISATION.search(name)):
        return None
    series, year = found[1].upper(), found[2]
    if series == "ITRF" and len(year) == 2 and year < "80":
        year = "20" + year
    return series + (year[2:] if year.startswith("19") else year)


def is_global(name: str) -> bool:
    return bool(_REALISATION.search(name) or _SOME_GLOBAL.search(name))


def same_datum(one: str, other: str) -> bool:
    """Whatever the spelling and the height system. ETRS89 is taken for any of its realisations."""
    short, long = sorted(map(_key, (one, other)), key=len)
    if ("+" in short) != ("+" in long):  # CH1903 is not CH1903+.
        return False
    return short == long or (len(short) > 3 and long.startswith(short))


def _key(name: str) -> str:
    key = re.sub(r"[^\w+]|_", "", split_name(name)[0].casefold())
    return re.sub("^(etrs1989|euref89)", "etrs89", key)


def label(datum: str, heights: str | None) -> str:
    """For the description of a file whose format has no better place."""
    return f"datum: {datum}" + (f"; heights: {heights}" if heights else "")


def relabelled(text: str | None, datum: str) -> str | None:
    return text and _LABEL.sub(lambda _: label(datum, None), text)


def read_label(text: str | None) -> tuple[str | None, str | None]:
    """The datum and the kind of heights."""
    found = _LABEL.search(text or "")
    return (datum_named(found[1]), found[2]) if found else (None, None)
