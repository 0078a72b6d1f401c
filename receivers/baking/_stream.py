"""A whole baked stream for a file or a pipe: fitted for the data's own day, and named."""

from collections.abc import Iterable
from datetime import timedelta

import rtcm
from receivers._gps_week import GPS_EPOCH, WEEK_COUNT_S, WEEK_S, wrapped
from receivers.baking._baker import Baker
from transforms import Datum, RigidFit, fit_rigid

# RTCM's week count starts again every 1024 weeks. Its middle, for the years 2019 to 2038.
_MIDDLE_S = 2560 * WEEK_S
_ANNOUNCE_S = 50


class BakedStream:
    """Bakes frames with a fit for each day that they reach, or for `epoch` alone if it is given.

    The 1300 and the 1302 go ahead of the first corrections, and then at least once a minute.
    """

    def __init__(self, datum: Datum, epoch: float | None = None) -> None:
        self._datum = datum
        self._is_daily = epoch is None
        self._baker = Baker(None if epoch is None else fit_rigid(datum, epoch))
        self._announced_s: int | None = None
        self.orbit_messages = 0
        """How many have been baked."""

    @property
    def fit(self) -> RigidFit | None:
        """The latest."""
        return self._baker.fit

    @property
    def problem(self) -> str | None:
        return self._baker.problem

    def __str__(self) -> str:
        if (fit := self.fit) is None:
            return "baked       nothing"
        return (
            f"baked       {fit.name} of {fit.day} into {self.orbit_messages} orbit messages\n"
            f"fit         within {fit.error}\n"
            f"left out    {len(self._baker.left_out)} satellites at the end, with no ephemeris"
        )

    def add_ephemerides(self, frames: Iterable[bytes]) -> None:
        self._baker.add_ephemerides(frames)

    def bake(self, frames: Iterable[bytes], gps_s: float | None = None) -> list[bytes]:
        """Without `gps_s`, the seconds since the GPS epoch, the ephemerides tell the date.

        Raises TransformError for a day on which the datum cannot be baked.
        """
        frames = list(frames)
        self.add_ephemerides(frames)
        if self._is_daily and any(map(rtcm.ssr_header, frames)):
            self._fit_day(gps_s)
        baked = self._baker.bake(frames)
        headers = [header for header in map(rtcm.ssr_header, baked) if header]
        self.orbit_messages += sum(header.regional_datum for header in headers)
        if not headers or self.fit is None:
            return baked
        # Orbits tell the time, since the biases of the internet stream have an epoch that stands.
        epoch_s = next((h.epoch_s for h in headers if h.regional_datum), None)
        return [*self._announcement(self.fit, epoch_s), *baked]

    def _fit_day(self, gps_s: float | None) -> None:
        if gps_s is None:
            if (toe_s := self._baker.ephemeris_time_s) is None:
                return
            gps_s = _MIDDLE_S + wrapped(toe_s - _MIDDLE_S, WEEK_COUNT_S)
        day = GPS_EPOCH + timedelta(seconds=gps_s)
        if self.fit is None or self.fit.day != day:
            self._baker.fit = fit_rigid(self._datum, day)

    def _announcement(self, fit: RigidFit, epoch_s: int | None) -> tuple[bytes, ...]:
        if self._announced_s is not None and (
            epoch_s is None or abs(wrapped(epoch_s - self._announced_s)) < _ANNOUNCE_S
        ):
            return ()
        self._announced_s = epoch_s or 0
        return fit.frames
