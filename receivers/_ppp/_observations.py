"""Cuts a receiver's stream into epochs of observations. RTKLIB gets only checked records."""

import re
import struct
from typing import NamedTuple

import rtcm
from receivers._framing import Format, Scanner, head_pattern, sbf_intact, ubx_intact
from receivers._gps_week import WEEK_S
from receivers._ppp._messages import RawFormat

_MSM_TYPES = range(1071, 1138)
# MSM4 to MSM7 of GPS and Galileo. The smaller ones lack whole ranges.
_USABLE_MSM_TYPES = (*range(1074, 1078), *range(1094, 1098))
_WEEK_MS = 1000 * WEEK_S
_MAX_RECORDS = 1024  # Of navigation data that waits for observations.


class RawEpoch(NamedTuple):
    format: RawFormat
    week: int | None
    """MSM does not tell it."""
    week_s: float
    records: bytes


class _Record(NamedTuple):
    data: bytes
    time: tuple[int, float] | None = None
    """The week and its second, for observations."""


def _read_sbf_observations(block: bytes, head: re.Match[bytes]) -> _Record | None:
    if len(block) < 20 or not sbf_intact(block):
        return None
    week_ms, week = struct.unpack_from("<IH", block, 8)
    if week_ms >= _WEEK_MS or week == 0xFFFF:  # The receiver does not know the time yet.
        return _Record(b"")
    return _Record(block, (week, week_ms / 1000))


def _read_ubx_observations(frame: bytes, head: re.Match[bytes]) -> _Record | None:
    if len(frame) < 24 or not ubx_intact(frame):
        return None
    week_s, week = struct.unpack_from("<dH", frame, 6)
    if week == 0 or not 0 <= week_s < WEEK_S:
        return _Record(b"")
    return _Record(frame, (week, week_s))


def _sbf_length(head: re.Match[bytes]) -> int:
    return int.from_bytes(head[1], "little")


def _ubx_length(head: re.Match[bytes]) -> int:
    return 8 + int.from_bytes(head[1], "little")


_ANY_REVISION = rb"[\x0f\x2f\x4f\x6f\x8f\xaf\xcf\xef]"
_LENGTH = rb"(.[\x00-\x1f])"
_FORMATS = (
    # MeasEpoch; then GPSRawCA and GALRawINAV.
    Format(
        "SBF",
        head_pattern(rb"\$@", rb"..\xbb" + _ANY_REVISION + _LENGTH),
        _sbf_length,
        _read_sbf_observations,
    ),
    Format(
        "SBF",
        head_pattern(rb"\$@", rb"..[\xb1\xb7]" + _ANY_REVISION + rb"([\x34-\xff]\x00)"),
        _sbf_length,
        lambda block, _: _Record(block) if sbf_intact(block) else None,
    ),
    # RXM-RAWX; then RXM-SFRBX of GPS L1 C/A, and of Galileo E1-B and E5b.
    Format("UBX", head_pattern(rb"\xb5\x62\x02\x15", _LENGTH), _ubx_length, _read_ubx_observations),
    Format(
        "UBX",
        head_pattern(rb"\xb5\x62\x02\x13", rb"(.\x00)(?:\x00.\x00|\x02.[\x00\x01\x05])"),
        _ubx_length,
        lambda frame, _: _Record(frame) if ubx_intact(frame) else None,
    ),
)


class ObservationReader:
    """Keeps to the first format that gives an epoch, since a receiver may send two."""

    def __init__(self) -> None:
        self.received = self.damaged = 0
        self._format: RawFormat | None = None
        self._scanner = Scanner(_FORMATS)
        self._navigation: dict[str, list[bytes]] = {"SBF": [], "UBX": []}
        self._msm: dict[bytes, None] = {}
        self._msm_ms = 0

    def feed(self, data: bytes, *, final: bool = False) -> list[RawEpoch]:
        """Take SBF or UBX, cut anywhere."""
        epochs = []
        for kind, record in self._scanner.feed(data, final=final):
            if record is None:
                self.damaged += 1
                continue
            self.received += 1
            waiting = self._navigation[kind.name]
            waiting.append(record.data)
            del waiting[:-_MAX_RECORDS]
            if record.time:
                name: RawFormat = "SBF" if kind.name == "SBF" else "UBX"
                epochs += self._of_our_format(RawEpoch(name, *record.time, b"".join(waiting)))
                waiting.clear()
        return epochs

    def feed_frame(self, frame: bytes) -> list[RawEpoch]:
        """Take any RTCM frame."""
        self.received += 1
        number = rtcm.message_type(frame) or 0
        if number not in _MSM_TYPES or len(frame) < 13:
            return []
        epochs = []
        header = int.from_bytes(frame[6:10])
        week_ms, more_follow = header >> 2, header & 2
        if number in _USABLE_MSM_TYPES and week_ms < _WEEK_MS:
            if week_ms != self._msm_ms or len(self._msm) >= _MAX_RECORDS:
                epochs += self._end_msm()
            self._msm_ms = week_ms
            self._msm[frame] = None
        if not more_follow:
            epochs += self._end_msm()
        return epochs

    def _end_msm(self) -> list[RawEpoch]:
        frames, self._msm = b"".join(self._msm), {}
        if not frames:
            return []
        return self._of_our_format(RawEpoch("RTCM", None, self._msm_ms / 1000, frames))

    def _of_our_format(self, epoch: RawEpoch) -> list[RawEpoch]:
        self._format = self._format or epoch.format
        return [epoch] if epoch.format == self._format else []
