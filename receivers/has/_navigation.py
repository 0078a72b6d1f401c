"""Ephemerides from the navigation bits that a receiver logs: GPS LNAV and Galileo I/NAV."""

from collections.abc import Sequence

import rtcm
from receivers._gps_week import WEEK_S
from receivers.has._records import NavigationPart
from receivers.has._systems import GALILEO, GPS, Satellite

Ephemeris = rtcm.Message1019 | rtcm.Message1046
Fields = tuple[tuple[str, int], ...]
"""Names as in RTCM's message, and widths in bits. An empty name skips its bits."""

_PREAMBLE = 0x8B
_SUBFRAME_BITS, _WORD_BITS = 240, 128
_EVEN_BITS, _ODD_CHECKED_BITS = 114, 106
# A set takes 30 s. An issue of data comes round again within a day, so old parts must go.
_PART_LIFE_S = 300

# fmt: off
_SUBFRAMES: dict[int, Fields] = {
    1: (("", 24), ("sent", 17), ("", 7), ("week", 10), ("l2_code", 2), ("ura_index", 4),
        ("health", 6), ("iodc_high", 2), ("l2p_data_off", 1), ("", 87), ("tgd_s", 8), ("iod", 8),
        ("toc_s", 16), ("af2_s_per_s2", 8), ("af1_s_per_s", 16), ("af0_s", 22)),
    2: (("", 48), ("iod", 8), ("crs_m", 16), ("delta_n_semicircles_per_s", 16),
        ("m0_semicircles", 32), ("cuc_rad", 16), ("eccentricity", 32), ("cus_rad", 16),
        ("sqrt_a_sqrt_m", 32), ("toe_s", 16), ("long_fit", 1)),
    3: (("", 48), ("cic_rad", 16), ("omega0_semicircles", 32), ("cis_rad", 16),
        ("i0_semicircles", 32), ("crc_m", 16), ("perigee_semicircles", 32),
        ("omega_dot_semicircles_per_s", 24), ("iod", 8), ("idot_semicircles_per_s", 14)),
}
_WORDS: dict[int, Fields] = {
    1: (("", 6), ("iod", 10), ("toe_s", 14), ("m0_semicircles", 32), ("eccentricity", 32),
        ("sqrt_a_sqrt_m", 32)),
    2: (("", 6), ("iod", 10), ("omega0_semicircles", 32), ("i0_semicircles", 32),
        ("perigee_semicircles", 32), ("idot_semicircles_per_s", 14)),
    3: (("", 6), ("iod", 10), ("omega_dot_semicircles_per_s", 24),
        ("delta_n_semicircles_per_s", 16), ("cuc_rad", 16), ("cus_rad", 16), ("crc_m", 16),
        ("crs_m", 16), ("sisa_index", 8)),
    4: (("", 6), ("iod", 10), ("prn", 6), ("cic_rad", 16), ("cis_rad", 16), ("toc_s", 14),
        ("af0_s", 31), ("af1_s_per_s", 21), ("af2_s_per_s2", 6)),
    5: (("", 47), ("bgd_e5a_s", 10), ("bgd_e5b_s", 10), ("e5b_health", 2), ("e1b_health", 2),
        ("e5b_without_guarantee", 1), ("e1b_without_guarantee", 1), ("week", 12), ("sent", 20)),
}
# fmt: on


def lnav_part(prn: int, words: Sequence[int]) -> NavigationPart | None:
    """A subframe of the ephemeris, from ten words that each end in six parity bits."""
    number = words[1] >> 8 & 7
    if number not in _SUBFRAMES or words[0] >> 22 & 255 != _PREAMBLE or not 1 <= prn <= 32:
        return None
    bits = 0
    for word in words:
        bits = bits << 24 | word >> 6 & 0xFFFFFF
    return NavigationPart(Satellite(GPS, prn), number, bits)


def inav_part(prn: int, page: int, odd_start: int) -> NavigationPart | None:
    """A word of the ephemeris, from 256 bits that hold a page's even half and then its odd one."""
    even = page >> 256 - _EVEN_BITS
    odd = page >> 256 - odd_start - _ODD_CHECKED_BITS & (1 << _ODD_CHECKED_BITS) - 1
    # The halves begin with 00 and 10, so an alert page or a swapped half has no such number.
    number = even >> _EVEN_BITS - 8
    if number not in _WORDS or odd >> _ODD_CHECKED_BITS - 2 != 0b10 or not 1 <= prn <= 36:
        return None
    if rtcm.crc24q((even << _ODD_CHECKED_BITS | odd).to_bytes(28)):
        return None
    word = even << 16 | odd >> _ODD_CHECKED_BITS - 18 & 0xFFFF
    return NavigationPart(Satellite(GALILEO, prn), number, word)


class Assembler:
    """Gathers each satellite's subframes or words until they make an ephemeris."""

    def __init__(self) -> None:
        self._parts: dict[Satellite, dict[int, int]] = {}
        self._begun_s: dict[Satellite, float] = {}
        self._last: dict[Satellite, dict[str, int]] = {}

    def add(self, part: NavigationPart, now_s: float) -> Ephemeris | None:
        """The ephemeris that this part completes, if it differs from the satellite's last."""
        satellite = part.satellite
        if satellite not in self._parts or abs(now_s - self._begun_s[satellite]) > _PART_LIFE_S:
            self._parts[satellite], self._begun_s[satellite] = {}, now_s
        parts = self._parts[satellite]
        parts[part.number] = part.bits
        is_gps = satellite.system is GPS
        layouts, size = (_SUBFRAMES, _SUBFRAME_BITS) if is_gps else (_WORDS, _WORD_BITS)
        if len(parts) < len(layouts):
            return None
        fields = _joined([_cut(parts[n], size, layout) for n, layout in layouts.items()])
        if fields is None or fields.setdefault("prn", satellite.prn) != satellite.prn:
            return None
        del self._parts[satellite]
        sent = fields.pop("sent")
        if is_gps:
            fields["iodc"] = fields["iodc_high"] << 8 | fields["iod"]
            fields["week"] = _toe_week(fields["week"], 6 * sent, 16 * fields["toe_s"]) % 1024
        else:
            fields["week"] = _toe_week(fields["week"], sent, 60 * fields["toe_s"]) % 4096
        if fields == self._last.get(satellite):
            return None
        self._last[satellite] = fields
        return (rtcm.Message1019 if is_gps else rtcm.Message1046).from_bits(fields)


def _cut(bits: int, left: int, layout: Fields) -> dict[str, int]:
    fields = {}
    for name, width in layout:
        left -= width
        if name:
            fields[name] = bits >> left & (1 << width) - 1
    return fields


def _joined(parts: list[dict[str, int]]) -> dict[str, int] | None:
    """None while the parts are of different issues of data."""
    if len({part["iod"] for part in parts if "iod" in part}) > 1:
        return None
    return {name: value for part in parts for name, value in part.items()}


def _toe_week(sent_week: int, sent_s: int, toe_s: int) -> int:
    """Satellites give the week in which they send, and clients expect that of the toe."""
    return sent_week + round((sent_s - toe_s) / WEEK_S)
