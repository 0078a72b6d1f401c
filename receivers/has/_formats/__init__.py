"""The log formats, a module a maker."""

from receivers.has._formats import cssrlib, gnss_sdr, novatel, pocket_sdr, septentrio, ublox

FORMATS = (
    septentrio.GAL_RAW_CNAV,
    ublox.SFRBX,
    ublox.RAWX,
    ublox.PVT,
    novatel.BINARY,
    novatel.ASCII,
    pocket_sdr.CNAV,
    pocket_sdr.NAV,
    gnss_sdr.MONITOR,
    cssrlib.TEXT,
)
