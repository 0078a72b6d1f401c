"""For each make: the commands, how it answers, and what is left for the user.

No command here saves to flash or restarts the receiver.
"""

import re
import struct
from itertools import accumulate
from typing import NamedTuple

from receivers.nmea import Sentence

PORT = "{port}"
"""In a command, stands for the receiver's name for the port that we are on."""


class Command(NamedTuple):
    name: str
    data: bytes
    accepted: re.Pattern[bytes]
    refused: re.Pattern[bytes]
    """Its first group, if it has one, is the receiver's reason."""


class Recipe(NamedTuple):
    commands: tuple[Command, ...]
    left_to_do: tuple[str, ...]


def _line(text: str, accepted: bytes, refused: bytes) -> Command:
    return Command(text, text.encode() + b"\r\n", re.compile(accepted), re.compile(refused))


def _unicore(text: str) -> Command:
    echo = rb"(?i)\$command,%b,response:? ?" % re.escape(text.encode())
    return _line(text, echo + rb"OK\*", echo + rb"(?! ?OK)([ -~]*?)\*")


def _quectel(body: str) -> Command:
    fields = tuple(body.split(","))
    name = rb"\$" + fields[0].encode()
    text = Sentence(fields).encode().decode().strip()
    return _line(text, name + rb",OK\*", name + rb",(ERROR,\d+)\*")


def _septentrio(text: str) -> Command:
    # The prompt ends the reply, and names the port.
    return _line(text, rb"(?s)\$R: .*?\n(?P<port>[A-Z]{2,3}\d{1,2})>", rb"\$R\? ([ -~]*)\r?\n")


def _novatel(text: str) -> Command:
    return _line(text, rb"<OK", rb"<ERROR:([ -~]*)\r?\n")


def _ubx(message: bytes, payload: bytes) -> bytes:
    checked = message + struct.pack("<H", len(payload)) + payload
    sums = list(accumulate(checked))
    return b"\xb5\x62" + checked + bytes([sums[-1] % 256, sum(sums) % 256])


def _ublox(name: str, values: dict[int, int]) -> Command:
    """A CFG-VALSET to RAM. Every key here has a value of one byte."""
    valset = b"\x06\x8a"
    payload = b"\0\1\0\0" + b"".join(struct.pack("<IB", *item) for item in values.items())
    accepted, refused = (re.compile(re.escape(_ubx(ack, valset))) for ack in (b"\5\1", b"\5\0"))
    return Command(f"CFG-VALSET {name}", _ubx(valset, payload), accepted, refused)


def _ublox_output(name: str, uart1_key: int) -> Command:
    return _ublox(f"{name} on UART1 and USB", {uart1_key: 1, uart1_key + 2: 1})


_UNICORE = (
    "CONFIG PPP ENABLE E6-HAS",
    "CONFIG PPP CONVERGE 10 20",
    *(f"{record} 1" for record in ("GPGGA", "GPRMC", "GPGST", "PPPNAVA", "BESTNAVA")),
)
_QUECTEL = (
    "PQTMCFGPPP,W,2,2,120,0.10,0.15",
    "PQTMCFGMSGRATE,W,PQTMPPPNAV,1,1",
    "PQTMCFGMSGRATE,W,GST,1",
)
_UBLOX = (
    _ublox("NMEA-HIGHPREC", {0x10930006: 1}),
    _ublox_output("NAV-PVT", 0x20910007),
    _ublox_output("NAV-HPPOSLLH", 0x20910034),
    _ublox_output("NAV-SIG", 0x20910346),
    _ublox_output("GST", 0x209100D4),
    _ublox("HAS in place of the host's corrections", {0x100D0001: 0, 0x100D0002: 1}),
    _ublox("Galileo E6", {0x1031000B: 1}),
)
_SEPTENTRIO = (
    "setSignalUsage, , +GALE6BC",
    "setPVTMode, , +PPP",
    "setNMEAPrecision, 3, Nominal, off",
    f"sso, Stream1, {PORT}, PVTGeodetic+PosCovGeodetic+ReceiverTime, sec1",
    f"sno, Stream1, {PORT}, GGA+RMC+GST+TFM, sec1",
)
_NOVATEL = tuple(
    f"log {record} ontime 1" for record in ("gpgga", "gprmc", "gpgst", "bestposa", "pppposa")
)

RECIPES = {
    "unicore": Recipe(
        tuple(map(_unicore, _UNICORE)),
        (
            "if E6 is not on yet, send CONFIG SIGNALGROUP 2 (UM982: CONFIG SIGNALGROUP 3 6), "
            "which restarts the receiver, and then run this again",
            "to keep the settings, send SAVECONFIG",
        ),
    ),
    "quectel": Recipe(
        tuple(map(_quectel, _QUECTEL)),
        (
            "to keep the settings, send $PQTMSAVEPAR*5A; if HAS does not start, then $PQTMSRR*4B, "
            "which restarts the receiver",
        ),
    ),
    "ublox": Recipe(
        _UBLOX,
        (
            "to keep the settings, save the configuration in u-center",
            "HAS turns off RTCM and SPARTN input; to have it back, switch the receiver off and on",
        ),
    ),
    "septentrio": Recipe(
        tuple(map(_septentrio, _SEPTENTRIO)), ("to keep the settings, send eccf, Current, Boot",)
    ),
    "novatel": Recipe(
        tuple(map(_novatel, _NOVATEL)),
        (
            "turn on a PPP service that you subscribe to, since this make has no HAS solution",
            "to keep the settings, send SAVECONFIG",
        ),
    ),
}
