"""The datum that a file names, and whether an operation starts from it."""

import re
from collections.abc import Sequence
from functools import lru_cache

from transforms.tables._columns import parse_title
from transforms.tables._dates import looks_dated

_TITLES = re.compile(
    "(geodetic|horizontal|map)?datum(name)?|(reference)?frame|referencesystem|crs|srs|srid|epsg"
    "|csname|system|koordinatsystem"
)
_REALISATION = re.compile(r"\b(ITRF|IG[SBC])[ _-]?(\d\d(?:\d\d)?)\b", re.IGNORECASE)
_SOME_GLOBAL = re.compile(r"WGS[ _-]?(19)?84|CRS84|\b(ITR[FS]|GTRF|global|W84)\b", re.IGNORECASE)
_PLATE_FIXED = re.compile(r"ETR[FS]|EUREF|SWEREF|NAD\W?\d\d|GDA\W?\d\d", re.IGNORECASE)
_NOTHING = re.compile(r"[\W\d]*|n/?a|none|null|unknown", re.IGNORECASE)
_LABEL = re.compile(r"\bdatum: ([^;<\n]+)(?:; heights: (ellipsoidal|sea-level))?")


def datum_column(titles: Sequence[str], cells: Sequence[Sequence[str]]) -> int | None:
    for at, title in enumerate(titles):
        key = parse_title(title)[0]
        first = next((cell for cell in cells[at] if cell.strip()), "")
        if not _TITLES.fullmatch(key) or looks_dated(first) or not (name := datum_named(first)):
            continue
        # A frame may be a video's, and a system may be Galileo.
        if key not in ("frame", "system") or is_global(name) or _PLATE_FIXED.match(name):
            return at
    return None


@lru_cache(64)
def datum_named(text: str) -> str | None:
    """The name in a cell; for an EPSG code, that of its datum."""
    text = text.strip().removeprefix("'")
    if code := re.fullmatch(r"(?:EPSG:+)?(\d{4,5})(?:\+\d+)?", text, re.IGNORECASE):
        import pyproj

        try:
            base = pyproj.CRS.from_epsg(code[1]).geodetic_crs
        except pyproj.exceptions.CRSError:
            base = None
        text = base.name if base else text
    if _NOTHING.fullmatch(text):
        return None
    return realisation(text) or text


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
    keys = [re.sub(r"[\W_]", "", name.partition("+")[0].casefold()) for name in (one, other)]
    short, long = sorted(keys, key=len)
    return short == long or (len(short) > 3 and long.startswith(short))


def label(datum: str, heights: str | None) -> str:
    """For the description of a file whose format has no better place."""
    return f"datum: {datum}" + (f"; heights: {heights}" if heights else "")


def relabelled(text: str | None, datum: str) -> str | None:
    return text and _LABEL.sub(lambda _: label(datum, None), text)


def read_label(text: str | None) -> tuple[str | None, str | None]:
    """The datum and the kind of heights."""
    found = _LABEL.search(text or "")
    return (datum_named(found[1]), found[2]) if found else (None, None)
