"""Septentrio PVTGeodetic, with the variances of PosCovGeodetic; and the sentence TFM."""

import math
import re
import struct

from receivers._framing import Format, head_pattern, sbf_intact
from receivers._positions._gps_time import utc_of
from receivers._positions._native import NativePosition, fix_of, gga_digit
from receivers._positions._quality import Quality, Sigmas, SolutionType, sigmas_of
from receivers.nmea import Sentence

_NAMES = {4007: "PVTGeodetic", 5906: "PosCovGeodetic", 5914: "ReceiverTime"}
_HEADER = struct.Struct("<4xH2xIH")
_PVT = struct.Struct("<14xBBdddf29xBBxHH")
_ACCURACIES = struct.Struct("<90xHH")
_VARIANCES = struct.Struct("<16xfff")
_LEAST_BYTES = {"PVTGeodetic": _PVT.size, "PosCovGeodetic": _VARIANCES.size, "ReceiverTime": 21}
_UNKNOWN_U1, _UNKNOWN_U2, _UNKNOWN_FLOAT = 255, 65535, -2e10
_DIFFERENTIAL, _SURVEYED, _FIXED_MODES = 2, 3, (4, 7)
_SOLUTIONS = {
    1: SolutionType.SINGLE,
    6: SolutionType.SBAS,
    10: SolutionType.PPP,
    **dict.fromkeys((4, 5, 7, 8), SolutionType.RTK),
}
_GLOBAL, _OF_THE_BASE = 0, 19
_DATUMS = {30: "ETRS89", 34: "GDA94", 35: "GDA2020", 36: "JGD2011"}
_DATUMS |= dict.fromkeys((31, 32, 33), "NAD83")


def says_transformed(sentence: Sentence) -> bool | None:
    """Whether a TFM names transformation messages in use. None for any other sentence."""
    return any(sentence.fields[4:7]) if sentence.fields[:2] == ("PSSN", "TFM") else None


class Septentrio:
    """Each block gives the position as far as the blocks of its epoch have told it."""

    def __init__(self) -> None:
        self._stamp = 0, 0
        self._blocks: dict[str, bytes] = {}
        self._leap_s: int | None = None
        # The top three bits of a block's number are its revision.
        numbers = b"|".join(
            re.escape(struct.pack("<H", revision << 13 | number))
            for number in _NAMES
            for revision in range(8)
        )
        self.format = Format(
            "Septentrio SBF",
            head_pattern(rb"\$@", rb"..(?:%b)([\x18-\xff])\x00" % numbers),
            lambda head: head[1][0],
            self._read,
        )

    def _read(self, block: bytes, head: re.Match[bytes]) -> NativePosition | None:
        number, week_ms, week = _HEADER.unpack_from(block)
        name = _NAMES[number & 0x1FFF]
        if not sbf_intact(block) or len(block) < _LEAST_BYTES[name]:
            return None
        if (week, week_ms) != self._stamp:
            self._stamp, self._blocks = (week, week_ms), {}
        self._blocks[name] = block
        if name == "ReceiverTime" and block[20] < 128:
            self._leap_s = block[20]
        position = NativePosition(
            "PVTGeodetic", *utc_of(week, week_ms / 1000, self._leap_s), record=name
        )
        if pvt := self._blocks.get("PVTGeodetic"):
            return self._with_pvt(position, pvt)
        return position._replace(has_position=False)

    def _with_pvt(self, position: NativePosition, pvt: bytes) -> NativePosition:
        mode, error, lat, lon, h_m, undulation_m, datum, used, station, age = _PVT.unpack_from(pvt)
        mode &= 15
        if error or not mode:
            return position
        solution = _SOLUTIONS.get(mode, SolutionType.UNKNOWN)
        is_own_datum = datum not in (_GLOBAL, _OF_THE_BASE)
        quality = Quality(
            solution,
            sigmas=self._sigmas(pvt),
            age_s=None if age == _UNKNOWN_U2 else age / 100,
            station="" if station == _UNKNOWN_U2 else str(station),
            on_base=solution is SolutionType.RTK or mode == _DIFFERENTIAL or datum == _OF_THE_BASE,
            receiver_datum=_DATUMS.get(datum, f"datum {datum}") if is_own_datum else "",
        )
        digit = 7 if mode == _SURVEYED else gga_digit(quality, fixed=mode in _FIXED_MODES)
        separation_m = 0.0 if undulation_m == _UNKNOWN_FLOAT else undulation_m
        fix = fix_of(math.degrees(lat), math.degrees(lon), h_m - separation_m, separation_m, digit)
        satellites = None if used == _UNKNOWN_U1 else used
        return position._replace(fix=fix, quality=quality, satellites=satellites)

    def _sigmas(self, pvt: bytes) -> Sigmas | None:
        if covariance := self._blocks.get("PosCovGeodetic"):
            variances = _VARIANCES.unpack_from(covariance)
            if all(variance >= 0 for variance in variances):
                return sigmas_of(*map(math.sqrt, variances))
        if len(pvt) < _ACCURACIES.size:
            return None
        horizontal_cm, vertical_cm = _ACCURACIES.unpack_from(pvt)
        if _UNKNOWN_U2 in (horizontal_cm, vertical_cm):
            return None
        each_axis_m = horizontal_cm / 200 / math.sqrt(2)  # The accuracies are twice the sigmas.
        return sigmas_of(each_axis_m, each_axis_m, vertical_cm / 200)
