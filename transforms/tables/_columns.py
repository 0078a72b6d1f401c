"""What the words of a header mean."""

import re
import unicodedata
from collections.abc import Container, Sequence
from dataclasses import dataclass

from transforms.files import printable

GEOGRAPHIC = ("lat", "lon", "h")
GEOCENTRIC = ("x", "y", "z")
PROJECTED = ("easting", "northing")
ANGLES = ("lat", "lon")

_SYNONYMS = {
    "lat": "lat latitude phi φ ϕ bredde breddegrad breite latitud leveys",
    "lon": "lon long lng longitude lambda λ laengde laengdegrad lengde lengdegrad lange laenge "
    "longitud pituus",
    "h": "h height hgt ht hell ellh ellht hae ellipsoidehojde ellipsoidehoejde ellipsoidhojd "
    "hojde hoejde hojd hoyde hohe hoehe korkeus",
    "x": "x",
    "y": "y",
    "z": "z",
    "easting": "easting",
    "northing": "northing",
    "epoch": "epoch epoke epok epoche",
    "sigma": "sigma sd std stdev stddev spredning",
}
_ROLES = {word: role for role, words in _SYNONYMS.items() for word in words.split()} | {
    prefix + axis: "sigma_" + axis[0]
    for prefix in ("s", *_SYNONYMS["sigma"].split())
    for axis in ("x", "y", "z", "e", "east", "n", "north", "u", "up")
}
# These count only where no clearer word is present, and in this order.
_FALLBACKS = {
    "lat": "b",
    "lon": "l",
    "h": "z alt altitude elevation elev ele",
    "name": "station stationname name navn stationsnavn site sitename marker point pointname punkt "
    "punktnavn stationid siteid pointid punktnr punktnummer id code nr no",
}
_FILLER = re.compile(
    "ecef|geocentric|cartesian|geodetic|coord(inate)?|koordinat|decimal|gps|gnss"
    "|ell(ips(oid(al|isk)?)?)?"
)
_DEGREES = frozenset(["deg", "degree", "degrees", "grader", "dd", "dms", "dm", "ddm"])
_METRES = dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0)
_SMALL_UNITS = {"cm": 0.01, "mm": 0.001}
_OTHER_UNITS = frozenset(["km", "ft", "feet", "foot", "rad", "radians", "gon", "grad"])
_UNITS = _DEGREES | set(_METRES) | set(_SMALL_UNITS) | _OTHER_UNITS
# Reading the degrees and passing over such a column would be wrong by up to half the globe.
_ANGLE_PART = re.compile(
    r"(lat|lon|long|latitude|longitude)(min|minutes|sec|seconds|s|dir|hem|hemisphere|ref|ns|ew)|ew"
)


class HeaderError(ValueError):
    """The line is a header, but cannot be used."""


@dataclass(frozen=True)
class Columns:
    """Where each known role stands in a row, and the factor from its unit to ours."""

    titles: tuple[str, ...]
    index: dict[str, int]
    scale: dict[str, float]

    @property
    def geocentric(self) -> bool:
        return "x" in self.index

    @property
    def coordinates(self) -> tuple[str, ...]:
        roles = GEOCENTRIC if self.geocentric else GEOGRAPHIC
        return tuple(role for role in roles if role in self.index)

    def title(self, role: str) -> str:
        return printable(self.titles[self.index[role]].strip())

    def sexagesimal(self, role: str) -> bool:
        """Whether the title promises minutes, so that 55.4424 may stand for 55 44 24."""
        return role in ANGLES and parse_title(self.title(role))[1] in ("dms", "dm", "ddm")

    def other_coordinates(self, rewritten: Container[str]) -> list[str]:
        """The titles of columns that look like coordinates, but whose role is not `rewritten`."""
        roles = {place: role for role, place in self.index.items()}
        return [
            printable(title)
            for place, title in enumerate(self.titles)
            if _ROLES.get(parse_title(title)[0]) in (*GEOGRAPHIC, *GEOCENTRIC, *PROJECTED)
            and roles.get(place, "") not in rewritten
        ]


def parse_title(title: str) -> tuple[str, str]:
    """The key and the unit of a column title: `Ellipsoidal height (m)` is `height` and `m`."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", title).casefold()
    text = text.replace("æ", "ae").replace("ø", "o").replace("°", " deg ").replace("º", " deg ")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    outside, _, inside = text.replace("[", "(").partition("(")
    words, unit = _words(outside), _words(inside)
    if not unit and len(words) > 1 and words[-1] in _UNITS:
        unit = [words.pop()]
    return "".join(words), " ".join(unit)


def _words(text: str) -> list[str]:
    return [word for word in re.findall(r"[^\W_]+", text) if not _FILLER.fullmatch(word)]


def is_unit(text: str) -> bool:
    words = _words(text.casefold().replace("°", " deg "))
    return bool(words) and _UNITS.issuperset(words)


def recognise(titles: Sequence[str]) -> Columns | None:
    """The columns that a row of titles names, or None if it names no whole position."""
    parsed = [parse_title(title) for title in titles]
    keys = [key for key, _ in parsed]
    found = _find_roles(keys)
    geographic = all(role in found for role in ANGLES)
    geocentric = all(role in found for role in GEOCENTRIC)
    if not geographic and not geocentric:
        return None
    if geographic and geocentric:
        raise HeaderError("both x,y,z and lat,lon are given; rename the set that is not to be used")
    for role in GEOCENTRIC if geographic else GEOGRAPHIC:
        found.pop(role, None)
    _refuse_ambiguity(titles, keys, found)
    index = {role: places[0] for role, places in found.items()}
    scale = {role: _scale(role, parsed[at][1], titles[at]) for role, at in index.items()}
    return Columns(tuple(titles), index, scale)


def _find_roles(keys: list[str]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for place, key in enumerate(keys):
        if key in _ROLES:
            found.setdefault(_ROLES[key], []).append(place)
    if "x" in found and not {"lat", "lon"} & set(found):
        wanted = ["name"]
    else:
        wanted = [role for role in _FALLBACKS if role not in found]
    for role in wanted:
        if word := next((word for word in _FALLBACKS[role].split() if word in keys), None):
            found[role] = [place for place, key in enumerate(keys) if key == word]
    return found


def _refuse_ambiguity(titles: Sequence[str], keys: list[str], found: dict[str, list[int]]) -> None:
    for role in (*GEOGRAPHIC, *GEOCENTRIC, *PROJECTED):
        if len(places := found.get(role, [])) > 1:
            both = " and ".join(f"'{printable(titles[place])}'" for place in places[:2])
            raise HeaderError(f"the columns {both} could each be {role}; rename one")
    for title, key in zip(titles, keys, strict=True):
        if "lat" in found and _ANGLE_PART.fullmatch(key):
            raise HeaderError(
                f"the column '{printable(title)}' holds part of an angle; "
                "give each angle in one column, as in 55 44 24.0 N"
            )


def _scale(role: str, unit: str, title: str) -> float:
    if role.startswith("sigma"):
        # Zero marks a unit that we do not know, which matters only if the column is used.
        return (_METRES | _SMALL_UNITS).get(unit or "m", 0.0)
    if role in ANGLES:
        allowed, wanted = _DEGREES | {"n" if role == "lat" else "e", "d"}, "degrees"
    elif role in ("h", *GEOCENTRIC):
        allowed, wanted = frozenset(_METRES), "metres (ellipsoidal)" if role == "h" else "metres"
    else:
        return 1.0
    if not allowed.issuperset(unit.split()):
        raise HeaderError(
            f"the column '{printable(title)}' must be in {wanted}; "
            f"convert it, or take '{printable(unit)}' out of its title"
        )
    return 1.0


def near_miss(titles: Sequence[str]) -> str | None:
    """Why a row that names some coordinates is no header."""
    keys = {parse_title(title)[0] for title in titles}
    roles = {_ROLES.get(key) for key in keys}
    if {"easting", "northing"} <= roles or {"e", "n"} <= keys:
        return "projected coordinates are not read; give lat,lon,h or geocentric x,y,z"
    for group in (GEOGRAPHIC, GEOCENTRIC):
        if len(roles.intersection(group)) == 2:
            missing = next(role for role in group if role not in roles)
            return f"the header has no column for {missing}; it needs lat,lon,h or geocentric x,y,z"
    return None
