"""The one decision for each epoch: which record is the position, and which solution it is."""

import math
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from receivers._distance import offset_m
from receivers._positions import _fields
from receivers._positions._epoch import Report
from receivers._positions._native import NativePosition
from receivers._positions._quality import (
    Quality,
    Sigmas,
    SolutionType,
    is_unicore_service,
    quality_of_gga,
)
from receivers.nmea import Fix

TFM = "RTCM transformation messages"
"""The `receiver_datum` of a receiver that applies them itself."""
# More than the rounding of a GGA with five decimals of a minute and one of a metre.
_SAME_HORIZONTAL_M, _SAME_VERTICAL_M = 0.03, 0.11
# In minutes of arc. National GNSS frames are within a few metres of WGS 84.
_CLASSICAL_SHIFT_MIN = 0.01
_UNICORE_PPP = "PPPNAV"
_UNICORE_WARNING = (
    "warning: under PPP, a Unicore receiver's GGA and BESTNAV can be half a metre from its PPP "
    "solution, and no PPPNAV has come; send it the command PPPNAVA 1"
)


class Dtm(NamedTuple):
    code: str = ""
    """Empty for WGS 84."""
    is_classical: bool = False


NO_DTM = Dtm()


def read_dtm(fields: tuple[str, ...]) -> Dtm:
    code = "".join(fields[1:2])[:8]
    shifts_min = (abs(_fields.number(text) or 0.0) for text in fields[3:6:2])
    return NO_DTM if code == "W84" else Dtm(code, max(shifts_min, default=0) > _CLASSICAL_SHIFT_MIN)


@dataclass(slots=True)
class EpochRecords:
    """What the receiver has said of one instant so far."""

    sentence: Report | None = None
    """The position sentence that says most."""
    main: NativePosition | None = None
    ppp: NativePosition | None = None
    gst: Sigmas | None = None
    day: date | None = None
    """From a maker's record."""
    dtm: Dtm = NO_DTM
    names: set[str] = field(default_factory=set)
    """The kinds of sentence and the names of records."""


class Choice(NamedTuple):
    quality: Quality
    native: NativePosition | None
    """The record that is the position, or None if the receiver's sentences are."""
    fault: str = ""
    notice: str = ""


class Chooser:
    def __init__(self) -> None:
        self.applies_messages = False
        """What the receiver's last TFM said."""
        self._last_gga: tuple[int, Quality] = 0, Quality()
        self._needed: NativePosition | None = None
        """The last PPP record, while the main solution is not known to agree with it."""
        self._has_compared = self._has_reported = False

    def choose(self, epoch: EpochRecords) -> Choice:
        quality, native = self._main_quality(epoch), epoch.main
        main_fix = native.fix if native else None
        if epoch.sentence:
            main_fix = epoch.sentence.fix
            if not (native and native.fix and (native.quality.is_ppp or not epoch.sentence.rank)):
                native = None
        has_main = bool(epoch.sentence or epoch.main)
        if epoch.ppp and (not has_main or (main_fix and _ppp_wins(epoch.ppp, quality))):
            native, quality = epoch.ppp, _filled(epoch.ppp.quality, quality)
        quality = self._completed(quality, epoch, native)
        if native and native.fix and native.quality.is_ppp and native.fix is not main_fix:
            if main_fix:
                return Choice(quality, native, notice=self._compare(epoch, native, main_fix))
            if native.name == _UNICORE_PPP and not self._has_compared:
                self._needed = native
        elif main_fix and _may_be_ppp(quality, main_fix):
            return self._without_ppp_record(quality, native)
        return Choice(quality, native)

    def _main_quality(self, epoch: EpochRecords) -> Quality:
        of_nmea = self._nmea_quality(epoch.sentence)
        if not (epoch.main and epoch.main.fix):
            return of_nmea
        own = epoch.main.quality
        if own.solution is SolutionType.UNKNOWN and not own.on_base:
            own = own._replace(solution=of_nmea.solution, on_base=of_nmea.on_base)
        return _filled(own, of_nmea)

    def _nmea_quality(self, report: Report | None) -> Quality:
        if not (report and report.fix):
            return Quality()
        digit = report.fix.quality
        if not report.rank:  # RMC and GLL name no station, so the last GGA speaks for them.
            last_digit, last = self._last_gga
            if digit == last_digit:
                return last._replace(age_s=None)
            return quality_of_gga(digit, None, "")
        first = 13 if report.sentence.kind == "GGA" else 11
        age, station = (*report.sentence.fields[first : first + 2], "", "")[:2]
        quality = quality_of_gga(digit, _fields.number(age), _fields.station(station))
        self._last_gga = digit, quality
        return quality

    def _completed(
        self, quality: Quality, epoch: EpochRecords, native: NativePosition | None
    ) -> Quality:
        if epoch.gst and not quality.sigmas:
            quality = quality._replace(sigmas=epoch.gst)
        # TFM speaks of the NMEA alone. A PVTGeodetic names its own datum.
        datum = TFM if self.applies_messages and not native else epoch.dtm.code
        if datum and not quality.receiver_datum:
            quality = quality._replace(receiver_datum=datum, is_classical=epoch.dtm.is_classical)
        return quality

    def _compare(self, epoch: EpochRecords, native: NativePosition, other: Fix) -> str:
        assert native.fix
        east_m, north_m = offset_m(*native.fix[:2], *other[:2])
        h_m, other_h_m = native.fix.h_m, other.h_m
        up_m = 0.0 if h_m is None or other_h_m is None else other_h_m - h_m
        distance_m = math.hypot(east_m, north_m)
        agrees = distance_m <= _SAME_HORIZONTAL_M and abs(up_m) <= _SAME_VERTICAL_M
        self._has_compared, self._needed = True, None if agrees else native
        if agrees or self._has_reported:
            return ""
        self._has_reported = True
        name = epoch.sentence.sentence.kind if epoch.sentence else epoch.main and epoch.main.name
        return (
            f"the receiver's {name} is {distance_m:.2f} m from its {native.name} "
            f"(E{east_m:+.3f} N{north_m:+.3f} U{up_m:+.3f} m); {native.name} is used"
        )

    def _without_ppp_record(self, quality: Quality, native: NativePosition | None) -> Choice:
        if self._needed and (self._needed.ppp_only or not native):
            fault = (
                f"the epoch lacks its {self._needed.name}, and the receiver's other positions "
                "differ from that; have it sent as often as they are"
            )
            return Choice(quality, native, fault)
        # A DTM shows that the sentences have been through a rover already.
        is_suspect = is_unicore_service(quality.station) and not quality.receiver_datum
        if is_suspect and not self._has_compared:
            return Choice(quality, native, notice=_UNICORE_WARNING)
        return Choice(quality, native)


def _ppp_wins(ppp: NativePosition, main: Quality) -> bool:
    """The PPP filter runs on under RTK, and starts out no better than a single solution."""
    if not (ppp.fix and ppp.quality.is_ppp) or main.on_base:
        return False
    is_plain = main.solution in (SolutionType.SINGLE, SolutionType.SBAS)
    return not is_plain or bool(ppp.quality.converged)


def _may_be_ppp(quality: Quality, fix: Fix) -> bool:
    is_open = quality.solution is SolutionType.UNKNOWN and not quality.on_base
    return quality.is_ppp or (is_open and fix.quality in (2, 5))


def _filled(quality: Quality, other: Quality) -> Quality:
    """With what it leaves open taken from another record of the same solution."""
    if quality.solution is not other.solution:
        return quality
    return quality._replace(
        converged=other.converged if quality.converged is None else quality.converged,
        age_s=other.age_s if quality.age_s is None else quality.age_s,
        station=quality.station or other.station,
    )
