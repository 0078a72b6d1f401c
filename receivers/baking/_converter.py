"""From a receiver's log to one stream of frames, with ephemerides and a datum if wanted."""

import json
from collections import deque

import rtcm
from receivers.baking._baker import HOW_TO_LOG_EPHEMERIDES
from receivers.baking._stream import BakedStream
from receivers.has import HAS_EPHEMERIS_TYPES, HasDecoder, Update

_OWN = "those that the log has as RTCM"
_NONE = f"none: {HOW_TO_LOG_EPHEMERIDES}"
# Both readers take turns on pieces this small, so that their results stay in the log's order.
_PIECE_BYTES = 8192


class Converter:
    """Gives the frames of a decoder's updates, and those of the log's own RTCM that are of use.

    With `baking`, input that has no pages is taken for a stream of SSR, and is baked as it is.
    With `as_json`, each decoded message gives a line of JSON in place of frames.
    """

    def __init__(
        self,
        decoder: HasDecoder,
        *,
        as_json: bool = False,
        ephemerides: bool = False,
        baking: BakedStream | None = None,
    ) -> None:
        self._decoder = decoder
        self._as_json = as_json
        self._writes_ephemerides = ephemerides
        self._baking = baking
        self._framer = rtcm.Framer() if ephemerides or baking else None
        self._undecided: deque[bytes] = deque(maxlen=256)
        self._has_rtcm_ssr = False
        self._has_rtcm_ephemerides = False

    @property
    def has_corrections(self) -> bool:
        """Whether any have come out."""
        if self._baking:
            return bool(self._baking.orbit_messages)
        summary = self._decoder.summary
        return bool(summary.messages if self._as_json else summary.frames)

    @property
    def problem(self) -> str | None:
        """Why no corrections are coming out, or None if they are."""
        problem = None if self._is_ssr_stream else self._decoder.problem
        if problem or self._baking is None:
            return problem
        if self._baking.problem or self.has_corrections:
            return self._baking.problem
        return "no orbit corrections of GPS or Galileo have come"

    @property
    def warnings(self) -> list[str]:
        fit = self._baking.fit if self._baking else None
        return [*self._decoder.warnings, *(fit.warnings if fit else ())]

    @property
    def summary(self) -> str:
        summary = self._decoder.summary
        lines = [] if self._is_ssr_stream else [str(summary)]
        if lines and self._writes_ephemerides and not summary.ephemerides:
            lines.append(f"ephemerides {_OWN if self._has_rtcm_ephemerides else _NONE}")
        if self._baking and self._baking.fit:
            lines.append(str(self._baking))
        return "\n".join(lines)

    @property
    def _is_ssr_stream(self) -> bool:
        return self._has_rtcm_ssr and not self._decoder.summary.formats

    def feed(self, data: bytes) -> list[bytes]:
        """Take bytes cut anywhere. Raises as the decoder and the baking do."""
        summary = self._decoder.summary
        if summary.formats and summary.ephemerides:
            self._framer = None  # The log's RTCM could only repeat those ephemerides.
        if self._framer is None:
            return self._from_updates(self._decoder.feed(data))
        frames = []
        for start in range(0, len(data), _PIECE_BYTES):
            piece = data[start : start + _PIECE_BYTES]
            updates = self._decoder.feed(piece)
            frames += self._from_rtcm(self._framer.feed(piece)) + self._from_updates(updates)
        return frames

    def finish(self) -> list[bytes]:
        frames = self._from_rtcm(self._framer.finish()) if self._framer else []
        return frames + self._from_updates(self._decoder.finish())

    def _from_rtcm(self, frames: list[bytes]) -> list[bytes]:
        if self._baking and not self._decoder.summary.formats:
            if self._has_rtcm_ssr or any(map(rtcm.ssr_header, frames)):
                self._has_rtcm_ssr = True
                frames = [*self._undecided, *frames]
                self._undecided.clear()
                return [baked for frame in frames for baked in self._baking.bake([frame])]
            # What comes ahead of the first SSR may say that it is regional.
            self._undecided += frames
        ephemerides = [frame for frame in frames if rtcm.message_type(frame) in HAS_EPHEMERIS_TYPES]
        if self._baking:
            self._baking.add_ephemerides(ephemerides)
        # Decoded ones are better, since they are held until the corrections name them.
        if not self._writes_ephemerides or self._decoder.summary.ephemerides:
            return []
        self._has_rtcm_ephemerides |= bool(ephemerides)
        return ephemerides

    def _from_updates(self, updates: list[Update]) -> list[bytes]:
        if self._as_json:
            return [json.dumps(update.to_json()).encode() + b"\n" for update in updates]
        frames: list[bytes] = []
        for update in updates:
            if self._writes_ephemerides:
                frames += update.ephemerides
            if self._baking and update.frames:
                self._baking.add_ephemerides(update.decoded_ephemerides)
                frames += self._baking.bake(update.frames, update.gps_s)
            else:
                frames += update.frames
        return frames
