"""A rover without I/O: RTCM bytes and positions in, transformed positions out."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial

import rtcm
from receivers._gps_week import DAY_S
from receivers._reference_frames import is_global, plate_fixed_name
from receivers.rover._age import MAX_AGE_DAYS, day_of_messages, utc_day
from transforms import Assumptions, NoResult, OutsideArea, Position, Systems, decimal_year

_Parameters = rtcm.Message1021 | rtcm.Message1022 | rtcm.Message1301
# Casters repeat their parameters at least once a minute. One that streams on without them has
# withdrawn them, perhaps because its corrections now lead to the national frame by themselves.
_WITHDRAWN_S = 180.0
_LONGEST_STEP_S = 10.0


class Rover:
    """Applies the transformation messages of one stream, for as long as they are good.

    `system` chooses by id or target name where a stream has several. Messages expire
    `max_age_days` after they were last heard, and as long after the day in their patch. With
    `recorded`, only the first limit holds: compare `Position.mjd` with the log's date yourself.
    `clock` gives Unix time.
    """

    def __init__(
        self,
        *,
        system: int | str | None = None,
        assumptions: Assumptions | None = None,
        max_age_days: float = MAX_AGE_DAYS,
        recorded: bool = False,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._new_systems = partial(Systems, system=system, assumptions=assumptions)
        self._max_age_days = max_age_days
        self._recorded, self._clock = recorded, clock
        self._framer = rtcm.Framer()
        self._last_frame_s = 0.0
        # Time counted while frames flow, so that an outage withdraws nothing.
        self._flow_s = self._parameters_flow_s = self._fixed_flow_s = 0.0
        self._fixed_frame: str | None = None
        self._was_interrupted = self._has_named_frame = False
        self._forget()

    @property
    def target_name(self) -> str | None:
        """The name of the datum that positions come out in, once its messages are complete."""
        try:
            return self._systems.transformation().target_name
        except NoResult:
            return None

    @property
    def source_name(self) -> str | None:
        """The name of the frame that the transformation starts from."""
        try:
            return self._systems.transformation().source_name
        except NoResult:
            return None

    @property
    def axes(self) -> tuple[str, str]:
        """What the projection calls its coordinates, such as westing and southing."""
        try:
            return self._systems.transformation().axes
        except NoResult:
            return "easting", "northing"

    @property
    def fixed_frame(self) -> str | None:
        """The plate-fixed frame that the stream's corrections lead to, if it names one.

        A stream that resumes must name it again, since the mountpoint may have changed.
        """
        return self._fixed_frame if self._has_named_frame else None

    @property
    def heard_s(self) -> float | None:
        """The Unix time at which parameters last arrived."""
        with suppress(NoResult):
            return self._heard_s[self._systems.transformation().system_id]
        return max(self._heard_s.values(), default=None)

    def feed(self, data: bytes) -> bytes:
        """Take RTCM, cut anywhere. Returns the frames for the receiver: all but the datum's."""
        return self._take(self._framer.feed(data), self._clock())

    def interrupt(self) -> bytes:
        """Say that the stream broke or ended. Returns, as `feed` does, what junk had held back."""
        rest = self._take(self._framer.finish(), self._clock())
        self._framer = rtcm.Framer()
        self._systems.interrupt()
        self._parameters_flow_s, self._was_interrupted = self._flow_s, True
        return rest

    def held(self) -> bytes:
        """The messages in hand, as frames for `restore`."""
        return b"".join(map(rtcm.encode, self._systems.messages()))

    def restore(self, frames: bytes, heard_s: float) -> None:
        """Start from the `held()` and `heard_s` of an earlier rover on the same stream."""
        self._forget()
        self._take(rtcm.Framer().feed(frames), heard_s)
        self._systems.interrupt()

    def transform(
        self, lat_deg: float, lon_deg: float, h_m: float, *, day: date | None = None
    ) -> Position:
        """A position observed on `day` (default: today), with its ellipsoidal height.

        Raises `transforms.NoResult` with the reason if there is no trustworthy answer.
        """
        now_s = self._clock()
        day = day or utc_day(now_s)
        try:
            transformation = self._systems.transformation()
        except NoResult:
            self._require_inside(lat_deg, lon_deg, h_m)
            raise
        if self._fixed_frame and is_global(transformation.source_name):
            raise NoResult(
                f"the stream's corrections lead to the plate-fixed frame {self._fixed_frame!r}, "
                f"but its transformation starts from {transformation.source_name!r}"
            )
        position = transformation.apply_point(lat_deg, lon_deg, h_m, epoch=decimal_year(day))
        age_days = abs(now_s - self._heard_s[transformation.system_id]) / DAY_S
        if not self._recorded and (made := day_of_messages(position)):
            age_days = max(age_days, (day - made).days)
        if age_days > self._max_age_days:
            raise NoResult(
                f"the transformation messages are too old (over {self._max_age_days:g} days)"
            )
        return position

    def _forget(self) -> None:
        self._systems = self._new_systems()
        self._parameters_alone = self._new_systems()
        self._heard_s: dict[int, float] = {}

    def _take(self, frames: list[bytes], now_s: float) -> bytes:
        if frames:
            # Counted in bounded steps, so that a clock which is set does not look like silence.
            self._flow_s += min(abs(now_s - self._last_frame_s), _LONGEST_STEP_S)
            self._last_frame_s = now_s
            if self._was_interrupted:
                self._was_interrupted = self._has_named_frame = False
        others = []
        for frame in frames:
            number = rtcm.message_type(frame)
            if number in rtcm.TRANSFORMATION_TYPES:
                self._add(frame, now_s)
            elif number in rtcm.CRS_TYPES:
                if name := plate_fixed_name(frame):
                    self._fixed_frame, self._fixed_flow_s = name, self._flow_s
                    self._has_named_frame = True
            elif number is not None:
                others.append(frame)
        if self._flow_s - self._fixed_flow_s > _WITHDRAWN_S:
            self._fixed_frame = None
        if self._heard_s and self._flow_s - self._parameters_flow_s > _WITHDRAWN_S:
            self._forget()
        return b"".join(others)

    def _add(self, frame: bytes, now_s: float) -> None:
        try:
            message = rtcm.decode(frame)
        except rtcm.RtcmError:
            return
        self._systems.add(message)
        if isinstance(message, _Parameters):
            self._heard_s[message.system_id] = now_s
            self._parameters_flow_s = self._flow_s
            with suppress(rtcm.RtcmError):
                self._parameters_alone.add(replace(message, companions=rtcm.Companions(0)))

    def _require_inside(self, lat_deg: float, lon_deg: float, h_m: float) -> None:
        """Outside the area no patch will come, which is a better reason than waiting for one."""
        try:
            self._parameters_alone.transformation().apply_point(lat_deg, lon_deg, h_m)
        except OutsideArea:
            raise
        except NoResult:
            pass
