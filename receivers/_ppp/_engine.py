"""From a receiver's raw stream and a caster's frames to PPP solutions."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import rtcm
from receivers._gps_week import WEEK_S, wrapped
from receivers._ppp._messages import Request, Solution
from receivers._ppp._observations import ObservationReader, RawEpoch
from receivers._ppp._process import Worker, WorkerFailed
from receivers._ppp._ssr_queue import Due, SsrQueue
from receivers.has import HasDecoder, HasError, HasOptions, Update

SSR_INTERVAL_S = 10
_LONGEST_LAG_S = 3600  # A caster that is further behind a log does not belong to it.
_MAX_EPHEMERIDES = 512
_MIN_SATELLITES = 5
_RESTART_AFTER_S = 10
_GPS_ROLLOVERS = 2048  # 1019 counts weeks in ten bits; this holds from 2019 to 2038.


class PppEpoch(NamedTuple):
    gps_s: float | None
    """None until the week is known."""
    solution: Solution | None
    reason: str = ""
    """Why there is no solution."""
    is_has: bool = False
    is_regional: bool = False
    """Whether the corrections, and so the position, are in a regional datum."""
    from_caster: bool = False


class PppEngine:
    """`feed` gathers epochs, and `solve_next` takes them one by one."""

    def __init__(self, *, static: bool, notice: Callable[[str], object]) -> None:
        self.reader = ObservationReader()
        self._static, self._notice = static, notice
        self._framer = rtcm.Framer()
        self._pages: HasDecoder | None = HasDecoder(HasOptions(ephemerides=True))
        self._epochs: deque[RawEpoch] = deque()
        self._from_caster, self._from_receiver = SsrQueue(), SsrQueue()
        self._from_pages = SsrQueue(of_pages=True)
        self._active = self._from_caster
        self._in_worker: SsrQueue | None = None  # The origin whose held SSR the worker has.
        self._was_regional = False
        self._ephemerides: dict[bytes, None] = {}  # The latest, for a worker that starts again.
        self._new_ephemerides: list[bytes] = []
        self._near_s: float | None = None  # Any GPS time within days of the observations.
        self._worker: Worker | None = None
        self._failed_s: float | None = None
        self._failure = ""

    @property
    def has_epochs(self) -> bool:
        return bool(self._epochs)

    @property
    def caster_lag_s(self) -> float | None:
        """How far the caster's corrections are behind the next epoch."""
        return self._from_caster.lag_s(self._epochs[0].week_s)

    @property
    def caster_lags(self) -> bool:
        """Whether the next epoch's corrections may yet come from the caster."""
        week_s = self._epochs[0].week_s
        if any(own.lag_s(week_s) is not None for own in (self._from_pages, self._from_receiver)):
            return False
        lag_s = self.caster_lag_s
        return lag_s is None or SSR_INTERVAL_S <= lag_s < _LONGEST_LAG_S

    def feed(self, data: bytes, *, final: bool = False) -> None:
        """Take the receiver's bytes, cut anywhere."""
        self._read_pages(data, final)
        self._epochs += self.reader.feed(data, final=final)
        for frame in self._framer.feed(data) + (self._framer.finish() if final else []):
            self._from_receiver.add(frame)
            self._epochs += self.reader.feed_frame(frame)

    def feed_caster(self, frames: list[bytes]) -> None:
        for frame in frames:
            self._from_caster.add(frame)
        if self._from_caster.is_full:
            self._notice("more than a day of corrections is waiting, and the rest is left out")

    def solve_next(self) -> PppEpoch:
        epoch = self._epochs.popleft()
        due = self._take_corrections(epoch.week_s)
        gps_s = self._gps_s(epoch)
        if gps_s is None:
            return PppEpoch(None, None, "waiting for ephemerides (RTCM 1019 or 1046)")
        solution = self._ask_worker(gps_s, epoch, due)
        if solution is None:
            return PppEpoch(gps_s, None, self._failure)
        if not self._active.is_current(epoch.week_s):
            return PppEpoch(gps_s, None, self._why_no_corrections(epoch.week_s))
        if solution.place is None:
            return PppEpoch(gps_s, None, _why_unsolved(solution))
        origin = self._active
        from_caster = origin is self._from_caster
        return PppEpoch(gps_s, solution, "", origin.is_has, origin.is_regional, from_caster)

    def close(self) -> None:
        if self._worker:
            self._worker.close()
        self._worker = None

    def _read_pages(self, data: bytes, final: bool) -> None:
        if self._pages is None:
            return
        updates: list[Update] = []
        try:
            updates += self._pages.feed(data)
            if final:
                updates += self._pages.finish()
        except HasError as error:
            self._notice(f"the E6-B pages are not used: {error}")
            self._pages = None
        for update in updates:
            if update.late_frames is not None:
                self._from_pages.replace(update.late_frames, update.gps_s)
            for frame in update.decoded_ephemerides:
                self._from_pages.add(frame)

    def _take_corrections(self, week_s: float) -> Due:
        """Those of one origin, which is kept for as long as its corrections hold."""
        queues = self._from_caster, self._from_pages, self._from_receiver
        due = {queue: queue.take(week_s) for queue in queues}
        for each in due.values():
            self._keep_ephemerides(each.ephemerides)
        current = [queue for queue in queues if queue.is_current(week_s)]
        # A baked mountpoint sends no transformation, so no other origin can stand in for it.
        is_baked = self._from_caster in current and self._from_caster.is_regional
        if current and (is_baked or self._active not in current):
            self._active = current[0]
        return due[self._active]

    def _keep_ephemerides(self, frames: list[bytes]) -> None:
        for frame in frames:
            if frame not in self._ephemerides:
                self._ephemerides[frame] = None
                self._new_ephemerides.append(frame)
                self._near_s = _time_of(frame) or self._near_s
        del self._new_ephemerides[:-_MAX_EPHEMERIDES]
        while len(self._ephemerides) > _MAX_EPHEMERIDES:
            del self._ephemerides[next(iter(self._ephemerides))]

    def _gps_s(self, epoch: RawEpoch) -> float | None:
        if epoch.week is not None:
            return epoch.week * WEEK_S + epoch.week_s
        if self._near_s is None:
            return None
        return round(self._near_s + wrapped(epoch.week_s - self._near_s), 3)

    def _ask_worker(self, gps_s: float, epoch: RawEpoch, due: Due) -> Solution | None:
        if self._worker is None:
            if self._failed_s and abs(gps_s - self._failed_s) < _RESTART_AFTER_S:
                return None
            self._worker, self._in_worker = Worker(static=self._static), None
            self._new_ephemerides = list(self._ephemerides)
        origin = self._active
        replaces_ssr = due.replaces_ssr or origin is not self._in_worker
        frames = (*self._new_ephemerides, *(origin.held if replaces_ssr else due.ssr))
        # The filter's ambiguities and position belong to one frame.
        restarts = self._was_regional != origin.is_regional
        self._new_ephemerides, self._in_worker, self._was_regional = [], origin, origin.is_regional
        try:
            return self._worker.solve(
                Request(gps_s, epoch.format, epoch.records, frames, replaces_ssr, restarts)
            )
        except WorkerFailed as error:
            self._worker, self._failed_s, self._failure = None, gps_s, str(error)
            self._notice(f"{error}; it is started again, and the solution must converge anew")
            return None

    def _why_no_corrections(self, week_s: float) -> str:
        lag_s = self._from_caster.lag_s(week_s)
        if lag_s is not None and abs(lag_s) >= _LONGEST_LAG_S:
            return "the caster's corrections are for another time than the observations"
        if self._pages and self._pages.summary.pages and (problem := self._pages.problem):
            return f"no current corrections: {problem}"
        return "no current corrections, from a caster or from E6-B pages"


def _why_unsolved(solution: Solution) -> str:
    if solution.satellites < _MIN_SATELLITES:
        return "too few satellites have both an ephemeris and a correction"
    return "RTKLIB finds no PPP solution; it needs code and phase on two frequencies"


def _time_of(frame: bytes) -> float | None:
    """The reference time of an ephemeris. Around a week's end, its week may be either."""
    try:
        ephemeris = rtcm.decode(frame, ephemerides=True)
    except rtcm.RtcmError:
        return None
    if not isinstance(ephemeris, rtcm.Message1019 | rtcm.Message1046):
        return None
    if not 3600 <= ephemeris.toe_s <= WEEK_S - 1200:
        return None
    first_week = _GPS_ROLLOVERS if isinstance(ephemeris, rtcm.Message1019) else 1024
    return (first_week + ephemeris.week) * WEEK_S + ephemeris.toe_s
