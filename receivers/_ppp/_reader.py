"""Raw observations as the rover's epochs."""

from collections.abc import Callable

from receivers._gps_week import WEEK_S
from receivers._positions import (
    Epoch,
    NativePosition,
    Notice,
    Quality,
    Sigmas,
    SolutionType,
    epoch_of,
    fix_of,
    gga_digit,
    utc_of,
)
from receivers._ppp._engine import PppEngine, PppEpoch
from receivers._ppp._messages import Solution
from rtcm import Framer

_NAME = "PPP"
# HAS's targets.
_CONVERGED_HORIZONTAL_M = 0.2
_CONVERGED_VERTICAL_M = 0.4


class PppReader:
    """With `waits`, for a log, an epoch is held until the caster's corrections have reached it.

    `frame_fault` is told whether a solution's corrections are regional and whether they are the
    caster's, and says why it must not be used, if so.
    """

    awaited_epoch = None

    def __init__(
        self, *, static: bool, waits: bool, frame_fault: Callable[[bool, bool], str]
    ) -> None:
        self._frame_fault = frame_fault
        self._notices: dict[str, None] = {}  # Each once, however long no epoch takes them.
        self._engine = PppEngine(static=static, notice=self._notices.setdefault)
        self._framer = Framer()
        self._may_wait = self._waits = waits

    @property
    def received(self) -> int:
        return self._engine.reader.received

    @property
    def damaged(self) -> int:
        return self._engine.reader.damaged

    @property
    def is_waiting(self) -> bool:
        return self._engine.has_epochs

    @property
    def caster_lag_s(self) -> float | None:
        return self._engine.caster_lag_s

    def feed(self, data: bytes) -> list[Epoch]:
        self._engine.feed(data)
        return self.hurry()

    def feed_corrections(self, data: bytes) -> None:
        self._engine.feed_caster(self._framer.feed(data))

    def hurry(self) -> list[Epoch]:
        """Solve the epochs that need not wait."""
        epochs = []
        while self._engine.has_epochs:
            if not self._engine.caster_lags:
                self._waits = self._may_wait
            elif self._waits:
                break
            epochs.append(self._epoch_of(self._engine.solve_next()))
        return epochs

    def flush(self) -> list[Epoch]:
        self._engine.feed(b"", final=True)
        return self.hurry()

    def stop_waiting(self) -> None:
        """Until the caster has caught up."""
        self._waits = False

    def why_no_reports(self) -> str:
        return (
            "there are no observations of GPS or Galileo: "
            "turn on RTCM MSM4 to MSM7, UBX-RXM-RAWX or SBF MeasEpoch"
        )

    def close(self) -> None:
        self._engine.close()

    def _epoch_of(self, result: PppEpoch) -> Epoch:
        day, time_s = None, None
        if result.gps_s is not None:
            day, time_s = utc_of(int(result.gps_s // WEEK_S), result.gps_s % WEEK_S, None)
        position = NativePosition(_NAME, day, time_s)
        if (solution := result.solution) and solution.place:
            quality = _quality(result, solution)
            lat_deg, lon_deg, h_m = solution.place
            heights_m = h_m - solution.separation_m, solution.separation_m
            fix = fix_of(lat_deg, lon_deg, *heights_m, gga_digit(quality))
            position = position._replace(fix=fix, quality=quality, satellites=solution.satellites)
        epoch = epoch_of(position)
        epoch.fault = result.reason or self._frame_fault(result.is_regional, result.from_caster)
        epoch.records[:0] = map(Notice, self._notices)
        self._notices.clear()
        return epoch


def _quality(result: PppEpoch, solution: Solution) -> Quality:
    east_m, north_m, up_m = solution.sigmas_m
    sigmas = Sigmas(north_m, east_m, up_m)
    return Quality(
        SolutionType.HAS if result.is_has else SolutionType.PPP,
        converged=sigmas.horizontal_m <= _CONVERGED_HORIZONTAL_M and up_m <= _CONVERGED_VERTICAL_M,
        sigmas=sigmas,
        age_s=round(solution.age_s, 1),
        stream_ssr=result.from_caster,
    )
