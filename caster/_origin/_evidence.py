"""Signs that a stream must not be given our transformation on top."""

import re
from collections.abc import Iterable

import rtcm
from caster._log import quoted

# Frames that move with the Earth as a whole. Any other name is taken for a plate-fixed one.
_GLOBAL_FRAME = re.compile(
    r"ITR[FS]|IG[SB]|GTRF|WGS|PZ-?90|BDCS|(EPSG:+)?(9988|9989|9990|7789|7912|9000|4326|4978|4979)$",
    re.IGNORECASE,
)
# Counted while frames flow, so that an outage forgets nothing.
_FORGET_S = 180
_LONGEST_GAP_S = 15


class Evidence:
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
                if name := _plate_fixed_name(frame):
                    self._frame = self._flow_s, f"names the plate-fixed frame {quoted(name)}"
            elif (header := rtcm.ssr_header(frame)) and header.regional_datum:
                # A name says more than the flag, so it stays the reason.
                self._frame = (
                    self._flow_s,
                    self.regional_frame or "sets the SSR regional-datum flag",
                )

    def _current(self, sign: tuple[float, str] | None) -> str | None:
        return sign[1] if sign and self._flow_s - sign[0] <= _FORGET_S else None


def _plate_fixed_name(frame: bytes) -> str | None:
    """1300 and 1302 begin alike. Read by hand, since real 1302 are often broken further on."""
    payload = frame[3:-3]
    bits, size = int.from_bytes(payload), 8 * len(payload)

    def field(start: int, width: int) -> int:
        return bits >> (size - start - width) & (1 << width) - 1 if start + width <= size else 0

    length = field(12, 5)
    name = field(17, 8 * length).to_bytes(length).decode("latin-1").strip("\0 ")
    after = 17 + 8 * length
    if rtcm.message_type(frame) == 1302:
        fixed = field(after, 1) == rtcm.Anchor.PLATE_FIXED
    else:  # A fixed epoch stops the plate as surely as a regional frame does.
        fixed = bool(field(after, 16) or (name and not _GLOBAL_FRAME.match(name)))
    return (name or "?") if fixed else None
