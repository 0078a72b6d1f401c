"""Tells RTCM from pages by content, and groups the resulting frames by the stream's time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from receivers.corrections._content import content_of
from receivers.corrections._stream_time import StreamTime, week_seconds
from receivers.has import HasDecoder, HasOptions, Update
from rtcm import Framer, message_type, ssr_header

# Both readers take turns on pieces this small, so that their results stay in the stream's order.
_PIECE_BYTES = 2048


@dataclass(frozen=True)
class Burst:
    """Frames that belong to one instant."""

    frames: tuple[bytes, ...]
    time_s: float | None = None
    """The stream's own time, once it has told any. Only differences have a meaning."""
    late_frames: tuple[bytes, ...] | None = None
    """From pages only. If not None, it replaces all the SSR that is kept for late joiners."""
    valid_for_s: float = 0.0
    """For how long `late_frames` may be given."""
    ephemerides: tuple[bytes, ...] = ()
    """From the log, with `HasOptions.ephemerides`: those to send just ahead of `frames`."""
    decoded_ephemerides: tuple[bytes, ...] = ()
    """All new ones in the log, also those that the corrections do not use yet."""


class CorrectionReader:
    """RTCM passes unchanged and pages become SSR. It does no I/O.

    RTCM that comes between pages, such as the receiver's ephemerides, passes too, unless it is
    SSR: corrections from two origins must not be mixed. `clock` gives Unix time; pass it for a
    live source only.
    """

    def __init__(
        self, options: HasOptions | None = None, *, clock: Callable[[], float] | None = None
    ) -> None:
        self._framer = Framer()
        self._decoder = HasDecoder(options, clock=clock)
        self._time = StreamTime()
        self._has_rtcm = False

    @property
    def kind(self) -> Literal["rtcm", "pages"] | None:
        """What has been recognised so far. It changes to "pages" with the first page."""
        if self._decoder.summary.formats:
            return "pages"
        return "rtcm" if self._has_rtcm else None

    @property
    def problem(self) -> str | None:
        """Why the source gives no corrections, where that is known."""
        return None if self.kind == "rtcm" else self._decoder.problem

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know of the source, though corrections may be coming out."""
        return tuple(self._decoder.warnings)

    def feed(self, data: bytes) -> list[Burst]:
        """Take bytes cut anywhere. Raises HasError for pages that cannot be dated."""
        bursts: list[Burst] = []
        frames: list[bytes] = []
        for start in range(0, len(data), _PIECE_BYTES):
            piece = data[start : start + _PIECE_BYTES]
            frames += self._framer.feed(piece)
            if updates := self._decoder.feed(piece):
                bursts += self._from_frames(frames) + self._from_updates(updates)
                frames = []
        return bursts + self._from_frames(frames)

    def finish(self) -> list[Burst]:
        """What was held back when the input ended. Raises as `feed` does."""
        updates = self._decoder.finish()
        return self._from_frames(self._framer.finish()) + self._from_updates(updates)

    def _from_updates(self, updates: list[Update]) -> list[Burst]:
        bursts = []
        for update in updates:
            if update.gps_s is not None:
                self._time.advance("pages", update.gps_s)
            if update.late_frames is not None:
                burst = Burst(
                    frames=update.frames,
                    time_s=self._time.now_s,
                    late_frames=update.late_frames,
                    valid_for_s=update.valid_for_s,
                    ephemerides=update.ephemerides,
                    decoded_ephemerides=update.decoded_ephemerides,
                )
                bursts.append(burst)
        return bursts

    def _from_frames(self, frames: list[bytes]) -> list[Burst]:
        if self.kind == "pages":
            frames = [frame for frame in frames if not content_of(frame).is_ssr]
        self._has_rtcm |= bool(frames)
        bursts = []
        group: list[bytes] = []
        for frame in frames:
            before_s = self._time.now_s
            if (week_s := week_seconds(frame)) is not None:
                self._time.advance(message_type(frame), week_s)
            if self._time.now_s != before_s and before_s is not None:
                ends = _end_of_epoch(group)
                bursts.append(Burst(tuple(group[:ends]), before_s))
                group = group[ends:]
            group.append(frame)
        bursts.append(Burst(tuple(group), self._time.now_s))
        return [burst for burst in bursts if burst.frames]


def _end_of_epoch(frames: list[bytes]) -> int:
    """Leaves out the biases and orbits at the end that lead up to the next epoch's clocks."""
    epochs = {week_seconds(frame) for frame in frames}
    end = len(frames)
    while end and (header := ssr_header(frames[end - 1])) and header.epoch_s not in epochs:
        end -= 1
    return end
