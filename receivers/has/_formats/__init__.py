"""The log formats, a module a maker."""

from receivers._framing import Format
from receivers.has._formats import cssrlib, e6b, gnss_sdr, novatel, pocket_sdr, septentrio, ublox
from receivers.has._records import Record

TIME_FORMATS = (ublox.RAWX, ublox.PVT, ublox.TIMEGPS, ublox.TIMEGAL)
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
    pocket_sdr.CNAV,
    pocket_sdr.NAV,
    e6b.LINE,
    gnss_sdr.MONITOR,
    cssrlib.TEXT,
)
FORMATS = (*PAGE_FORMATS, *TIME_FORMATS)
