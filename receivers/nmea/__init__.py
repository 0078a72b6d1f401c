"""NMEA 0183: finding sentences in a byte stream, and reading and writing their positions."""

from receivers.nmea._calendar import Calendar, Dated
from receivers.nmea._fixes import Fix, parse_fix, parse_gga
from receivers.nmea._sentences import NmeaError, Sentence, Splitter, parse_sentence
from receivers.nmea._writing import make_dtm, make_gga, with_position, without_position

__all__ = [
    "Calendar",
    "Dated",
    "Fix",
    "NmeaError",
    "Sentence",
    "Splitter",
    "make_dtm",
    "make_gga",
    "parse_fix",
    "parse_gga",
    "parse_sentence",
    "with_position",
    "without_position",
]
