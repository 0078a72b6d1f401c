"""Reading the position in GGA, RMC, GNS and GLL."""

import re
from typing import NamedTuple

from receivers.nmea._sentences import NmeaError, Sentence, parse_sentence


class Layout(NamedTuple):
    """Where a kind of sentence has its fields. Longitude and hemispheres follow the latitude."""

    least_fields: int
    time: int
    latitude: int
    mode: int
    status: int | None = None
    altitude: int | None = None
    separation: int | None = None


LAYOUTS = {
    "GGA": Layout(least_fields=10, time=1, latitude=2, mode=6, altitude=9, separation=11),
    "GNS": Layout(least_fields=11, time=1, latitude=2, mode=6, altitude=9, separation=10),
    "RMC": Layout(least_fields=10, time=1, latitude=3, mode=12, status=2),
    "GLL": Layout(least_fields=5, time=5, latitude=1, mode=7, status=6),
}
# Unicore's GLL has a minus as well as S or W, in the place of a leading zero.
_LATITUDE = re.compile(r"(\d\d|-\d{1,2})([0-5]\d(?:\.\d*)?|60(?:\.0*)?)")
_LONGITUDE = re.compile(r"(\d\d\d|-\d{2,3})([0-5]\d(?:\.\d*)?|60(?:\.0*)?)")
_METRES = re.compile(r"[-+]?(?:\d{1,7}(?:\.\d*)?|\.\d+)")
# Mode letters as GGA qualities, best first: GNS has one letter for each constellation.
_QUALITIES = {"R": 4, "F": 5, "P": 3, "D": 2, "A": 1, "E": 6, "M": 7, "S": 8}


class Fix(NamedTuple):
    """A position as a receiver reports it. `quality` is on GGA's scale."""

    lat_deg: float
    lon_deg: float
    altitude_m: float | None
    separation_m: float | None
    quality: int

    @property
    def h_m(self) -> float | None:
        """The ellipsoidal height, if both of its parts are given."""
        if self.altitude_m is None or self.separation_m is None:
            return None
        return self.altitude_m + self.separation_m


def parse_gga(line: bytes) -> Fix | None:
    """The position in a GGA line of any talker, or None if it says "no fix"."""
    sentence = parse_sentence(line)
    if sentence.kind != "GGA":
        raise NmeaError("not a GGA sentence")
    return parse_fix(sentence)


def parse_fix(sentence: Sentence) -> Fix | None:
    """The position in a GGA, RMC, GNS or GLL. None for "no fix" and for other sentences."""
    kind = sentence.kind
    layout = LAYOUTS.get(kind)
    if layout is None:
        return None
    if len(sentence.fields) < layout.least_fields:
        raise NmeaError(f"{kind} has too few fields")
    lat, north, lon, east = sentence.fields[layout.latitude : layout.latitude + 4]
    quality = _quality(sentence, layout)
    if not quality or not (lat or lon):
        return None
    lat_deg = _degrees(_LATITUDE.fullmatch(lat), north, ("N", "S"), 90)
    lon_deg = _degrees(_LONGITUDE.fullmatch(lon), east, ("E", "W"), 180)
    if lat_deg is None:
        raise NmeaError(f"{kind} latitude is not ddmm.mmm (degrees and minutes) with N or S")
    if lon_deg is None:
        raise NmeaError(f"{kind} longitude is not dddmm.mmm (degrees and minutes) with E or W")
    if lat_deg == lon_deg == 0:  # What some receivers send while they search.
        return None
    altitude_m = _metres(sentence, layout.altitude)
    return Fix(lat_deg, lon_deg, altitude_m, _metres(sentence, layout.separation), quality)


def field(sentence: Sentence, index: int | None) -> str:
    """A field that older versions of the sentence may lack."""
    return sentence.fields[index] if index is not None and index < len(sentence.fields) else ""


def _quality(sentence: Sentence, layout: Layout) -> int:
    mode = field(sentence, layout.mode)
    if sentence.kind == "GGA":
        if len(mode) > 2 or (mode and not mode.isdigit()):
            raise NmeaError("GGA quality is not a number")
        return int(mode or 0)
    if field(sentence, layout.status) == "V":
        return 0
    if not mode:
        return 1
    return next((quality for letter, quality in _QUALITIES.items() if letter in mode), 0)


def _degrees(
    match: re.Match[str] | None, side: str, sides: tuple[str, str], limit_deg: int
) -> float | None:
    if match is None or side not in sides or (match[1][0] == "-" and side == sides[0]):
        return None
    degrees = abs(int(match[1])) + float(match[2]) / 60
    if degrees > limit_deg:
        return None
    return degrees if side == sides[0] else -degrees


def _metres(sentence: Sentence, index: int | None) -> float | None:
    text = field(sentence, index)
    if index is None or not text:
        return None
    unit = field(sentence, index + 1) if sentence.kind == "GGA" else ""
    if not _METRES.fullmatch(text) or unit not in ("M", "m", ""):
        raise NmeaError(f"{sentence.kind} height is not a number of metres")
    return float(text)
