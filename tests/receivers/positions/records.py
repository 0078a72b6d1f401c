"""Makers' records for tests, made without the code under test. All are of 2026-12-20, noon UTC."""

import math
import zlib

from pysbf2 import SBFMessage
from pyubx2 import GET, UBXMessage

from receivers._positions import PositionReader, Report
from tests.receivers.sentences import line

WEEK, NOON_MS = 2450, 43_218_000


def _text(body):
    return f"#{body}*{zlib.crc32(body.encode(), 0xFFFFFFFF) ^ 0xFFFFFFFF:08x}\r\n".encode()


def _body(kind, lat, station, status="SOL_COMPUTED", datum="WGS84"):
    return (
        f"{status},{kind},{lat:.11f},12.50000000000,58.0000,36.0000,{datum},"
        f'0.0300,0.0400,0.1200,"{station}",7.000,0.000,49,37,37,34,1,00,07,ff'
    )


def unicore(name="PPPNAV", kind="PPP", second=0, lat=55.74, station="9901", **more):
    header = f"{name}A,94,GPS,FINE,{WEEK},{NOON_MS + round(1000 * second)},0,0,18,18"
    return _text(f"{header};{_body(kind, lat, station, **more)}")


def novatel(name="BESTPOS", kind="PPP", second=0, lat=55.74, station="TSTR", **more):
    header = (
        f"{name}A,COM1,0,80.0,FINESTEERING,{WEEK},{NOON_MS / 1000 + second:.3f},02000000,b1f6,1"
    )
    return _text(f"{header};{_body(kind, lat, station, **more)}")


def quectel(kind=6, second=0, station="9002", datum="2", name="PQTMPPPNAV"):
    return line(
        f"{name},1,1,1,1200{second:02}.000,20261220,{NOON_MS},{WEEK},18,{datum},,{kind},,"
        f"55.74000000,12.50000000,58.0000,36.0000,,,0.5160,0.6880,0.9400,,,{station},5.000,,36,30"
    )


def nav_pvt(second=0, carrier=1, **fields):
    when = {"year": 2026, "month": 12, "day": 20, "hour": 12, "second": second}
    flags = {"validDate": 1, "validTime": 1, "gnssFixOk": 1, "diffSoln": 1, "carrSoln": carrier}
    place = {"lat": 55.74, "lon": 12.5, "height": 94_000, "hMSL": 58_000, "hAcc": 90, "vAcc": 150}
    values = {"iTOW": NOON_MS + 1000 * second, "fixType": 3, "numSV": 20} | when | flags | place
    return UBXMessage("NAV", "NAV-PVT", GET, **values | fields).serialize()


def nav_sig(*sources, second=0):
    fields = {f"corrSource_{n:02}": source for n, source in enumerate(sources, start=1)}
    week_ms = NOON_MS + 1000 * second
    return UBXMessage(
        "NAV", "NAV-SIG", GET, iTOW=week_ms, numSigs=len(sources), **fields
    ).serialize()


def pvt_geodetic(mode=10, datum=0, second=0, **fields):
    place = {"Latitude": math.radians(55.74), "Longitude": math.radians(12.5), "Height": 94.0}
    values = {"TOW": NOON_MS + 1000 * second, "WNc": WEEK, "Type": mode, "Datum": datum}
    values |= {"Undulation": 36.0, "NrSV": 20, "ReferenceID": 65535}
    return SBFMessage("PVTGeodetic", **place | values | fields).serialize()


def gst(time="120000.00", north=0.3, east=0.4, up=0.9):
    return line(f"GNGST,{time},1.0,,,,{north},{east},{up}")


def reports(epochs):
    return [each for epoch in epochs for each in epoch.records if isinstance(each, Report)]


def read(*log, **options):
    """Of each epoch of a log, the report that says most, and the epoch."""
    reader = PositionReader(look_ahead=True, **options)
    epochs = [e for e in reader.feed(b"".join(log)) + reader.flush() if reports([e])]
    return [(max(reports([epoch]), key=lambda report: report.rank), epoch) for epoch in epochs]
