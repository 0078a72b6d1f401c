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
WKT = "wkt"
SEA_LEVEL = "sea_level"
"""A column of heights above sea level beside the ellipsoidal ones."""
MAX_COLUMNS = 1000

_SYNONYMS = {
    "lat": "lat latitude phi φ ϕ bredde breddegrad breite latitud leveys",
    "lon": "lon long lng longitude lambda λ laengde laengdegrad lengde lengdegrad lange laenge "
    "longitud pituus",
    "h": "h height hgt ht hell ellh ellht hae ellipsoidehojde ellipsoidehoejde ellipsoidhojd "
    "hojde hoejde hojd hoyde hohe hoehe korkeus",
    "x": "x",
    "y": "y",
    "z": "z",
    "easting": "easting eastings westing rechtswert",
    "northing": "northing northings southing hochwert",
    WKT: "wkt geometry geom thegeom wktgeom",
    "separation": "geoidheight geoidseparation undulation geoidundulation receivergeoid",
    "sigma": "sigma sd std stdev stddev spredning",
}
_ROLES = {word: role for role, words in _SYNONYMS.items() for word in words.split()} | {
    prefix + axis: "sigma_" + axis[0]
    for prefix in ("s", *_SYNONYMS["sigma"].split())
    for axis in ("x", "y", "z", "e", "east", "n", "north", "u", "up")
}
_ABOVE_SEA = (
    "orthoheight orthometricheight physicalheight elevationmsl altitudemsl heightmsl msl kote"
)
_OTHER_HEIGHT = re.compile(
    r"(?i)(?!.*(ant|instr|pole|geoid|acc|rms|sigma|sd|std|prec|err|mode))"
    r".*(ellips|ortho|msl|elev|altitude|height|^ele$|^alt$)"
)
# These count only where no clearer word is present, and in this order.
_FALLBACKS = {
    "lat": "b",
    "lon": "l",
    "easting": "east ost oest e",
    "northing": "north nord n",
    "h": "ellipsoid z alt altitude elevation elev ele " + _ABOVE_SEA,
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
        """The roles from which a position is read."""
        if self.geocentric or WKT in self.index:
            return GEOCENTRIC if self.geocentric else (WKT,)
        roles = GEOGRAPHIC if "lat" in self.index else (*PROJECTED, "h")
        return tuple(role for role in roles if role in self.index)

    @property
    def above_sea(self) -> bool:
        """Whether the title of the heights says that they are above sea level."""
        return "h" in self.index and parse_title(self.title("h"))[0] in _ABOVE_SEA.split()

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
            if _holds_coordinates(title) and roles.get(place, "") not in rewritten
        ]


def _holds_coordinates(title: str) -> bool:
    role = _ROLES.get(parse_title(title)[0])
    return role in (*GEOGRAPHIC, *GEOCENTRIC, *PROJECTED, WKT) or bool(_OTHER_HEIGHT.match(title))


def parse_title(title: str) -> tuple[str, str]:
    """The key and the unit of a column title: `Ellipsoidal height (m)` is `height` and `m`."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", title[:200]).casefold()
    if re.fullmatch(r"\s*ellipsoid(al)?[\W_]*m?\W*", text):
        return "ellipsoid", ""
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


def recognise(
    titles: Sequence[str], *, xy: Sequence[str] | None = None, height: str | None = None
) -> Columns | None:
    """The columns that a row of titles names, or None if it names no whole position.

    `xy` are the roles of x and y where they are not geocentric. `height` is the title of h.
    """
    keys = [parse_title(title)[0] for title in titles]
    if xy:
        keys = [dict(zip("xy", xy, strict=True)).get(key, key) for key in keys]
    found = find_roles(titles, keys, height)
    forms = [form for form in (ANGLES, GEOCENTRIC, (WKT,), PROJECTED) if set(form) <= set(found)]
    if not forms:
        planar = {"x", "y"} <= set(keys)
        return recognise(titles, xy=("lon", "lat"), height=height) if planar else None
    if forms[:2] == [ANGLES, GEOCENTRIC]:
        raise HeaderError("both x,y,z and lat,lon are given; rename the set that is not to be used")
    unused = {*ANGLES, *GEOCENTRIC, WKT} - set(forms[0])
    if forms[0] in (GEOCENTRIC, (WKT,)):
        unused |= {"h", SEA_LEVEL}
    if forms[0] != PROJECTED:
        # Beside another position, E and N are more often errors than map coordinates.
        unused |= {role for role in PROJECTED if role not in map(_ROLES.get, keys)}
    found = {role: places for role, places in found.items() if role not in unused}
    _refuse_ambiguity(titles, keys, found)
    index = {role: places[0] for role, places in found.items()}
    scale = {role: scale_of(role, titles[at]) for role, at in index.items()}
    return Columns(tuple(titles), index, scale)


def find_roles(titles: Sequence[str], keys: list[str], height: str | None) -> dict[str, list[int]]:
    """For each role, the columns that could have it."""
    found: dict[str, list[int]] = {}
    for place, key in enumerate(keys):
        if key in _ROLES:
            found.setdefault(_ROLES[key], []).append(place)
    if "x" in found and not {"lat", "lon", "easting"} & set(found):
        wanted = ["name"]
    else:
        wanted = [role for role in _FALLBACKS if role not in found]
    for role in wanted:
        if word := next((word for word in _FALLBACKS[role].split() if word in keys), None):
            found[role] = [place for place, key in enumerate(keys) if key == word]
    letters = {titles[place].strip()[0]: place for place, key in enumerate(keys) if key == "h"}
    if set(letters) == {"h", "H"} and len(found["h"]) == 2:  # As geodesists write them.
        found["h"], found[SEA_LEVEL] = [letters["h"]], [letters["H"]]
    elif {"h", "altitude", "datum"} <= set(keys):  # The rover's track.
        found[SEA_LEVEL] = [keys.index("altitude")]
    if chosen := [place for place, title in enumerate(titles) if title.strip() == height]:
        found["h"] = chosen
        found.pop(SEA_LEVEL, None)
    return found


def _refuse_ambiguity(titles: Sequence[str], keys: list[str], found: dict[str, list[int]]) -> None:
    for role in (*GEOGRAPHIC, *GEOCENTRIC, *PROJECTED):
        if len(places := found.get(role, [])) > 1:
            both = " and ".join(f"'{printable(titles[place])}'" for place in places[:2])
            advice = "name one with --height-column" if role == "h" else "rename one"
            raise HeaderError(f"the columns {both} could each be {role}; {advice}")
    for title, key in zip(titles, keys, strict=True):
        if "lat" in found and _ANGLE_PART.fullmatch(key):
            raise HeaderError(
                f"the column '{printable(title)}' holds part of an angle; "
                "give each angle in one column, as in 55 44 24.0 N"
            )


def scale_of(role: str, title: str) -> float:
    unit = parse_title(title)[1]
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
    roles = {_ROLES.get(parse_title(title)[0]) for title in titles}
    for group in (GEOGRAPHIC, GEOCENTRIC):
        if len(roles.intersection(group)) == 2:
            missing = next(role for role in group if role not in roles)
            return f"the header has no column for {missing}; it needs lat,lon,h or geocentric x,y,z"
    return None
