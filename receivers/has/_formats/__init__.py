"""The log formats, a module a maker."""

from receivers._framing import Format
from receivers.has._formats import (
    cssrlib,
    e6b,
    gnss_sdr,
    javad,
    novatel,
    pocket_sdr,
    quectel,
    septentrio,
    ublox,
)
from receivers.has._records import Record

TIME_FORMATS = (ublox.RAWX, ublox.PVT, ublox.TIMEGPS, ublox.TIMEGAL, javad.RD)
NAVIGATION_FORMATS: tuple[Format[Record], ...] = (
    septentrio.GPS_RAW_CA,
    septentrio.GAL_RAW_INAV,
    ublox.SFRBX_LNAV,
    ublox.SFRBX_INAV,
)
PAGE_FORMATS: tuple[Format[Record], ...] = (
    septentrio.GAL_RAW_CNAV,
    ublox.SFRBX,
    novatel.BINARY,
    novatel.ASCII,
    septentrio.TEXT,
    javad.ED,
    quectel.RAW_HASE6,
    pocket_sdr.CNAV,
    pocket_sdr.NAV,
    e6b.LINE,
    gnss_sdr.MONITOR,
    cssrlib.TEXT,
)
FORMATS = (*PAGE_FORMATS, *TIME_FORMATS)
