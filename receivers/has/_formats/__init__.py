"""The log formats, a module a maker."""

from receivers._framing import Format
from receivers.has._formats import cssrlib, gnss_sdr, novatel, pocket_sdr, septentrio, ublox
from receivers.has._records import Record

# These only date the pages, so a damaged one is no lost page.
TIME_FORMATS = (ublox.RAWX, ublox.PVT)
FORMATS: tuple[Format[Record], ...] = (
    septentrio.GAL_RAW_CNAV,
    ublox.SFRBX,
    *TIME_FORMATS,
    novatel.BINARY,
    novatel.ASCII,
    pocket_sdr.CNAV,
    pocket_sdr.NAV,
    gnss_sdr.MONITOR,
    cssrlib.TEXT,
)
