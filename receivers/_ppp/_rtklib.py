"""RTKLIB-EX's decoders and PPP filter, through pyrtklib5. Only the worker process imports this."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import pyrtklib5

from receivers._gps_week import WEEK_S
from receivers._ppp._messages import CLOCK_VALID_S, Request, Solution, Vector

rtklib: Any = pyrtklib5  # Its own type hints do not parse.

_EPHEMERIDES_PER_SATELLITE = 8
_EPHEMERIS, _END_OF_FILE = 2, -2  # What a decoder returns.
_L2_OVER_L1 = 120 / 154
# A GPS signal that HAS may have no bias for, and the nearest one that it has.
_STAND_INS = {"2W": "2P", "2L": "2W", "2S": "2L", "2X": "2L", "5Q": "2W", "5I": "5Q", "5X": "5Q"}


class PppFilter:
    """`scratch` is a file to use. RTKLIB's decoders read a file, or else one byte a call."""

    def __init__(self, scratch: str, *, static: bool) -> None:
        self._writer = open(scratch, "wb", buffering=0)  # noqa: PTH123, SIM115
        self._options = _processing_options(static)
        self._rtk = rtklib.rtk_t()
        rtklib.rtkinit(self._rtk, self._options)
        self._nav = rtklib.nav_t()
        self._ephemerides = rtklib.Arr1Deph_t(rtklib.MAXSAT * _EPHEMERIDES_PER_SATELLITE)
        self._nav.eph = self._ephemerides
        self._slots: dict[int, dict[int, int]] = {}  # By satellite and IOD, the oldest first.
        self._corrections = _rtcm_decoder()
        self._decoders: dict[str, Any] = {}
        self._no_ssr = rtklib.ssr_t()
        # The IOD and clock epoch of each satellite whose newest SSR the filter has.
        self._in_filter: dict[int, tuple[int, float]] = {}

    def solve(self, request: Request) -> Solution:
        week, week_s = divmod(request.gps_s, WEEK_S)
        time = rtklib.gpst2time(int(week), week_s)
        # The decoders take the week from these, and else from the computer's clock.
        rtklib.timeset(rtklib.gpst2utc(time))
        self._corrections.time = time
        if request.restarts:
            rtklib.rtkfree(self._rtk)
            rtklib.rtkinit(self._rtk, self._options)
        if request.frames or request.replaces_ssr:
            self._in_filter.clear()
        if request.replaces_ssr:
            for index in range(rtklib.MAXSAT):
                self._corrections.ssr[index] = self._no_ssr
        for result in self._decode("RTCM", b"".join(request.frames), self._corrections):
            if result == _EPHEMERIS:
                self._keep_ephemeris(self._corrections)
        observations = self._observations(request, time)
        ages_s = self._use_current_ssr([each.sat for each in observations], request.gps_s, time)
        if not ages_s:
            return Solution()
        rtklib.rtkpos(self._rtk, observations[0], len(observations), self._nav)
        solution = self._rtk.sol
        if solution.stat != rtklib.SOLQ_PPP:
            return Solution(satellites=len(ages_s))
        place = rtklib.Arr1Ddouble(3)
        rtklib.ecef2pos(solution.rr, place)
        return Solution(
            place=(math.degrees(place[0]), math.degrees(place[1]), place[2]),
            separation_m=rtklib.geoidh(place),
            sigmas_m=_sigmas_m(place, solution.qr),
            satellites=solution.ns,
            age_s=min(ages_s),
        )

    def _observations(self, request: Request, time: Any) -> list[Any]:
        if request.format not in self._decoders:
            self._decoders[request.format] = _decoder(request.format)
        decoder = self._decoders[request.format]
        decoder.time = time
        decoder.obs.n = 0
        for result in self._decode(request.format, request.records, decoder):
            if result == _EPHEMERIS:
                self._keep_ephemeris(decoder)
        rtklib.sortobs(decoder.obs)
        array = decoder.obs.data
        observations = [array[index] for index in range(decoder.obs.n)]
        for observation in observations:
            observation.rcv = 1  # The rover, as opposed to a base.
        return observations

    def _decode(self, name: str, records: bytes, decoder: Any) -> Iterator[int]:
        """The decoder's result for each record."""
        if records:
            self._writer.seek(0)
            self._writer.write(records)
            self._writer.truncate()
            file = rtklib.FileWrapper(self._writer.name, "rb")
            while (result := _INPUTS[name](decoder, file)) != _END_OF_FILE:
                yield result

    def _keep_ephemeris(self, decoder: Any) -> None:
        """A decoder holds only the newest, and HAS stays on the one before for minutes."""
        satellite = decoder.ephsat
        system = rtklib.satsys(satellite, rtklib.Arr1Dint(1))
        if decoder.ephset or system not in (rtklib.SYS_GPS, rtklib.SYS_GAL):
            return
        ephemeris = decoder.nav.eph[satellite - 1]
        slots = self._slots.setdefault(satellite, {})
        if ephemeris.iode in slots:
            slot = slots[ephemeris.iode]
        elif len(slots) == _EPHEMERIDES_PER_SATELLITE:
            slot = slots.pop(next(iter(slots)))
        else:
            slot = self._nav.n
            self._nav.n += 1
        slots[ephemeris.iode] = slot
        self._ephemerides[slot] = ephemeris

    def _use_current_ssr(self, satellites: list[int], gps_s: float, time: Any) -> list[float]:
        """Give the filter the corrections that still hold, and return their ages."""
        ages_s = []
        for satellite in satellites:
            if satellite not in self._slots:  # It has no ephemeris, or is of another system.
                continue
            if satellite not in self._in_filter:
                ssr = self._nav.ssr[satellite - 1] = self._corrections.ssr[satellite - 1]
                _rebase_code_biases(self._nav.ssr[satellite - 1].cbias)
                self._in_filter[satellite] = ssr.iode, gps_s - rtklib.timediff(time, ssr.t0[1])
            iod, clock_s = self._in_filter[satellite]
            if abs(gps_s - clock_s) > CLOCK_VALID_S:
                self._nav.ssr[satellite - 1] = self._no_ssr
            elif iod in self._slots[satellite]:
                ages_s.append(max(gps_s - clock_s, 0.0))
        return ages_s


_INPUTS = {"RTCM": rtklib.input_rtcm3f, "SBF": rtklib.input_sbff, "UBX": rtklib.input_ubxf}


def _rebase_code_biases(biases_m: Any) -> None:
    """Write a GPS satellite's code biases as RTKLIB-EX 2.5.0 needs them.

    It adds to a range the bias of its signal less that of 1W or 2W, and HAS has neither. Left so,
    a receiver that tracks 2W would get a bias on L1 alone, and end metres off.
    """
    for code, stand_in in _STAND_INS.items():
        biases_m[_index(code)] = biases_m[_index(code)] or biases_m[_index(stand_in)]
    # References in this ratio cancel in the ionosphere-free combination.
    biases_m[_index("1W")] = biases_m[_index("2W")] * _L2_OVER_L1**2
    if not biases_m[_index("2W")]:  # Half a pair would be worse than none.
        biases_m[_index("1W")] = biases_m[_index("1C")]


@cache
def _index(code: str) -> int:
    return int(getattr(rtklib, f"CODE_L{code}")) - 1


def _processing_options(static: bool) -> Any:
    rtklib.resetsysopts()
    options = rtklib.prcopt_t()
    rtklib.getsysopts(options, rtklib.solopt_t(), rtklib.filopt_t())
    options.mode = rtklib.PMODE_PPP_STATIC if static else rtklib.PMODE_PPP_KINEMA
    options.navsys = rtklib.SYS_GPS | rtklib.SYS_GAL
    options.dynamics = 0  # No model of the motion: a rover may be carried by hand.
    options.nf = 3  # It pairs L1 with L2 or E5b, and else with L5 or E5a.
    options.elmin = math.radians(10)
    options.sateph = rtklib.EPHOPT_SSRAPC
    options.ionoopt = rtklib.IONOOPT_IFLC
    options.tropopt = rtklib.TROPOPT_EST
    options.tidecorr = 1  # The solid Earth's tide.
    options.posopt[2] = 1  # Phase wind-up.
    options.modear = rtklib.ARMODE_OFF  # HAS has no phase biases yet.
    return options


def _rtcm_decoder() -> Any:
    decoder = rtklib.rtcm_t()
    rtklib.init_rtcm(decoder)
    return decoder


def _decoder(name: str) -> Any:
    if name == "RTCM":
        return _rtcm_decoder()
    decoder = rtklib.raw_t()
    rtklib.init_raw(decoder, rtklib.STRFMT_SEPT if name == "SBF" else rtklib.STRFMT_UBX)
    return decoder


def _sigmas_m(place: Any, covariances: Any) -> Vector:
    geocentric, local = rtklib.Arr1Ddouble(9), rtklib.Arr1Ddouble(9)
    # RTKLIB keeps xx, yy, zz, xy, yz, zx.
    for index, source in enumerate((0, 3, 5, 3, 1, 4, 5, 4, 2)):
        geocentric[index] = covariances[source]
    rtklib.covenu(place, geocentric, local)
    east, north, up = (math.sqrt(max(local[index], 0.0)) for index in (0, 4, 8))
    return east, north, up
