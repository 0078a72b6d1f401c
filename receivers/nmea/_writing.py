"""Writing positions into sentences."""

import re

from receivers.nmea._fixes import LAYOUTS, Fix
from receivers.nmea._sentences import Sentence

_STANDARD_BYTES = 82
_DISPENSABLE = {"GGA": (14, 13, 8), "GNS": (12, 11, 8), "RMC": (10, 11)}
_NAVIGATION_STATUS = 13


def with_position(sentence: Sentence, fix: Fix, *, short: bool = False) -> Sentence:
    """A GGA, RMC, GNS or GLL with the coordinates of `fix`. Unknown heights are left empty.

    It resolves 0.02 mm, and 0.1 mm in height. With `short` it resolves 2 cm and 1 cm, and gives up
    minor fields, such as the station and the age, if it must to fit the standard's 82 bytes.
    """
    layout = LAYOUTS[sentence.kind]
    fields = list(sentence.fields)
    minutes, metres = (5, 2) if short else (8, 4)
    fields[layout.latitude : layout.latitude + 4] = (
        *_angle(fix.lat_deg, 2, minutes, "NS"),
        *_angle(fix.lon_deg, 3, minutes, "EW"),
    )
    altitude, separation = _heights(fix, metres)
    _put(fields, layout.altitude, altitude)
    _put(fields, layout.separation, separation)
    if short:
        for index in _DISPENSABLE.get(sentence.kind, ()):
            if len(",".join(fields)) + len("$*hh\r\n") > _STANDARD_BYTES:
                _put(fields, index, "")
    return Sentence(tuple(fields))


def without_position(sentence: Sentence) -> Sentence:
    """A GGA, RMC, GNS or GLL that says "no fix" and holds no coordinate."""
    kind = sentence.kind
    layout = LAYOUTS[kind]
    fields = list(sentence.fields)
    coordinates = range(layout.latitude, layout.latitude + 4)
    for index in (*coordinates, layout.altitude, layout.separation):
        _put(fields, index, "")
    _put(fields, layout.status, "V")
    if layout.mode < len(fields):
        fields[layout.mode] = "0" if kind == "GGA" else "N" * len(fields[layout.mode])
    # A GNS with neither position nor mode only adds one constellation's correction age to a fix.
    if kind == "RMC" or (
        kind == "GNS" and (sentence.fields[layout.latitude] or fields[layout.mode])
    ):
        _put(fields, _NAVIGATION_STATUS, "V")
    return Sentence(tuple(fields))


def make_gga(fix: Fix, *, time_s: float = 0.0, satellites: int = 12, hdop: float = 1.0) -> Sentence:
    """A GGA that tells a caster where a rover is. `time_s` counts from any UTC midnight."""
    minutes, hundredths = divmod(round(time_s * 100) % 8_640_000, 6000)
    time = f"{minutes // 60:02}{minutes % 60:02}{hundredths / 100:05.2f}"
    blank = f"GPGGA,{time},,,,,{fix.quality},{satellites:02},{round(float(hdop), 2)},,M,,M,,"
    # Casters may refuse empty heights, and long lines.
    fix = fix._replace(altitude_m=fix.altitude_m or 0.0, separation_m=fix.separation_m or 0.0)
    return with_position(Sentence(tuple(blank.split(","))), fix, short=True)


def make_dtm(
    talker: str, name: str, north_deg: float, east_deg: float, up_m: float, *, short: bool = False
) -> Sentence:
    """A DTM for a user-defined datum (999), with its name and its offsets from the receiver's.

    The standard has room for one character of the name, which is all that `short` gives.
    """
    north, east = north_deg * 60, east_deg * 60
    name = re.sub(r"[^A-Za-z0-9 ()+./:@_-]", "_", name)
    return Sentence(
        (
            f"{talker}DTM",
            "999",
            name[: 1 if short else 24],
            f"{abs(north):.7f}",
            "S" if north < 0 else "N",
            f"{abs(east):.7f}",
            "W" if east < 0 else "E",
            f"{up_m:z.3f}",
            "W84",
        )
    )


def _angle(degrees: float, width: int, decimals: int, sides: str) -> tuple[str, str]:
    # Rounding the whole angle, not its minutes, carries 59.999... into the degrees.
    scale = 10**decimals
    minutes, fraction = divmod(round(abs(degrees) * 60 * scale), scale)
    side = sides[1] if degrees < 0 else sides[0]
    return f"{minutes // 60:0{width}}{minutes % 60:02}.{fraction:0{decimals}}", side


def _heights(fix: Fix, decimals: int) -> tuple[str, str]:
    if fix.altitude_m is None or fix.separation_m is None:
        return "", ""
    # The separation takes up the altitude's rounding, so that their sum is rounded only once.
    altitude_m = round(fix.altitude_m, decimals)
    separation_m = fix.separation_m + (fix.altitude_m - altitude_m)
    return f"{altitude_m:z.{decimals}f}", f"{separation_m:z.{decimals}f}"


def _put(fields: list[str], index: int | None, text: str) -> None:
    if index is not None and index < len(fields):
        fields[index] = text
