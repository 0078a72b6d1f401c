"""Signs that a stream must not be given our transformation on top."""

from collections.abc import Iterable

import rtcm
from caster._log import quoted
from receivers import plate_fixed_name
from receivers.corrections import content_of

# Counted while frames flow, so that an outage forgets nothing.
_FORGET_S = 180
_LONGEST_GAP_S = 15


class DatumDetector:
    """Watches a stream for a datum of its own: transformation messages, or a regional frame."""

    def __init__(self) -> None:
        self._flow_s = 0.0
        self._last_s: float | None = None
        self._messages: tuple[float, str] | None = None
        self._frame: tuple[float, str] | None = None

    @property
    def own_messages(self) -> str | None:
        """How the stream carries a transformation of its own."""
        return self._current(self._messages)

    @property
    def regional_frame(self) -> str | None:
        """How the stream says that its positions are in a regional frame already."""
        return self._current(self._frame)

    def add(self, frames: Iterable[bytes], now_s: float) -> None:
        if self._last_s is not None:
            self._flow_s += min(max(now_s - self._last_s, 0), _LONGEST_GAP_S)
        self._last_s = now_s
        for frame in frames:
            number = rtcm.message_type(frame)
            if number in rtcm.TRANSFORMATION_TYPES:
                self._messages = self._flow_s, "carries its own transformation messages"
            elif number in rtcm.CRS_TYPES:
                if name := plate_fixed_name(frame):
                    self._frame = self._flow_s, f"names the plate-fixed frame {quoted(name)}"
            elif content_of(frame).regional:
                # A name says more than the flag, so it stays the reason.
                self._frame = (
                    self._flow_s,
                    self.regional_frame or "sets the SSR regional-datum flag",
                )

    def _current(self, sign: tuple[float, str] | None) -> str | None:
        return sign[1] if sign and self._flow_s - sign[0] <= _FORGET_S else None
