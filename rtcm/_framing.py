"""The frame around a payload: preamble, six reserved bits, a ten-bit length and CRC-24Q."""

import re
from collections.abc import Callable

import crcmod

from rtcm._errors import RtcmError

PREAMBLE = 0xD3
MAX_PAYLOAD = 1023
OVERHEAD = 6

_crc: Callable[[bytes], int] = crcmod.mkCrcFun(0x1864CFB, initCrc=0, rev=False, xorOut=0)
_USUAL_START = re.compile(rb"\xd3(?=[\x00-\x03].)", re.DOTALL)


def crc24q(data: bytes) -> int:
    """The CRC of RTCM frames and Galileo pages. Over data followed by its CRC it is zero."""
    return _crc(data)


def wrap(payload: bytes, *, reserved_bits: int = 0) -> bytes:
    """Put a payload into a frame."""
    if len(payload) > MAX_PAYLOAD:
        raise RtcmError(f"a payload of {len(payload)} bytes is over the limit of {MAX_PAYLOAD}")
    if not 0 <= reserved_bits < 64:
        raise RtcmError(f"reserved_bits: {reserved_bits} is outside 0 to 63")
    body = (PREAMBLE << 16 | reserved_bits << 10 | len(payload)).to_bytes(3) + payload
    return body + _crc(body).to_bytes(3)


def unwrap(frame: bytes) -> bytes:
    """The payload of exactly one intact frame."""
    if len(frame) < OVERHEAD:
        raise RtcmError(f"not a frame: {len(frame)} bytes, and the shortest frame has {OVERHEAD}")
    if frame[0] != PREAMBLE:
        raise RtcmError(f"not a frame: it starts with 0x{frame[0]:02X} instead of 0xD3")
    if len(frame) != (size := _end(frame, 0)):
        raise RtcmError(f"not one whole frame: {len(frame)} bytes, and its header says {size}")
    if _crc(frame):
        raise RtcmError("damaged frame: the CRC does not match")
    return frame[3:-3]


def message_type(frame: bytes) -> int | None:
    """The number of the message in a frame, unchecked; None for an empty keep-alive frame."""
    return frame[3] << 4 | frame[4] >> 4 if len(frame) >= OVERHEAD + 2 else None


def _end(data: bytes, start: int) -> int:
    return start + OVERHEAD + ((data[start + 1] & 3) << 8 | data[start + 2])


class Framer:
    """Finds whole frames with a good CRC in bytes that are cut anywhere and may hold junk.

    Junk that looks like the head of a frame holds back what follows until that frame would have
    ended, at most 1029 bytes later. Call `finish` when the input ends.
    """

    def __init__(self) -> None:
        self._held = b""
        self._verdicts: dict[int, bool] = {}  # CRCs taken ahead of the scan, by offset
        self._skipped = 0

    @property
    def skipped_bytes(self) -> int:
        """How many bytes so far belonged to no frame."""
        return self._skipped

    def feed(self, data: bytes) -> list[bytes]:
        """Take more bytes and return the frames that they complete."""
        return self._scan(self._held + data, final=False)

    def finish(self) -> list[bytes]:
        """Return the frames still held back behind junk, and start afresh."""
        return self._scan(self._held, final=True)

    def _scan(self, data: bytes, *, final: bool) -> list[bytes]:
        frames = []
        size, verdicts = len(data), self._verdicts
        start = framed = 0
        while (start := data.find(PREAMBLE, start)) >= 0:
            if start + 3 > size:
                break
            end = _end(data, start)
            if end > size:
                if not (final or self._is_disproved(data, start, size)):
                    break
            else:
                frame = data[start:end]
                good = verdicts[start] if start in verdicts else not _crc(frame)
                if good and not (data[start + 1] > 3 and self._is_disproved(data, start, end)):
                    frames.append(frame)
                    framed += end - start
                    start = end
                    continue
            start += 1
        used = size if final or start < 0 else start
        self._held = data[used:]
        self._skipped += used - framed
        if verdicts and used:
            self._verdicts = {at - used: good for at, good in verdicts.items() if at >= used}
        return frames

    def _is_disproved(self, data: bytes, start: int, limit: int) -> bool:
        """Whether a head with reserved bits set has a good frame inside it.

        Such heads are legal, but nearly all are junk, so good frames should not wait for them.
        """
        if data[start + 1] <= 3:
            return False
        for match in _USUAL_START.finditer(data, start + 1, limit):
            inner = match.start()
            if (end := _end(data, inner)) <= limit:
                if inner not in self._verdicts:
                    self._verdicts[inner] = not _crc(data[inner:end])
                if self._verdicts[inner]:
                    return True
        return False
