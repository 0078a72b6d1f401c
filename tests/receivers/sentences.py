"""Sentences for tests, made and read by pynmeagps rather than by the code under test."""

from pynmeagps import NMEAReader, calc_checksum


def line(body):
    return f"${body}*{calc_checksum(body)}\r\n".encode()


def _place(lat, lon):
    north, east = abs(lat), abs(lon)
    return (
        f"{int(north):02}{north % 1 * 60:011.8f},{'NS'[lat < 0]},"
        f"{int(east):03}{east % 1 * 60:011.8f},{'EW'[lon < 0]}"
    )


def gga(
    lat=55.74,
    lon=12.5,
    time="120000.00",
    altitude="58.000",
    separation="36.000",
    talker="GN",
    quality=5,
    station="",
):
    heights = f"{altitude},M,{separation},M"
    return line(f"{talker}GGA,{time},{_place(lat, lon)},{quality},18,0.7,{heights},4.0,{station}")


def rmc(lat=55.74, lon=12.5, time="120000.00", day="201226", talker="GN"):
    return line(f"{talker}RMC,{time},A,{_place(lat, lon)},0.1,84.4,{day},,,F,S")


def gns(lat=55.74, lon=12.5, time="120000.00", talker="GN"):
    return line(f"{talker}GNS,{time},{_place(lat, lon)},FNF,18,0.7,58.000,36.000,4.0,,S")


def gll(lat=55.74, lon=12.5, time="120000.00", talker="GN"):
    return line(f"{talker}GLL,{_place(lat, lon)},{time},A,F")


def parsed(data, kind=None):
    """Checksums are verified."""
    messages = [NMEAReader.parse(text + b"\r\n") for text in data.splitlines()]
    return [message for message in messages if kind in (None, message.msgID)]


def position(message):
    """Latitude, longitude and ellipsoidal height of a GGA or GNS."""
    return message.lat, message.lon, message.alt + message.sep
