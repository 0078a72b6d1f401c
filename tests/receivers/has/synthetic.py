"""Messages and logs for the cases that no capture has."""

import struct

import rtcm
from receivers.has import HasDecoder, HasOptions
from receivers.has._formats.septentrio import write_block
from receivers.has._formats.words import write_words
from receivers.has._page import page_bits
from receivers.has._simulator import pack, page_content

WEEK_S = 604_800
HOUR = 2422 * WEEK_S + 100 * 3600
NOT_AVAILABLE, DO_NOT_USE = -4096, 4095
SATELLITES = {0: (1, 2, 3), 2: (11, 12)}
VALIDITY = {5: 0, 30: 4, 60: 5, 300: 10, 3600: 14, None: 15}


def mask(satellites=SATELLITES, signals=(0, 7), navigation=None):
    fields = [(len(satellites), 4)]
    for system, prns in satellites.items():
        fields += [(system, 4), (sum(1 << 40 - prn for prn in prns), 40)]
        fields += [(sum(1 << 15 - n for n in signals), 16), (0, 1)]
        fields += [((navigation or {}).get(system, 0), 3)]
    return [*fields, (0, 6)]


def orbits(satellites=SATELLITES, iod=7, valid_s=300, values=None):
    fields = [(VALIDITY[valid_s], 4)]
    for system, prns in satellites.items():
        for prn in prns:
            radial, along, cross = (values or {}).get(prn, (10, 20, 30))
            fields += [(iod, 10 if system else 8), (radial, 13), (along, 12), (cross, 12)]
    return fields


def clocks(values=(1, 2, 3, 4, 5), valid_s=60, multipliers=(1, 1)):
    head = [(VALIDITY[valid_s], 4), *((multiplier - 1, 2) for multiplier in multipliers)]
    return head + [(value, 13) for value in values]


def gps_subset(members, values):
    head = [(VALIDITY[60], 4), (1, 4), (0, 4), (0, 2), (members, 3)]
    return head + [(value, 13) for value in values]


def code_biases(values=range(1, 11), valid_s=300):
    return [(VALIDITY[valid_s], 4), *((value, 11) for value in values)]


def phase_biases(indicator, values=range(1, 11)):
    return [(VALIDITY[300], 4), *(field for v in values for field in ((v, 11), (indicator, 2)))]


def message(time_s, *, mask_id=1, iod_set=0, **blocks):
    order = ("mask", "orbits", "clocks", "subset", "code", "phase")
    fields = [(time_s % 3600, 12), *((name in blocks, 1) for name in order)]
    fields += [(0, 4), (mask_id, 5), (iod_set, 5)]
    return pack(fields + [field for name in order for field in blocks.get(name, [])])


def slow(time_s, **changes):
    return message(time_s, **{"mask": mask(), "orbits": orbits(), "code": code_biases(), **changes})


def fast(time_s, values=(1, 2, 3, 4, 5), **changes):
    return message(time_s, **{"clocks": clocks(values), **changes})


class Sky:
    """Sends messages to a decoder as SBF. Times count from `origin`, the start of an hour."""

    def __init__(self, origin=HOUR, **options):
        self.decoder = HasDecoder(HasOptions(**options))
        self.origin = origin
        self.message_id = 0

    def log(self, data, at, status=1):
        self.message_id = (self.message_id + 1) % 32
        ids = range(40, 40 + len(data) // 53)
        pages = (page_content(data, self.message_id, page_id, status) for page_id in ids)
        return b"".join(write_block(5, page, self.origin + at) for page in pages)

    def send(self, data, at, status=1):
        return self.decoder.feed(self.log(data, at, status))

    def ssr(self, data, at, status=1):
        """The messages that are sent out, by type."""
        return by_type(f for update in self.send(data, at, status) for f in update.frames)


def by_type(frames):
    return {message.type: message for message in map(rtcm.decode, frames)}


def prns(message):
    return [satellite.prn for satellite in message.satellites]


def page_hex(page):
    return b"%0122X" % (page_bits(page.content) << 2)


def ubx(kind, payload):
    body = kind + struct.pack("<H", len(payload)) + payload
    a = b = 0
    for byte in body:
        a = (a + byte) % 256
        b = (b + a) % 256
    return b"\xb5\x62" + body + bytes([a, b])


def sfrbx(page, gnss_id=2):
    head = bytes([gnss_id, page.prn, 8, 0, 16, 0, 2, 0])
    return ubx(b"\x02\x13", head + write_words(page.content))


def pocket_sdr(page, elapsed_s):
    return b"$CNAV,%.3f,E6B,%d,%b\n" % (elapsed_s, page.prn, page_hex(page))


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def gnss_sdr(bits, prn=0, week_ms=0, signal=b"E6"):
    numbers = b"".join(tag + varint(n) for tag, n in ((b"\x18", prn), (b"\x20", week_ms)) if n)
    return b"\x0a\x01E\x12\x02" + signal + numbers + b"\x2a" + varint(len(bits)) + bits.encode()


def gnss_sdr_page(page):
    bits = f"{page_bits(page.content):0486b}000000"
    return gnss_sdr(bits, page.prn, round(page.gps_s % WEEK_S * 1000))


def gnss_sdr_message(data):
    return gnss_sdr(f"{int.from_bytes(data):0{8 * len(data)}b}")
