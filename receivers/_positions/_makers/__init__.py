"""A reader for each maker's position records."""

from receivers._framing import Format
from receivers._positions._makers import novatel, unicore
from receivers._positions._makers.quectel import read_quectel
from receivers._positions._makers.septentrio import Septentrio, says_transformed
from receivers._positions._makers.ublox import Ublox
from receivers._positions._native import NativePosition

__all__ = ["make_formats", "read_quectel", "says_transformed"]


def make_formats() -> list[Format[NativePosition]]:
    """For one stream: some makers spread a position over several records."""
    return [*unicore.FORMATS, *novatel.FORMATS, Ublox().format, Septentrio().format]
